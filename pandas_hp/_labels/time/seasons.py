"""Each row's place in the year, for calendar means."""

import numpy as np
import pandas as pd

from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import BUSINESS, DAILY, TICK, Calendar
from pandas_hp._labels.time.stamps import ModelMoments
from pandas_hp._typing import Ints

_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def _dates(calendar: Calendar, steps: Ints) -> pd.DatetimeIndex:
    if calendar.scale == BUSINESS:
        week, weekday = np.divmod(calendar.origin + steps, 5)
        wall = (7 * week + weekday - 3).view("M8[D]")
    elif calendar.scale == DAILY:
        wall = (calendar.origin + calendar.step // 2 + steps * calendar.step).view("M8[D]")
    else:
        wall = (calendar.origin + steps * calendar.step).view("M8[us]")
    return pd.DatetimeIndex(wall.astype("M8[s]"))


def seasons(axis: TimeAxis, rows: int) -> Ints:
    """The quarter, month, week, calendar day or hour of a calendar day, numbered from 0."""
    calendar, steps = axis.calendar, np.arange(rows)
    if calendar.scale not in (DAILY, BUSINESS, TICK):
        return steps % calendar.period
    if isinstance(axis.stamps, ModelMoments):
        month, day, hour = np.array([(d.month, d.day, d.hour) for d in axis.labels_at(steps)]).T
    else:
        dates = _dates(calendar, steps)
        month, day, hour = (
            np.asarray(part, np.int64) for part in (dates.month, dates.day, dates.hour)
        )
    if axis.stamps.days_in_year == 365.25:
        # 29 February joins the 28th: alone, it would often be its own mean.
        day = np.where(month == 2, day.clip(max=28), day)
    if calendar.scale == DAILY and calendar.step > 1:
        day_of_year = _DAYS_BEFORE_MONTH[month - 1] + day - 1
        place = np.minimum(day_of_year // calendar.step, 365 // calendar.step - 1)
    else:
        place = (month * 32 + day) * 24 + hour
    return np.unique(place, return_inverse=True)[1]
