"""Lengths of time, such as a cutoff of "8 years", in the units of an axis."""

import re

import numpy as np
import pandas as pd

from pandas_hp._checks import as_number, is_number
from pandas_hp._labels.time import names
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.calendar import Business
from pandas_hp._labels.time.frequency import YEAR, offset_from, per_year_of
from pandas_hp._labels.time.stamps import DAY, Elapsed
from pandas_hp._labels.time.stated import DAY_NUMBERS
from pandas_hp._labels.time.uneven import UnevenAxis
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
    if isinstance(axis, UnevenAxis):
        is_in_years = names.part_named(axis.labels.name) == "year"
        if axis.units_per_year is None and not is_in_years:
            raise OptionError(
                f"{option}={period!r} needs dates. On an axis of numbers, give it as a number in "
                "the axis's own units."
            )
        return years * (axis.units_per_year or 1)
    if axis.calendar.per_year is None and isinstance(stamps, Elapsed):
        return years * YEAR * DAY / axis.calendar.step
    return years * frequency_of(axis, f"{option}={period!r}")


def frequency_of(axis: TimeAxis, needed_for: str, or_else: str = "") -> float:
    """Rows a year, or an error that says what they are `needed_for`."""
    per_year, labels = axis.calendar.per_year, axis.labels
    if per_year is None and axis.is_uneven:
        raise OptionError(f"{needed_for} needs a calendar, so it does not work with uneven=True.")
    if per_year is None:
        example = f" (the first label is {labels[:1].tolist()[0]!r})" if len(labels) else ""
        are_large = labels.dtype.kind in "iuf" and bool((labels > 10_000).all())
        raise OptionError(
            f"{needed_for} depends on the frequency, which the data do not show{example}. Give "
            f"them dates, or pass freq= ('Y', 'Q', 'M', ...){or_else}.{DAY_NUMBERS * are_large}"
        )
    return per_year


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
