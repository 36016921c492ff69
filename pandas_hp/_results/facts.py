"""The business-cycle table: each cycle alone, and against a reference."""

from collections.abc import Hashable
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import whole
from pandas_hp._core.analysis import stylized_facts as moments
from pandas_hp._core.cutting import window_of
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.pipeline.run import Run
from pandas_hp._labels.call import Call
from pandas_hp._labels.containers.panel import Panel, listed
from pandas_hp._options import LAYOUT
from pandas_hp._typing import Bools, Floats, Ints
from pandas_hp.errors import OptionError

_NORMAL_95 = 1.959963984540054
_MOST_LAGS = 1000
# A reference cycle: the calendar row at which it starts, and its values.
Reference = tuple[int, Floats]
GivenReference: TypeAlias = Hashable | pd.Series | xr.DataArray


def _cycles(run: Run) -> Floats:
    """A job without a filter is that of data which are cycles already."""
    return run.field("cycle") if run.job.has(Filter) else run.sample.clean


def _picked_cycles(is_wanted: Bools, run: Run, ids: Ints) -> dict[int, Floats]:
    places = np.flatnonzero(is_wanted[ids])
    return dict(zip(ids[places], _cycles(run)[:, places].T, strict=True)) if places.size else {}


def _cycles_of(call: Call, panel: int, wanted: Ints) -> dict[int, Reference]:
    """The cycles of some series of one of the call's panels, by their numbers."""
    is_wanted = np.isin(np.arange(call.source.panels[panel].count), wanted)
    return {
        series[place]: (first_row, cycle)
        for part, series, first_row in call.members(panel)
        for found in part.collect(partial(_picked_cycles, is_wanted[series]))
        for place, cycle in found.items()
    }


def _partners(panel: Panel, reference: Hashable) -> Ints:
    """The number of each series' reference series.

    If `reference` names a column, that is the column in the series' own group, and vice versa.
    """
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
    # These levels differ among the named series, and so pair them with the others.
    free = [level for level in range(index.nlevels) if index[named].unique(level).size > 1]
    keys = pd.MultiIndex.from_arrays([index.get_level_values(level) for level in free or [0]])
    if not keys[named].is_unique or (places := keys[named].get_indexer(keys)).min() < 0:
        raise OptionError(f"reference={reference!r} does not give each series one partner.")
    return named[places]


def _references(
    call: Call, number: int, reference: GivenReference
) -> tuple[dict[int, Reference], Ints]:
    """The reference cycles for one of the call's panels, and each series' key among them."""
    panel, source = call.source.panels[number], call.source
    if isinstance(reference, pd.Series | xr.DataArray):
        options = {name: value for name, value in call.options.items() if name not in LAYOUT}
        outside = Call(reference, options, call.method)
        if outside.source.panels[0].count != 1:
            raise OptionError("reference must be one series, or the name of one.")
        cycle = outside.field("cycle", _cycles)
        cycle = cycle.to_series() if isinstance(cycle, xr.DataArray) else cycle
        rows = panel.axis.rows_of(cycle.index, "reference")
        grid = np.full(panel.axis.rows + call.horizon, np.nan)
        inside = (rows >= 0) & (rows < len(grid))
        grid[rows[inside]] = cycle.to_numpy(float, na_value=np.nan)[inside]
        return {0: (0, grid)}, np.zeros(panel.count, np.int64)
    if source.dataset is None:
        partners = _partners(panel, reference)
        return _cycles_of(call, number, partners), partners
    if reference not in source.variables:
        raise OptionError(f"reference must be one of the variables {listed(source.variables)}.")
    place = source.variables.index(reference)
    other = source.panels[place]
    if other.count > 1 and not other.index.equals(panel.index):
        raise OptionError(f"The variable {reference!r} lies on another grid than the others.")
    partners = np.arange(panel.count) % other.count
    return _cycles_of(call, place, partners), partners


def _facts(
    references: dict[int, Reference], partners: Ints, first_row: int, lags: int, run: Run, ids: Ints
) -> pd.DataFrame:
    # Leads and lags also pair a series with the reference's dates outside this block's rows.
    cycles = _cycles(run)
    cycles = window_of(cycles, -lags, len(cycles) + lags, np.nan)
    keys, places = np.unique(partners[ids], return_inverse=True)
    top, bottom = first_row - lags, first_row - lags + len(cycles)
    moved = [
        window_of(cycle, top - start, bottom - start, np.nan)
        for start, cycle in (references[key] for key in keys)
    ]
    found = moments.stylized_facts(cycles, np.column_stack(moved)[:, places], lags)
    correlations = zip(range(-lags, lags + 1), found["correlations"], strict=True)
    columns = {
        "nobs": found["nobs"].astype(np.int64),
        **{name: found[name] for name in ("sd", "relative_sd", "persistence")},
        **{f"corr({lag:+d})" if lag else "corr(0)": values for lag, values in correlations},
        "chance_band": _NORMAL_95 * found["chance_sd"],
    }
    return pd.DataFrame(columns, ids)


def stylized_facts(call: Call, reference: GivenReference, lags: int) -> pd.DataFrame:
    lags, tables = whole("lags", lags, 0, _MOST_LAGS), []
    for number in range(len(call.source.panels)):
        references, partners = _references(call, number, reference)
        for part, series, first_row in call.members(number):
            blocks = part.collect(partial(_facts, references, partners[series], first_row, lags))
            tables.append(pd.concat(blocks).sort_index().set_axis(part.panel.index))
    call.warn()
    return call.partition.join_tables(tables)
