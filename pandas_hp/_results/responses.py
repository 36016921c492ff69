"""The table of a filter's weights, gain and phase at one date."""

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp._checks import conflict
from pandas_hp._core.analysis.response import response_at
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.penalty import cutoff_for_lambda, penalty_of
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import dates_at
from pandas_hp._results.tables import joined_columns
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import OptionError


def _default_periods(lamb: float, order: int, rows: int) -> Floats:
    cutoff = cutoff_for_lambda(lamb, order)
    longest = max(5 * cutoff if np.isfinite(cutoff) else rows, 50)
    return np.union1d(np.arange(2.0, 41), np.geomspace(2, longest, 160).round(2))


def _responses(
    at: int, is_position: bool, periods: Floats | None, run: Run, ids: Ints
) -> list[dict[str, Any]]:
    found = []
    span = run.sample.span
    for column in map(int, np.flatnonzero(run.sample.live())):
        first, last = int(span.first[column]), int(span.last[column])
        row = at if not is_position else first + at if at >= 0 else last + 1 + at
        if not first <= row <= last + run.job.horizon:
            run.findings.fail(column, "at= lies outside it, which runs from ", first, " to ", last)
        elif response := response_at(run, column, row):
            rows, trend, cycle, lamb = response
            wanted = (
                _default_periods(lamb, penalty_of(run.job).order, len(rows))
                if periods is None
                else periods
            )
            found += [
                {**part, "id": np.full(len(part["value"]), ids[column])}
                for part in _measures(row, rows, trend, cycle, wanted)
            ]
    return found


def _measures(
    row: int, rows: Ints, trend: Floats, cycle: Floats, periods: Floats
) -> list[dict[str, Any]]:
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
            undated = {"row": -1, "lag": np.nan, "period": periods}
            parts.append({"measure": prefix + name, **undated, "value": values})
    return [{k: np.broadcast_to(v, part["value"].shape) for k, v in part.items()} for part in parts]


def response(call: Call, at: object, periods: ArrayLike | None) -> pd.DataFrame:
    if call.options.get("uneven"):
        raise conflict("uneven", "response()", "lags and gains need evenly spaced periods")
    if periods is not None:
        periods = np.atleast_1d(np.asarray(periods, float))
        if periods.ndim > 1 or not periods.size or not (periods >= 2).all():
            raise OptionError("periods must be numbers of observations, from 2 up.")

    def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
        panel = computation.panel
        axis, number = panel.axis, int(at) if isinstance(at, Integral) else None
        # A whole number is a position, unless the data have dates and it can only be a year.
        is_position = number is not None and not isinstance(at, bool)
        if number is not None and axis.is_dated:
            is_label = axis.labels.dtype.kind in "iu" and number in axis.labels
            is_position &= not (is_label or number >= max(axis.rows, 1000))
        row = number if number is not None and is_position else axis.span_of(at, "at")[1]
        blocks = computation.collect(partial(_responses, row, is_position, periods))
        names = "id", "measure", "row", "lag", "period", "value"
        found = joined_columns([part for block in blocks for part in block], names)
        return found["id"], {
            "measure": found["measure"],
            "date": dates_at(panel, found["row"], found["id"]),
            "lag": pd.array(found["lag"], dtype="Int64"),
            "period": found["period"],
            "value": found["value"],
        }

    return call.tidy(table, whole=True)
