"""Frequencies, given as words or as pandas offsets, as observations a year."""

import contextlib
import datetime as dt
import re
from functools import lru_cache

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from pandas_hp._checks import as_number
from pandas_hp.errors import OptionError

YEAR = 365.25
WEEKLY, BUSINESS_DAILY = YEAR / 7, YEAR * 5 / 7
_WORDS = {
    "Y A YE YS AS ANNUAL YEARLY": 1.0,
    "Q QE QS QUARTERLY": 4.0,
    "M ME MS MONTHLY": 12.0,
    "W WEEKLY": WEEKLY,
    "B BUSINESS": BUSINESS_DAILY,
    "D DAILY": YEAR,
    "H HOURLY": YEAR * 24,
}
# Older names of pandas frequencies, which pandas 2.2 warns of and pandas 3 refuses.
_NEW_NAMES = {"T": "min", "L": "ms", "U": "us", "N": "ns", "AS": "YS", "BAS": "BYS"}
_NEW_NAMES |= {"A": "YE", "BA": "BYE", "m": "min", "Ms": "ms"}
_NEW_NAMES |= {name: f"{name}E" for name in ("M", "Q", "Y", "BM", "BQ", "BY", "SM", "CBM")}
_NEW_NAMES |= {name.upper(): name for name in ("h", "bh", "cbh", "min", "s", "us", "ns")}
# Text that only pd.Timedelta reads: "P1D", "06:00:00", "2 days".
_DURATION = r"(?i)^P|:|day|hour|hr|sec|minute|milli|micro|nano"
_MONTHS_IN = {"Month": 1, "Quarter": 3, "HalfYear": 6, "Year": 12}
# Weekdays and leap years repeat after 28 years, and no holiday calendar starts this early.
_CYCLE_START, _CYCLE_YEARS = pd.Timestamp("1701-01-03"), 28


class Frequency(float):
    """Observations a year, named by a pandas offset that also knows where its periods start."""

    offset: pd.DateOffset


def frequency_from(freq: object) -> float:
    """The option ``freq``, in observations a year."""
    if isinstance(freq, str) and freq != "ms":
        for words, per_year in _WORDS.items():
            if freq.strip().upper() in words.split():
                return per_year
    if (offset := offset_from(freq)) is not None:
        frequency = Frequency(per_year_of(offset))
        frequency.offset = offset
        return frequency
    if not isinstance(freq, np.timedelta64) and 1e-9 < as_number(freq) < 1e15:
        return as_number(freq)
    raise OptionError(
        "freq must be 'Y', 'Q', 'M', 'W', 'D', 'B', a pandas frequency or the observations a "
        f"year, not {freq!r}."
    )


def offset_from(value: object) -> pd.DateOffset | None:
    """A step forward in time, in any form that pandas reads; None if `value` is not one."""
    if not isinstance(value, str | dt.timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        return None
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in ("Y", "M"):
        value = pd.offsets.MonthBegin(int(value.astype("m8[M]").astype(np.int64)))
    # pandas would read a bare number as nanoseconds.
    if isinstance(value, str) and not re.search("[a-zA-Z:]", value):
        return None
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if isinstance(value, str) and re.search(_DURATION, value):
            value = pd.Timedelta(value)
        elif isinstance(value, str):
            value = re.sub(r"([a-zA-Z]+)(-[\w-]+)?", _current_name, value.strip())
        offset = to_offset(pd.Timedelta(value) if isinstance(value, np.timedelta64) else value)
        return offset if offset.n > 0 and per_year_of(offset) > 0 else None
    return None


def _current_name(unit: re.Match[str]) -> str:
    """A unit's current name. pandas warns of old ones, and silencing that is not thread-safe."""
    name = unit[1] if unit[1] in ("m", "ms", "Ms") else unit[1].upper()
    return _NEW_NAMES.get(name, name) + (unit[2] or "").upper()


@lru_cache(256)
def months_in(offset: pd.DateOffset) -> int:
    """The length of an offset that counts whole months, else 0."""
    name = type(offset).__name__
    if name.endswith("WeekOfMonth"):
        return offset.n
    match = re.fullmatch(r"(?:Business|CustomBusiness|B)?(\w+)(?:Begin|End)", name)
    return offset.n * _MONTHS_IN.get(match[1], 0) if match else 0


@lru_cache(256)
def per_year_of(offset: pd.DateOffset) -> float:
    if months := months_in(offset):
        return 12 / months
    if isinstance(offset, pd.offsets.Tick | pd.offsets.Day):
        return YEAR * 86_400e9 / offset.nanos
    if isinstance(offset, pd.offsets.Week):
        return WEEKLY / offset.n
    if isinstance(offset, pd.offsets.BusinessDay):
        open_days = offset.calendar.weekmask.sum() if hasattr(offset.calendar, "weekmask") else 5
        return YEAR * int(open_days) / 7 / offset.n
    return _counted_per_year(offset)


def _counted_per_year(offset: pd.DateOffset) -> float:
    """Steps a year of any other offset, found by taking many of them."""
    start, per_year = _CYCLE_START + offset, 0.0
    for _ in range(3):
        count = max(1, round(_CYCLE_YEARS * per_year))
        years = (start + count * offset - start) / pd.Timedelta(days=YEAR)
        if years <= 0:
            return 0.0
        per_year = count / years
    # Months and 52- or 53-week years are whole parts of a year, though their days vary.
    months = round(12 / per_year)
    if months and abs(per_year * months / 12 - 1) < 0.004:
        return 12 / months
    return float(round(per_year)) if abs(round(per_year) / per_year - 1) < 0.001 else per_year


def looks_like_lambda(per_year: float | None) -> bool:
    """Whether ``freq`` is one of the round numbers that people use for lambda."""
    if per_year is None or isinstance(per_year, Frequency):
        return False
    counts_parts_of_days = per_year % 365 == 0 or per_year % YEAR == 0
    return per_year == 6.25 or (per_year % 100 == 0 and not counts_parts_of_days)
