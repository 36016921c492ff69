"""Two results side by side: whether their options agree, and one's values on the other's dates."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._arima.spec import Arima
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.arrays import ArrayPanel
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.estimates import same_frequency
from pandas_hp._labels.series_keys import series_keys
from pandas_hp._options import LAYOUT
from pandas_hp._typing import Ints

# These change no cycle, are compared as they were resolved, or are what a new round changes.
_FREE = {*LAYOUT, "errors", "horizon", "min_periods", "noise", "estimates", "refit"}
_RESOLVED = {"freq", "log", "lamb", "cutoff"}
_DATA = {"forecasts", "nowcast"}
_TABLES = pd.Series, pd.DataFrame, xr.DataArray, xr.Dataset, np.ndarray


def _equal(one: Any, other: Any, by_series: bool = False) -> bool:
    """With `by_series`, keys that only one side has are of series that entered or left."""
    if isinstance(one, pd.Series) and isinstance(other, pd.Series):
        one, other = one.to_dict(), other.to_dict()
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        common = one.keys() & other.keys()
        is_whole = by_series or len(common) == len(one) == len(other)
        return is_whole and all(_equal(one[key], other[key], by_series=True) for key in common)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_equal, one, other))
    if isinstance(one, Arima) and isinstance(other, Arima):
        # The values of the user's regressors are data, which gain dates like any other.
        mine, theirs = ({getattr(e, "name", e) for e in x.calendar or ()} for x in (one, other))
        return mine == theirs and replace(one, calendar=None) == replace(other, calendar=None)
    if hasattr(one, "equals"):
        return type(one) is type(other) and one.equals(other)
    one, other = (x.toarray() if hasattr(x, "toarray") else x for x in (one, other))
    return bool(np.array_equal(one, other) or (one != one and other != other) is True)


def _holds_data(value: object) -> bool:
    items = value.values() if isinstance(value, Mapping) else [value]
    return any(isinstance(item, _TABLES) for item in items)


def differing_options(now: Call, before: Call) -> Iterator[str]:
    """The options under which two calls are not the same filter."""
    if now.job.get(Filter) != before.job.get(Filter):
        yield "the filter or its arguments"
    if not same_frequency(now.job.per_year, before.job.per_year):
        yield "freq"
    names = (now.options.keys() | before.options.keys()) - _FREE - _RESOLVED
    if "estimates" in now.options.keys() | before.options.keys():
        names -= {"model"}
    for name in sorted(names):
        one, other = now.options.get(name), before.options.get(name)
        if name == "breaks":
            one, other = (np.ravel(x).tolist() if np.isscalar(x) else x for x in (one, other))
        is_data = name in _DATA or (name == "weights" and _holds_data(one) and _holds_data(other))
        if (one is None) != (other is None) or not (
            is_data or _equal(one, other, by_series=name in ("model", "breaks"))
        ):
            yield name
    if not _equal(now.judgement.restrictions, before.judgement.restrictions):
        yield "restrict"
    mine, theirs = [
        [(one.on, one.method, len(one.exog), {0: one.weight, 1: one.slope}) for one in equations]
        for equations in (now.judgement.equations, before.judgement.equations)
    ]
    if not _equal(mine, theirs):
        yield "multivariate"
    for computation in now.computations:
        for other, columns in _counterparts(computation.panel, before):
            yield from _differing_by_series(computation, other, columns)


def _differing_by_series(one: Computation, other: Computation, columns: Ints) -> Iterator[str]:
    def differ(mine: Any, theirs: Any) -> bool:
        mine = np.resize(np.asarray(mine), len(columns))[columns >= 0]
        theirs = np.resize(np.asarray(theirs), other.panel.count)[columns[columns >= 0]]
        return not np.allclose(mine, theirs, rtol=1e-9, atol=0, equal_nan=True)

    if differ(one.job.log, other.job.log):
        yield "log"
    if one.job.has(Smoothness):
        mine, theirs = one.job.get(Smoothness), other.job.get(Smoothness)
        if mine.rule != theirs.rule or (not mine.rule and differ(mine.lamb, theirs.lamb)):
            yield "lamb or cutoff"


def _counterparts(panel: Panel, call: Call) -> Iterator[tuple[Computation, Ints]]:
    """The call's panels that hold some of this one's series, and the place of each there, or -1."""
    keys = series_keys(panel)
    for computation in call.computations:
        columns = pd.Index(series_keys(computation.panel)).get_indexer(keys)
        if call.source.is_single and panel.is_single and getattr(panel, "variable", None) is None:
            # Two releases of one series often have the names of the releases.
            columns = np.zeros(1, np.int64)
        if (columns >= 0).any():
            yield computation, columns


def share_a_series(now: Call, before: Call) -> bool:
    return any(True for one in now.computations for _ in _counterparts(one.panel, before))


def aligned(call: Call, name: str, panel: Panel, rows: int) -> Any:
    """A field of `call` on another panel's series and first `rows` rows; NaN where it has none.

    It is lazy if that panel is.
    """
    result: Any = np.full((rows, 1), np.nan)
    for computation, columns in _counterparts(panel, call):
        length = computation.panel.axis.rows + call.horizon
        values = computation.field(name, length).reshape(length, computation.panel.count)
        labels = computation.panel.axis.labels_at(np.arange(length))
        if panel.axis.stamps is None and labels.dtype.kind not in "iu":
            targets = panel.axis.labels.get_indexer(labels)
        else:
            targets = panel.axis.rows_of(labels, "the other result")
        source, inside = np.full(rows, -1), (targets >= 0) & (targets < rows)
        source[targets[inside]] = np.flatnonzero(inside)
        picked = values[source][:, columns]
        result = np.where((source >= 0)[:, None], np.where(columns >= 0, picked, result), np.nan)
    if isinstance(result, np.ndarray) or not (isinstance(panel, ArrayPanel) and panel.is_lazy):
        return np.asarray(result)
    return result.reshape(rows, *panel.shape)
