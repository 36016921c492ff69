"""The table of a filter's weights, gain and phase at one date."""

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp._checks import conflict
from pandas_hp._core.analysis.response import chunks, response_at
from pandas_hp._core.pipeline.batch import stacked
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.penalty import cutoff_for_lambda, penalty_of
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.containers.panel import dates_at
from pandas_hp._labels.time.axis import TimeAxis
from pandas_hp._typing import Array, Floats, Ints
from pandas_hp.errors import OptionError


def _default_periods(lamb: float, order: int, rows: int) -> Floats:
    cutoff = cutoff_for_lambda(lamb, order)
    longest = max(5 * cutoff if np.isfinite(cutoff) else rows, 50)
    return np.union1d(np.arange(2.0, 41), np.geomspace(2, longest, 160).round(2))


def _responses(
    at: int, is_position: bool, periods: Floats | None, run: Run, ids: Ints
) -> list[dict[str, Array]]:
    """The table's columns for each series. `at` is a row, or a position within each series."""
    tables, span, order = [], run.sample.span, penalty_of(run.job).order
    for column in np.flatnonzero(run.sample.live()).tolist():
        first, last = int(span.first[column]), int(span.last[column])
        row = at
        if is_position:
            row += first if at >= 0 else last + 1
        if not first <= row <= last + run.job.horizon:
            run.findings.fail(column, "at= lies outside it, which runs from ", first, " to ", last)
        elif response := response_at(run, column, row):
            rows, trend, cycle, lamb = response
            wanted = _default_periods(lamb, order, len(rows)) if periods is None else periods
            table = _measures(rows, row - rows, trend, cycle, wanted)
            tables.append({**table, "id": np.full(len(table["value"]), ids[column])})
    return tables


def _measures(
    rows: Ints, lags: Ints, trend: Floats, cycle: Floats, periods: Floats
) -> dict[str, Array]:
    """Three kinds of weight at each of the rising `lags`, then gains and phases at each period."""
    angles = (
        np.outer(-2 * np.pi / periods[part], lags) for part in chunks(len(periods), len(lags))
    )
    of_trend, of_cycle = np.hstack([[trend, cycle] @ np.exp(1j * angle.T) for angle in angles])
    measures = {
        "trend_weight": trend,
        "cycle_weight": cycle,
        "growth_weight": cycle.cumsum(),
        "gain": np.abs(of_trend),
        "phase": np.angle(of_trend),
        "cycle_gain": np.abs(of_cycle),
        "cycle_phase": np.angle(of_cycle),
    }
    return {
        "measure": np.array(list(measures), object).repeat(list(map(len, measures.values()))),
        "row": np.append(np.tile(rows, 3), np.full(4 * len(periods), -1)),
        "lag": np.append(np.tile(lags, 3), np.full(4 * len(periods), np.nan)),
        "period": np.append(np.full(3 * len(lags), np.nan), np.tile(periods, 4)),
        "value": np.concatenate(list(measures.values())),
    }


def _row_or_position(axis: TimeAxis, at: object) -> tuple[int, bool]:
    """A whole number is a position in each series, unless it can only be a year of dated data."""
    if isinstance(at, Integral) and not isinstance(at, bool):
        is_label = axis.labels.dtype.kind in "iu" and at in axis.labels
        if not (axis.is_dated and (is_label or int(at) >= max(axis.rows, 1000))):
            return int(at), True
    return axis.span_of(at, "at")[1], False


def response(call: Call, at: object, periods: ArrayLike | None) -> pd.DataFrame:
    if call.options.get("uneven"):
        raise conflict("uneven", "response()", "lags and gains need evenly spaced periods")
    if periods is not None:
        periods = np.atleast_1d(np.asarray(periods, float))
        if periods.ndim > 1 or not periods.size or not (periods >= 2).all():
            raise OptionError("periods must be numbers of observations, from 2 up.")

    def table(computation: Computation) -> tuple[Ints, dict[str, Any]]:
        panel = computation.panel
        row, is_position = _row_or_position(panel.axis, at)
        blocks = computation.collect(partial(_responses, row, is_position, periods))
        empty = dict.fromkeys(("id", "measure", "row", "lag", "period", "value"), np.zeros(0, int))
        found = stacked([part for block in blocks for part in block] or [empty])
        return found["id"], {
            "measure": found["measure"],
            "date": dates_at(panel, found["row"], found["id"]),
            "lag": pd.array(found["lag"], dtype="Int64"),
            "period": found["period"],
            "value": found["value"],
        }

    return call.tidy(table, whole=True)
