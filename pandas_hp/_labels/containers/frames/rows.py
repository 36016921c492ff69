"""Where each row of a pandas object lies: its calendar row and, in a long panel, its group."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from pandas_hp._labels.containers.frames import group_dates
from pandas_hp._labels.containers.frames.layout import Key, Layout
from pandas_hp._labels.time.axis import Spacing, TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints


def grouped(keys: Sequence[Key], dropna: bool) -> tuple[Ints, pd.Index]:
    """Each row's group, -1 if a key is missing, and the groups in sorted order."""
    parts = [key.factorized(sort=True) for key in keys]
    for at, (codes, values) in enumerate(parts):
        if not dropna and (codes < 0).any():
            parts[at] = np.where(codes < 0, len(values), codes), values.insert(len(values), np.nan)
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


class Rows:
    """The rows of a whole table, or those of some of its groups.

    `dates` is the whole table's axis, and `date_row` each row's place on it. `axis` is that of
    the filtered array, and `row` each row's place there. The two differ for a part of a table and
    for groups with their own times. A row without a date or a group gets -1.
    """

    members: Ints | slice = slice(None)  # which of the table's rows these are
    group_count = 1
    first_date_row = 0  # the row of `dates` at which `axis` starts
    has_own_times = False
    groups: pd.Index
    label: Ints  # in a long table, the place of each row's label among those of `dates`

    def __init__(
        self, index: pd.Index, layout: Layout, spacing: Spacing, observed: Callable[[], Bools]
    ) -> None:
        self.layout, self.by, self.time = layout, layout.by, layout.time
        self.per_year, as_time = spacing.per_year, self.time is not None
        if not self.by:
            labels = index if self.time is None else self.time.labels()
            self.axis = self.dates = spacing.kind(labels, self.per_year, as_time, observed)
            return
        self.group, self.groups = grouped(self.by, layout.dropna)
        self.group_count = len(self.groups)
        if self.time is None:
            self.label = np.where(self.group < 0, -1, group_dates.count_within(self.group))
            self.dates = spacing.kind(pd.RangeIndex(self.label.max(initial=-1) + 1), self.per_year)
        else:
            self._read_dates(self.time, spacing, observed)
        self.date_row = np.append(self.dates.row_of_label, -1)[self.label]
        self.axis, self.row = group_dates.filtering_axis(self.dates, self.date_row, self.group)
        self.has_own_times = self.axis is not self.dates

    def _read_dates(self, time: Key, spacing: Spacing, observed: Callable[[], Bools]) -> None:
        codes, labels = time.factorized()
        if self.group.min(initial=0) < 0:
            # Rows without a group are left out, so their dates must not shape the calendar.
            codes = np.where(self.group < 0, -1, codes)
            used = np.unique(codes[codes >= 0])
            codes, labels = np.where(codes < 0, -1, used.searchsorted(codes)), labels[used]

        def have_values() -> Bools:
            return np.bincount(codes[observed()] + 1, minlength=len(labels) + 1)[1:] > 0

        self.label = codes
        dates = group_dates.on_calendar_of_longest(labels, codes, self.group, spacing, observed)
        self.dates = dates or spacing.kind(labels, self.per_year, True, have_values)

    def part(self, groups: Ints, members: Ints) -> "Rows":
        """The rows `members` of these ascending groups, on as short an axis as holds them."""
        part = object.__new__(Rows)
        for shared in ("layout", "by", "time", "per_year", "dates", "has_own_times"):
            setattr(part, shared, getattr(self, shared))
        part.members, part.groups, part.group_count = members, self.groups[groups], len(groups)
        part.group = groups.searchsorted(self.group[members])
        part.label = self.label[members]
        part.date_row, row = self.date_row[members], self.row[members]
        part.first_date_row = int(row.min()) if len(row) else 0
        part.row = row - part.first_date_row
        if self.has_own_times:
            part.axis = group_dates.ObservationNumbers(self.dates, int(row.max(initial=0)) + 1)
        else:
            part.axis = self.dates.stretch(np.unique(self.dates.label_of_row[row]))
        return part

    @lazy
    def group_axes(self) -> Sequence[tuple[TimeAxis, Ints]]:
        """Pairs of an axis and its groups, if those differ. Rows are numbered as on `dates`."""
        if not self.by:
            return ()
        placed = self.row >= 0
        return group_dates.axes_of_groups(self.dates, self.label[placed], self.group[placed])

    @lazy
    def axis_number(self) -> Ints:
        """The place of each group's axis in `group_axes`."""
        numbers = np.zeros(self.group_count, np.int64)
        for number, (_, groups) in enumerate(self.group_axes):
            numbers[groups] = number
        return numbers

    def labels_at(self, date_rows: Ints, group: Ints) -> pd.Index:
        """The label that each of these groups gives to its row of `dates`."""
        if not (self.group_axes and len(group)):
            return self.dates.labels_at(date_rows)
        places = pd.Series(group).groupby(self.axis_number[group]).indices
        parts = [self.group_axes[key][0].labels_at(date_rows[at]) for key, at in places.items()]
        return parts[0].append(parts[1:])[np.concatenate(list(places.values())).argsort()]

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

    def _grid(self, items: Array | bool, empty: float | np.int64) -> Array:
        # A spare cell at the end takes the rows at -1.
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
