"""Series and DataFrames, wide or long, as panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._core.findings import message_array
from pandas_hp._labels.containers import frame_options
from pandas_hp._labels.containers.cells import FLOAT32, FLOAT64, as_dtype, result_dtype
from pandas_hp._labels.containers.frame_columns import Columns
from pandas_hp._labels.containers.frame_horizon import Added, added_rows, carried_on
from pandas_hp._labels.containers.frame_rows import Rows
from pandas_hp._labels.containers.panel import (
    KeySet,
    Meaning,
    Panel,
    dates_at,
    key_set,
    level_key_sets,
)
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import LimitError

_NOTHING_ADDED = Added(np.zeros(0, np.int64), np.zeros(0, np.int64))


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
        side_columns: Sequence[str] = (),
    ) -> None:
        self.obj = obj
        self.rows = rows = Rows(obj, per_year, by, time)
        self.columns = Columns(obj, rows, columns, numeric_only, side_columns)
        self.axis, self.positions = rows.axis, None if rows.by else rows.axis.positions
        self.is_single = self.columns.give_series and not rows.by
        self.dtype = FLOAT32 if self.columns.kinds == {FLOAT32} else FLOAT64
        cells = self.columns.numbers()
        self.count = rows.group_count * cells.shape[1]
        if not rows.are_in_place:
            self._check_size(len(obj) * cells.shape[1])
            rows.check(cells)
        self.values = rows.scattered(cells) if rows.by else cells
        if faults := self.columns.faults():
            self.faults = message_array(faults.get(column) for column in range(self.count))

    def _check_size(self, given: int) -> None:
        axis = self.axis
        absent = axis.rows * self.count - given
        if absent > _limits.ADDED_CELLS + 20 * given:
            raise LimitError(
                f"On their common calendar, {axis.date(0)} to {axis.date(axis.rows - 1)}, these "
                f"series would have {absent:,} absent values. Correct any stray date, or filter "
                "series of like dates together."
            )

    @lazy
    def _column_of_series(self) -> Ints:
        return np.tile(np.arange(len(self.columns.places)), self.rows.group_count)

    @lazy
    def _parts(self) -> tuple[pd.Index, pd.Index]:
        """Each series' group and column."""
        labels = self.columns.labels
        return self.rows.groups.repeat(len(labels)), labels[self._column_of_series]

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

    def pools(self) -> tuple[Ints, pd.Index | None]:
        if not self.rows.by or self.columns.give_series:
            return super().pools()
        return self._column_of_series, self.columns.labels

    def shaped_like_data(self, value: Any, option: str) -> Any:
        if keys := frame_options.own_keys(self.obj, self.rows, value, option):
            return frame_options.by_keys(self, value, keys, option)
        return frame_options.by_row(self.obj, self.rows, self.columns.labels, value, option)

    def detach(self) -> None:
        if not self.rows.by:
            super().detach()
        self.obj = self.obj.copy(deep=bool(self.columns.passed))

    def _added(self, horizon: int) -> Added:
        if not horizon:
            return _NOTHING_ADDED
        present = ~np.isnan(self.values[:, :])
        present = present.reshape(len(present), self.rows.group_count, -1).any(axis=2)
        rows = np.arange(len(present)) if self.positions is None else self.positions
        last = np.where(present, rows[:, None], -1).max(axis=0, initial=-1)
        return added_rows(self.rows, last, horizon)

    def result_rows(self, horizon: int) -> Ints | int:
        if self.rows.by:
            return self.axis.rows + horizon
        added = self._added(horizon).row
        if self.rows.are_in_place:
            return self.axis.rows + len(added)
        return np.concatenate([self.rows.row, added])

    def restore(self, values: Array, meaning: Meaning, keyed: bool = False) -> Any:
        """With `keyed`, the groups and the time are the index, wherever they were."""
        obj, rows, added = self.obj, self.rows, self._added(meaning.horizon)
        index, count = obj.index, len(added.row)
        passed = [] if self.columns.give_series else self.columns.passed
        others = {place: obj.iloc[:, place] for place in passed}
        if rows.by:
            cells = rows.cell
            if count:
                cells = np.concatenate([cells, added.row * rows.group_count + added.group])
            values = values.reshape(len(values) * rows.group_count, len(self.columns.places))
            values = (
                values.take(cells, axis=0)
                if len(values)
                else np.empty((len(cells), values.shape[1]))
            )
            values[cells < 0] = np.nan
        if keyed and (rows.by or rows.time):
            index, others = self._key_index(added), {}
        elif count:
            index, others = carried_on(index, others, rows, added)
        result = self._container(values, index, others)
        if count and self.positions is not None and (np.diff(self.positions) < 0).all():
            # Newest first: the added rows go on top.
            return result.iloc[np.r_[len(result) - 1 : len(obj) - 1 : -1, : len(obj)]]
        return result

    def _key_index(self, added: Added) -> pd.Index:
        rows = self.rows
        dates = dates_at(self, np.concatenate([rows.row, added.row]))
        dates = pd.Index(dates, name=self.axis.labels.name)
        if not rows.by:
            return dates
        groups = rows.groups.to_frame(index=False).reindex(
            np.concatenate([rows.group, added.group])
        )
        return pd.MultiIndex.from_arrays([*(own for _, own in groups.items()), dates])

    def _container(self, values: Array, index: pd.Index, others: dict[int, Any]) -> Any:
        obj, columns = self.obj, self.columns
        kinds = [result_dtype(kind) for kind in columns.kinds] or [FLOAT64]
        if columns.give_series:
            name = obj.name if obj.ndim == 1 else columns.labels[0]
            return pd.Series(as_dtype(values[:, 0], kinds[0]), index, name=name, copy=False)
        if len(set(kinds)) == 1 and isinstance(kinds[0], np.dtype):
            frame = pd.DataFrame(as_dtype(values, kinds[0]), index, columns.labels, copy=False)
        else:
            typed = map(as_dtype, values.T, map(result_dtype, columns.dtypes))
            frame = pd.DataFrame(dict(enumerate(typed)), index, copy=False)
            frame = frame.set_axis(columns.labels, axis=1)
        places = list(columns.places) if others else []
        in_order = places == sorted(places)
        for count, (place, other) in enumerate(others.items()):
            at = count + (sum(own < place for own in places) if in_order else 0)
            frame.insert(at, obj.columns[place], other.set_axis(index), allow_duplicates=True)
        return frame
