"""Labels for periods that have none yet, in the style of those that do."""

import datetime as dt

import numpy as np
import pandas as pd

from pandas_hp._labels.time.calendar import (
    TO_MONDAY,
    Calendar,
    Monthly,
    Restarting,
    Ticking,
    days_into,
)
from pandas_hp._labels.time.fields import Packing
from pandas_hp._labels.time.reading import read_stamps
from pandas_hp._labels.time.stamps import (
    ModelMoments,
    Moments,
    Numbers,
    Stamps,
    is_model_date,
    month_edges,
)
from pandas_hp._labels.time.text_dates import Spelling
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import LimitError, OptionError


def counted_on(recent: pd.Index, steps: Ints) -> pd.Index:
    """Undated, evenly spaced labels, continued by `steps` steps past the last."""
    gaps = np.diff(recent) if recent.dtype.kind in "iufm" else None
    if gaps is None or not gaps.astype(float).all() or not np.allclose(gaps / gaps[:1], 1):
        raise OptionError(
            "Periods past the sample need labels that can be carried on: dates, or evenly "
            "spaced numbers. Give the data such an index."
        )
    return pd.Index(recent[-1] + steps * (gaps[0] if gaps.size else 1), name=recent.name)


def shifted_labels(recent: pd.Index, stamps: Stamps, calendar: Calendar, steps: Ints) -> pd.Index:
    """The labels `steps` periods after the last of `recent`, the data's latest labels in order."""
    if isinstance(recent, pd.CategoricalIndex):
        recent = pd.Index(recent.to_numpy(), name=recent.name)
    if not len(steps):
        return recent[:0]
    try:
        return pd.Index(_shifted(recent, stamps, calendar, steps), name=recent.name)
    except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
        raise LimitError(
            f"Dates {int(np.abs(steps).max()):,} periods after {recent[-1]} cannot be written in "
            "this index's type. Use a shorter horizon, or a PeriodIndex."
        ) from error


def _shifted(recent: pd.Index, stamps: Stamps, calendar: Calendar, steps: Ints) -> Array | pd.Index:
    last = recent[-1]
    if isinstance(last, pd.Period):
        if stamps.length:
            stride = int(calendar.step) * last.freq.n // stamps.length
            return pd.PeriodIndex.from_ordinals(last.ordinal + steps * stride, freq=last.freq)
        starts = pd.PeriodIndex(recent).to_timestamp()
        return pd.Index(_shifted(starts, stamps, calendar, steps)).to_period(last.freq)
    if is_model_date(last):
        return np.array([_shifted_model_date(recent, calendar, int(step)) for step in steps])
    is_text = isinstance(last, str)
    if isinstance(stamps.spelling, Packing) or (is_text and not isinstance(stamps, Numbers)):
        return _shifted_spelling(recent, stamps, calendar, steps)
    if isinstance(stamps, Moments):
        return _shifted_moments(recent, calendar, steps)
    size = calendar.step / 12 if isinstance(calendar, Monthly) else calendar.step
    if isinstance(last, dt.timedelta):
        return (last + pd.to_timedelta(steps * size, unit="us")).astype(recent.dtype)
    if is_text:
        return pd.Index([f"{float(last) + step * size:.10g}" for step in steps])
    return last + steps * (int(size) if isinstance(last, int | np.integer) else size)


def _shifted_spelling(
    recent: pd.Index, stamps: Stamps, calendar: Calendar, steps: Ints
) -> pd.Index:
    """Later labels, where dates are written as text or packed into numbers."""
    read = read_stamps(recent, as_time=True, years=True, like=stamps)
    assert read is not None
    wall = read.wall if isinstance(read, Moments) else read.days.view("M8[D]")
    dates = pd.DatetimeIndex(_shifted_wall(wall, calendar, steps).astype("M8[us]"))
    if dates.year.min() < dt.MINYEAR or dates.year.max() > dt.MAXYEAR:
        raise OverflowError
    return (stamps.spelling or Spelling()).written(recent, dates)


