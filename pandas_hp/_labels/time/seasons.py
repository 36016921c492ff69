"""Each row's place in the year, for calendar means."""

import numpy as np
import pandas as pd

from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import ByOffset, Daily, Restarting
from pandas_hp._labels.time.frequency import YEAR
from pandas_hp._labels.time.stamps import ModelMoments
from pandas_hp._typing import Ints

_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def seasons(axis: TimeAxis, rows: int) -> Ints:
    """The quarter, month, composite, week, calendar day or hour of one, numbered from 0."""
    calendar, stamps, steps = axis.calendar, axis.stamps, np.arange(rows, dtype=np.int64)
    if isinstance(calendar, Restarting):
        return steps % len(calendar.first_days)
    is_whole = isinstance(calendar, ByOffset) and calendar.period <= 24
    if stamps is None or calendar.unit in ("", "M") or is_whole:
        return steps % calendar.period
    if isinstance(stamps, ModelMoments):
        month, day, hour = np.array([(d.month, d.day, d.hour) for d in axis.labels_at(steps)]).T
    else:
        dates = pd.DatetimeIndex(calendar.as_dates(calendar.marks(steps)).astype("M8[s]"))
        month, day, hour = (
            np.asarray(part, np.int64) for part in (dates.month, dates.day, dates.hour)
        )
    if stamps.days_in_year == YEAR:
        # 29 February joins the 28th: alone, it would often be its own mean.
        day = np.where(month == 2, day.clip(max=28), day)
    if isinstance(calendar, Daily) and calendar.step > 1:
        day_of_year = _DAYS_BEFORE_MONTH[month - 1] + day - 1
        place = np.minimum(day_of_year // calendar.step, 365 // calendar.step - 1)
    else:
        place = (month * 32 + day) * 24 + hour
    return np.unique(place, return_inverse=True)[1].astype(np.int64, copy=False)
