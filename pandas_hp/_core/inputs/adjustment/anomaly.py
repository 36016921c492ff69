"""``input="anomaly"``: the series less the mean of each place in the year."""

from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.filters.hp import EndWeights, HPSolution
from pandas_hp._core.filters.hp_estimation import estimate
from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.calendar_means import CalendarMeans, Seasons, complete_means
from pandas_hp._core.smoothing.design import Design
from pandas_hp._core.smoothing.penalty import SMALLEST_LAMBDA, lambda_for_frequency, penalty_of
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._typing import Floats, Ints

_MOST_TURNS = 20
# Moves of the means from one turn to the next, as shares of the largest anomaly.
_SETTLED, _NEARLY_SETTLED = 1e-10, 1e-5
# Complete series share one matrix of seasons by seasons, up to this size.
_MOST_SHARED_SEASONS = 366
_NOT_CONVERGED = "its calendar means did not converge at so small a lambda. Use a longer cutoff"


@dataclass(frozen=True)
class Anomaly(Adjustment, Shortcut):
    """`seasons` numbers each row's place in the year, alike for all series.

    The means are fitted together with the HP trend of the job's lambda, order, weights and breaks.
    Under another filter that lambda is the frequency's default.
    """

    seasons: Ints = by_date(0, known_ahead=True)

    name = "anomaly"
    caption = "anomalies"

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def before_model(self, inputs: Inputs) -> Signal:
        job, seasons = inputs.job, Seasons(self.seasons[:, 0])
        smoothness = job.find(Smoothness)
        lamb = np.nan if smoothness is None else smoothness.given(inputs.sample)
        means = _means(inputs, seasons, lamb, job.weights)
        if smoothness and (smoothness.rule or job.has(Reweighting, EndWeights)):
            means = _settled(inputs, seasons, means)
        return Signal(seasons.subtract(inputs.series, means), 0, means[seasons.numbers])

    def covers(self, job: Job) -> bool:
        is_simple = job.weights is None and not job.one_sided and job.has_only(Anomaly)
        return is_simple and job.period <= _MOST_SHARED_SEASONS

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        """A grid at one lambda, whose complete cells share their equations."""
        x, smoothness = sample.x, sample.job.get(Smoothness)
        lamb, (rows, columns) = smoothness.lamb, x.shape
        # The shared matrix costs as much as the means of a few series.
        if columns < 16 or not (lamb >= SMALLEST_LAMBDA).all() or (lamb != lamb[0]).any():
            return False
        work = np.empty_like(x)
        span = solver.smooth_into(work, x, None, lamb, cycle=True)
        if rows < sample.needed or span.overflow.any():
            return False
        sample.screen(span)
        seasons = Seasons(self.seasons[:, 0])
        means = complete_means(x, work, seasons, float(lamb[0]))
        if (holed := np.flatnonzero((span.observed < rows) & sample.live())).size:
            smoother = Smoother(x[:, holed], None, lamb[holed], None)
            means[:, holed], failed = joint_means(smoother, seasons, _per_year(sample.job))
            for column in holed[failed]:
                sample.findings.doubt(column, _NOT_CONVERGED)
        smoothness.sweep(sample, seasons.subtract(x, means, work), cycle, out)
        return True


def joint_means(smoother: Smoother, seasons: Seasons, per_year: float) -> tuple[Floats, Floats]:
    data = smoother.data
    terms = CalendarMeans.of(seasons, per_year, ~np.isnan(data))
    design = Design(terms, *(smoother.design.groups if smoother.design else ()))
    found, failed = replace(smoother, design=design).fit(data)
    means = found[: len(terms.kept)]
    level = np.nansum(data, axis=0) / (~np.isnan(data)).sum(axis=0).clip(min=1)
    return np.where(terms.kept, means - (terms.shares * means).sum(axis=0) + level, np.nan), failed


def _per_year(job: Job) -> float:
    return job.per_year or job.period


def _means(
    inputs: Inputs, seasons: Seasons, lamb: Floats | float, weights: Floats | None
) -> Floats:
    """Where lambda is NaN, the frequency's default stands in. Forecasts have weight one."""
    job, sample, data = inputs.job, inputs.sample, inputs.trusted(inputs.series)
    penalty, per_year = penalty_of(job), _per_year(job)
    default = np.full(data.shape[1], lambda_for_frequency(per_year, penalty.order))
    floored = penalty.floored(np.where(lamb >= 0, lamb, default))
    if weights is not None:
        weights = np.where(np.isnan(sample.clean + weights), 1, weights)
    smoother = Smoother(data, weights, floored, inputs.steps, penalty)
    means, failed = joint_means(smoother, seasons, per_year)
    for column in np.flatnonzero(failed):
        sample.findings.doubt(column, _NOT_CONVERGED)
    return means


def _settled(inputs: Inputs, seasons: Seasons, means: Floats) -> Floats:
    """The means after taking turns with what depends on them: an estimated lambda, or weights."""
    is_moving = inputs.sample.live()
    for _ in range(_MOST_TURNS):
        anomalies = seasons.subtract(inputs.series, means)
        solution = _plain_solution(anomalies, inputs.sample)
        moves = _means(inputs, seasons, solution.estimated.lamb, solution.weights) - means
        means = np.where(is_moving, means + moves, means)
        size = np.fmax.reduce(np.abs(anomalies), axis=0)
        is_moving &= (np.abs(moves) > _SETTLED * size).any(axis=0)
        if not is_moving.any():
            return means
    for column in np.flatnonzero(is_moving & (np.abs(moves) > _NEARLY_SETTLED * size).any(axis=0)):
        inputs.sample.findings.note(
            column, f"its calendar means still moved after {_MOST_TURNS} fits"
        )
    return means


def _plain_solution(anomalies: Floats, sample: Sample) -> HPSolution:
    """The filter of the observed anomalies, for the lambdas and weights that it arrives at."""
    job = sample.job.without(Restrictions, Boost)
    parts = tuple(part for part in job.parts if not part.alters_data and not part.uses_model)
    plain = replace(job, parts=parts, log=np.zeros_like(job.log), faults=None)
    inputs = Inputs(Sample(np.where(np.isnan(sample.x), np.nan, anomalies), plain))
    return HPSolution(inputs, estimate(inputs))
