"""The columns of a pandas object that are filtered, as numbers."""

from collections.abc import Sequence
from typing import cast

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
from pandas_hp._labels.containers.panel import listed, plain
from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.names import is_time_name, is_year_name
from pandas_hp._labels.time.reading import looks_dated
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Ints
from pandas_hp.errors import DataError, DateError, HPError, OptionError

_LARGE_FRAME = 4_000_000


class _ColumnSlices:
    """A large frame whose columns are not one array. It is copied a block at a time."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame, self.shape = frame, frame.shape
        self.flags = np.empty((2, 2), order="F").flags  # so that blocks are cut by column

    def __getitem__(self, key: tuple[slice, slice]) -> Array:
        return self._frame.iloc[key].to_numpy(np.float64)


def _has_separate_columns(frame: pd.DataFrame) -> bool:
    return not np.may_share_memory(frame.iloc[:1].to_numpy(), frame.iloc[:1, 0].to_numpy())


def _follow_one_by_one(dates: pd.Series, group: Ints) -> bool:
    """Whether each date is one period after the one before it in its group."""
    codes, labels = Key(dates.name, dates).factorized()
    try:
        rows = np.append(EvenAxis(labels, as_time=True).row_of_label, -1)[codes]
    except HPError:
        return False
    return bool((pd.Series(rows).groupby(group).diff().dropna() == 1).all())


class Columns:
    """The columns at `places` are filtered, and those at `passed` are copied to the result.

    `picks` is the option ``columns``, and `sides` are the columns that other options name.
    """

    def __init__(
        self, obj: Table, layout: Layout, picks: object, numeric_only: bool, sides: Sequence[str]
    ) -> None:
        self.obj, self._are_picked = obj, picks is not None
        self._unread: list[tuple[int, Bools]] = []  # columns, and their cells that are no numbers
        self.places: Sequence[int] = range(1)
        self.passed: list[int] = []
        self.doubts: list[str] = []
        self._stored_as_text: list[object] = []
        self.give_series = obj.ndim == 1
        if obj.ndim == 2:
            self._choose(layout, picks, numeric_only, sides)
        elif picks is not None:
            raise OptionError("columns= picks from a DataFrame, but this is a Series.")
        else:
            self.dtypes = [obj.dtype]
        # Hashing thousands of equal types is slower than comparing them.
        are_alike = bool(self.dtypes) and self.dtypes.count(self.dtypes[0]) == len(self.dtypes)
        self.kinds = set(self.dtypes[:1] if are_alike else self.dtypes)

    def _choose(
        self, layout: Layout, picks: object, numeric_only: bool, sides: Sequence[str]
    ) -> None:
        frame = self.obj
        keys = [key.column for key in layout.sources]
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
            places = [at for at in places if is_numeric(dtypes[at]) or self._is_kept(at)]
        self.places = places
        self.dtypes = dtypes if isinstance(places, range) else [dtypes[place] for place in places]
        self._all_dtypes = dtypes

    def _is_kept(self, place: int) -> bool:
        """Whether ``numeric_only`` keeps a column that is not of a numeric type."""
        column = self.obj.iloc[:, place]
        if holds_only_numbers(column):
            return True
        if read_cells(sample := column.dropna().iloc[:200]) and not is_date_column(sample):
            self._stored_as_text.append(column.name)
        return False

    def observed(self) -> Bools:
        """The rows in which any filtered column has a value."""
        return pd.DataFrame(self._filtered).notna().to_numpy().any(axis=1)

    @property
    def _filtered(self) -> Table:
        return self.obj if isinstance(self.places, range) else self.obj.iloc[:, self.places]

    def check(self, rows: Rows) -> None:
        """Refuse a frame whose dates or numbers lie elsewhere than the call assumes."""
        frame = self.obj
        if frame.ndim == 1:
            return
        index, may_be_wide = frame.index, not (rows.by or self._are_picked)
        is_numbered = rows.time is None and index.dtype.kind in "iu" and index.name is None
        is_undated = rows.dates.stamps is None or (is_numbered and not rows.dates.is_dated)
        # With freq="Y", the row numbers 0, 1, ... are read as years.
        is_from_zero = is_numbered and 0 in index[:1]
        if may_be_wide and (is_undated or is_from_zero) and (text := misread.year_headers(frame)):
            self.doubts.append(text)
            rows.dates.dating_advice = f" {text}"
        if is_undated:
            if may_be_wide:
                misread.refuse_dates_along_columns(frame)
            self._look_for_dates(rows)
            if misread.separator_left_in(frame):
                raise DataError("The rows have not been split into their fields.")
        advice = ""
        if self._stored_as_text:
            advice = (
                f"numeric_only=True left out {listed(self._stored_as_text)}, where numbers are "
                "stored as text. To filter them, leave it out and name the columns with columns=."
            )
            self.doubts.append(advice)
        if not self.places and (frame.shape[1] or misread.reading_hint(frame)):
            raise DataError(f"There is no column of numbers to filter. {advice}".strip())

    def _look_for_dates(self, rows: Rows) -> None:
        """Look for a column of dates that the call overlooks, and that the rows may not follow."""
        frame, dtypes = self.obj, self._all_dtypes
        is_in_order = rows.dates.stamps is None
        if dtypes.count(FLOAT64) == len(dtypes) and frame.columns.dtype.kind in "iuf":
            return
        for place, (label, dtype) in enumerate(zip(frame.columns.tolist(), dtypes, strict=True)):
            # Whole numbers such as 1990 or 199001 only may be dates, unless they are named "year".
            is_unsure = is_numeric(dtype) and not is_year_name(label)
            may_be_dates = not is_unsure or (dtype.kind in "iu" and is_time_name(label))
            if place in self.passed or not may_be_dates:
                continue
            column, name = frame.iloc[:, place], plain(label)
            if not (
                looks_dated(pd.Index(column.dropna())) if is_unsure else is_date_column(column)
            ):
                continue
            if not is_unsure and place in self.places and not self._are_picked:
                raise misread.text_column_error(column, has_time=False)
            advice = f"If they are the time, pass time={name!r}"
            if is_in_order and _follow_one_by_one(column, rows.group):
                rows.dates.dating_advice = f" The column {name!r} holds dates. {advice}."
                continue
            problem = (
                f"The rows do not follow the dates in the column {name!r} one by one. {advice}, "
                "and by= if there are several series; if not, drop that column."
            )
            if not is_unsure:
                raise DateError(problem)
            # Years that repeat are a base year, or only part of the date.
            if is_in_order and pd.MultiIndex.from_arrays([rows.group, column.array]).is_unique:
                self.doubts.append(problem)

    @lazy
    def labels(self) -> pd.Index:
        obj = self.obj
        if obj.ndim == 1:
            return pd.Index([0 if obj.name is None else obj.name], tupleize_cols=False)
        return obj.columns if isinstance(self.places, range) else obj.columns[self.places]

    def _column(self, number: int) -> pd.Series:
        return self.obj if self.obj.ndim == 1 else self.obj.iloc[:, self.places[number]]

    def numbers(self, rows: Rows) -> Array:
        """(input rows x columns), without a copy where that is possible."""
        numbers = self._stored(rows)
        if self.obj.attrs.keys().isdisjoint(ENCODING):
            return numbers
        numbers = np.array(numbers[:, :], np.float64)
        for number, (column, dtype) in enumerate(zip(numbers.T, self.dtypes, strict=True)):
            is_single = getattr(dtype, "numpy_dtype", dtype) == FLOAT32
            is_whole = isinstance(dtype, np.dtype) and dtype.kind in "iu"
            stored = column.astype(dtype if is_whole else FLOAT32 if is_single else FLOAT64)
            column[:] = decoded(
                stored, self.obj.attrs, self._column(number).name, self.doubts.append
            )
        return numbers

    def _stored(self, rows: Rows) -> Array:
        obj = self.obj
        if all(isinstance(kind, np.dtype) and kind.kind in "iuf" for kind in self.kinds):
            if len(self.places) == 1:
                return self._column(0).to_numpy()[:, None]
            part = self._filtered
            if part.size > _LARGE_FRAME and not rows.by and _has_separate_columns(part):
                return cast(Array, _ColumnSlices(part))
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
