"""One call's values on the series and dates of another, matched by label."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pandas_hp._core.cutting import Cuttable
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.containers.source import Source
from pandas_hp._typing import Ints

Record = TypeVar("Record", bound=Cuttable)

# Every variable of a Dataset asks for the labels of all.
_LABELS: WeakKeyDictionary[Source, pd.Index] = WeakKeyDictionary()


def series_labels(call: Call) -> pd.Index:
    """The labels of all its series, panel after panel."""
    if (source := call.source) not in _LABELS:
        tables = [pd.DataFrame(index=panel.index) for panel in source.panels]
        _LABELS[source] = source.join_tables(tables).index
    return _LABELS[source]


def _numbered(labels: pd.Index) -> pd.Index:
    """Repeated labels, made unique by their order."""
    codes = pd.Series(labels.to_flat_index().factorize(use_na_sentinel=False)[0])
    return pd.Index(
        list(zip(labels, codes.groupby(codes).cumcount(), strict=True)), tupleize_cols=False
    )


def series_places(call: Call, target: Call) -> Ints:
    """Where each series of `target` lies among those of `call`; -1 if nowhere."""
    labels, wanted = series_labels(call), series_labels(target)
    # Two releases of a single series often have the names of the releases.
    if labels.equals(wanted) or (len(labels) == len(wanted) == 1):
        return np.arange(len(labels))
    if labels.nlevels != wanted.nlevels:
        return np.full(len(wanted), -1)
    if labels.nlevels > 1 and None not in wanted.names and {*labels.names} == {*wanted.names}:
        labels = labels.reorder_levels(wanted.names)
    if not labels.is_unique:
        labels, wanted = _numbered(labels), _numbered(wanted)
    return labels.get_indexer(wanted)


class Match(NamedTuple):
    """A computation that holds some series of another call's `panel`."""

    computation: Computation
    panel: Panel
    columns: Ints  # each of the panel's series in the computation, or -1

    def _rows_in_panel(self, length: int) -> Ints:
        """The panel's row for each of the computation's first rows. It may lie outside."""
        axis, source = self.panel.axis, self.computation.panel.axis
        if source.labels.equals(axis.labels):
            return np.arange(length)
        labels = source.labels_at(np.arange(length))
        if axis.stamps is None and labels.dtype.kind not in "iu":
            return axis.labels.get_indexer(labels)
        return axis.rows_of(labels, "the other result")

    def source_rows(self, length: int, rows: int) -> Ints:
        """Which of the computation's first `length` rows each of the panel's is, or -1."""
        targets, source = self._rows_in_panel(length), np.full(rows, -1)
        inside = (targets >= 0) & (targets < rows)
        source[targets[inside]] = np.flatnonzero(inside)
        return source

    @property
    def offset(self) -> int | None:
        """The panel's row of the computation's first, if the two have the same steps."""
        targets = self._rows_in_panel(self.computation.panel.axis.rows)
        is_even = targets.size and (np.diff(targets) == 1).all() and not self.panel.axis.is_uneven
        return int(targets[0]) if is_even else None

    def picked(self, record: Record) -> Record:
        """A part or a job of the computation, for the panel's series.

        A series that the computation lacks gets the values of its first.
        """
        source = self.computation.panel

        def pick(array: Any) -> Any:
            if not isinstance(array, np.ndarray):
                front = array.shape[: array.ndim - len(getattr(source, "shape", ()))]
                array = array.reshape(*front, source.count)
            elif array.shape[-1] == 1:
                return array
            return in_shape_of(self.panel, array[..., self.columns.clip(min=0)])

        return record.map_arrays(pick)

    def carried(self, record: Record, rows: int) -> Record:
        """As `picked`, and with its dates moved to the panel's first `rows` rows."""
        if (offset := self.offset) is not None:
            return self.picked(record.cropped(-offset, rows - offset))
        source = self.source_rows(self.computation.panel.axis.rows, rows)

        def move(array: Any, fill: float) -> Any:
            is_shared = (source >= 0).reshape(-1, *[1] * (array.ndim - 1))
            return np.where(is_shared, array[source.clip(min=0)], np.array(fill, array.dtype))

        return self.picked(record.map_dated(move))


def in_shape_of(panel: Panel, array: Any) -> Any:
    """An array with the series on its last axis, as the panel's job holds it: lazy if both are."""
    if isinstance(array, np.ndarray) or not (isinstance(panel, ArrayPanel) and panel.is_lazy):
        return np.asarray(array)
    return array.reshape(*array.shape[:-1], *panel.shape)


def matches(call: Call, target: Call, panel: Panel) -> Iterator[Match]:
    """The computations of `call` that hold some series of `panel`, which is one of `target`."""
    places, panels = series_places(call, target), target.source.panels
    if panel in panels:
        first = sum(earlier.count for earlier in panels[: panels.index(panel)])
        places = places[first : first + panel.count]
    else:
        # It is a part of a ragged long table.
        places = places[panels[0].index.get_indexer(panel.index)]
    for computation in call.computations:
        inside = (places >= 0) & (places < computation.panel.count)
        if inside.any():
            yield Match(computation, panel, np.where(inside, places, -1))
        places = places - computation.panel.count


def aligned(
    call: Call,
    name: str,
    target: Call,
    panel: Panel,
    rows: int,
    series: Ints | slice = slice(None),
    horizon: int | None = None,
) -> Any:
    """A field of `call` on some series of `panel`, (rows x series). It is NaN where there is none.

    It is lazy if `call` is.
    """
    result: Any = np.full((rows, np.arange(panel.count)[series].size), np.nan)
    for match in matches(call, target, panel):
        source, columns = match.computation.panel, match.columns[series]
        length = source.axis.rows + (call.horizon if horizon is None else horizon)
        values = match.computation.field(name, length).reshape(length, source.count)
        source_rows = match.source_rows(length, rows)
        is_shared = (source_rows >= 0)[:, None] & (columns >= 0)
        result = np.where(is_shared, values[:, columns][source_rows], result)
    return result
