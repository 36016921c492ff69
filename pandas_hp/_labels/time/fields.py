"""Dates made from their fields (year, quarter, month, ...), and cut into fields again.

Text, packed numbers and split columns only differ in how they spell the fields.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._labels.time.stamps import DAY, Moments, Months, Stamps
from pandas_hp._typing import Array, Ints

MONTHS_IN = {"month": 1, "quarter": 3, "half": 6, "year": 12}
SECONDS_IN = {"hour": 3600, "minute": 60, "second": 1}
LARGEST = {"year": 9999, "half": 2, "quarter": 4, "month": 12, "week": 53, "day": 31}
LARGEST |= {"day_of_year": 366, "hour": 24, "minute": 59, "second": 59}
_PACKED_YEARS = 1500, 2500


def months_spanned(fields: Collection[str]) -> int:
    """The length of the period that these fields name; 0 if it is shorter than a month."""
    return min(MONTHS_IN.get(field, 0) for field in fields)


def dates_from(fields: Mapping[str, Array]) -> Array:
    """The start of each period, or a week's Thursday; NaT where there is no such date."""
    exists: Array = np.array(True)
    passed = {}  # how many of each field have passed since the start of the next longer one
    for field, numbers in fields.items():
        lowest = 0 if field == "year" or field in SECONDS_IN else 1
        exists = exists & (lowest <= numbers) & (numbers <= LARGEST[field])
        passed[field] = np.where(exists, numbers - lowest, 0).astype(np.int64)
    months = (passed["year"] - 1970) * 12
    if part := next((part for part in ("month", "quarter", "half") if part in fields), None):
        months += passed[part] * MONTHS_IN[part]
    first = months.view("M8[M]").astype("M8[D]")
    days = first + np.asarray(passed.get("day", passed.get("day_of_year", 0)), "m8[D]")
    if "week" in fields:
        # ISO week 1 is the one that holds the year's first Thursday.
        days = np.busday_offset(first, passed["week"], "forward", "Thu")
    within = "M8[M]" if "day" in fields else "M8[Y]"
    exists &= days.astype(within) == first.astype(within)
    seconds = sum(passed[field] * size for field, size in SECONDS_IN.items() if field in fields)
    return np.where(exists, days + np.asarray(seconds, "m8[s]"), np.datetime64("NaT", "s"))


def field_of(dates: pd.DatetimeIndex, field: str, by_iso_weeks: bool = False) -> Ints:
    """One field of each date. With `by_iso_weeks`, the year is that of the date's week."""
    if by_iso_weeks:
        return dates.isocalendar()[field].to_numpy(np.int64)
    if field == "half":
        return (field_of(dates, "quarter") + 1) // 2
    return getattr(dates, field).to_numpy(np.int64)


class Packing(NamedTuple):
    """Dates as numbers, such as 202001 or 2020.1: a year, then `fields` of `width` digits each."""

    fields: tuple[str, ...]
    width: int = 2
    is_decimal: bool = False

    @property
    def scale(self) -> int:
        return 10 ** (self.width * len(self.fields))

    def read(self, numbers: Array) -> Stamps | None:
        """None unless all the numbers are such dates."""
        year = 1 if self.is_decimal else self.scale
        if not _PACKED_YEARS[0] <= numbers.min() / year <= numbers.max() / year < _PACKED_YEARS[1]:
            return None
        scaled = numbers * (self.scale // year)
        rest, found = scaled.round().astype(np.int64), {}
        if np.abs(scaled - rest).max() > 0.02:
            return None
        for field in reversed(self.fields):
            rest, found[field] = np.divmod(rest, 10**self.width)
        dates = dates_from(found | {"year": rest})
        if np.isnat(dates).any():
            return None
        if length := months_spanned(self.fields):
            return Months(dates.astype("M8[M]").view(np.int64), length)
        return Moments(dates, span=0 if "hour" in self.fields else DAY)

    def written(self, examples: pd.Index, dates: pd.DatetimeIndex) -> pd.Index:
        """`dates` packed, in the type of the last of `examples`."""
        whole = field_of(dates, "year")
        for field in self.fields:
            whole = whole * 10**self.width + field_of(dates, field)
        kind = str if isinstance(examples[-1], str) else type(examples[-1])
        return pd.Index((whole / self.scale if self.is_decimal else whole).astype(kind))


_YYYYMM = Packing(("month",))
_PACKINGS = (
    Packing(("quarter",), 1),
    _YYYYMM,
    Packing(("day_of_year",), 3),
    *(Packing(("month", "day", *SECONDS_IN)[:count]) for count in (2, 3, 4, 5)),
    Packing(("quarter",), 1, is_decimal=True),
    Packing(("month",), is_decimal=True),
)
# These look like months, so they are tried only with freq="Q".
_PADDED_QUARTERS = Packing(("quarter",)), Packing(("quarter",), is_decimal=True)


def read_packed(
    numbers: Array, per_year: float | None, named_as_time: bool, as_time: bool
) -> Stamps | None:
    """`numbers` as packed dates, if no other reading is plausible."""
    for packing in (*_PADDED_QUARTERS, *_PACKINGS) if per_year == 4 else _PACKINGS:
        if (stamps := packing.read(numbers)) is None:
            continue
        stamps.spelling = packing
        # Ten digits may be seconds since 1970, but no count looks like the other long dates.
        is_unmistakable = len(packing.fields) in (2, 4, 5)
        agrees_with_freq = (per_year or 0) * months_spanned(packing.fields) == 12
        if is_unmistakable or (agrees_with_freq and not packing.is_decimal):
            return stamps
        # Packed dates jump at each new year. A count, or a decimal year, does not.
        years, steps = len(np.unique(stamps.months // 12)), np.diff(np.unique(numbers))
        crosses_years = 1 < years <= steps.size
        # 202004 may be a quarter or an April. Only a later month, or the user, can tell.
        may_be_quarters = packing == _YYYYMM and crosses_years and (numbers % 100).max() in (2, 4)
        is_stated = packing == _YYYYMM and (as_time or (named_as_time and not may_be_quarters))
        if is_stated or (crosses_years and np.ptp(steps) > 1e-3 and not may_be_quarters):
            return stamps
    return None
