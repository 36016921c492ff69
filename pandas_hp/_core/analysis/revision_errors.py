"""The revision still to come (Kaiser and Maravall 1999).

The series is a sum of its model's shocks. Each shock's path goes through the filter twice, on
today's sample and on a much longer one. The revision's variance is the sum of squared differences.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_hp import _limits
from pandas_hp._core.analysis.calibration import SD_PER_MEAN_ERROR, random_walk_spread
from pandas_hp._core.analysis.response import chunks
from pandas_hp._core.analysis.revision_future import Future, is_revisable
from pandas_hp._core.cutting import Prefixes
from pandas_hp._core.filters.hp import SmoothedCycle, as_hp
from pandas_hp._core.inputs.adjustment.x11 import x11_adjusted
from pandas_hp._core.inputs.extension import EnsembleExtension
from pandas_hp._core.inputs.models import ModelChoice
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import FieldSupplier, Run, TwoSidedRun
from pandas_hp._core.pipeline.threads import run_all
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.spans import at_rows, ends
from pandas_hp._typing import Array, Bools, Floats, Ints
from pandas_hp.errors import LimitError

if TYPE_CHECKING:
    from pandas_hp._arima.models import Models

# At a large lambda very many shocks matter. Their effects vary slowly with the distance from the
# end, so only this many of the nearest are all computed, and the others are sampled.
_NEAR_THE_END = 50
# Years on each side of a shock in which it may affect a seasonal adjustment.
_ADJUSTMENT_YEARS = 40
_SETTLED_SHARE = 0.05


@dataclass(frozen=True)
class RevisionErrors(FieldSupplier):
    """Supplies ``revision_se``. A one-sided filter needs it only `at_last_date` of a prefix."""

    at_last_date: bool = False
    # With a named model, the errors come from that model even under the ensemble.
    is_model_named: bool = False

    supplies = ("revision_se",)

    def as_known(self, prefixes: Prefixes) -> Self:
        return replace(self, at_last_date=True)

    def field(self, run: TwoSidedRun, name: str) -> Floats:
        errors = _errors(run, at_last=True) if self.at_last_date else run.once(_errors)
        return np.where(np.isnan(run.solve().cycle()), np.nan, errors)


def revision_duration(run: Run) -> dict[str, Array]:
    """The periods until 95% of the last date's revision variance is gone."""
    latest, _ = run.latest()
    variances, last = latest.once(_errors) ** 2, latest.sample.span.last
    run.findings.partial = latest.findings.partial | run.findings.partial
    settled = ~np.isnan(latest.sample.x) & (variances <= _SETTLED_SHARE * at_rows(variances, last))
    return {"revision_duration": np.where(settled.any(axis=0), 1 + last - ends(settled)[1], np.nan)}


def _errors(run: TwoSidedRun, at_last: bool = False) -> Floats:
    job, sample, solution = run.job, run.sample, as_hp(run.solve())
    has_model = job.uses_model or job.get(RevisionErrors).is_model_named
    if job.has(EnsembleExtension) and not has_model:
        return SD_PER_MEAN_ERROR * random_walk_spread(run).scale
    models, needed = run.inputs.modelling.models, job.get(ModelChoice).observations(job)
    errors = np.full(sample.x.shape, np.nan)

    def fill(column: int) -> None:
        reason = models.problems.get(column)
        if sample.span.used[column] < needed[column]:
            reason = f"its ARIMA model needs {needed[column]} observations"
        if is_revisable(run, column, solution.estimated.lamb[column], "revision_se", reason):
            future = Future(solution, column)
            path, lead = _shock_path(job, models, column, len(future.today))
            variance = (_last_variance if at_last else _variances)(future, path, lead)
            errors[:, column] = models.sigma[column] * np.sqrt(future.on_data_rows(variance))

    run_all(fill, np.flatnonzero(sample.live()).tolist())
    return errors


def _shock_path(job: Job, models: "Models", column: int, lags: int) -> tuple[Floats, int]:
    """The response of the filtered signal to a unit shock, and how many rows early it starts.

    A seasonal adjustment is two-sided, so its response starts before the shock.
    """
    adjustment = adjustment_of(job)
    if not adjustment.uses_model:
        return models.psi(column, lags), 0
    lead = _ADJUSTMENT_YEARS * max(job.period, 4)
    # The shock comes after the sample's rows, clear of its outliers. The second column has none.
    start = job.rows + lead
    series = np.zeros((start + lags + lead, 2))
    series[start:, 0] = models.psi(column, lags + lead)
    if adjustment.name == "x11":
        adjusted = x11_adjusted(series, job.period)
    else:
        from pandas_hp._arima.models import signal

        twice, zeros = models.take(np.full(2, column)), np.zeros(2, np.int64)
        adjusted, _ = signal(twice, series, adjustment.name, zeros, zeros, np.zeros(2, bool))
    return np.nan_to_num(adjusted[:, 0] - adjusted[:, 1])[job.rows : start + lags], lead


def _sampled(count: int) -> tuple[Ints, Floats]:
    """A sample of the distances from 0 to `count`, and how many shocks each stands for."""
    step = 2 * (count // _limits.TRACED_SHOCKS) + 1
    near = np.arange(count if step == 1 else _NEAR_THE_END)
    far = np.arange(len(near) + step // 2, count, step)
    return np.append(near, far), np.repeat([1.0, step], [len(near), len(far)])


def _variances(future: Future, path: Floats, lead: int) -> Floats:
    """The revision variance at each of the future's rows, for shocks of variance one."""
    length, last = len(future.today), future.last_used
    distances, counts = _sampled(length - 1 - last)
    shocks = last + 1 + distances
    if not future.is_extended:
        # Extension makes today's estimate the expected final one: past shocks then add nothing.
        distances, past_counts = _sampled(last + 1)
        shocks, counts = np.append(shocks, last - distances), np.append(counts, past_counts)

    variances = np.zeros(length)
    shifted = sliding_window_view(np.concatenate([np.zeros(length), path]), length)
    for chunk in chunks(len(shocks), length):
        paths = shifted[length - shocks[chunk] + lead].T
        change = future.cycles(paths, future.eventually)
        past = shocks[chunk] <= last
        if past.any():
            change[:, past] -= future.cycles(paths[:, past], future.today)
        variances += change**2 @ counts[chunk]
    return variances


def _last_variance(future: Future, path: Floats, lead: int) -> Floats:
    """The revision variance at the last date only, by convolving its weights with `path`."""
    length, last = len(future.today), future.last_used
    if future.job.has(Restrictions, SmoothedCycle):
        if length - last > _limits.TRACED_SHOCKS:
            raise LimitError(
                "With smooth= or restrictions, a one-sided revision_se follows each shock that can "
                f"affect it, here {length - last:,}; the limit is {_limits.TRACED_SHOCKS:,}. "
                "Use bands(kind='calibrated'), or a shorter cutoff."
            )
        return _variances(future, path, lead)

    def of_each_shock(present: Bools) -> Floats:
        size = 1 << (length + len(path)).bit_length()
        backwards = future.last_weights(present)[::-1]
        sums = np.fft.irfft(np.fft.rfft(backwards, size) * np.fft.rfft(path, size), size)
        return sums[lead : lead + length][::-1]

    changes = of_each_shock(future.eventually)
    if future.is_extended:
        changes[: last + 1] = 0
    else:
        changes[: last + 1] -= of_each_shock(future.today)[: last + 1]
    return np.where(np.arange(length) == future.last, changes @ changes, np.nan)
