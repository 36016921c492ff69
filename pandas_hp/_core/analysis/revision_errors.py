"""The revision still to come (Kaiser and Maravall 1999).

The series is a sum of its model's shocks. Each shock's path goes through the filter twice, on
today's sample and on one that runs on until nothing changes; the differences add up in squares.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_hp import _limits
from pandas_hp._core.analysis.response import chunks, held_job
from pandas_hp._core.job import Job, extension_length, window_of
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.pipeline.threads import run_all
from pandas_hp._core.sample import model_observations
from pandas_hp._core.smoothing.solver import usable
from pandas_hp._typing import Floats, Ints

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


def revision_to_come(run: Run) -> Revision:
    job, sample = run.job, run.sample
    run.solution  # noqa: B018 (it may rule series out)
    models, needed = run.preparation.models, model_observations(job)
    result = Revision(np.full(sample.x.shape, np.nan), np.full(len(job.lamb), np.nan))

    def one(column: int) -> None:
        reason = models.problems.get(column)
        if sample.span.used[column] < needed[column]:
            reason = f"its ARIMA model needs {needed[column]} observations"
        elif run.lamb[column] > _limits.REVISED_LAMBDA:
            reason = f"with lambda above {_limits.REVISED_LAMBDA:g} revisions never settle"
        if reason:
            run.findings.lapses.setdefault(column, (f"there is no revision_se: {reason}",))
            run.findings.note(column, *run.findings.lapses[column])
            return
        variances = _variances(run, models, column)
        result.errors[:, column] = models.sigma[column] * np.sqrt(variances)
        rows = np.flatnonzero(~np.isnan(sample.x[:, column]))[::-1]
        settled = variances[rows] <= _SHARE_LEFT * variances[rows[0]]
        if settled.any():
            result.duration[column] = 1 + rows[0] - rows[settled.argmax()]

    run_all(one, [int(column) for column in np.flatnonzero(sample.live())])
    return result


def _shock_path(run: Run, models: Any, column: int, lags: int) -> tuple[Floats, int]:
    """The final signal's response to a unit shock, and how many rows before it that starts."""
    job = run.job
    if job.input not in ("trendcycle", "adjusted", "x11"):
        return models.psi(column, lags), 0
    lead = _ADJUSTMENT_YEARS * max(job.period, 4)
    # The shock comes after the sample's rows, clear of its outliers. The second column has none.
    start = job.rows + lead
    series = np.zeros((start + lags + lead, 2))
    series[start:, 0] = models.psi(column, lags + lead)
    if job.input == "x11":
        from pandas_hp._core.inputs.seasonal import x11_adjusted

        adjusted = x11_adjusted(series, job.period)
    else:
        from pandas_hp._arima.models import signal

        twice, none = models.take(np.full(2, column)), np.zeros(2, np.int64)
        adjusted, _ = signal(twice, series, job.input, none, none, np.zeros(2, bool))
    return np.nan_to_num(adjusted[:, 0] - adjusted[:, 1])[job.rows : start + lags], lead


def _sampled(count: int) -> tuple[Ints, Floats]:
    """Distances from the end, from 0 to `count`, and how many shocks each stands for."""
    step = 2 * (count // _MOST_SHOCKS) + 1
    near = np.arange(count if step == 1 else _NEAR_THE_END)
    far = np.arange(len(near) + step // 2, count, step)
    return np.concatenate([near, far]), np.concatenate(
        [np.ones(len(near)), np.full(len(far), step)]
    )


def _cycles(job: Job, paths: Floats, present: Any) -> Floats:
    count = paths.shape[1]
    values = paths.copy(order="F")
    values[~present] = np.nan
    return Run(values, job.take(np.zeros(count, np.int64), count)).field("cycle")


def _variances(run: Run, models: Any, column: int) -> Floats:
    """Each row's revision variance, in units of the model's innovation variance."""
    job = held_job(run, column)
    used = np.flatnonzero(usable(run.sample.x, run.job.weights)[:, column])
    first, last = int(run.sample.span.first[column]), int(used[-1])
    # The sample's own last shocks matter for as long as a seasonal adjustment looks ahead.
    lags = extension_length(job.lamb[0], job, _SETTLED)
    lags += 0 if job.input == "series" else 10 * job.period
    top, bottom = int(used[-2 * lags]) if len(used) > 2 * lags else first, job.rows + lags
    if run.job.extend:
        top = min(top, last - lags)
    rows = np.arange(top, bottom)
    path, lead = _shock_path(run, models, column, len(rows))

    today = window_of(~np.isnan(run.preparation.series[:, column]), top, bottom, False)
    eventually = today | (rows < first) | (rows > run.sample.span.last[column])
    job = job.cropped(top, bottom)
    weights = job.weights
    if weights is not None:
        weights = np.where(
            window_of(np.isnan(run.sample.x[:, [column]]), top, bottom, True), 1, weights
        )
    job = replace(
        job, input="series", extend=False, forecasts=None, releases=None, horizon=0, weights=weights
    )

    distances, counts = _sampled(bottom - 1 - last)
    shocks = last + 1 + distances
    if not run.job.extend:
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
    return window_of(variances, -top, run.job.rows - top, 0.0)
