"""Dates packed into numbers, such as 202001 or 2020.1."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_hp._typing import Array

_FIRST_YEAR, _LAST_YEAR = 1500, 2500


class Packing(NamedTuple):
    """A year followed by `digits` digits, which are decimals if `is_decimal`.

    The digits count periods of `length` months, or else spell a day or a moment as `pattern` says.
    """

    digits: int
    length: int = 0
    pattern: str = ""
    is_decimal: bool = False

    def unpacked(self, numbers: Array) -> Array | None:
        """The first moment of each number's period; None unless all are such dates."""
        scale = 1 if self.is_decimal else 10**self.digits
        if not _FIRST_YEAR * scale <= numbers.min() <= numbers.max() < _LAST_YEAR * scale:
            return None
        scaled = numbers * 10**self.digits if self.is_decimal else numbers
        whole = scaled.round().astype(np.int64)
        if np.abs(scaled - whole).max() > 0.02:
            return None
        if self.pattern:
            dates = pd.to_datetime(whole.astype(str), format=self.pattern, errors="coerce")
            return None if dates.hasnans else dates.to_numpy()
        year, part = np.divmod(whole, 10**self.digits)
        if not 1 <= part.min() <= part.max() <= 12 // self.length:
            return None
        return ((year - 1970) * 12 + (part - 1) * self.length).view("M8[M]")

    def packed(self, wall: Array) -> Array:
        if self.pattern:
            return pd.DatetimeIndex(wall).strftime(self.pattern).to_numpy().astype(np.int64)
        year, month = np.divmod(wall.astype("M8[M]").view(np.int64), 12)
        whole = (1970 + year) * 10**self.digits + month // self.length + 1
        return whole / 10**self.digits if self.is_decimal else whole


_PACKINGS = (
    Packing(1, 3),
    Packing(2, 1),
    Packing(3, pattern="%Y%j"),
    Packing(4, pattern="%Y%m%d"),
    Packing(6, pattern="%Y%m%d%H"),
    Packing(8, pattern="%Y%m%d%H%M"),
    Packing(10, pattern="%Y%m%d%H%M%S"),
    Packing(1, 3, is_decimal=True),
    Packing(2, 1, is_decimal=True),
)


def packing_of(
    numbers: Array, per_year: float | None, is_time: bool, as_time: bool
) -> tuple[Packing, Array] | None:
    """How `numbers` pack dates, and those dates, if no other reading is plausible."""
    for packing in (Packing(2, 3), *_PACKINGS) if per_year == 4 else _PACKINGS:
        if (dates := packing.unpacked(numbers)) is None:
            continue
        years = dates.astype("M8[Y]")
        gaps = np.diff(np.unique(numbers))
        # A count, or a decimal year, would not restart at each new year.
        restarts = (years != years[0]).any() and len(np.unique(years)) <= gaps.size
        is_named = packing.length and not packing.is_decimal and per_year == 12 / packing.length
        # 202004 may be a quarter or an April. Only a later month, or the user, can tell.
        if packing == Packing(2, 1) and restarts and not (is_named or as_time):
            restarts = (numbers % 100).max() not in (2, 4)
            is_time &= restarts
        is_named = is_named or (is_time and packing == Packing(2, 1))
        # Ten digits may be seconds since 1970, but no count looks like the other long dates.
        if packing.digits in (4, 8, 10) or is_named or (restarts and np.ptp(gaps) > 1e-3):
            return packing, dates
    return None
