"""Each row's place in the year, the week and the day, by the labels' own clock."""

import math

import numpy as np
import pandas as pd

from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import ByOffset, Daily, Restarting, Ticking
from pandas_hp._labels.time.frequency import YEAR
from pandas_hp._labels.time.stamps import DAY, ModelMoments, Moments
from pandas_hp._typing import Floats, Ints

_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
# Maps the days in a year to the days in a week. A 360-day calendar has no weeks.
_DAYS = {365.25: 7, 365: 7, 366: 7, 360: 0, 365.25 * 5 / 7: 5, 261: 5, 260: 5, 252: 5, 250: 5}


def day_and_week(per_year: float) -> dict[str, int]:
    """The lengths of a day and of a week, in rows, where those are whole and more than one."""
    for days, week in _DAYS.items():
        per_day = round(per_year / days)
        if math.isclose(per_day * days, per_year):
            lengths = {"day": per_day, "week": per_day * week}
            return {name: rows for name, rows in lengths.items() if rows > 1}
    return {}


def _counts_in_days(axis: TimeAxis) -> bool:
    """Whether rows are placed by their dates, as opposed to being equal parts of a year."""
    calendar = axis.calendar
    is_whole = isinstance(calendar, ByOffset) and calendar.period <= 24
    return axis.is_dated and calendar.unit in ("D", "us") and not is_whole


def _ticks(axis: TimeAxis, rows: int) -> Ints:
    steps = np.arange(rows, dtype=np.int64)
    if isinstance(axis.stamps, ModelMoments):
        return ModelMoments(np.asarray(axis.labels_at(steps))).ticks
    return axis.calendar.as_dates(axis.calendar.marks(steps)).astype("M8[us]").view(np.int64)


def zone_offsets(axis: TimeAxis, rows: int) -> Ints:
    """The microseconds by which the local clock is ahead of the time that the rows count.

    A row without a label has the offset of the label before it.
    """
    stamps = axis.stamps
    counts_ticks = axis.is_uneven or isinstance(axis.calendar, Ticking)
    if not (counts_ticks and isinstance(stamps, Moments) and stamps.is_zoned):
        return np.zeros(rows, np.int64)
    order = stamps.ticks.argsort(kind="stable")
    offsets = (stamps.wall - stamps.absolute).astype("m8[us]").view(np.int64)[order]
    if axis.is_uneven:
        return offsets
    return offsets[(stamps.ticks[order].searchsorted(_ticks(axis, rows), "right") - 1).clip(min=0)]


def elapsed_days(axis: TimeAxis, rows: int) -> Floats | None:
    """Days since the first row of an even axis; None for months, years and plain numbers."""
    if not _counts_in_days(axis):
        return None
    ticks = _ticks(axis, rows)
    return (ticks - ticks[:1]) / DAY


def local_rows(axis: TimeAxis, rows: int) -> Ints:
    """Row numbers that skip or repeat when the local clock changes."""
    offsets = zone_offsets(axis, rows)
    return np.arange(rows) + np.rint((offsets - offsets[:1]) / axis.calendar.step).astype(np.int64)


def seasons(axis: TimeAxis, rows: int, by_hour: bool = True) -> Ints:
    """Each row's season from 0: its quarter, month, satellite composite, week, day or hour."""
    calendar, stamps, steps = axis.calendar, axis.stamps, np.arange(rows, dtype=np.int64)
    if isinstance(calendar, Restarting):
        return steps % len(calendar.first_days)
    if stamps is None or not _counts_in_days(axis):
        return steps % calendar.period
    if isinstance(stamps, ModelMoments):
        month, day, hour = np.array([(d.month, d.day, d.hour) for d in axis.labels_at(steps)]).T
    else:
        local = _ticks(axis, rows) + zone_offsets(axis, rows)
        dates = pd.DatetimeIndex(local.view("M8[us]"))
        month, day, hour = np.array([dates.month, dates.day, dates.hour], np.int64)
    if stamps.days_in_year == YEAR:
        # 29 February joins the 28th: alone, it would often be its own mean.
        day = np.where(month == 2, day.clip(max=28), day)
    if isinstance(calendar, Daily) and calendar.step > 1:
        day_of_year = _DAYS_BEFORE_MONTH[month - 1] + day - 1
        place = np.minimum(day_of_year // calendar.step, 365 // calendar.step - 1)
    else:
        place = (month * 32 + day) * 24 + (hour if by_hour else 0)
    return np.unique(place, return_inverse=True)[1].astype(np.int64, copy=False)
