"""The revision still to come (Kaiser and Maravall 1999).

The series is a sum of its model's shocks. Each shock's path goes through the filter twice, on
today's sample and on one that runs on until nothing changes; the differences add up in squares.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_hp import _limits
from pandas_hp._core.analysis.response import chunks
from pandas_hp._core.cutting import window_of
from pandas_hp._core.filters.hp import HPSolution, as_hp, extension_length
from pandas_hp._core.filters.hp_held import held_job
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.preparation import Adjustment, Extension, Replacement, adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import FieldSupplier, TwoSidedRun
from pandas_hp._core.pipeline.threads import run_all
from pandas_hp._core.spans import usable
from pandas_hp._typing import Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._arima.models import Models

_SETTLED = 1e-7
# A stiff filter feels more shocks than this. All but the nearest change slowly, and are sampled.
_MOST_SHOCKS = 1500
_NEAR_THE_END = 50
# Years on each side of a shock that a seasonal adjustment is allowed to feel.
_ADJUSTMENT_YEARS = 40
_SHARE_LEFT = 0.05


class Revision(NamedTuple):
    errors: Floats  # (time x series)
    duration: Floats  # periods until 95% of the last date's revision variance is gone


@dataclass(frozen=True)
class RevisionErrors(FieldSupplier):
    """Makes ``revision_se`` available, from the job's `ModelChoice`."""

    supplies = ("revision_se",)

    def field(self, run: TwoSidedRun, name: str) -> Floats:
        return np.where(np.isnan(run.solve().cycle()), np.nan, revision_to_come(run).errors)


def revision_to_come(run: TwoSidedRun) -> Revision:
    return run.once(_revision_to_come)


def _revision_to_come(run: TwoSidedRun) -> Revision:
    job, sample, solution = run.job, run.sample, as_hp(run.solve())
    models, needed = run.inputs.modelling.models, job.get(ModelChoice).observations(job)
    result = Revision(np.full(sample.x.shape, np.nan), np.full(len(needed), np.nan))

    def one(column: int) -> None:
        reason = models.problems.get(column)
        if sample.span.used[column] < needed[column]:
            reason = f"its ARIMA model needs {needed[column]} observations"
        elif solution.estimated.lamb[column] > _limits.REVISED_LAMBDA:
            reason = f"with lambda above {_limits.REVISED_LAMBDA:g} revisions never settle"
        if reason:
            run.findings.partial.setdefault(column, (f"there is no revision_se: {reason}",))
            run.findings.note(column, *run.findings.partial[column])
            return
        variances = _variances(solution, models, column)
        result.errors[:, column] = models.sigma[column] * np.sqrt(variances)
        rows = np.flatnonzero(~np.isnan(sample.x[:, column]))[::-1]
        settled = variances[rows] <= _SHARE_LEFT * variances[rows[0]]
        if settled.any():
            result.duration[column] = 1 + rows[0] - rows[settled.argmax()]

    run_all(one, [int(column) for column in np.flatnonzero(sample.live())])
    return result


def _shock_path(job: Job, models: "Models", column: int, lags: int) -> tuple[Floats, int]:
    """The final signal's response to a unit shock, and how many rows before it that starts."""
    adjustment = adjustment_of(job)
    if not adjustment.uses_model:
        return models.psi(column, lags), 0
    lead = _ADJUSTMENT_YEARS * max(job.period, 4)
    # The shock comes after the sample's rows, clear of its outliers. The second column has none.
    start = job.rows + lead
    series = np.zeros((start + lags + lead, 2))
    series[start:, 0] = models.psi(column, lags + lead)
    if adjustment.name == "x11":
        from pandas_hp._core.inputs.seasonal import x11_adjusted

        adjusted = x11_adjusted(series, job.period)
    else:
        from pandas_hp._arima.models import signal

        twice, none = models.take(np.full(2, column)), np.zeros(2, np.int64)
        adjusted, _ = signal(twice, series, adjustment.name, none, none, np.zeros(2, bool))
    return np.nan_to_num(adjusted[:, 0] - adjusted[:, 1])[job.rows : start + lags], lead


def _sampled(count: int) -> tuple[Ints, Floats]:
    """Distances from the end, from 0 to `count`, and how many shocks each stands for."""
    step = 2 * (count // _MOST_SHOCKS) + 1
    near = np.arange(count if step == 1 else _NEAR_THE_END)
    far = np.arange(len(near) + step // 2, count, step)
    return np.concatenate([near, far]), np.concatenate(
        [np.ones(len(near)), np.full(len(far), step)]
    )


def _cycles(job: Job, paths: Floats, present: Bools) -> Floats:
    count = paths.shape[1]
    values = paths.copy(order="F")
    values[~present] = np.nan
    return TwoSidedRun(values, job.take(np.zeros(count, np.int64), count)).field("cycle")


def _variances(solution: HPSolution, models: "Models", column: int) -> Floats:
    """Each row's revision variance, in units of the model's innovation variance."""
    job, sample = held_job(solution, column), solution.sample
    is_extended = job.has(Extension)
    used = np.flatnonzero(usable(sample.x, solution.job.weights)[:, column])
    first, last = int(sample.span.first[column]), int(used[-1])
    # The sample's own last shocks matter for as long as a seasonal adjustment looks ahead.
    lags = extension_length(solution.estimated.lamb[column], job, _SETTLED)
    lags += 10 * job.period if job.has(Adjustment) else 0
    top, bottom = int(used[-2 * lags]) if len(used) > 2 * lags else first, job.rows + lags
    if is_extended:
        top = min(top, last - lags)
    rows = np.arange(top, bottom)
    path, lead = _shock_path(job, models, column, len(rows))

    today = window_of(~np.isnan(solution.inputs.series[:, column]), top, bottom, False)
    eventually = today | (rows < first) | (rows > sample.span.last[column])
    job = job.cropped(top, bottom)
    weights = job.weights
    if weights is not None:
        weights = np.where(
            window_of(np.isnan(sample.x[:, [column]]), top, bottom, True), 1, weights
        )
    job = replace(job.without(Adjustment, Extension, Replacement), horizon=0, weights=weights)

    distances, counts = _sampled(bottom - 1 - last)
    shocks = last + 1 + distances
    if not is_extended:
        # Extension makes today's estimate the expected final one: past shocks then add nothing.
        distances, past_counts = _sampled(last + 1 - top)
        shocks, counts = np.append(shocks, last - distances), np.append(counts, past_counts)

    variances = np.zeros(len(rows))
    shifted = sliding_window_view(np.concatenate([np.zeros(len(rows)), path]), len(rows))
    for chunk in chunks(len(shocks), len(rows)):
        paths = shifted[len(rows) + top - shocks[chunk] + lead].T
        change = _cycles(job, paths, eventually)
        past = shocks[chunk] <= last
        if past.any():
            change[:, past] -= _cycles(job, paths[:, past], today)
        variances += change**2 @ counts[chunk]
    return window_of(variances, -top, solution.job.rows - top, 0.0)
