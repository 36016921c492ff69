"""The columns of a pandas object that are filtered, as numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.findings import Message
from pandas_hp._labels.containers import frame_layout as layout
from pandas_hp._labels.containers.cells import (
    FLOAT64,
    cure_for,
    holds_only_numbers,
    is_numeric,
    read_cells,
)
from pandas_hp._labels.containers.frame_rows import Rows
from pandas_hp._labels.containers.panel import plain
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Ints
from pandas_hp.errors import DataError, DateError, OptionError

_LARGE_FRAME = 4_000_000


class _ColumnSlices:
    """A large frame whose columns lie apart in memory. It is gathered a block at a time."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame, self.shape = frame, frame.shape
        self.flags = np.empty((2, 2), order="F").flags

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        return self._frame.iloc[key].to_numpy(np.float64)


def _lies_apart(frame: pd.DataFrame) -> bool:
    return not np.may_share_memory(frame.iloc[:1].to_numpy(), frame.iloc[:1, 0].to_numpy())


class Columns:
    """`places` are the filtered columns' positions, and `passed` those passed through."""

    def __init__(
        self, obj: Any, rows: Rows, picks: Any, numeric_only: bool, sides: Sequence[str]
    ) -> None:
        self._obj, self._rows = obj, rows
        self._unread: list[tuple[int, Ints]] = []
        self.places: Sequence[int] = range(1)
        self.passed: list[int] = []
        self.give_series = obj.ndim == 1
        if obj.ndim == 2:
            self._choose(picks, numeric_only, sides)
        elif picks is not None:
            raise OptionError("columns= picks from a DataFrame, but this is a Series.")
        else:
            self.dtypes = [obj.dtype]
        dtypes = self.dtypes
        self.kinds = set(
            dtypes[:1] if dtypes.count(dtypes[0] if dtypes else 0) == len(dtypes) else dtypes
        )

    def _choose(self, picks: Any, numeric_only: bool, sides: Sequence[str]) -> None:
        frame, rows = self._obj, self._rows
        keys = [key.column for key in (*rows.by, rows.time) if key is not None]
        dtypes = frame.dtypes.to_numpy().tolist()
        places: Sequence[int] = range(len(dtypes))
        if picks is not None:
            places, self.give_series = layout.picked_columns(frame, picks)
        else:
            keys += [layout.find_key(frame, label, "a column").column for label in sides]
            if rows.axis.stamps is None and not rows.by:
                layout.refuse_dates_along_columns(frame)
        self.passed = sorted({place for place in keys if place is not None})
        if self.passed:
            places = [place for place in places if place not in self.passed]
        if numeric_only:
            places = [
                place
                for place in places
                if is_numeric(dtypes[place]) or holds_only_numbers(frame.iloc[:, place])
            ]
        self.places = places
        self.dtypes = dtypes if isinstance(places, range) else [dtypes[place] for place in places]
        if rows.axis.stamps is None:
            self._refuse_overlooked_dates(dtypes, picked=picks is not None)
            if layout.is_split_wrongly(frame):
                raise DataError("The row labels hold parts of the numbers.")
        if not places and (dtypes or layout.reading_hint(frame)):
            raise DataError("There is no column of numbers to filter.")

    def _refuse_overlooked_dates(self, dtypes: list[Any], picked: bool) -> None:
        """Rows that count in their order must not have dates that say otherwise."""
        frame = self._obj
        labels = () if frame.columns.dtype.kind in "iuf" else frame.columns.tolist()
        suspects = [place for place, label in enumerate(labels) if layout.is_year_name(label)]
        if dtypes.count(FLOAT64) < len(dtypes):
            suspects += [place for place, dtype in enumerate(dtypes) if not is_numeric(dtype)]
        for place in suspects:
            column = frame.iloc[:, place]
            if place in self.passed or not layout.is_date_column(column):
                continue
            if place in self.places and not picked:
                raise layout.text_column_error(frame, place, has_time=False)
            codes, dates = layout.Key(column.name, column).factorized()
            rows = np.append(TimeAxis(dates, None, True).row_of_label, -1)[codes]
            if (pd.Series(rows).groupby(self._rows.group).diff().dropna() != 1).any():
                name = plain(column.name)
                raise DateError(
                    f"The rows do not follow the dates in the column {name!r} one by one. Pass "
                    f"time={name!r}, and by= if there are several series."
                )

    @lazy
    def labels(self) -> pd.Index:
        obj = self._obj
        if obj.ndim == 1:
            return pd.Index([0 if obj.name is None else obj.name], tupleize_cols=False)
        return obj.columns if isinstance(self.places, range) else obj.columns[self.places]

    def _column(self, number: int) -> pd.Series:
        return self._obj if self._obj.ndim == 1 else self._obj.iloc[:, self.places[number]]

    def numbers(self) -> Any:
        """(input rows x columns), without a copy where that is possible."""
        obj = self._obj
        if all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in self.kinds):
            if obj.ndim == 1:
                return obj.to_numpy()[:, None]
            part = obj if isinstance(self.places, range) else obj.iloc[:, self.places]
            if part.size > _LARGE_FRAME and not self._rows.by and _lies_apart(part):
                return _ColumnSlices(part)
            return part.to_numpy()
        numbers = np.empty((len(obj), len(self.places)), order="F")
        for number, place in enumerate(self.places):
            cells = read_cells(self._column(number))
            if cells is None and obj.ndim == 1:
                example = next(iter(obj.dropna()), None)
                raise DataError(
                    f"The series holds no real numbers: {example!r}, ... ({obj.dtype})."
                )
            if cells is None:
                raise layout.text_column_error(obj, place, self._rows.axis.stamps is not None)
            numbers[:, number] = cells.numbers
            if cells.unread is not None:
                self._unread.append((number, cells.unread))
        if self._unread and layout.reading_hint(obj):
            raise DataError("The columns have no names, and hold text above their numbers.")
        return numbers

    def faults(self) -> dict[int, Message]:
        """The first cell of each series that is not a number."""
        faults: dict[int, Message] = {}
        for number, unread in self._unread:
            row, group, column = self._rows.row, self._rows.group, self._column(number)
            unread = unread[row[unread] >= 0]
            unread = unread[row[unread].argsort(kind="stable")]
            for first in unread[np.unique(group[unread], return_index=True)[1]]:
                item = column.iloc[first]
                cure = f" is not a number. {cure_for(item)}"
                faults[group[first] * len(self.places) + number] = (
                    f"{item!r} at ",
                    int(row[first]),
                    cure,
                )
        return faults
