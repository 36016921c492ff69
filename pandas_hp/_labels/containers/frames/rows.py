"""Where each row of a pandas object lies: its calendar row and, in a long panel, its group."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.frames.layout import Key, Layout
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.doubts import doubt_within
from pandas_hp._labels.time.reading import read_stamps
from pandas_hp._labels.time.stamps import Moments
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints
from pandas_hp.errors import HPError, OptionError

# So few dates say nothing certain about a frequency.
FEW_DATES = 5


def grouped(keys: Sequence[Key]) -> tuple[Ints, pd.Index]:
    """Each row's group, -1 if a key is missing, and the groups in sorted order."""
    parts = [key.factorized(sort=True) for key in keys]
    if len(parts) == 1:
        return parts[0]
    combined = np.zeros(len(parts[0][0]), np.int64)
    for codes, values in parts:
        combined = pd.factorize(combined * (len(values) + 1) + codes + 1, sort=True)[0]
    complete = np.all([codes >= 0 for codes, _ in parts], axis=0)
    _, firsts, numbers = np.unique(combined[complete], return_index=True, return_inverse=True)
    combined[~complete], combined[complete] = -1, numbers
    levels = [values[codes[complete][firsts]] for codes, values in parts]
    return combined, pd.MultiIndex.from_arrays(levels)


def count_within(group: Ints) -> Ints:
    """How many earlier items are of each item's group."""
    return pd.Series(group).groupby(group).cumcount().to_numpy(np.int64)


class _OwnTimes(UnevenAxis):
    """The axis of groups that each have their own times. Row i is each one's i-th observation.

    It knows the times' units, but no row has a date.
    """

    def __init__(self, dates: TimeAxis, rows: int) -> None:
        vars(self).update(vars(dates), rows=rows)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise OptionError(
            "This needs dates that all series share, but under uneven=True these groups each have "
            "their own. Select one group first."
        )

    date = labels_at = rows_of = spans_of = _refuse
    times = label_of_row = row_of_label = property(_refuse)  # type: ignore[assignment]


