"""Lengths of time, such as a cutoff of "8 years", in the units of an axis."""

import re

import numpy as np
import pandas as pd

from pandas_hp._checks import as_number, is_number
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import Business
from pandas_hp._labels.time.frequency import YEAR, offset_from, per_year_of
from pandas_hp.errors import OptionError

_YEARS_IN = {"year": 1.0, "yr": 1.0, "quarter": 1 / 4, "month": 1 / 12}
_DAYS_IN = {"week": 7, "day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}


def length_of(axis: TimeAxis, period: object, option: str) -> float:
    """`period` in rows, or in the units of an uneven axis. A number stays as it is."""
    # NumPy counts its timedeltas as integers.
    if is_number(period) and not isinstance(period, np.timedelta64):
        return as_number(period)
    years, is_in_days = _years_in(period, option)
    stamps = axis.stamps
    if is_in_days and stamps is not None and not isinstance(axis.calendar, Business):
        years *= YEAR / stamps.days_in_year
    return years * axis.units_in_year(f"{option}={period!r}")


def _years_in(period: object, option: str) -> tuple[float, bool]:
    """A period in years of 365.25 days, and whether it is a fixed number of days."""
    words = period.strip() if isinstance(period, str) else ""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]+?)s?", words.lower())
    if match and not words.endswith("ms"):
        for unit, size in (_YEARS_IN | _DAYS_IN).items():
            if unit.startswith(match[2]):
                is_in_days = unit in _DAYS_IN
                return float(match[1]) * (size / YEAR if is_in_days else size), is_in_days
    offset = offset_from(period)
    if offset is None:
        raise OptionError(
            f"{option} must be a number of observations or a period like '8 years', '120D' or a "
            f"Timedelta, not {period!r}."
        )
    is_in_days = isinstance(offset, pd.offsets.Tick | pd.offsets.Day | pd.offsets.Week)
    return 1 / per_year_of(offset), is_in_days or "days" in offset.kwds
