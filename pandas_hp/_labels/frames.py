"""Series and DataFrames, wide or long, as panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._labels import frame_layout as layout
from pandas_hp._labels.axis import TimeAxis, shown
from pandas_hp._labels.cells import (
    FLOAT32,
    FLOAT64,
    as_dtype,
    cure_for,
    holds_only_numbers,
    is_numeric,
    read_cells,
    result_dtype,
)
from pandas_hp._labels.frame_layout import Key
from pandas_hp._labels.panel import KeySet, Meaning, Panel, dates_at, key_set, plain
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import DataError, DateError, LimitError, OptionError

_LARGE_FRAME = 4_000_000


class _ColumnSlices:
    """A large frame whose columns lie apart in memory. It is gathered a block at a time."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame, self.shape = frame, frame.shape
        self.flags = np.empty((2, 2), order="F").flags

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        return self._frame.iloc[key].to_numpy(np.float64)


class FramePanel(Panel):
    """Series run group by group, and within a group column by column."""

    def __init__(
        self,
        obj: Any,
        per_year: float | None,
        columns: Any = None,
        by: Any = None,
        time: Any = None,
        numeric_only: bool = False,
        side_columns: Sequence[Any] = (),
    ) -> None:
        self.obj = obj
        self._by: list[Key] = [] if by is None else layout.group_keys(obj, by)
        self._time = None if time is None else layout.find_key(obj, time, "time")
        if isinstance(obj.index, pd.MultiIndex):
            self._read_levels(per_year)
        self._unread: list[tuple[int, Ints]] = []
        self._read_time(per_year, named=time is not None)
        if obj.ndim == 1:
            if columns is not None:
                raise OptionError("columns= picks from a DataFrame, but this is a Series.")
            cells = self._read_series()
        else:
            cells = self._read_frame(columns, numeric_only, side_columns)
        self.is_single = self._gives_series and not self._by
        self._arrange(cells)

    def _read_levels(self, per_year: float | None) -> None:
        index = self.obj.index
        self._time = self._time or layout.time_level(index, self._by, per_year)
        if not self._by and self._time is not None and self._time.level is not None:
            others = (level for level in range(index.nlevels) if level != self._time.level)
            self._by = [layout.level_key(index, level) for level in others]

    def _read_time(self, per_year: float | None, named: bool) -> None:
        """Set the axis, and each input row's calendar row and group."""
        obj = self.obj
        if not self._by:
            source = obj.index if self._time is None else self._time.source
            if isinstance(source, pd.MultiIndex) and self._time is not None:
                source = source.get_level_values(self._time.level)
            labels = source if isinstance(source, pd.Index) else pd.Index(source)
            self.axis = TimeAxis(labels, per_year, named)
            self.positions = self.axis.positions
            return
        self._group_of_row, self._groups = _groups(self._by)
        self.positions = None
        if self._time is None and not isinstance(obj.index, pd.MultiIndex):
            is_years = per_year == 1 and not obj.index.is_unique
            if is_years or layout.looks_dated(obj.index[:1000]):
                self._time = layout.level_key(obj.index, 0)
        if self._time is None:
            self._rows = (
                pd.Series(self._group_of_row).groupby(self._group_of_row).cumcount().to_numpy()
            )
            self.axis = TimeAxis(pd.RangeIndex(self._rows.max(initial=-1) + 1), None)
            self.axis.calendar = self.axis.calendar._replace(per_year=per_year)
        else:
            codes, labels = self._time.factorized()
            self.axis = TimeAxis(labels, per_year, True)
            self._rows = np.append(self.axis.row_of_label, -1)[codes]
        self._rows = np.where(self._group_of_row < 0, -1, self._rows)
        self._checks_frequencies = per_year is None and self.axis.is_dated

    def _read_series(self) -> Array:
        series = self.obj
        self._places, self._keys, self._gives_series = [0], [], True
        self._dtypes = [dtype := series.dtype]
        if isinstance(dtype, np.dtype) and dtype.kind in "iuf":
            self.dtype = FLOAT32 if dtype == FLOAT32 and not self._by else FLOAT64
            return series.to_numpy()[:, None]
        cells = read_cells(series)
        if cells is None:
            example = next(iter(series.dropna()), None)
            raise DataError(f"The series holds no real numbers: {example!r}, ... ({dtype}).")
        if cells.unread is not None:
            self._unread.append((0, cells.unread))
        return cells.numbers[:, None]

    def _read_frame(self, columns: Any, numeric_only: bool, side_columns: Sequence[Any]) -> Any:
        frame = self.obj
        keys = [key.column for key in (*self._by, self._time) if key is not None]
        sides = [layout.find_key(frame, label, "a column").column for label in side_columns]
        self._keys = sorted({place for place in (*keys, *sides) if place is not None})
        dtypes = frame.dtypes.to_numpy().tolist()
        self._gives_series = False
        places: Sequence[int] = range(len(dtypes))
        if columns is not None:
            places, self._gives_series = layout.picked_columns(frame, columns)
            self._keys = [place for place in self._keys if place in keys]
        elif self.axis.stamps is None and not self._by:
            layout.refuse_dates_along_columns(frame)
        if self._keys:
            places = [place for place in places if place not in self._keys]
        if numeric_only:
            places = [
                place
                for place in places
                if is_numeric(dtypes[place]) or holds_only_numbers(frame.iloc[:, place])
            ]
        self._places = places
        self._dtypes = dtypes if isinstance(places, range) else [dtypes[place] for place in places]
        if self.axis.stamps is None:
            self._refuse_overlooked_dates(dtypes, picked=columns is not None)
        if not places and frame.shape[1]:
            raise DataError(f"There is no column of numbers to filter.{layout.reading_hint(frame)}")

        kinds = self._kinds
        if all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in kinds):
            self.dtype = FLOAT32 if kinds == {FLOAT32} and not self._by else FLOAT64
            part = frame if isinstance(places, range) else frame.iloc[:, places]
            if part.size > _LARGE_FRAME and not self._by and _is_scattered(part):
                return _ColumnSlices(part)
            return part.to_numpy()
        numbers = np.empty((len(frame), len(places)), order="F")
        for column, place in enumerate(places):
            cells = read_cells(frame.iloc[:, place])
            if cells is None:
                raise layout.text_column_error(frame, place, self.axis.stamps is not None)
            numbers[:, column] = cells.numbers
            if cells.unread is not None:
                self._unread.append((column, cells.unread))
        return numbers

    @lazy
    def _kinds(self) -> set[Any]:
        dtypes = self._dtypes
        return set(dtypes[:1] if not dtypes or dtypes.count(dtypes[0]) == len(dtypes) else dtypes)

    def _refuse_overlooked_dates(self, dtypes: list[Any], picked: bool) -> None:
        """Rows that count in their order must not have dates that say otherwise."""
        frame = self.obj
        labels = frame.columns
        suspects = (
            []
            if labels.dtype.kind in "iuf"
            else [p for p, label in enumerate(labels.tolist()) if layout.is_year_name(label)]
        )
        if dtypes.count(FLOAT64) < len(dtypes):
            suspects += [place for place, dtype in enumerate(dtypes) if not is_numeric(dtype)]
        for place in suspects:
            column = frame.iloc[:, place]
            if place in self._keys or not layout.is_date_column(column):
                continue
            if place in self._places and not picked:
                raise layout.text_column_error(frame, place, has_time=False)
            codes, dates = Key(column.name, column).factorized()
            rows = np.append(TimeAxis(dates, None, True).row_of_label, -1)[codes]
            groups = self._group_of_row if self._by else np.zeros(len(rows))
            if (pd.Series(rows).groupby(groups).diff().dropna() != 1).any():
                name = plain(column.name)
                raise DateError(
                    f"The rows do not follow the dates in the column {name!r} one by one. Pass "
                    f"time={name!r}, and by= if there are several series."
                )

    def _arrange(self, cells: Any) -> None:
        """Set `values` from (input rows x columns) numbers."""
        width = cells.shape[1]
        rows = self._rows if self._by else self.positions
        if rows is not None and rows.size and rows.min() < 0:
            self._refuse_stray_values(cells, np.flatnonzero(rows < 0))
        groups = len(self._groups) if self._by else 1
        self.count = groups * width
        added = (self.axis.rows * groups - len(self.obj)) * width
        if added > _limits.ADDED_CELLS + 20 * len(self.obj) * width:
            raise LimitError(
                f"On their common calendar, {self.axis.date(0)} to "
                f"{self.axis.date(self.axis.rows - 1)}, these series would have {added:,} absent "
                "values. Correct any stray date, or filter series of like dates together."
            )
        if rows is not None:
            self._cells = rows * groups + self._group_of_row if self._by else rows
            self._refuse_repeats(rows, groups)
        self.values = self._scattered(cells) if self._by else cells
        if self._by and self._checks_frequencies:
            self._refuse_mixed_frequencies()
        if self._unread:
            self._record_faults(width)

    def _scattered(self, cells: Array) -> Floats:
        """(input rows x columns) of a long panel as (calendar rows x series)."""
        width, groups = cells.shape[1], len(self._groups)
        # One spare cell takes the rows that have no date or no group.
        grid = np.full((self.axis.rows * groups + 1, width), np.nan)
        if width == 1:
            grid[:, 0][self._cells] = cells[:, 0]
        else:
            grid[self._cells] = cells
        return grid[:-1].reshape(self.axis.rows, groups * width)

    def _refuse_stray_values(self, cells: Any, stray: Ints) -> None:
        """A row without a date or a group is ignored only if it holds no number."""
        filled = stray[~np.isnan(np.asarray(cells[:, :][stray], float)).all(axis=1)]
        if not filled.size:
            return
        row = int(filled[0])
        if self._by and self._group_of_row[row] < 0:
            names = ", ".join(str(key.name) for key in self._by)
            raise DataError(
                f"Row {row} has a value but no group ({names}). Fill the group in "
                "(.ffill() does where only a group's first row names it), or drop the row."
            )
        label = self.axis.labels[row] if not self._by else self._time_of_row(row)
        raise DateError(
            f"Row {row} has a value but {'no date' if pd.isna(label) else f'the date {label!r}, which cannot be read'}. "
            "Correct the date or drop the row; skiprows= and skipfooter= in read_csv leave out "
            "titles and notes."
        )

    def _time_of_row(self, row: int) -> Any:
        assert self._time is not None
        codes, labels = self._time.factorized()
        return labels[codes[row]] if codes[row] >= 0 else None

    def _refuse_repeats(self, rows: Ints, groups: int) -> None:
        placed = rows >= 0
        if not placed.all():
            self._cells = np.where(placed, self._cells, -1)
        taken = np.zeros(self.axis.rows * groups + 1, bool)
        taken[self._cells] = True
        self._taken = taken[:-1].reshape(self.axis.rows, groups)
        if np.count_nonzero(self._taken) == np.count_nonzero(placed):
            return
        row = int((pd.Index(self._cells).duplicated() & placed).argmax())
        where = (
            f" in the group {plain(self._groups[self._group_of_row[row]])!r}" if self._by else ""
        )
        raise DateError(
            f"The date {self.axis.date(rows[row])} is repeated{where}. If the rows hold several "
            "series, name what tells them apart with by=; else drop the duplicates."
        )

    def _refuse_mixed_frequencies(self) -> None:
        """An annual series among quarterly ones would get a quarterly lambda in silence."""
        taken = self._taken
        for group in np.flatnonzero(~(taken[1:] & taken[:-1]).any(axis=0)):
            rows = np.flatnonzero(taken[:, group])
            if len(rows) > 5:
                dates = ", ".join(shown(label) for label in self.axis.labels_at(rows[:3]))
                raise DateError(
                    f"The group {plain(self._groups[group])!r} ({dates}, ...) is of a lower "
                    "frequency than the others. Filter each frequency in a call of its own, or "
                    "pass freq= to treat the periods between its dates as holes."
                )

    def _record_faults(self, width: int) -> None:
        self.faults = np.full(self.count, None)
        rows = self._rows if self._by else self.axis.row_of_label
        for column, unread in self._unread:
            source = self.obj if self.obj.ndim == 1 else self.obj.iloc[:, self._places[column]]
            unread = unread[rows[unread] >= 0]
            groups = self._group_of_row[unread] if self._by else np.zeros(len(unread), int)
            order = np.argsort(rows[unread], kind="stable")
            for group, first in zip(*np.unique(groups[order], return_index=True), strict=True):
                row = unread[order[first]]
                item = source.iloc[row]
                cure = f" is not a number. {cure_for(item)}"
                self.faults[group * width + column] = f"{item!r} at ", int(rows[row]), cure

    @lazy
    def _columns(self) -> pd.Index:
        if self.obj.ndim == 1:
            return pd.Index([0 if self.obj.name is None else self.obj.name], tupleize_cols=False)
        columns = self.obj.columns
        return columns if isinstance(self._places, range) else columns[self._places]

    @lazy
    def index(self) -> pd.Index:
        if not self._by:
            return self._columns
        if self._gives_series:
            return self._groups
        groups, width = self._groups, len(self._columns)
        parts = groups.repeat(width), self._columns[np.tile(np.arange(width), len(groups))]
        levels = [part.get_level_values(level) for part in parts for level in range(part.nlevels)]
        if levels[-1].name is None:
            levels[-1] = levels[-1].rename("column")
        return pd.MultiIndex.from_arrays(levels)

    @lazy
    def key_sets(self) -> list[KeySet]:
        sets = Panel.key_sets._compute(self)  # type: ignore[attr-defined]
        if not self._by:
            return sets
        groups, width = self._groups, len(self._columns)
        own_column = np.tile(np.arange(width), len(groups))
        if self._gives_series:
            pairs = [(*(key if groups.nlevels > 1 else (key,)), self._columns[0]) for key in groups]
            return [*sets, key_set(pd.Index(pairs)), KeySet(self._columns, own_column)]
        whole = [groups.repeat(width), self._columns[own_column]]
        return [*sets, *(key_set(labels) for labels in whole if labels.nlevels > 1)]

    def pools(self) -> tuple[Ints, pd.Index | None]:
        if not self._by or self._gives_series:
            return super().pools()
        return np.tile(np.arange(len(self._columns)), len(self._groups)), self._columns

    def shaped_like_data(self, value: Any, option: str) -> Any:
        obj = self.obj
        if isinstance(value, str):
            value = layout.find_key(obj, value, option).source
        is_pandas = isinstance(value, pd.Series | pd.DataFrame)
        if is_pandas and (self._by or self._time is not None):
            if (rekeyed := self._by_own_keys(value, option)) is not None:
                return rekeyed
            if not value.index.equals(obj.index):
                is_reordered = (
                    obj.index.is_unique
                    and len(value) == len(obj)
                    and obj.index.isin(value.index).all()
                )
                if not is_reordered:
                    return None
                value = value.reindex(obj.index)
            if value.ndim == 2:
                if not self._columns.isin(value.columns).all():
                    return None
                value = value[self._columns]
            value = value.to_numpy(np.float64, na_value=np.nan)
        elif is_pandas:
            return None
        cells = np.asarray(value, np.float64)
        width = len(self._columns)
        if self._by and cells.shape == (self.axis.rows,) != (len(obj),):
            return cells[:, None]
        if cells.shape not in ((len(obj),), (len(obj), 1), (len(obj), width)):
            raise OptionError(
                f"{option} has the shape {cells.shape}, but the data {(len(obj), width)}."
            )
        cells = cells.reshape(len(obj), -1)
        if self._by:
            return self._scattered(np.broadcast_to(cells, (len(obj), width)))
        return cells if self.positions is None else self.on_calendar(cells, self.positions)

    def _by_own_keys(self, value: Any, option: str) -> Floats | None:
        """A long object that has the data's keys, in rows of its own."""
        keys = [*self._by, self._time]
        known = [*value.index.names, *getattr(value, "columns", ())]
        if self._time is None:
            return None
        if all(key and key.name is not None and key.name in known for key in keys):
            *by, time = (layout.find_key(value, key.name, option) for key in keys if key)
        elif value.index.nlevels == self.obj.index.nlevels > 1 and all(
            key and key.level is not None for key in keys
        ):
            *by, time = (Key(key.name, value.index, level=key.level) for key in keys if key)
        else:
            return None
        codes, labels = time.factorized()
        rows = np.append(self.axis.rows_of(labels, option), -1)[codes]
        group, groups = np.zeros(len(rows), np.int64), 1
        if by:
            codes, names = _groups(by)
            places, groups = self._groups.get_indexer(names), len(self._groups)
            if (places < 0).any():
                raise OptionError(
                    f"{option} has the unknown group {plain(names[places < 0][0])!r}."
                )
            if len(places) < groups:
                raise OptionError(
                    f"{option} has no value for {plain(self._groups.difference(names)[0])!r}."
                )
            group = np.append(places, -1)[codes]
        if value.ndim == 2:
            value = value.drop(columns=[key.name for key in (*by, time) if key.column is not None])
            if value.shape[1] > 1:
                if missing := [label for label in self._columns if label not in value.columns]:
                    raise OptionError(f"{option} has no column {missing[0]!r}.")
                value = value[self._columns]
        kept = (rows >= 0) & (group >= 0)
        if pd.Index((rows * groups + group)[kept]).has_duplicates:
            raise OptionError(f"{option} has two values for one series and period.")
        grid = np.full((max(self.axis.rows, rows.max() + 1), groups, len(self._columns)), np.nan)
        cells = value.to_numpy(np.float64, na_value=np.nan).reshape(len(rows), -1)
        grid[rows[kept], group[kept]] = cells[kept]
        return grid.reshape(len(grid), -1)

    def detach(self) -> None:
        if not self._by:
            super().detach()
        if self._keys:
            self.obj = self.obj.copy()
        else:
            self.obj = self.obj.copy(deep=False)

    def _last_rows(self) -> Ints:
        """The last calendar row in which each group has a value; -1 if it has none."""
        present = ~np.isnan(np.asarray(self.values[:, :], float))
        groups = len(self._groups) if self._by else 1
        present = present.reshape(len(present), groups, -1).any(axis=2)
        rows = np.arange(len(present)) if self.positions is None else self.positions
        return np.where(present, rows[:, None], -1).max(axis=0, initial=-1)

    def _appended(self, horizon: int) -> tuple[Ints, Ints]:
        """The calendar rows and groups that a horizon adds to the input's."""
        last = self._last_rows()
        groups = np.flatnonzero(last >= 0).repeat(horizon)
        rows = last[groups] + np.tile(np.arange(1, horizon + 1), len(groups) // horizon)
        inside = rows.clip(max=self.axis.rows - 1)
        exists = self._taken[inside, groups] if self._by else self.axis.label_of_row[inside] >= 0
        new = (rows >= self.axis.rows) | ~exists
        return rows[new], groups[new]

    def result_rows(self, horizon: int) -> Ints | int:
        if self._by:
            return self.axis.rows + horizon
        if not horizon:
            return super().result_rows(0)
        return np.concatenate([self.axis.row_of_label, self._appended(horizon)[0]])

    def restore(self, values: Array, meaning: Meaning, keyed: bool = False) -> Any:
        """With `keyed`, the groups and the time are the index, wherever they were."""
        obj = self.obj
        index = obj.index
        keys = {place: obj.iloc[:, place] for place in self._keys if not self._gives_series}
        added = self._appended(meaning.horizon) if meaning.horizon else None
        if self._by:
            cells = self._cells
            if added:
                cells = np.concatenate([cells, added[0] * len(self._groups) + added[1]])
            values = values.reshape(len(values) * len(self._groups), len(self._columns))
            values = values.take(cells, axis=0)
            values[cells < 0] = np.nan
        if keyed and (self._by or self._time):
            index, keys = self._key_index(added), {}
        elif added and len(added[0]):
            index, keys = self._carried_on(keys, *added)
        result = self._container(values, index, keys)
        if added and len(added[0]) and not self._by and self._is_newest_first():
            return result.iloc[np.r_[len(result) - 1 : len(obj) - 1 : -1, : len(obj)]]
        return result

    def _key_index(self, added: tuple[Ints, Ints] | None) -> pd.Index:
        rows = self._rows if self._by else self.axis.row_of_label
        rows = np.concatenate([rows, added[0]]) if added else rows
        dates = pd.Index(dates_at(self, rows), name=self.axis.labels.name)
        if not self._by:
            return dates
        groups = np.concatenate([self._group_of_row, added[1]]) if added else self._group_of_row
        names = self._groups.to_frame(index=False).reindex(groups)
        return pd.MultiIndex.from_arrays([*(own for _, own in names.items()), dates])

    def _is_newest_first(self) -> bool:
        return self.positions is not None and bool((np.diff(self.positions) < 0).all())

    def _container(self, values: Array, index: pd.Index, keys: dict[int, Any]) -> Any:
        obj = self.obj
        kinds = {result_dtype(kind) for kind in self._kinds}
        if self._gives_series:
            name = obj.name if obj.ndim == 1 else obj.columns[self._places[0]]
            return pd.Series(as_dtype(values[:, 0], kinds.pop()), index, name=name, copy=False)
        if len(kinds) <= 1 and all(isinstance(kind, np.dtype) for kind in kinds):
            frame = pd.DataFrame(
                values.astype(*kinds or [float], copy=False), index, self._columns, copy=False
            )
        else:
            pairs = zip(values.T, self._dtypes, strict=True)
            columns = {
                at: as_dtype(own, result_dtype(kind)) for at, (own, kind) in enumerate(pairs)
            }
            frame = pd.DataFrame(columns, index, copy=False).set_axis(self._columns, axis=1)
        places = list(self._places) if keys else []
        in_order = places == sorted(places)
        for count, (place, key) in enumerate(keys.items()):
            at = count + (sum(own < place for own in places) if in_order else 0)
            frame.insert(at, obj.columns[place], key.set_axis(index), allow_duplicates=True)
        return frame

    def _carried_on(
        self, columns: dict[int, Any], rows: Ints, groups: Ints
    ) -> tuple[pd.Index, dict[int, Any]]:
        """The index and the key columns, with the rows that a horizon adds."""
        index = self.obj.index
        dates = self.axis.labels_at(rows)
        if self._time is None and not self._by:
            return _joined(index, dates), {
                place: _extended(own, None, len(rows)) for place, own in columns.items()
            }
        new = [(key, self._groups.get_level_values(at)[groups]) for at, key in enumerate(self._by)]
        if self._time is not None:
            new.append((self._time, dates))
        if any(key.column is None and key.level is None for key, _ in new):
            raise OptionError(
                "horizon adds rows, which need keys: pass by= and time= as names of columns or "
                "index levels, not as arrays."
            )
        in_columns = {key.column: labels for key, labels in new}
        columns = {at: _extended(own, in_columns.get(at), len(rows)) for at, own in columns.items()}
        in_levels = {key.level: labels for key, labels in new if key.level is not None}
        if in_levels or index.nlevels > 1:
            blank = pd.Index([None] * len(rows))
            levels = [
                _joined(index.get_level_values(level), in_levels.get(level, blank))
                for level in range(index.nlevels)
            ]
            return levels[0] if index.nlevels == 1 else pd.MultiIndex.from_arrays(levels), columns
        start = index.max() + 1 if index.dtype.kind in "iu" else len(index)
        return _joined(index, pd.RangeIndex(start, start + len(rows))), columns


def _joined(labels: pd.Index, more: pd.Index) -> pd.Index:
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.add_categories(
            more.dropna().unique().difference(labels.categories, sort=False)
        )
    if (
        not more.hasnans
        and labels.dtype != more.dtype
        and labels.dtype.kind in (more.dtype.kind, "O")
    ):
        more = more.astype(labels.dtype)
    joined = labels.append(more).rename(labels.name)
    if isinstance(joined, pd.DatetimeIndex) and joined.freq is None and labels.freq is not None:
        regular = pd.date_range(joined[0], periods=len(joined), freq=labels.freq, unit=joined.unit)
        return regular.rename(labels.name) if regular.equals(joined) else joined
    return joined


def _extended(column: pd.Series, more: pd.Index | None, count: int) -> pd.Series:
    if more is None:
        return column.reset_index(drop=True).reindex(range(len(column) + count))
    return pd.Series(_joined(pd.Index(column), more))


def _groups(keys: Sequence[Key]) -> tuple[Ints, pd.Index]:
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


def _is_scattered(frame: pd.DataFrame) -> bool:
    return not np.may_share_memory(frame.iloc[:1].to_numpy(), frame.iloc[:1, 0].to_numpy())