class Rows:
    """The rows of a whole table, or those of some of its groups.

    `dates` is the whole table's axis, and `date_row` each row's place on it. `axis` and `row` are
    the same for the array that is filtered. A row that has no date or no group lies at -1.
    """

    members: Ints | slice = slice(None)  # which of the table's rows these are
    group_count = 1
    first_date_row = 0
    has_own_times = False
    groups: pd.Index

    def __init__(
        self,
        index: pd.Index,
        layout: Layout,
        per_year: float | None,
        uneven: bool,
        observed: Callable[[], Bools],
    ) -> None:
        self.layout, self.by, self.time = layout, layout.by, layout.time
        self.per_year = per_year
        if self.by:
            self._place_in_groups(index, uneven, observed)
            return
        labels = index if self.time is None else self.time.labels()
        self.axis = self.dates = (
            UnevenAxis(labels, observed=observed)
            if uneven
            else TimeAxis(labels, per_year, as_time=self.time is not None, observed=observed)
        )

    def _place_in_groups(
        self, index: pd.Index, uneven: bool, observed: Callable[[], Bools]
    ) -> None:
        self.group, self.groups = grouped(self.by)
        self.group_count = len(self.groups)
        if self.time is None:
            rows = count_within(self.group)
            self.dates = TimeAxis(pd.RangeIndex(rows.max(initial=-1) + 1), self.per_year)
            free = set(range(index.nlevels)) - {key.level for key in self.by}
            if len(free) == 1 and not self.dates.doubt:
                self.dates.doubt = doubt_within(index.get_level_values(free.pop()), self.group)
        else:
            codes, labels = self.time.factorized()

            def in_use() -> Bools:
                return np.bincount(codes[observed()] + 1, minlength=len(labels) + 1)[1:] > 0

            if uneven:
                self.dates = UnevenAxis(labels, observed=in_use)
            else:
                guide = self._guide(codes, labels, observed)
                self.dates = TimeAxis(labels, self.per_year, True, guide, observed=in_use)
            rows = np.append(self.dates.row_of_label, -1)[codes]
        self.axis = self.dates
        self.row = self.date_row = np.where(self.group < 0, -1, rows)
        if uneven:
            self._number_observations()

    def _number_observations(self) -> None:
        """Give each group's observations the rows 0, 1, 2, ... in time order."""
        placed = np.flatnonzero(self.date_row >= 0)
        order = placed[self.date_row[placed].argsort(kind="stable")]
        self.row = np.full(len(self.group), -1, np.int64)
        self.row[order] = count_within(self.group[order])
        length = int(self.row.max(initial=-1)) + 1
        # Groups that all have the same times, each once, share an axis as columns do.
        is_full = length == self.dates.rows and len(placed) == length * self.group_count
        if not (is_full and np.array_equal(self.row, self.date_row)):
            self.axis, self.has_own_times = _OwnTimes(self.dates, length), True

    def _guide(
        self, codes: Ints, labels: pd.Index, observed: Callable[[], Bools]
    ) -> TimeAxis | None:
        """The longest group's axis, where groups may stamp one period on different days."""
        sizes = np.bincount(self.group + 1)[1:]
        if not sizes.size or not FEW_DATES < sizes.max() < len(labels):
            return None
        stamps = read_stamps(labels, as_time=True)
        if not isinstance(stamps, Moments) or stamps.readable is not None:
            return None
        longest = np.unique(codes[(self.group == sizes.argmax()) & observed()])
        if len(longest) <= FEW_DATES:
            return None
        try:
            guide = TimeAxis(labels[longest[longest >= 0]], self.per_year, as_time=True)
        except HPError:
            return None
        return guide if guide.calendar.has_periods else None

    def part(self, groups: Ints, members: Ints) -> "Rows":
        """The rows `members` of these ascending groups, on as short an axis as holds them."""
        part = object.__new__(Rows)
        for shared in ("layout", "by", "time", "per_year", "dates", "has_own_times"):
            setattr(part, shared, getattr(self, shared))
        part.members, part.groups, part.group_count = members, self.groups[groups], len(groups)
        part.group = groups.searchsorted(self.group[members])
        part.date_row, row = self.date_row[members], self.row[members]
        part.first_date_row = int(row.min()) if len(row) else 0
        part.row = row - part.first_date_row
        if self.has_own_times:
            part.axis = _OwnTimes(self.dates, int(row.max(initial=0)) + 1)
        else:
            part.axis = self.dates.stretch(np.unique(self.dates.label_of_row[row]))
        return part

    @lazy
    def row(self) -> Ints:
        return self.axis.row_of_label

    @lazy
    def date_row(self) -> Ints:
        return self.row

    @lazy
    def group(self) -> Ints:
        return np.zeros(len(self.row), np.int64)

    @lazy
    def cell(self) -> Ints:
        """Each row's place in the flattened (calendar rows x groups) grid, or -1."""
        return np.where(self.row < 0, -1, self.row * self.group_count + self.group)

    def _grid(self, items: Any, empty: Any) -> Array:
        # One spare cell takes the rows that lie nowhere.
        grid = np.full(self.axis.rows * self.group_count + 1, empty)
        grid[self.cell] = items
        return grid[:-1].reshape(self.axis.rows, self.group_count)

    @lazy
    def taken(self) -> Bools:
        """Which of the (calendar rows x groups) have a row."""
        return self._grid(True, False)

    @lazy
    def date_grid(self) -> Ints:
        """The row of `dates` at each of the (calendar rows x groups); -1 if there is none."""
        return self._grid(self.date_row, np.int64(-1))

    @property
    def are_in_place(self) -> bool:
        return not self.by and self.axis.positions is None

    def scattered(self, cells: Array) -> Floats:
        """(the table's rows x columns) as (calendar rows x series), group by group."""
        width, cells = cells.shape[1], cells[self.members]
        if width == 1:
            return self._grid(cells[:, 0], np.nan)
        grid = np.full((self.axis.rows * self.group_count + 1, width), np.nan)
        grid[self.cell] = cells
        return grid[:-1].reshape(self.axis.rows, self.group_count * width)
