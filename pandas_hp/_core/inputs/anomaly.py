"""``input="anomaly"``: the series less the mean of each place in the year."""

from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.filters.hp_estimation import lambdas
from pandas_hp._core.inputs.preparation import Adjustment, Inputs
from pandas_hp._core.inputs.seasonal_means import Seasons, complete_means, joint_means
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.penalty import lambda_for_frequency
from pandas_hp._core.smoothing.smoother import SMALLEST_LAMBDA, Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._typing import Floats, Ints

# An estimated lambda and the means depend on each other, and take turns until both stand still.
_MOST_TURNS = 12
_SETTLED = 1e-6
# Complete series share one matrix of seasons by seasons, up to this size.
_MOST_SHARED_SEASONS = 366
_UNSETTLED = "its calendar means did not converge at so small a lambda. Use a longer cutoff"


@dataclass(frozen=True)
class Anomaly(Adjustment, Shortcut):
    """`seasons` numbers each row's place in the year, alike for all series.

    The means are fitted together with the HP trend of the job's lambda, weights and breaks. Under
    another filter that lambda is the frequency's default.
    """

    seasons: Ints = by_date(0, known_ahead=True)

    name = "anomaly"
    caption = "anomalies"

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def before_model(self, inputs: Inputs) -> Signal:
        job, seasons = inputs.job, Seasons(self.seasons[:, 0])
        per_year, smoothness = job.per_year or job.period, job.find(Smoothness)
        default = np.full(inputs.series.shape[1], lambda_for_frequency(per_year))
        weights = job.weights
        if weights is not None:
            weights = np.where(np.isnan(inputs.sample.clean), 1, weights)
        lamb = default if smoothness is None else smoothness.given(inputs.sample)
        for _ in range(_MOST_TURNS):
            lamb = np.where(lamb >= 0, lamb, default)
            floored = np.maximum(lamb, SMALLEST_LAMBDA)
            smoother = Smoother(inputs.trusted(inputs.series), weights, floored, inputs.breaks)
            means, unsettled = joint_means(smoother, seasons, per_year)
            anomalies = seasons.subtract(inputs.series, means)
            if smoothness is None or smoothness.rule is None:
                break
            previous, lamb = lamb, _estimated_lambdas(anomalies, inputs.sample)
            if np.allclose(np.where(lamb >= 0, lamb, default), previous, _SETTLED, 0):
                break
        for column in np.flatnonzero(unsettled):
            inputs.sample.findings.doubt(column, _UNSETTLED)
        return Signal(anomalies, 0, means[seasons.numbers])

    def covers(self, job: Job) -> bool:
        is_simple = job.weights is None and not job.one_sided and job.has_only(Anomaly)
        return is_simple and job.period <= _MOST_SHARED_SEASONS

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        """A grid whose cells are complete or empty, at one lambda."""
        x, smoothness = sample.x, sample.job.get(Smoothness)
        lamb, (rows, columns) = smoothness.lamb, x.shape
        # The shared matrix costs as much as the means of a few series.
        if columns < 16 or not (lamb >= SMALLEST_LAMBDA).all() or (lamb != lamb[0]).any():
            return False
        work = np.empty_like(x)
        span = solver.smooth_into(work, x, None, lamb, cycle=True)
        if rows < sample.needed or span.overflow.any() or (span.observed % rows).any():
            return False
        sample.screen(span)
        seasons = Seasons(self.seasons[:, 0])
        seasons.subtract(x, complete_means(x, work, seasons, float(lamb[0])), work)
        smoothness.sweep(sample, work, cycle, out)
        return True


def _estimated_lambdas(anomalies: Floats, sample: Sample) -> Floats:
    """What the job's rule makes of these anomalies, at the observed dates."""
    job = sample.job
    parts = tuple(part for part in job.parts if not part.alters_data and not part.uses_model)
    plain = replace(job, parts=parts, log=np.zeros_like(job.log), faults=None)
    return lambdas(Inputs(Sample(np.where(np.isnan(sample.x), np.nan, anomalies), plain)))
