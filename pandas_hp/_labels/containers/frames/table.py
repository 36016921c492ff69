"""Series and DataFrames, wide or long, as panels."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp import _limits
from pandas_hp._core.findings import message_array
from pandas_hp._labels.containers.cells import FLOAT32, FLOAT64
from pandas_hp._labels.containers.frames import misread, options, restore, row_checks, stretches
from pandas_hp._labels.containers.frames.columns import Columns
from pandas_hp._labels.containers.frames.layout import Table, find_layout
from pandas_hp._labels.containers.frames.options import Entries
from pandas_hp._labels.containers.frames.restore import Added, added_rows
from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._labels.containers.panel import KeySet, Panel, key_set, level_key_sets
from pandas_hp._labels.containers.units import Meaning
from pandas_hp._labels.time.axis import Spacing, TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import LimitError

_NOTHING_ADDED = Added(np.zeros(0, np.int64), np.zeros(0, np.int64))


class _Groups(Panel):
    """Some or all groups of a table. Series are ordered by group, and then by column."""

    def __init__(self, table: "FramePanel", rows: Rows, group_numbers: Ints) -> None:
        self._table = None if table is self else table
        self.rows, self.group_numbers = rows, group_numbers
        self.axis, self.positions = rows.axis, None if rows.by else rows.axis.positions
        self.has_own_times, self.attrs = rows.has_own_times, table.obj.attrs
        self.width = len(table.columns.places)
        self.count = rows.group_count * self.width
        self.is_single = table.columns.give_series and not rows.by
        self.dtype = FLOAT32 if table.columns.kinds == {FLOAT32} else FLOAT64
        if faults := table.columns.faults(rows):
            self.faults = message_array(faults.get(column) for column in range(self.count))

    @property
    def table(self) -> "FramePanel":
        # Storing `self` would form a cycle, and keep a large table in memory for longer.
        return self._table or cast("FramePanel", self)

    @property
    def dates(self) -> TimeAxis:
        return self.rows.dates

    @lazy
    def values(self) -> Array:  # type: ignore[override]
        cells = self.table.cells
        return self._scattered(cells) if self.rows.by else cells

    def _scattered(self, cells: Array) -> Floats:
        self.table.check_size(self.axis.rows * self.count)
        return self.rows.scattered(cells)

    def date_rows(self, columns: Ints | slice) -> Ints:
        if not self.has_own_times:
            return super().date_rows(columns) + self.rows.first_date_row
        return self.rows.date_grid[:, np.arange(self.count)[columns] // self.width]

    def from_dates(self, table: Floats, columns: Ints | slice = slice(None)) -> Floats:
        if not self.has_own_times:
            return table[self.rows.first_date_row :]
        rows = self.date_rows(columns)
        return np.where(rows < 0, np.nan, np.take_along_axis(table, rows, axis=0))

    def axis_of(self, column: int) -> TimeAxis:
        rows = self.rows
        if self.has_own_times:
            date_rows = self.date_rows(np.array([column]))
            return type(self.dates)(self.dates.labels_at(date_rows[date_rows >= 0]))
        if not rows.group_axes:
            return self.axis
        axis = rows.group_axes[rows.axis_number[column // self.width]][0]
        return axis.stretch(np.arange(len(axis.labels)), rows.first_date_row)

    def labels_at(self, rows: Ints, columns: Ints) -> pd.Index:
        group = columns // self.width
        if self.has_own_times:
            return self.dates.labels_at(self.rows.date_grid[rows, group])
        return self.rows.labels_at(rows + self.rows.first_date_row, group)

    def date_axes(self) -> Sequence[tuple[TimeAxis, Ints | slice]]:
        axes = [(axis, self._series_of(groups)) for axis, groups in self.rows.group_axes]
        return axes or super().date_axes()

    def _on_each_axis(self, read: Callable[[TimeAxis], ArrayLike], series: Ints | slice) -> Array:
        """What `read` gives on the axis of each of these series, side by side."""
        numbers = self.rows.axis_number[np.arange(self.count)[series] // self.width]
        used, places = np.unique(numbers, return_inverse=True)
        return np.column_stack([read(self.rows.group_axes[at][0]) for at in used])[:, places]

    def span_of(
        self,
        key: object,
        option: str,
        series: Ints | slice = slice(None),
        may_be_empty: bool = False,
    ) -> Ints:
        shared = super().span_of(key, option, series, may_be_empty)
        if not (self.rows.group_axes and self.count):
            return shared
        return self._on_each_axis(lambda axis: axis.span_of(key, option, True), series)

    def times_of(self, labels: pd.Index, option: str) -> Floats:
        if not (self.rows.group_axes and self.count):
            return super().times_of(labels, option)
        times = self._on_each_axis(lambda axis: axis.times_of(labels, option), slice(None))
        return times - self.rows.first_date_row

    def with_dates(self, rows: Ints, values: Array) -> tuple[pd.Index, Array]:
        if len({axis.calendar.origin for axis, _ in self.rows.group_axes}) < 2:
            return super().with_dates(rows, values)
        row, column = np.indices(values.shape).reshape(2, -1)
        codes, labels = pd.factorize(self.labels_at(rows[row], column))
        self.table.check_size(len(labels) * self.count)
        spread = np.full((len(labels), self.count), np.nan)
        spread[codes, column] = values.ravel()
        order = self.dates.times_of(labels, "to_dataset()").argsort()
        return labels[order].rename(self.dates.labels.name), spread[order]

    def _series_of(self, groups: Ints) -> Ints:
        return (groups[:, None] * self.width + np.arange(self.width)).ravel()

    @property
    def times(self) -> Floats | None:
        times = super().times
        if times is None or not self.has_own_times:
            return times
        self.table.check_size(self.axis.rows * self.count)
        return self.from_dates(times)

    def shaped_like_data(self, value: Any, option: str) -> Floats | None:
        rows, found = self.rows, self.table.read_option(value, option)
        if isinstance(found, Entries):
            return self._on_grid(found, option)
        if found is None or rows.are_in_place:
            return found
        if len(found) != len(self.table.obj):
            return self.from_dates(found)
        return self._scattered(
            np.broadcast_to(found, (len(found), self.width)) if rows.by else found
        )

    def _on_grid(self, entries: Entries, option: str) -> Floats:
        self.check_reach(int(entries.row.max(initial=0)) + 1, option)
        row = entries.row - self.rows.first_date_row
        kept = np.flatnonzero((row >= 0) & np.isin(entries.group, self.group_numbers))
        length = max(self.axis.rows, row[kept].max(initial=0) + 1)
        if self.table.stretches:
            self.table.check_size(length * self.count)
        grid = np.full((length, self.rows.group_count, self.width), np.nan)
        grid[row[kept], self.group_numbers.searchsorted(entries.group[kept])] = entries.cells[kept]
        return grid.reshape(length, -1)

    def added(self, horizon: int) -> Added:
        """The rows that a horizon adds to the table."""
        if not horizon:
            return _NOTHING_ADDED
        cells = ~np.isnan(self.values[:, :])
        present = np.asarray(cells.reshape(len(cells), self.rows.group_count, self.width).any(2))
        rows = np.arange(len(present)) if self.positions is None else self.positions
        last = np.where(present, rows[:, None], -1).max(axis=0, initial=-1)
        return added_rows(self.rows, last, horizon)

    def result_rows(self, horizon: int) -> Ints | int:
        if self.rows.by:
            return self.axis.rows + horizon
        added = self.added(horizon).row
        if self.rows.are_in_place:
            return self.axis.rows + len(added)
        return np.concatenate([self.rows.row, added])

    def on_table_rows(self, values: Array, added: Added) -> Array:
        """A (calendar rows x series) result as (table rows and added rows x columns)."""
        rows = self.rows
        if not rows.by:
            return values
        cells = rows.cell
        if len(added.row):
            cells = np.concatenate([cells, added.row * rows.group_count + added.group])
        if not values.size:
            return np.full((len(cells), self.width), np.nan)
        values = values.reshape(-1, self.width).take(cells, axis=0)
        values[cells < 0] = np.nan
        return values


class Stretch(_Groups):
    """Some groups of a table whose groups differ in span, on only the periods that they cover."""

    def __init__(self, table: "FramePanel", rows: Rows) -> None:
        super().__init__(table, rows, table.rows.groups.get_indexer(rows.groups))
        # The numbers that these series have in the whole table.
        self.series = self._series_of(self.group_numbers)

    @lazy
    def index(self) -> pd.Index:
        return self.table.index[self.series]

    def match(self, keys: Sequence[Hashable] | pd.Index, option: str, partial: bool) -> Ints:
        known, request = self.table.matches, (tuple(keys), partial)
        if request not in known:
            known[request] = self.table.match(keys, option, partial)
        return known[request][self.series]


class FramePanel(_Groups):
    """A whole Series or DataFrame.

    A ragged long table also has `stretches`, which hold the same series in far fewer cells. Its
    own array is then made only if something needs all series on one calendar.
    """

    def __init__(
        self,
        obj: Table,
        spacing: Spacing,
        side_columns: Sequence[str],
        columns: object = None,
        by: object = None,
        time: object = None,
        numeric_only: bool = False,
        dropna: bool = True,
    ) -> None:
        self.obj = obj
        layout = find_layout(obj, by, time, spacing, dropna)
        self.columns = Columns(obj, layout, columns, numeric_only, side_columns)
        rows = Rows(obj.index, layout, spacing, self.columns.observed)
        self.columns.check(rows)
        self.cells = self.columns.numbers(rows)
        super().__init__(self, rows, np.arange(rows.group_count))
        # Options are read once for the table, not once for each stretch.
        self.matches: dict[Hashable, Ints] = {}
        self._options: dict[int, tuple[object, Floats | Entries | None]] = {}
        self.stretches = [Stretch(self, part) for part in stretches.cut(rows, self.width)]
        if not rows.are_in_place:
            self._check_rows()
        doubts = [row_checks.doubt_about_index(obj.index, rows), *self.columns.doubts]
        doubts.append(row_checks.two_spellings(rows))
        if rows.by and by is None and time is None:
            doubts.append(misread.split_date_doubt(rows, self.cells))
        self.doubts = list(filter(None, doubts))

    def _check_rows(self) -> None:
        parts: Sequence[_Groups] = self.stretches or [self]
        self.check_size(sum(part.axis.rows * part.count for part in parts))
        row_checks.refuse_stray_values(self.rows, self.cells)
        for part in parts:
            row_checks.refuse_repeats(part.rows)
            row_checks.refuse_mixed_frequencies(part.rows)

    def check_size(self, cells: int) -> None:
        """Refuse to lay the table's values out in so many cells that nearly all are empty."""
        given, dates = len(self.obj) * self.width, self.dates
        if cells - given > _limits.ABSENT_CELLS + 20 * given:
            raise LimitError(
                f"This call needs the series on a common calendar, {dates.date(0)} to "
                f"{dates.date(dates.rows - 1)}, where they would have {cells - given:,} absent "
                f"values; the limit is {_limits.ABSENT_CELLS + 20 * given:,}. Correct any stray "
                "date, or filter series of like dates together."
            )

    @lazy
    def _column_of_series(self) -> Ints:
        return np.tile(np.arange(self.width), self.rows.group_count)

    @lazy
    def _parts(self) -> tuple[pd.Index, pd.Index]:
        """Each series' group and column."""
        return self.rows.groups.repeat(self.width), self.columns.labels[self._column_of_series]

    @lazy
    def _pairs(self) -> pd.MultiIndex:
        levels = [part.get_level_values(at) for part in self._parts for at in range(part.nlevels)]
        if levels[-1].name is None:
            levels[-1] = levels[-1].rename("column")
        return pd.MultiIndex.from_arrays(levels)

    @lazy
    def index(self) -> pd.Index:
        if not self.rows.by:
            return self.columns.labels
        return self.rows.groups if self.columns.give_series else self._pairs

    @lazy
    def key_sets(self) -> list[KeySet]:
        if not self.rows.by:
            return level_key_sets(self.index)
        whole = [key_set(part) for part in self._parts if part.nlevels > 1]
        return [*level_key_sets(self._pairs), *whole]

    def was_left_out(self, key: Hashable) -> bool:
        columns = getattr(self.obj, "columns", ())
        name = key[-1] if self.rows.by and isinstance(key, tuple) else key
        return name in columns and name not in self.columns.labels

    def pools(self) -> tuple[Ints, pd.Index | None]:
        if not self.rows.by or self.columns.give_series:
            return super().pools()
        return self._column_of_series, self.columns.labels

    def read_option(self, value: Any, option: str) -> Floats | Entries | None:
        """An option that is laid out by the table's rows or by its keys; else None."""
        if self._options.get(id(value), [None])[0] is not value:
            obj, rows, labels = self.obj, self.rows, self.columns.labels
            found: Floats | Entries | None
            if layout := options.layout_like(obj, rows.layout, value, option):
                found = options.by_keys(rows, labels, value, layout, option)
            else:
                found = options.by_row(obj, rows, labels, value, option)
            self._options[id(value)] = value, found
        return self._options[id(value)][1]

    def restore(self, values: Array, meaning: Meaning, keyed: bool = False) -> Table:
        """A result as a table. With `keyed`, the groups and the time become its index."""
        added = self.added(meaning.horizon)
        values = self.on_table_rows(values, added)
        return restore.like_table(self.rows, self.columns, values, added, meaning, keyed)

    def restore_stretches(self, results: list[Array], meaning: Meaning, keyed: bool) -> Table:
        """One table from a result for each stretch."""
        values = np.full((len(self.obj), self.width), np.nan, self.dtype)
        horizons = []
        for stretch, result in zip(self.stretches, results, strict=True):
            added, count = stretch.added(meaning.horizon), len(stretch.rows.row)
            picked = stretch.on_table_rows(result, added)
            values[stretch.rows.members] = picked[:count]
            row = added.row + stretch.rows.first_date_row
            horizons.append((row, stretch.group_numbers[added.group], picked[count:]))
        row, group, ahead = map(np.concatenate, zip(*horizons, strict=True))
        order = group.argsort(kind="stable")
        values, added = np.concatenate([values, ahead[order]]), Added(row[order], group[order])
        return restore.like_table(self.rows, self.columns, values, added, meaning, keyed)

    def restore_at(self, values: Array, labels: pd.Index, meaning: Meaning) -> Table:
        return restore.at_labels(self.rows, self.columns, values, labels, meaning)
