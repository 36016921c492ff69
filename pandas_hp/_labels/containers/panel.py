"""The common form of all containers: a (time x series) array with names and dates."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.extensions import ExtensionArray

from pandas_hp import _limits
from pandas_hp._core.findings import Message
from pandas_hp._labels.containers.codes import Attrs
from pandas_hp._labels.containers.units import Meaning
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints
from pandas_hp.errors import LimitError, OptionError


class KeySet(NamedTuple):
    """One way to name series: by column, by group, or by both."""

    keys: pd.Index
    codes: Ints  # each series' key


def listed(items: Iterable[object], most: int = 6) -> str:
    texts = [repr(plain(item)) for item, _ in zip(items, range(most + 1), strict=False)]
    return ", ".join(texts[:most]) + (", ..." if len(texts) > most else "")


def plain(label: Any) -> Any:
    """A label without numpy's type around it."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def key_set(labels: pd.Index) -> KeySet:
    codes, keys = pd.factorize(labels, use_na_sentinel=False)
    return KeySet(keys, codes)


def level_key_sets(index: pd.Index) -> list[KeySet]:
    levels = range(index.nlevels) if index.nlevels > 1 else ()
    return [key_set(index), *(key_set(index.get_level_values(level)) for level in levels)]


class Panel:
    """Series side by side, with what is needed to name them, date them and put results back.

    Rows are those of `axis`. Options that name dates are read on `dates`, which is the same axis
    unless the panel is a part of a long table, or its groups each have their own times.
    """

    axis: TimeAxis
    values: Any  # (rows x series), or a dask array (rows x any dimensions)
    positions: Ints | None  # the calendar row of each row of `values`
    count: int
    is_single: bool
    attrs: Attrs
    is_lazy = False
    has_own_times = False
    doubts: Sequence[str] = ()  # warnings about the panel as a whole
    faults: Array | None = None  # for each series, a message if it holds a non-number
    dtype: np.dtype = np.dtype(np.float64)

    @property
    def dates(self) -> TimeAxis:
        return self.axis

    def date_rows(self, columns: Ints | slice) -> Ints:
        """The row of `dates` of each cell, as (rows x these series or 1); -1 past an end."""
        return np.arange(self.axis.rows)[:, None]

    def from_dates(self, table: Floats, columns: Ints | slice = slice(None)) -> Floats:
        """A table moved from the rows of `dates` to the panel's rows, for these series."""
        return table

    def axis_of(self, column: int) -> TimeAxis:
        """The axis that dates one series' rows."""
        return self.axis

    def labels_at(self, rows: Ints, columns: Ints) -> pd.Index:
        """The label that each of these series gives to its row."""
        return self.axis.labels_at(rows)

    def date_axes(self) -> Sequence[tuple[TimeAxis, Ints | slice]]:
        """Pairs of an axis and the series that it dates. All have the row numbers of `dates`."""
        return [(self.dates, slice(None))]

    def span_of(
        self,
        key: object,
        option: str,
        series: Ints | slice = slice(None),
        may_be_empty: bool = False,
    ) -> Ints:
        """The first and last row of `dates` that a date or period covers, (2 x series or 1)."""
        return np.array(self.dates.span_of(key, option, may_be_empty))[:, None]

    def times_of(self, labels: pd.Index, option: str) -> Floats:
        """Where `labels` lie on each series' axis, in its units, (labels x series or 1)."""
        return (self.dates if self.dates.is_uneven else self.axis).times_of(labels, option)[:, None]

    def with_dates(self, rows: Ints, values: Array) -> tuple[pd.Index, Array]:
        """The dates of a (`rows` x series) result, and the result with a row for each date."""
        return self.axis.labels_at(rows), values

    @property
    def times(self) -> Floats | None:
        """The (rows x series or 1) times under ``uneven``; NaN after a series' last row."""
        return None if self.dates.times is None else self.dates.times[:, None]

    @lazy
    def index(self) -> pd.Index:
        """The series' labels."""
        raise NotImplementedError

    def name(self, column: int) -> str:
        label = plain(self.index[column])
        return "the series" if self.is_single and label == 0 else f"series {label!r}"

    def render(self, message: Message, column: int) -> str:
        """A message about one series, with its rows written as dates."""
        return "".join(
            part if isinstance(part, str) else self.axis_of(column).date(part) for part in message
        )

    @lazy
    def key_sets(self) -> list[KeySet]:
        return level_key_sets(self.index)

    def match(self, keys: Sequence[Hashable] | pd.Index, option: str, partial: bool) -> Ints:
        """The place among `keys` of each series' key; -1 for none, if that is allowed.

        Unknown keys are ignored if every series has a key. With `partial`, series may be left out,
        so an unknown key is an error: it may be misspelt.
        """
        if isinstance(keys, pd.Index) and keys.equals(self.index):
            return np.arange(self.count)
        lookups = [{key: code for code, key in enumerate(way.keys)} for way in self.key_sets]
        places = [np.full(len(way.keys), -1) for way in self.key_sets]
        unknown = []
        for place, key in enumerate(keys):
            hits = [way for way, lookup in enumerate(lookups) if key in lookup]
            if not hits:
                unknown += [] if self.was_left_out(key) else [key]
                continue
            named = [self.key_sets[way].codes == lookups[way][key] for way in hits[:2] if hits[1:]]
            way, code = hits[0], lookups[hits[0]][key]
            if (named and (named[0] != named[1]).any()) or places[way][code] >= 0:
                raise OptionError(
                    f"The key {plain(key)!r} in {option} is ambiguous or repeated. "
                    f"Name each series once and in full, like {plain(self.index[0])!r}."
                )
            places[way][code] = place
        found = np.array([at[way.codes] for at, way in zip(places, self.key_sets, strict=True)])
        counts = (found >= 0).sum(axis=0)
        if (counts > 1).any():
            name = self.name(int((counts > 1).argmax()))
            raise OptionError(f"{option} is ambiguous: two of its keys both cover {name}.")
        lacking = not partial and not counts.all()
        if unknown and (partial or lacking):
            gap = f", and has no value for {listed(self.index[counts == 0])}" if lacking else ""
            raise OptionError(
                f"{option} names {plain(unknown[0])!r}, which is no series here{gap}. "
                f"The series are {listed(self.index)}."
            )
        if lacking:
            raise OptionError(f"{option} has no value for {listed(self.index[counts == 0])}.")
        return found.max(axis=0)

    def was_left_out(self, key: Hashable) -> bool:
        """Whether `key` names a series that the caller's object has, but that is not filtered."""
        return False

    def own_part(self, value: Any, option: str, partial: bool = False) -> Any:
        """The part of an option that concerns this panel; None if it is left out."""
        return value

    def per_series(self, value: Any, option: str, partial: bool = False) -> Any:
        """One item per series (None where left out), or a single item that all share."""
        value = self.own_part(value, option, partial)
        if isinstance(value, xr.DataArray):
            return self.from_dataarray(value, option)
        if not isinstance(value, Mapping | pd.Series):
            return np.fromiter([value], object)
        if isinstance(value, pd.Series):
            keys = value.index
            items = value.to_numpy(na_value=np.nan) if value.hasnans else value.to_numpy()
        else:
            keys, items = list(value), np.fromiter(value.values(), object)
        places = self.match(keys, option, partial)
        return items[places] if (places >= 0).all() else np.append(items, np.array([None]))[places]

    def from_dataarray(self, value: xr.DataArray, option: str) -> Any:
        if value.ndim:
            return self.per_series(value.to_series(), option)
        # As an item, a length of time in nanoseconds would be a bare integer.
        return self.per_series(
            value.values[()] if value.dtype.kind == "m" else value.item(), option
        )

    def shaped_like_data(self, value: Any, option: str) -> Any:
        """An option laid out like the data, as (calendar rows x series or 1); else None."""
        raise NotImplementedError

    def check_reach(self, rows: int, option: str) -> None:
        if rows - self.dates.rows > _limits.HORIZON:
            raise LimitError(
                f"{option} reaches {rows - self.dates.rows:,} periods past the data; "
                f"the limit is {_limits.HORIZON:,}."
            )

    def on_calendar(self, values: Array, rows: Ints, option: str) -> Array:
        """`values` moved to these rows of `dates`, NaN elsewhere. Rows before 0 are lost."""
        self.check_reach(int(rows.max(initial=0)) + 1, option)
        length = max(self.dates.rows, int(rows.max(initial=0)) + 1)
        grid = np.full((length, values.shape[1]), np.nan)
        grid[rows[rows >= 0]] = values[rows >= 0]
        return self.dates.fill_repeats(grid, rows[rows >= 0])

    def result_rows(self, horizon: int) -> Ints | int:
        """The calendar rows that `restore` wants, in its order."""
        if self.positions is None:
            return self.axis.rows + horizon
        return np.concatenate([self.positions, self.axis.rows + np.arange(horizon)])

    def restore(self, values: Any, meaning: Meaning) -> Any:
        """A result in the caller's own container."""
        raise NotImplementedError

    def restore_at(self, values: Any, labels: pd.Index, meaning: Meaning) -> Any:
        """A result with a row for each of `labels`, in the caller's kind of container."""
        raise NotImplementedError

    def restore_per_series(self, values: Any, name: str) -> Any:
        """One value per series, in a form that options accept."""
        if self.is_single:
            return plain(values[0]) if values.dtype == object else values[0].item()
        return pd.Series(values, index=self.index.view(), name=name)

    def restore_table(self, table: dict[str, Any]) -> Any:
        return pd.DataFrame(table, index=self.index.view())

    def pools(self) -> tuple[Ints, pd.Index | None]:
        """Each series' pool for a pooled lambda (or one pool for all), and the pools' labels."""
        return np.zeros(1, np.int64), None


def dates_at(panel: Panel, rows: Ints, columns: Ints | None = None) -> ExtensionArray:
    """The labels of `rows`; missing where a row is -1.

    `columns` says whose row each is, since groups may have different dates. By default there is
    one row for each series.
    """
    known = rows >= 0
    if not known.any():
        return with_missing(panel.axis.labels[:0], known)
    columns = np.arange(len(rows)) if columns is None else columns
    return with_missing(panel.labels_at(rows[known], columns[known]), known)


def with_missing(labels: pd.Index, known: Bools) -> ExtensionArray:
    """`labels` in the places that are `known`, and missing values in the others."""
    if known.all():
        return pd.Series(labels).array
    column = pd.Series(
        labels, np.flatnonzero(known), "Int64" if labels.dtype.kind in "iu" else None
    )
    return column.reindex(range(len(known))).array
