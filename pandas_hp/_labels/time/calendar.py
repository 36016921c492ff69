"""Calendars: the grids of periods that rows stand for."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._labels.time.frequency import YEAR
from pandas_hp._labels.time.stamps import DAY, ModelMoments, Moments, Stamps
from pandas_hp._typing import Array, Ints

# 1970-01-01 was a Thursday, so (days + TO_MONDAY) % 7 is 0 on Mondays.
TO_MONDAY = 3
_FEBRUARY_29 = 59
_SCALES = {"": "numbers", "M": "months", "D": "days", "us": "ticks"}
# Offsets compute with Python's dates, which end in the year 9999.
_OFFSET_YEARS = 7000
# Rows further before the sample are estimated: an option only needs to know that it is outside.
_ROWS_BEFORE = 2000


@dataclass
class Calendar:
    """Row i is the period from origin + i * step. Its label lies `lead` after that start.

    This class counts plain numbers or decimal years, and its subclasses count months, days or
    microseconds. `position`, `starts` and `marks` all return values in that unit.
    """

    per_year: float | None
    origin: float = 0
    step: float = 1
    lead: float = 0

    unit: ClassVar[str] = ""  # the scale, as NumPy's unit of dates

    def position(self, stamps: Stamps) -> Array:
        return getattr(stamps, _SCALES[self.unit])

    def rows_at(self, positions: Array) -> Ints:
        """The rows whose periods hold these positions."""
        return ((positions - self.origin) // self.step).astype(np.int64, copy=False)

    def starts(self, rows: Ints) -> Array:
        return self.origin + self.step * rows

    def marks(self, rows: Ints) -> Array:
        """The positions of these rows' labels, also for rows that have none."""
        return self.starts(rows) + self.lead

    def rows_of(self, stamps: Stamps) -> Ints:
        return self.rows_at(self.position(stamps))

    def rows_from(self, stamps: Stamps) -> Ints:
        """The first row whose label lies at or after each stamp."""
        positions = self.position(stamps)
        rows = self.rows_at(positions)
        slack = 1e-6 * self.step if isinstance(self.step, float) else 0
        return np.where(self.marks(rows) < positions - slack, rows + 1, rows)

    def starting_at(self, row: int) -> Self:
        return replace(self, origin=self.origin + row * self.step)

    def as_dates(self, positions: Array) -> Array:
        return positions.astype(np.int64).view(f"M8[{self.unit}]")

    @property
    def period(self) -> int:
        """The length of a yearly pattern, in rows."""
        return max(1, round(self.per_year or 1))

    @property
    def has_periods(self) -> bool:
        """Whether rows are months, weeks or days, within which series may have different dates."""
        return isinstance(self, Monthly) or (isinstance(self, Daily) and self.step in (1, 7))


@dataclass
class Monthly(Calendar):
    """Months, quarters and years. `offset` places new labels, if pandas gave one."""

    offset: pd.DateOffset | None = None
    unit = "M"


class Daily(Calendar):
    """Days and weeks."""

    unit = "D"


class Ticking(Calendar):
    """Steps of a fixed number of microseconds, whatever the wall clock does."""

    unit = "us"


class Business(Calendar):
    """Monday to Friday, counted from 1970. A weekend day counts as the Monday after it."""

    unit = "D"

    def rows_at(self, positions: Array) -> Ints:
        week, weekday = np.divmod(positions + TO_MONDAY, 7)
        return 5 * week + np.minimum(weekday, 5) - int(self.origin)

    def starts(self, rows: Ints) -> Array:
        week, weekday = np.divmod(rows + int(self.origin), 5)
        return 7 * week + weekday - TO_MONDAY


@dataclass
class Restarting(Calendar):
    """Periods that restart each year ("Y") or month ("M"), as 16-day satellite composites do.

    They start on the days `first_days` of that `cycle` and are stamped on `marked_days`, both
    counted from 0. With `skips_leap_day`, 29 February is not counted.
    """

    cycle: str = "Y"
    first_days: tuple[int, ...] = ()
    marked_days: tuple[int, ...] = ()
    skips_leap_day: bool = False
    unit = "D"

    def position(self, stamps: Stamps) -> Array:
        return ordinary_days(stamps, self.cycle)

    def rows_at(self, positions: Array) -> Ints:
        cycles, days = days_into(positions, self.cycle, self.skips_leap_day)
        within = np.searchsorted(self.first_days, days, "right") - 1
        return cycles * len(self.first_days) + within - int(self.origin)

    def starts(self, rows: Ints) -> Array:
        return self._on(self.first_days, rows)

    def marks(self, rows: Ints) -> Array:
        return self._on(self.marked_days, rows)

    def _on(self, days_of_cycle: tuple[int, ...], rows: Ints) -> Ints:
        cycles, within = np.divmod(rows + int(self.origin), len(days_of_cycle))
        first, length = _bounds(cycles, self.cycle)
        days = np.array(days_of_cycle, np.int64)[within]
        if self.skips_leap_day:
            days[(length == 366) & (days >= _FEBRUARY_29)] += 1
        return first + np.minimum(days, length - 1)


