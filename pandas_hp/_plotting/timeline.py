"""Where the rows of a calendar lie along a plot's horizontal axis."""

import numpy as np

from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import BUSINESS, DAILY, MONTH, TICK
from pandas_hp._labels.time.stamps import ModelMoments, Moments
from pandas_hp._typing import Array, Ints

# matplotlib's dates run from year 1 to 9999, and its ticks and margins need room.
_DRAWABLE = np.datetime64("1000-01-01"), np.datetime64("9000-01-01")
_A_MONDAY = np.datetime64("1969-12-29")


def is_counted(axis: TimeAxis) -> bool:
    """Whether the labels give no scale, so that rows are drawn at 0, 1, 2, ..."""
    if axis.stamps is not None:
        return axis.labels.dtype.kind == "m"
    if axis.labels.dtype.kind not in "iuf" or axis.labels.hasnans or axis.rows < 2:
        return True
    gaps = np.diff(axis.labels.to_numpy(float))
    return not (gaps[0] > 0 and np.allclose(gaps, gaps[0], atol=0))


def _period_starts(axis: TimeAxis, rows: Ints) -> Array:
    scale, origin, step, _ = axis.calendar
    if scale == BUSINESS:
        return np.busday_offset(_A_MONDAY, origin + rows)
    return (origin + step * rows).astype({MONTH: "M8[M]", DAILY: "M8[D]", TICK: "M8[us]"}[scale])


def coordinates(axis: TimeAxis, count: int) -> Array:
    """For the first `count` rows. Dates stay dates and numbers stay numbers, so that users can
    draw on top; dates that matplotlib lacks become decimal years."""
    rows, stamps = np.arange(count), axis.stamps
    scale, origin, step, per_year = axis.calendar
    if is_counted(axis):
        return rows
    if stamps is None:
        first, second = axis.labels[:2].to_numpy(float)
        return first + (second - first) * rows
    if scale not in (MONTH, DAILY, BUSINESS, TICK):
        return origin + step * rows
    is_model = isinstance(stamps, ModelMoments)
    if not is_model and axis.labels.dtype.kind not in "iuf":
        dates = _period_starts(axis, rows).astype("M8[us]")
        if isinstance(stamps, Moments):
            dates += stamps.wall.min().astype("M8[us]") - dates[0]
        if _DRAWABLE[0] < dates[0] and dates[-1] < _DRAWABLE[1]:
            return dates
    if scale == MONTH:
        return 1970 + (origin + step * rows) / 12
    start = 1970 + stamps.months.min() / 12
    if is_model:
        first = axis.labels_at(rows[:1])[0]
        start = first.year + (first.dayofyr - 1 + first.hour / 24) / stamps.days_in_year
    return start + rows / (per_year or 1)
