"""Where the rows of an axis lie along a plot's horizontal axis."""

import numpy as np
import pandas as pd

from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import Monthly
from pandas_hp._labels.time.stamps import Elapsed, ModelMoments, Moments, Stamps
from pandas_hp._typing import Array, Ints

# matplotlib's dates run from year 1 to 9999, and its ticks and margins need room.
_DRAWABLE = np.datetime64("1000-01-01"), np.datetime64("9000-01-01")
_DAY = np.timedelta64(1, "D")


def is_counted(axis: TimeAxis) -> bool:
    """Whether the labels give no scale, so that rows are drawn at 0, 1, 2, ..."""
    if axis.stamps is not None:
        return isinstance(axis.stamps, Elapsed) and not axis.is_uneven
    if axis.labels.dtype.kind not in "iuf" or axis.labels.hasnans or axis.rows < 2:
        return True
    gaps = np.diff(axis.labels.to_numpy(float))
    return not (gaps[0] > 0 and np.allclose(gaps, gaps[0], atol=0))


def coordinates(axis: TimeAxis, count: int) -> Array:
    """The horizontal positions of the first `count` rows.

    Dates stay dates and numbers stay numbers, so that users can draw on top. Dates that matplotlib
    lacks become decimal years.
    """
    rows, stamps, calendar = np.arange(count, dtype=np.int64), axis.stamps, axis.calendar
    if axis.times is not None:
        assert stamps is not None
        return (_dates_in_order(stamps) if stamps.is_dated else axis.times)[:count]
    if is_counted(axis):
        return rows
    if stamps is None:
        first, second = axis.labels[:2].to_numpy(float)
        return first + (second - first) * rows
    if not calendar.unit:
        return calendar.marks(rows)
    are_years = axis.labels.dtype.kind in "iuf" and stamps.spelling is None
    if not are_years and not isinstance(stamps, ModelMoments):
        dates = _dates(axis, stamps, rows)
        if _are_drawable(dates):
            return dates
    if isinstance(calendar, Monthly):
        return 1970 + calendar.starts(rows) / 12
    return stamps.numbers.min() + (rows - calendar.rows_of(stamps).min()) / (calendar.per_year or 1)


def _dates(axis: TimeAxis, stamps: Stamps, rows: Ints) -> Array:
    """A period lies at its start, and a timestamp where it says."""
    calendar = axis.calendar
    if not isinstance(stamps, Moments) or isinstance(axis.labels, pd.PeriodIndex):
        return calendar.as_dates(calendar.starts(rows)).astype("M8[us]")
    first = stamps.take(stamps.ticks.argmin(0, keepdims=True))
    marks = calendar.as_dates(calendar.marks(np.append(rows, calendar.rows_of(first))))
    offset = first.wall.astype("M8[us]") - marks[-1]
    if isinstance(calendar, Monthly):
        # The first date's day of the month must not spill out of shorter months.
        day, time_of_day = np.divmod(offset, _DAY)
        lengths = ((marks + 1).astype("M8[D]") - marks) // _DAY
        days = lengths - 1 if day == lengths[-1] - 1 else np.minimum(day, lengths - 1)
        offset = days[:-1] * _DAY + time_of_day
    return marks[:-1].astype("M8[us]") + offset


def _are_drawable(dates: Array) -> bool:
    return bool(_DRAWABLE[0] < dates[0] and dates[-1] < _DRAWABLE[1])


def _dates_in_order(stamps: Stamps) -> Array:
    stamps = stamps.take(stamps.key.argsort(kind="stable"))
    if isinstance(stamps, ModelMoments):
        return stamps.numbers
    dates = stamps.wall if isinstance(stamps, Moments) else stamps.days.view("M8[D]")
    return dates.astype("M8[us]") if _are_drawable(dates.astype("M8[D]")) else stamps.numbers
