"""Labels for periods that have none yet, in the style of those that do."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._labels.time.calendar import BUSINESS, DAILY, MONTH, TICK, Calendar
from pandas_hp._labels.time.stamps import Moments, Months, Numbers, is_model_date, read_stamps
from pandas_hp._labels.time.text_dates import spelled_like
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import LimitError


def shifted_labels(recent: pd.Index, stamps: Any, calendar: Calendar, steps: Ints) -> pd.Index:
    """The labels `steps` periods after the last of `recent`, which ascend and were `stamps`."""
    if isinstance(recent, pd.CategoricalIndex):
        recent = pd.Index(recent.to_numpy(), name=recent.name)
    try:
        return pd.Index(_shifted(recent, stamps, calendar, steps), name=recent.name)
    except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
        raise LimitError(
            f"Dates {int(np.abs(steps).max()):,} periods after {recent[-1]} cannot be written in "
            "this index's type. Use a shorter horizon, or a PeriodIndex."
        ) from error


def _shifted(recent: pd.Index, stamps: Any, calendar: Calendar, steps: Ints) -> Any:
    last = recent[-1]
    if isinstance(last, pd.Period):
        if isinstance(stamps, Months):
            ordinals = last.ordinal + steps * (calendar.step // stamps.length)
            return pd.PeriodIndex.from_ordinals(ordinals, freq=last.freq)
        starts = pd.PeriodIndex(recent).to_timestamp()
        return _shifted(starts, stamps, calendar, steps).to_period(last.freq)
    if is_model_date(last):
        return np.array([_shifted_model_date(recent, calendar, int(step)) for step in steps])
    if isinstance(last, str) and not isinstance(stamps, Numbers):
        read: Any = read_stamps(recent, as_time=True, years=True)
        wall = read.wall if isinstance(read, Moments) else read.months.view("M8[M]").astype("M8[s]")
        dates = _shifted_wall(wall, calendar, steps).astype("M8[us]").tolist()
        if not all(isinstance(date, dt.datetime) for date in dates):
            raise OverflowError
        if isinstance(read, Months) and read.length == 12 and last.strip().isdigit():
            return [str(date.year) for date in dates]
        return spelled_like(list(recent), dates)
    if isinstance(stamps, Moments):
        return _shifted_moments(recent, calendar, steps)
    size = calendar.step / 12 if calendar.scale == MONTH else calendar.step
    if isinstance(last, pd.Timedelta):
        return last + pd.to_timedelta(steps * size, unit="us")
    if isinstance(last, str):
        return [f"{float(last) + step * size:.10g}" for step in steps]
    return last + steps * (int(size) if isinstance(last, int | np.integer) else size)


def _shifted_moments(recent: pd.Index, calendar: Calendar, steps: Ints) -> Any:
    last = recent[-1]
    is_typed = recent.dtype.kind == "M"
    dates = pd.DatetimeIndex(recent if is_typed else [pd.Timestamp(last)])
    if calendar.scale == TICK:
        moved = dates[-1] + pd.to_timedelta(steps * calendar.step, unit="us")
    else:
        if not is_typed:
            dates = pd.DatetimeIndex([pd.Timestamp(date).tz_localize(None) for date in recent])
        zone = dates.tz if is_typed else getattr(last, "tzinfo", None)
        moved = pd.DatetimeIndex(_shifted_wall(dates.tz_localize(None).values, calendar, steps))
        moved = moved.tz_localize(zone, np.ones(len(steps), bool), "shift_forward")
    if is_typed:
        return moved.astype(recent.dtype)
    return moved if isinstance(last, dt.datetime) else moved.date


def _shifted_wall(wall: Array, calendar: Calendar, steps: Ints) -> Array:
    """Wall-clock times, in seconds unless finer units are in use."""
    days = wall.astype("M8[D]")
    clock = (wall[-1] - days[-1]).astype("m8[us]")
    if calendar.scale == TICK:
        return wall[-1].astype("M8[us]") + (steps * calendar.step).astype("m8[us]")
    if calendar.scale == DAILY:
        return days[-1] + (steps * calendar.step).astype("m8[D]") + clock
    if calendar.scale == BUSINESS:
        return np.busday_offset(days[-1], steps, roll="forward") + clock
    months = wall.astype("M8[M]")
    wanted = months[-1] + (steps * calendar.step).astype("m8[M]")
    for rule in (_first_day, _last_day, _first_weekday, _last_weekday):
        if (days == rule(months)).all():
            return rule(wanted) + clock
    return (
        np.minimum(_first_day(wanted) + (days[-1] - _first_day(months[-1])), _last_day(wanted))
        + clock
    )


def _first_day(months: Array) -> Array:
    return months.astype("M8[D]")


def _last_day(months: Array) -> Array:
    return _first_day(months + np.timedelta64(1, "M")) - np.timedelta64(1, "D")


def _first_weekday(months: Array) -> Array:
    return np.busday_offset(_first_day(months), 0, roll="forward")


def _last_weekday(months: Array) -> Array:
    return np.busday_offset(_last_day(months), 0, roll="backward")


def _shifted_model_date(recent: pd.Index, calendar: Calendar, steps: int) -> Any:
    last = recent[-1]
    if calendar.scale != MONTH:
        unit = "microseconds" if calendar.scale == TICK else "days"
        return last + dt.timedelta(**{unit: steps * calendar.step})
    year, month = divmod(last.year * 12 + last.month - 1 + steps * calendar.step, 12)
    moved = last.replace(year=year, month=month + 1, day=1)
    at_end = all(date.day == date.daysinmonth for date in recent)
    return moved.replace(day=moved.daysinmonth if at_end else min(last.day, moved.daysinmonth))
