"""The columns of a pandas object that are filtered, as numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.findings import Message
from pandas_hp._labels.containers.cells import (
    FLOAT32,
    FLOAT64,
    cure_for,
    holds_only_numbers,
    is_date_column,
    is_numeric,
    read_cells,
)
from pandas_hp._labels.containers.codes import ENCODING, decoded
from pandas_hp._labels.containers.frames import misread
from pandas_hp._labels.containers.frames.layout import Key, Layout, Table, find_key, picked_columns
from pandas_hp._labels.containers.frames.rows import Rows
from pandas_hp._labels.containers.panel import plain
from pandas_hp._labels.containers.warn import warn_caller
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._labels.time.names import is_time_name, is_year_name
from pandas_hp._labels.time.reading import looks_dated
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Ints
from pandas_hp.errors import DataError, DateError, HPError, HPWarning, OptionError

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


def _follow_one_by_one(dates: pd.Series, group: Ints) -> bool:
    codes, labels = Key(dates.name, dates).factorized()
    try:
        rows = np.append(TimeAxis(labels, None, True).row_of_label, -1)[codes]
    except HPError:
        return False
    return bool((pd.Series(rows).groupby(group).diff().dropna() == 1).all())


class Columns:
    """`places` are the filtered columns' positions, and `passed` those passed through."""

    def __init__(
        self, obj: Table, layout: Layout, picks: Any, numeric_only: bool, sides: Sequence[str]
    ) -> None:
        self._obj, self._are_picked = obj, picks is not None
        self._unread: list[tuple[int, Bools]] = []
        self.places: Sequence[int] = range(1)
        self.passed: list[int] = []
        self.give_series = obj.ndim == 1
        if obj.ndim == 2:
            self._choose(layout, picks, numeric_only, sides)
        elif picks is not None:
            raise OptionError("columns= picks from a DataFrame, but this is a Series.")
        else:
            self.dtypes = [obj.dtype]
        dtypes = self.dtypes
        self.kinds = set(
            dtypes[:1] if dtypes.count(dtypes[0] if dtypes else 0) == len(dtypes) else dtypes
        )

    def _choose(self, layout: Layout, picks: Any, numeric_only: bool, sides: Sequence[str]) -> None:
        frame = self._obj
        keys = [key.column for key in layout.homes]
        dtypes = frame.dtypes.to_numpy().tolist()
        places: Sequence[int] = range(len(dtypes))
        if picks is not None:
            places, self.give_series = picked_columns(frame, picks)
        else:
            keys += [find_key(frame, label, "a column").column for label in sides]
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
        self._all_dtypes = dtypes

    def observed(self) -> Bools:
        """The rows in which any filtered column has a value."""
        return pd.DataFrame(self._filtered).notna().to_numpy().any(axis=1)

    @property
    def _filtered(self) -> Table:
        return self._obj if isinstance(self.places, range) else self._obj.iloc[:, self.places]

    def check(self, rows: Rows) -> None:
        """Refuse a frame whose dates or numbers lie elsewhere than the call assumes."""
        frame = self._obj
        if frame.ndim == 1:
            return
        is_numbered = rows.dates.is_uneven and rows.time is None and frame.index.dtype.kind in "iu"
        if rows.dates.stamps is None or (is_numbered and frame.index.name is None):
            if not (rows.by or self._are_picked):
                misread.refuse_dates_along_columns(frame)
            self._refuse_overlooked_dates(rows)
            self._warn_of_numbered_dates(rows)
            if misread.separator_left_in(frame):
                raise DataError("The rows have not been split into their fields.")
        if not self.places and (frame.shape[1] or misread.reading_hint(frame)):
            raise DataError("There is no column of numbers to filter.")

    def _refuse_overlooked_dates(self, rows: Rows) -> None:
        """Rows that count in their order must not have dates that say otherwise."""
        frame, dtypes = self._obj, self._all_dtypes
        labels = () if frame.columns.dtype.kind in "iuf" else frame.columns.tolist()
        suspects = [place for place, label in enumerate(labels) if is_year_name(label)]
        if dtypes.count(FLOAT64) < len(dtypes):
            suspects += [place for place, dtype in enumerate(dtypes) if not is_numeric(dtype)]
        for place in suspects:
            column = frame.iloc[:, place]
            if place in self.passed or not is_date_column(column):
                continue
            if place in self.places and not self._are_picked:
                raise misread.text_column_error(column, has_time=False)
            if rows.dates.is_uneven or not _follow_one_by_one(column, rows.group):
                name = plain(column.name)
                raise DateError(
                    f"The rows do not follow the dates in the column {name!r} one by one. If "
                    f"they are the time, pass time={name!r}, and by= if there are several "
                    "series; if not, drop that column."
                )

    def _warn_of_numbered_dates(self, rows: Rows) -> None:
        """The same for whole numbers such as 1990 or 199001, which only may be dates."""
        frame, dtypes = self._obj, self._all_dtypes
        if rows.dates.is_uneven or dtypes.count(FLOAT64) == len(dtypes):
            return
        for place, dtype in enumerate(dtypes):
            if dtype.kind not in "iu" or not is_time_name(frame.columns[place]):
                continue
            column = frame.iloc[:, place]
            if place in self.passed or not looks_dated(pd.Index(column.dropna())):
                continue
            # Years that repeat are a base year, or only part of the date.
            repeats = pd.MultiIndex.from_arrays([rows.group, column.array]).has_duplicates
            if not repeats and not _follow_one_by_one(column, rows.group):
                name = plain(column.name)
                warn_caller(
                    f"The column {name!r} may hold dates, but they are out of order or unevenly "
                    "spaced, and the rows are filtered as even steps. If they are the time, pass "
                    f"time={name!r}; if not, drop that column.",
                    HPWarning,
                )

    @lazy
    def labels(self) -> pd.Index:
        obj = self._obj
        if obj.ndim == 1:
            return pd.Index([0 if obj.name is None else obj.name], tupleize_cols=False)
        return obj.columns if isinstance(self.places, range) else obj.columns[self.places]

    def _column(self, number: int) -> pd.Series:
        return self._obj if self._obj.ndim == 1 else self._obj.iloc[:, self.places[number]]

    def numbers(self, rows: Rows) -> Any:
        """(input rows x columns), without a copy where that is possible."""
        numbers = self._stored(rows)
        if self._obj.attrs.keys().isdisjoint(ENCODING):
            return numbers
        numbers = np.array(numbers[:, :], np.float64)
        for number, (column, dtype) in enumerate(zip(numbers.T, self.dtypes, strict=True)):
            is_single = getattr(dtype, "numpy_dtype", dtype) == FLOAT32
            is_whole = isinstance(dtype, np.dtype) and dtype.kind == "i"
            stored = column.astype(dtype if is_whole else FLOAT32 if is_single else FLOAT64)
            column[:] = decoded(stored, self._obj.attrs, self._column(number).name)
        return numbers

    def _stored(self, rows: Rows) -> Any:
        obj = self._obj
        if all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in self.kinds):
            if obj.ndim == 1:
                return obj.to_numpy()[:, None]
            part = self._filtered
            if part.size > _LARGE_FRAME and not rows.by and _lies_apart(part):
                return _ColumnSlices(part)
            return part.to_numpy()
        numbers = np.empty((len(obj), len(self.places)), order="F")
        for number in range(len(self.places)):
            cells = read_cells(self._column(number))
            if cells is None and obj.ndim == 1:
                example = next(iter(obj.dropna()), None)
                raise DataError(
                    f"The series holds no real numbers: {example!r}, ... ({obj.dtype})."
                )
            if cells is None:
                raise misread.text_column_error(self._column(number), rows.dates.stamps is not None)
            numbers[:, number] = cells.numbers
            if cells.unread is not None:
                self._unread.append((number, np.isin(np.arange(len(obj)), cells.unread)))
        if self._unread and obj.ndim == 2 and misread.has_header_among_rows(obj):
            raise DataError("The columns have no names, and hold text above their numbers.")
        return numbers

    def faults(self, rows: Rows) -> dict[int, Message]:
        """The first cell of each series of `rows` that is not a number."""
        faults: dict[int, Message] = {}
        for number, is_unread in self._unread:
            unread = np.flatnonzero(is_unread[rows.members] & (rows.row >= 0))
            unread = unread[rows.row[unread].argsort(kind="stable")]
            firsts = unread[np.unique(rows.group[unread], return_index=True)[1]]
            items = self._column(number).iloc[rows.members].iloc[firsts]
            for first, item in zip(firsts, items, strict=True):
                series = int(rows.group[first]) * len(self.places) + number
                cure = f" is not a number. {cure_for(item)}"
                faults[series] = f"{item!r} at ", int(rows.row[first]), cure
        return faults
