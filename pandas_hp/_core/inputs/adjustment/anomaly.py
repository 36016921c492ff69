"""``input="anomaly"``: the series less the mean of each season, such as each calendar month."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.inputs.preparation import Inputs, PeriodicAdjustment
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.calendar_means import CalendarMeans, Seasons, complete_means
from pandas_hp._core.smoothing.penalty import SMALLEST_LAMBDA
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._typing import Bools, Floats, Ints

# Complete series share one matrix of seasons by seasons, up to this size.
_MOST_SHARED_SEASONS = 366
# That matrix costs as much as the means of a few series.
_FEWEST_SHARING = 16


@dataclass(frozen=True)
class Anomaly(PeriodicAdjustment, Shortcut):
    """`seasons` numbers each row's season in each pattern, alike for all series.

    The means are fitted together with the HP trend. They include the series' level, so that the
    anomalies average zero.
    """

    seasons: tuple[Ints, ...] = by_date(0, known_ahead=True, default=())

    name = "anomaly"
    caption = "anomalies"

    def calendar_means(self, inputs: Inputs, present: Bools) -> tuple[CalendarMeans, ...]:
        fitted, patterns = self.fitting(inputs.sample), [one[:, 0] for one in self.seasons]
        for shorter, longer in combinations(range(len(patterns)), 2):
            # The means of each hour of the year, say, include those of each hour of the day.
            pairs = np.unique(patterns[longer] * self.periods[shorter] + patterns[shorter])
            if len(pairs) == len(np.unique(patterns[longer])):
                fitted[shorter] &= ~fitted[longer]
        return tuple(
            CalendarMeans.of(Seasons(numbers), period, present & is_fitted)
            for numbers, period, is_fitted in zip(patterns, self.periods, fitted, strict=True)
            if is_fitted.any() or (period == self.periods[0] and not fitted.any())
        )

    def before_model(self, inputs: Inputs) -> Signal:
        sample = inputs.sample
        is_simple = self.covers(inputs.job)
        if is_simple and (means := self._means(sample, np.empty_like(sample.x))) is not None:
            seasonal = means[self.seasons[0][:, 0]]
        else:
            seasonal = _with_level(inputs)
        return Signal(inputs.unexplained - seasonal, 0, seasonal)

    def covers(self, job: Job) -> bool:
        is_simple = job.weights is None and not job.one_sided and job.has_only(Anomaly)
        return is_simple and len(self.periods) == 1 and self.periods[0] <= _MOST_SHARED_SEASONS

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        work = np.empty_like(sample.x)
        if (means := self._means(sample, work)) is None:
            return False
        anomalies = Seasons(self.seasons[0][:, 0]).subtract(sample.x, means, work)
        sample.job.get(Smoothness).sweep(sample, anomalies, cycle, out)
        return True

    def _means(self, sample: Sample, work: Floats) -> Floats | None:
        """The (seasons x series) means of a grid at one lambda; None for any other block."""
        x, job = sample.x, sample.job
        lamb, (rows, columns) = job.get(Smoothness).lamb, x.shape
        if columns < _FEWEST_SHARING or not ((lamb >= SMALLEST_LAMBDA) & (lamb == lamb[0])).all():
            return None
        span = solver.smooth_into(work, x, None, lamb, cycle=True)
        if rows < sample.needed or span.overflow.any():
            return None
        sample.screen(span)
        seasons = Seasons(self.seasons[0][:, 0])
        holed = np.flatnonzero((span.observed < rows) & sample.live())
        if len(holed) == columns:
            return None
        means = complete_means(x, work, seasons, float(lamb[0]))
        if holed.size:
            part = Sample(x[:, holed], replace(job.take(holed, len(holed)), log=np.zeros(1, bool)))
            seasonal = _with_level(Inputs(part))
            by_season = np.full((len(means), len(holed)), np.nan)
            by_season[seasons.numbers] = seasonal
            means[:, holed] = by_season
            for column, message in part.findings.doubts.items():
                sample.findings.doubt(holed[column], *message)
        return means


def _with_level(inputs: Inputs) -> Floats:
    """Each row's calendar mean; NaN in a season without data."""
    data = inputs.trusted(inputs.evidence_for_terms)
    level = np.nansum(data, axis=0) / (~np.isnan(data)).sum(axis=0).clip(min=1)
    seasonal = inputs.fitted_terms.seasonal + level
    for means in inputs.terms.means:
        if (is_empty := ~means.kept & means.kept.any(axis=0)).any():
            seasonal[is_empty[means.seasons.numbers]] = np.nan
    return seasonal