def _shifted_moments(recent: pd.Index, calendar: Calendar, steps: Ints) -> Array | pd.Index:
    last = recent[-1]
    is_typed = recent.dtype.kind == "M"
    if isinstance(calendar, Ticking):
        moved = pd.Timestamp(last) + pd.to_timedelta(steps * calendar.step, unit="us")
    else:
        wall = np.array([pd.Timestamp(date).tz_localize(None).asm8 for date in recent])
        moved = pd.DatetimeIndex(_shifted_wall(wall, calendar, steps)).tz_localize(
            getattr(last, "tzinfo", None), np.ones(len(steps), bool), "shift_forward"
        )
    if is_typed:
        return moved.astype(recent.dtype)
    return moved if isinstance(last, dt.datetime) else moved.date


def _shifted_wall(wall: Array, calendar: Calendar, steps: Ints) -> Array:
    """Local times `steps` periods after the last of `wall`, at the same point of their periods."""
    if not isinstance(calendar, Monthly):
        row = calendar.rows_of(Moments(wall[-1:]))
        moves = calendar.marks(row + steps) - calendar.marks(row)
        return wall[-1].astype("M8[us]") + moves.astype(f"m8[{calendar.unit}]")
    days, months = wall.astype("M8[D]"), wall.astype("M8[M]")
    clock = (wall[-1] - days[-1]).astype("m8[us]")
    wanted = months[-1] + (steps * calendar.step).astype("m8[M]")
    offset = calendar.offset
    if offset is not None and offset.is_on_offset(pd.Timestamp(wall[-1])):
        firsts, single = pd.DatetimeIndex(wanted.astype("M8[s]")), offset.base
        if firsts.year.max() > dt.MAXYEAR:
            raise OverflowError
        return np.array([single.rollforward(day).asm8 for day in firsts], "M8[D]") + clock
    edges, wanted_edges = month_edges(months), month_edges(wanted)
    for edge, wanted_edge in zip(edges, wanted_edges, strict=True):
        if (days == edge).all():
            return wanted_edge + clock
    first, last, *_ = wanted_edges
    into = (days - edges[0]).view(np.int64)
    if len(days) > 3 and not np.ptp(days.view(np.int64) % 7) and not np.ptp(into // 7):
        # All are the same weekday of their month, such as the third Friday.
        mask = np.arange(7) == (days[-1].view(np.int64) + TO_MONDAY) % 7
        return np.busday_offset(first, into[-1] // 7, "forward", mask) + clock
    return np.minimum(first + into[-1].view("m8[D]"), last) + clock


def _shifted_model_date(recent: pd.Index, calendar: Calendar, steps: int) -> object:
    last = recent[-1]
    if isinstance(calendar, Restarting):
        mark = calendar.marks(calendar.rows_of(ModelMoments(np.array([last]))) + steps)
        cycle, days = (int(part[0]) for part in days_into(mark, calendar.cycle))
        year, month = (cycle, 0) if calendar.cycle == "Y" else divmod(cycle, 12)
        first = last.replace(year=1970 + year, month=month + 1, day=1)
        if calendar.cycle == "M" and days_into(mark + 1, "M")[1][0] == 0:
            days = first.daysinmonth - 1
        return first + dt.timedelta(days=days)
    if not isinstance(calendar, Monthly):
        unit = "microseconds" if isinstance(calendar, Ticking) else "days"
        return last + dt.timedelta(**{unit: steps * int(calendar.step)})
    year, month = divmod(last.year * 12 + last.month - 1 + steps * int(calendar.step), 12)
    moved = last.replace(year=year, month=month + 1, day=1)
    at_end = all(date.day == date.daysinmonth for date in recent)
    return moved.replace(day=moved.daysinmonth if at_end else min(last.day, moved.daysinmonth))
