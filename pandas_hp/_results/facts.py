"""The business-cycle table: each cycle alone, and against a reference."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import whole
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import Panel, listed
from pandas_hp._options import LAYOUT
from pandas_hp._results.tables import joined_columns
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import OptionError

_NORMAL_95 = 1.959963984540054
_MOST_LAGS = 1000


def _cycles(run: Run) -> Floats:
    """A job without a filter is that of data which are cycles already."""
    return run.field("cycle") if run.job.has(Filter) else run.sample.clean


def _picked_cycles(wanted: Ints, run: Run, ids: Ints) -> dict[int, Floats]:
    places = np.flatnonzero(np.isin(ids, wanted))
    return dict(zip(ids[places], _cycles(run)[:, places].T, strict=True)) if places.size else {}


def _cycles_of(computation: Computation, ids: Ints) -> tuple[Floats, Ints]:
    """The distinct cycles among `ids`, and the place of each id's among them."""
    wanted, places = np.unique(ids, return_inverse=True)
    parts = computation.collect(partial(_picked_cycles, wanted))
    found = {key: cycle for part in parts for key, cycle in part.items()}
    return np.column_stack([found[key] for key in wanted]), places


def _partners(panel: Panel, reference: Any) -> Ints:
    """Each series' reference: a named series, or its own group's or column's member of a kind."""
    index = panel.index
    if reference is None:
        if panel.count > 1:
            raise OptionError(
                f"Name the series to compare with in reference=, one of {listed(index)}."
            )
        return np.zeros(1, np.int64)
    named = np.flatnonzero(panel.match([reference], "reference", partial=True) == 0)
    if len(named) == 1:
        return np.full(panel.count, named[0])
    free = [level for level in range(index.nlevels) if index[named].unique(level).size > 1]
    keys = pd.MultiIndex.from_arrays([index.get_level_values(level) for level in free or [0]])
    if not keys[named].is_unique or (places := keys[named].get_indexer(keys)).min() < 0:
        raise OptionError(f"reference={reference!r} does not give each series one partner.")
    return named[places]


def _reference_cycles(call: Call, computation: Computation, reference: Any) -> tuple[Floats, Ints]:
    panel, source = computation.panel, call.source
    if isinstance(reference, pd.Series | xr.DataArray):
        options = {name: value for name, value in call.options.items() if name not in LAYOUT}
        outside = Call(reference, options, call.method)
        if outside.source.panels[0].count != 1:
            raise OptionError("reference must be one series, or the name of one.")
        cycle = outside.field("cycle", _cycles)
        cycle = cycle.to_series() if isinstance(cycle, xr.DataArray) else cycle
        rows = panel.axis.rows_of(cycle.index, "reference")
        grid = np.full((computation.job.rows, 1), np.nan)
        inside = (rows >= 0) & (rows < len(grid))
        grid[rows[inside], 0] = cycle.to_numpy(float, na_value=np.nan)[inside]
        return grid, np.zeros(panel.count, np.int64)
    if source.dataset is None:
        return _cycles_of(computation, _partners(panel, reference))
    if reference not in source.variables:
        raise OptionError(f"reference must be one of the variables {listed(source.variables)}.")
    other = call.computations[source.variables.index(reference)]
    if other.panel.count > 1 and not other.panel.index.equals(panel.index):
        raise OptionError(f"The variable {reference!r} lies on another grid than the others.")
    return _cycles_of(other, np.arange(panel.count) % other.panel.count)


def _facts(cycles: Floats, partner: Ints, lags: int, run: Run, ids: Ints) -> dict[str, Array]:
    from pandas_hp._core.analysis.stylized_facts import stylized_facts

    found = stylized_facts(_cycles(run), cycles[:, partner[ids]], lags)
    correlations = zip(range(-lags, lags + 1), found["correlations"], strict=True)
    return {
        "": ids,
        "nobs": found["nobs"].astype(np.int64),
        **{name: found[name] for name in ("sd", "relative_sd", "persistence")},
        **{f"corr({lag:+d})" if lag else "corr(0)": values for lag, values in correlations},
        "chance_band": _NORMAL_95 * found["chance_sd"],
    }


def stylized_facts(call: Call, reference: Any, lags: Any) -> pd.DataFrame:
    lags = whole("lags", lags, 0, _MOST_LAGS)

    def table(computation: Computation) -> pd.DataFrame:
        cycles, partner = _reference_cycles(call, computation, reference)
        parts = computation.collect(partial(_facts, cycles, partner, lags))
        found = pd.DataFrame(joined_columns(parts, list(parts[0]))).set_index("").sort_index()
        return found.set_axis(computation.panel.index)

    return call.source.join_tables(call.each(table))
