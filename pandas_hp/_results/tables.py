"""Results that are plain tables: turning points, stylized facts, responses, datasets."""

from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pandas_hp._checks import one_of, whole
from pandas_hp._core.analysis.response import response_at
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.penalty import cutoff_for_lambda
from pandas_hp._labels.call import Call, as_attrs
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import Panel, dates_at, listed
from pandas_hp._labels.options.periods import frequency_of
from pandas_hp._options import LAYOUT
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import OptionError

_RULES = {"bry-boschan": "bry-boschan", "bbq": "bry-boschan", "kaiser-maravall": "kaiser-maravall"}
_NORMAL_95 = 1.959963984540054
_MOST_LAGS = 1000


def turning_rule(rule: Any, panel: Panel) -> str:
    name = _RULES[one_of("rule", rule.replace("_", "-") if isinstance(rule, str) else rule, _RULES)]
    if name == "bry-boschan":
        frequency_of(panel, "rule='bry-boschan'", " or rule='kaiser-maravall'")
    return name


def joined_columns(parts: list[dict[str, Array]], names: Sequence[str]) -> dict[str, Array]:
    return {
        name: np.concatenate([part[name] for part in parts] or [np.zeros(0, int)]) for name in names
    }


def _turns(rule: str, of: str, run: Run, ids: Ints) -> dict[str, Array]:
    from pandas_hp._core.analysis.turning_points import turning_points

    values = run.field("cycle") if of == "cycle" else run.sample.clean
    turns = turning_points(values, rule, run.job.per_year)
    return {**vars(turns), "column": ids[turns.column]}


def turning_points(call: Call, rule: Any, of: str) -> pd.DataFrame:
    def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
        parts = computation.collect(partial(_turns, turning_rule(rule, computation.panel), of))
        found = joined_columns(
            parts, ("column", "row", "is_peak", "value", "duration", "amplitude")
        )
        ids, dates = found.pop("column"), dates_at(computation.panel, found.pop("row"))
        return ids, {
            "date": dates,
            "kind": np.where(found.pop("is_peak"), "peak", "trough"),
            **found,
        }

    return call.tidy(table)


def _picked_cycles(wanted: Ints, run: Run, ids: Ints) -> dict[int, Floats]:
    places = np.flatnonzero(np.isin(ids, wanted))
    return (
        dict(zip(ids[places], run.field("cycle")[:, places].T, strict=True)) if places.size else {}
    )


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
        cycle = outside.field("cycle")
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

    found = stylized_facts(run.field("cycle"), cycles[:, partner[ids]], lags)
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


def _default_periods(lamb: float, rows: int) -> Floats:
    cutoff = cutoff_for_lambda(lamb)
    longest = max(5 * cutoff if np.isfinite(cutoff) else rows, 50)
    return np.union1d(np.arange(2.0, 41), np.geomspace(2, longest, 160).round(2))


def _responses(
    at: int, is_position: bool, periods: Floats | None, run: Run, ids: Ints
) -> list[Any]:
    found = []
    span = run.sample.span
    for column in map(int, np.flatnonzero(run.sample.live())):
        first, last = int(span.first[column]), int(span.last[column])
        row = at if not is_position else first + at if at >= 0 else last + 1 + at
        if not first <= row <= last + run.job.horizon:
            run.findings.fail(column, "at= lies outside it, which runs from ", first, " to ", last)
        elif response := response_at(run, column, row):
            rows, trend, cycle, lamb = response
            own = _default_periods(lamb, len(rows)) if periods is None else periods
            found += [
                {**part, "id": np.full(len(part["value"]), ids[column])}
                for part in _measures(row, rows, trend, cycle, own)
            ]
    return found


def _measures(row: int, rows: Ints, trend: Floats, cycle: Floats, periods: Floats) -> list[Any]:
    """`rows` descend, so that lags ascend."""
    lags = row - rows
    weights = {"trend_weight": trend, "cycle_weight": cycle, "growth_weight": cycle.cumsum()}
    parts: list[dict[str, Any]] = [
        {"measure": name, "row": rows, "lag": lags, "period": np.nan, "value": values}
        for name, values in weights.items()
    ]
    waves = (np.exp(-2j * np.pi * lags / period) for period in periods)
    transfers = np.array([(wave @ trend, wave @ cycle) for wave in waves]).T
    for prefix, transfer in zip(("", "cycle_"), transfers, strict=True):
        for name, values in (("gain", np.abs(transfer)), ("phase", np.angle(transfer))):
            parts.append(
                {
                    "measure": prefix + name,
                    "row": -1,
                    "lag": np.nan,
                    "period": periods,
                    "value": values,
                }
            )
    return [{k: np.broadcast_to(v, part["value"].shape) for k, v in part.items()} for part in parts]


def response(call: Call, at: Any, periods: Any) -> pd.DataFrame:
    if periods is not None:
        periods = np.atleast_1d(np.asarray(periods, float))
        if periods.ndim > 1 or not periods.size or not (periods >= 2).all():
            raise OptionError("periods must be numbers of observations, from 2 up.")

    def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
        panel = computation.panel
        is_whole = isinstance(at, Integral) and not isinstance(at, bool)
        is_year = is_whole and panel.axis.is_dated and at >= max(panel.axis.rows, 1000)
        is_year = is_year or (
            is_whole
            and panel.axis.is_dated
            and at in panel.axis.labels
            and panel.axis.labels.dtype.kind in "iu"
        )
        is_position = is_whole and not is_year
        row = int(at) if is_position else panel.axis.span_of(at, "at")[1]
        blocks = computation.collect(partial(_responses, row, is_position, periods))
        names = "id", "measure", "row", "lag", "period", "value"
        found = joined_columns([part for block in blocks for part in block], names)
        return found["id"], {
            "measure": found["measure"],
            "date": dates_at(panel, found["row"]),
            "lag": pd.array(found["lag"], dtype="Int64"),
            "period": found["period"],
            "value": found["value"],
        }

    return call.tidy(table)


def as_dataset(call: Call, names: Sequence[str]) -> xr.Dataset:
    source = call.source
    if source.is_pandas:
        return xr.Dataset(
            {name: call.each(partial(_as_dataarray, call, name))[0] for name in names},
            attrs=as_attrs(call.described),
        )
    fields = {name: call.field(name) for name in names}
    if source.dataset is None:
        return xr.Dataset(fields)
    rest = next(iter(fields.values())).drop_vars(source.variables)
    return rest.assign(
        {f"{own}_{name}": part[own] for own in source.variables for name, part in fields.items()}
    )


def _as_dataarray(call: Call, name: str, computation: Computation) -> xr.DataArray:
    panel = computation.panel
    axis = panel.axis
    rows = np.append(np.flatnonzero(axis.label_of_row >= 0), axis.rows + np.arange(call.horizon))
    dates = axis.labels_at(rows)
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    values = computation.field(name, rows)
    time = "time" if dates.name is None else dates.name
    if panel.is_single:
        return xr.DataArray(values[:, 0], {time: dates.to_numpy()}, [time])
    index = panel.index
    names = [
        f"series{level or ''}" if own is None else own for level, own in enumerate(index.names)
    ]
    if index.nlevels == 1:
        return xr.DataArray(
            values, {time: dates.to_numpy(), names[0]: index.to_numpy()}, [time, *names]
        )
    coords = xr.Coordinates.from_pandas_multiindex(index.set_names(names), "_series")
    array = xr.DataArray(values, coords, [time, "_series"]).assign_coords({time: dates.to_numpy()})
    return array.unstack("_series")