def _bounds(cycles: Ints, cycle: str) -> tuple[Ints, Ints]:
    """The first day of years or months, and their lengths."""
    edges = np.stack([cycles, cycles + 1]).view(f"M8[{cycle}]").astype("M8[D]").view(np.int64)
    return edges[0], edges[1] - edges[0]


def ordinary_days(stamps: Stamps, cycle: str) -> Ints:
    """Days since 1970. A climate model's n-th day of a year or month counts as the real n-th."""
    if not isinstance(stamps, ModelMoments):
        return stamps.days
    first, length = _bounds(stamps.months // 12 if cycle == "Y" else stamps.months, cycle)
    if cycle == "Y":
        return first + np.array([date.dayofyr - 1 for date in stamps.dates], np.int64)
    into = [31 if date.day == date.daysinmonth else date.day - 1 for date in stamps.dates]
    return first + np.minimum(into, length - 1)


def days_into(days: Ints, cycle: str, skips_leap_day: bool = False) -> tuple[Ints, Ints]:
    """The year or month of each day, and the days since its start."""
    cycles = days.view("M8[D]").astype(f"M8[{cycle}]").view(np.int64)
    first, length = _bounds(cycles, cycle)
    into = days - first
    if skips_leap_day:
        into[(length == 366) & (into >= _FEBRUARY_29)] -= 1
    return cycles, into


@dataclass
class ByOffset(Calendar):
    """The calendar of any other pandas offset. `known` holds its local times within the sample.

    With `ends`, a label is the last day of its period; otherwise it is the first moment.
    """

    offset: pd.DateOffset = None
    known: Ints = field(default_factory=lambda: np.zeros(0, np.int64), compare=False)
    ends: bool = False
    unit = "us"

    def position(self, stamps: Stamps) -> Array:
        if not isinstance(stamps, Moments):
            return stamps.ticks
        return stamps.wall.astype("M8[us]").view(np.int64)

    def rows_at(self, positions: Array) -> Ints:
        step = YEAR * DAY / (self.per_year or 1)
        guess = np.floor((positions - self.known[0]) / step).astype(np.int64)
        # Guess each row from the mean step, and search the offset's own dates around the guesses.
        near = np.append(guess[guess < len(self.known) + 1.2 * _limits.HORIZON], 0)
        slack = 3 + int(14 * DAY / step)
        low, grid = self._grid(int(1.1 * near.min()) - slack, int(1.1 * near.max()) + slack)
        if self.ends:
            rows = low + (grid // DAY).searchsorted(positions // DAY)
        else:
            rows = low + grid.searchsorted(positions, "right") - 1
        is_beyond = (positions < grid[0]) | (positions > grid[-1])
        return np.where(is_beyond, guess, rows) - int(self.origin)

    def marks(self, rows: Ints) -> Array:
        rows = rows + int(self.origin)
        low, grid = self._grid(int(rows.min()), int(rows.max()))
        inside = rows.clip(low, low + len(grid) - 1)
        return grid[inside - low] + (rows - inside) * int(YEAR * DAY / (self.per_year or 1))

    def starts(self, rows: Ints) -> Array:
        return (self.marks(rows - 1) // DAY + 1) * DAY if self.ends else self.marks(rows)

    def _grid(self, low: int, high: int) -> tuple[int, Ints]:
        """The labels' positions in rows `low` to `high`, within limits, and the first such row."""
        per_year = self.per_year or 1
        most = int(min(2 * _limits.HORIZON, _OFFSET_YEARS * per_year))
        # At least one step, since pandas 2 cannot take none of some offsets.
        before = min(max(-low, 1), _ROWS_BEFORE, int(1500 * per_year))
        after = min(max(high + 1 - len(self.known), 1), most)
        first, last = self.known[[0, -1]].view("M8[us]")
        earlier = pd.date_range(end=first, periods=before + 1, freq=self.offset, unit="us")
        later = pd.date_range(last, periods=after + 1, freq=self.offset, unit="us")
        return -before, np.concatenate([earlier.asi8[:-1], self.known, later.asi8[1:]])
