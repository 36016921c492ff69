"""The trend, its growth or its error at times other than the data's."""

from collections.abc import Sized
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._checks import conflict, flag, one_of
from pandas_hp._core.filters.hp import HodrickPrescott, HPSolution, as_hp
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.pipeline.batch import FieldSource
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.sample import restore_units
from pandas_hp._core.smoothing.interpolation import linear_between, variances_at
from pandas_hp._core.smoothing.variances import trend_variances
from pandas_hp._core.spans import usable
from pandas_hp._labels.call import Call
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.time.durations import length_of
from pandas_hp._results.base import require
from pandas_hp._typing import Floats
from pandas_hp.errors import LimitError, OptionError

# In lengths of the record. A time much further off would make the others inaccurate.
_FURTHEST = 1_000_000


def _rows_at(positions: Floats, times: Floats) -> Floats:
    """The times as fractional rows, (times x columns of `positions`), held within the data."""
    rows = np.zeros((len(times), positions.shape[1]))
    for column, known in enumerate(positions.T):
        if count := np.count_nonzero(~np.isnan(known)):
            rows[:, column] = np.interp(times, known[~np.isnan(known)], np.arange(count))
    return rows


def _errors_at(run: Run, solution: HPSolution, times: Floats, rows: Floats) -> Floats:
    """The white-noise error at these times, times the ratio of ``trend_se`` to it at nearby rows.

    That ratio allows for the noise's size and persistence, and for any restrictions.
    """
    errors = np.full((len(times), len(solution.has_errors)), np.nan)
    on_rows, span = run.field("trend_se"), run.sample.span
    if (columns := np.flatnonzero(solution.has_errors)).size:
        smoother = solution.data_smoother().take(columns)
        white = np.sqrt(trend_variances(smoother)[0].T)
        factors = on_rows[:, columns] / np.where(white > 0, white, np.inf)
        near = rows.clip(span.first, span.last + run.job.horizon)[:, columns]
        errors[:, columns] = np.sqrt(variances_at(smoother, times)) * linear_between(factors, near)
    return errors


def _trend_at(times: Floats, of: str, max_gap: float, extrapolate: bool, run: Run) -> Floats:
    solution = as_hp(run.latest()[0].solve())
    if not run.sample.live().any():
        return np.full((len(times), run.sample.x.shape[1]), np.nan)
    positions, at = solution.penalty.positions(run.job.rows), times[:, None]
    rows = _rows_at(positions, times)
    if of == "trend_se":
        values = _errors_at(run, solution, times, rows)
    else:
        values = solution.trend_at(times, growth=of == "growth")
    if of == "trend":
        restore_units(values, run.job.log)
    values = np.where(run.sample.live(), values, np.nan)
    if of == "growth" and not solution.penalty.has_derivative:
        # This growth is a change since the date before, which the first date lacks.
        values[at == np.take_along_axis(positions, run.sample.span.first[None], axis=0)] = np.nan
    if max_gap == np.inf and extrapolate:
        return values
    observed = np.where(usable(run.sample.x, run.job.weights), positions, np.nan)
    if not extrapolate:
        values[(at < np.fmin.reduce(observed)) | (at > np.fmax.reduce(observed))] = np.nan
    before, after = np.fmax.accumulate(observed), np.fmin.accumulate(observed[::-1])[::-1]
    before = np.take_along_axis(before, np.floor(rows).astype(np.int64), axis=0)
    after = np.take_along_axis(after, np.ceil(rows).astype(np.int64), axis=0)
    values[(after - before > max_gap * (1 + 1e-9)) & (at > before) & (at < after)] = np.nan
    return values


def trend_at(
    call: Call, times: Any, of: str = "trend", max_gap: object = None, extrapolate: bool = True
) -> Any:
    of = one_of("of", of, ("trend", "growth", "trend_se"))
    extrapolate = flag("extrapolate", extrapolate)
    if not call.job.has(HodrickPrescott):
        why = "that filter's trend has no path between its dates"
        raise conflict(call.job.get(Filter).name, "trend_at()", why)
    if call.job.one_sided:
        raise conflict("one_sided", "trend_at()", "each of its dates has a trend of its own")
    require(call, of)
    count = len(times) if pd.api.types.is_list_like(times) and isinstance(times, Sized) else 1
    series = sum(1 if panel.is_lazy else panel.count for panel in call.source.panels)
    if count > _limits.TIMES or count * series > _limits.ADDED_CELLS:
        raise LimitError(
            f"trend_at was asked for {count:,} times of {series:,} series. The limits are "
            f"{_limits.TIMES:,} times and {_limits.ADDED_CELLS:,} values. Ask for fewer, or chunk "
            "the data with dask."
        )
    labels = call.source.panels[0].dates.labels_like(times, "trend_at")

    def source_at(panel: Panel, found: Floats) -> FieldSource:
        axis = panel.dates if panel.dates.is_uneven else panel.axis
        first, last = (0, axis.rows) if axis.times is None else axis.times[[0, -1]]
        if (np.abs(found - first) > _FURTHEST * ((last - first) or np.inf)).any():
            furthest = labels[np.abs(axis.times_of(labels, "trend_at") - first).argmax()]
            raise LimitError(
                f"The time {furthest} in trend_at is over {_FURTHEST:,} times the "
                "record's length from it. Check its units."
            )
        longest = np.inf if max_gap is None else length_of(panel.axis, max_gap, "max_gap")
        if not longest > 0:
            raise OptionError(f"max_gap must be longer than 0, not {max_gap!r}.")
        return partial(_trend_at, found, of, longest, extrapolate)

    return call.field_at_times(of, labels, source_at)
