"""``input="anomaly"``: the series less the mean of each season, such as each calendar month."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pandas_hp._core.cutting import by_date
from pandas_hp._core.inputs.preparation import Inputs, PeriodicAdjustment
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.calendar_means import (
    NOT_CONVERGED,
    CalendarMeans,
    Seasons,
    complete_means,
)
from pandas_hp._core.smoothing.design import Design
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import usable
from pandas_hp._typing import Bools, Floats, Ints

# Complete series share one matrix of seasons by seasons, up to this size.
_MOST_SHARED_SEASONS = 366
# That matrix costs as much as the means of a few series.
_FEWEST_SHARING = 16
# Series with holes are filtered many times, so they go in batches that stay in the cache.
_HOLED_CELLS = 260_000


@dataclass(frozen=True)
class Anomaly(PeriodicAdjustment, Shortcut):
    """Calendar means. For each pattern, `seasons` gives the season of each row, for all series.

    The means are fitted together with the HP trend. They include the series' level, so that the
    anomalies average zero.
    """

    seasons: tuple[Ints, ...] = by_date(0, known_ahead=True, default=())

    name = "anomaly"
    caption = "anomalies"

    def season_counts(self, sample: Sample) -> Ints:
        """A record of summers, say, has fewer seasons than the period."""
        counts = super().season_counts(sample)
        if not self.is_default or not ((sample.span.used < 2 * counts) & sample.live()).any():
            return counts
        used = usable(sample.x, sample.job.weights).astype(float)
        seen = [(Seasons(one[:, 0]).totals(used) > 0).sum(axis=0) for one in self.seasons]
        return np.minimum(counts, seen)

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
            seasonal = _seasonal_with_level(inputs)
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
        """The (seasons x series) means of many series at one lambda; None for any other block.

        `work` is scratch space of the data's shape.
        """
        x, smoothness = sample.x, sample.job.get(Smoothness)
        lamb, (rows, columns) = smoothness.lamb, x.shape
        if columns < _FEWEST_SHARING or not smoothness.is_shared:
            return None
        span = solver.smooth_into(work, x, None, lamb, cycle=True)
        if rows < max(sample.needed, 2 * self.periods[0]) or span.overflow.any():
            return None
        sample.screen(span)
        seasons = Seasons(self.seasons[0][:, 0])
        means = complete_means(x, work, seasons, float(lamb[0]))
        is_fitted = self.fitting(sample)[0]
        holed = np.flatnonzero((span.observed < rows) & sample.live())
        width = max(_HOLED_CELLS // rows, _FEWEST_SHARING)
        for start in range(0, len(holed), width):
            some = holed[start : start + width]
            data = np.ascontiguousarray(x[:, some])
            terms = CalendarMeans.of(seasons, self.periods[0], ~np.isnan(data) & is_fitted[some])
            fitted, failed = Smoother(data, None, lamb[some], Design(terms)).fit(data)
            level = seasons.totals(data).sum(axis=0) / span.observed[some]
            is_known = terms.kept | ~is_fitted[some]
            means[:, some] = np.where(is_known, terms.centred(fitted) + level, np.nan)
            for column in some[failed]:
                sample.findings.doubt(column, NOT_CONVERGED)
        return means


def _seasonal_with_level(inputs: Inputs) -> Floats:
    """Each row's calendar mean, including the series' level; NaN in a season without data."""
    data = inputs.without_ignored(inputs.data_for_terms)
    level = np.nansum(data, axis=0) / (~np.isnan(data)).sum(axis=0).clip(min=1)
    seasonal = inputs.fitted_terms.seasonal + level
    for means in inputs.terms.means:
        if (is_empty := ~means.kept & means.kept.any(axis=0)).any():
            seasonal[is_empty[means.seasons.numbers]] = np.nan
    return seasonal
