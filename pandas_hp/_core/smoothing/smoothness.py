"""Lambda as a part of a job, and the fast path of a job that asks for little else."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_series
from pandas_hp._core.estimable import Estimable, Stored, check_number
from pandas_hp._core.job import Job
from pandas_hp._core.sample import TO_ESTIMATE, Sample, Screen, Shortcut, WeightRule
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.penalty import SMALLEST_LAMBDA, Penalty, penalty_of, refuse_long_gaps
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.spans import usable
from pandas_hp._typing import Bools, Floats, Ints

# The cutoff is noted as uneven if it is off by this factor in two of this many parts of a series.
_UNEVEN_CUTOFF, _PARTS = 1.5, 8
# There is a warning if it is off by this factor in all parts.
_WRONG_CUTOFF = 1.12


def is_usual_weight(equal: Ints, heavier: Ints, count: Ints) -> Bools:
    """Whether a weight is the rule among `count` positive weights, and the others are exceptions.

    Heavier ones must be rare, since many of them would dominate the fit.
    """
    return (equal >= 0.75 * count) & (heavier <= 4 + 0.05 * count)


def typical_weights(values: Floats, weights: Floats) -> Floats:
    """The positive weight that most of a series' observations share, or else the mean weight."""
    used = usable(values, weights) & np.isfinite(weights)
    if not (used & (weights != 1)).any():
        return np.ones(values.shape[1])
    count = used.sum(axis=0)
    median = np.sort(np.where(used, weights, np.inf), axis=0)[count // 2, np.arange(len(count))]
    equal, heavier = ((used & mask).sum(axis=0) for mask in (weights == median, weights > median))
    mean = np.where(used, weights, 0).sum(axis=0) / count.clip(min=1)
    return np.where(count == 0, 1, np.where(is_usual_weight(equal, heavier, count), median, mean))


def _report_moved_cutoff(sample: Sample, weights: Floats) -> None:
    """Say where the rescaled weights are far from one over long stretches, so the cutoff moves."""
    # On uneven times, the other observations make up for those of weight zero.
    used = usable(sample.x, weights if penalty_of(sample.job).is_continuous else None)
    used &= np.isfinite(weights)
    if not (used & (weights != 1)).any():
        return
    rows, columns = np.nonzero(used)
    parts = (used.cumsum(axis=0)[rows, columns] - 1) * _PARTS // used.sum(axis=0)[columns]
    cells, size = columns * _PARTS + parts, used.shape[1] * _PARTS
    totals, counts = np.bincount(cells, weights[used], size), np.bincount(cells, minlength=size)
    means = np.where(counts > 0, totals / counts.clip(min=1), 1).reshape(-1, _PARTS)
    # Long stretches of weight zero are left out on purpose, like holes.
    factors = np.where(means > 0, means, 1) ** (-0.5 / penalty_of(sample.job).order)
    is_off = np.maximum(factors, 1 / factors) > _UNEVEN_CUTOFF
    is_long, is_short = factors > _WRONG_CUTOFF, factors < 1 / _WRONG_CUTOFF
    is_wrong = is_long.all(axis=1) | is_short.all(axis=1)
    for column in np.flatnonzero(is_wrong & sample.live()):
        sample.caution(
            column,
            f"its weights make the cutoff {np.median(factors[column]):.2g} times the one given. "
            "Pass uneven=True if many are zero; otherwise change the cutoff",
        )
    for column in np.flatnonzero((is_off.sum(axis=1) > 1) & ~is_wrong):
        sample.findings.note(
            column,
            "its weights drift, so the cutoff varies along the series, from "
            f"{factors[column].min():.2g} to {factors[column].max():.2g} times the one given",
        )


@dataclass(frozen=True)
class Smoothness(WeightRule, Screen, Shortcut, Estimable):
    """Each series' lambda. A `rule` estimates those that are NaN."""

    lamb: Floats = by_series()
    rule: str | None = None
    grid: tuple[float, ...] | None = None  # the lambdas that the rule may try, ascending
    is_default: bool = False  # whether the call named no lambda or cutoff
    # A cutoff holds for weights of about one, so under it they are divided by `weight_unit`.
    rescales_weights: bool = False
    weight_unit: Floats | None = by_series(default=None)

    stored_as = "lambda"

    @property
    def is_swept(self) -> bool:
        return self.rule is None and not self.rescales_weights

    @property
    def is_shared(self) -> bool:
        """Whether there are several series, all with one given lambda above zero."""
        lamb = self.lamb
        return len(lamb) > 1 and lamb[0] >= SMALLEST_LAMBDA and bool((lamb == lamb[0]).all())

    def shortest(self, job: Job) -> int:
        return 1 if self.rule is None else TO_ESTIMATE

    def applied(self, job: Job, values: Floats) -> Job:
        # Each prefix of a one-sided run has its own unit, so that later weights do not reach it.
        if not self.rescales_weights or job.one_sided or job.weights is None:
            return job
        unit = typical_weights(values, job.weights)
        weights = job.weights if (unit == 1).all() else job.weights / unit
        rescaled = replace(self, rescales_weights=False, weight_unit=unit)
        return replace(job, weights=weights).having(rescaled)

    def is_estimated(self, job: Job) -> bool:
        return self.rule is not None

    def exported(self, column: int) -> Stored:
        unit = 1 if self.weight_unit is None else self.weight_unit[column]
        lamb = float(self.lamb[column] * unit)
        return None if math.isnan(lamb) else "inf" if lamb == math.inf else lamb

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        takes_stored = self.is_default if self.rule is None else not refit
        if not takes_stored:
            return self
        held = np.array([np.nan if lamb is None else float(lamb) for lamb in stored])
        return replace(self, lamb=np.where(np.isnan(held), self.lamb, held))

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        if stored != "inf":
            check_number("lambda", stored, 0)

    def given(self, sample: Sample) -> Floats:
        """The given lambdas. A straight line that has none gets inf, since any gives its trend."""
        unset = np.isnan(self.lamb).nonzero()[0]
        if not unset.size:
            return self.lamb
        lamb = self.lamb.copy()
        whole = Smoother(sample.x, sample.job.weights, lamb, None, penalty_of(sample.job))
        unset = unset[whole.used[:, unset].any(axis=0)]
        if unset.size:
            lamb[unset[whole.take(unset).has_no_cycle()]] = np.inf
        return lamb

    def screen(self, sample: Sample) -> None:
        if self.weight_unit is not None and sample.job.weights is not None:
            _report_moved_cutoff(sample, sample.job.weights)
        if self.rule is not None or (self.lamb >= 0).all():
            return
        lamb, span = self.given(sample), sample.span
        needed = np.broadcast_to(np.maximum(sample.needed, TO_ESTIMATE), lamb.shape)
        for column in np.flatnonzero(~(lamb >= 0) & (span.observed > 0)):
            if span.used[column] >= needed[column]:
                reason = f"its lamb is {lamb[column]}. Give it a number from 0 up"
                sample.findings.fail(column, reason)
            elif column not in sample.findings.failures:
                sample.too_short(column, needed[column])

    def covers(self, job: Job) -> bool:
        return job.has_only(Penalty) if job.one_sided else job.has_only(Penalty, Reweighting)

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        if sample.job.is_plain:
            self.sweep(sample, sample.x, cycle, out)
            return True
        job, penalty, values = sample.job, penalty_of(sample.job), sample.clean
        lamb = self.given(sample)
        # A series without a lambda has been ruled out by now.
        lamb = np.where(lamb >= 0, lamb, np.inf)
        if job.one_sided:
            trend = penalty.one_sided(values, job.weights, lamb)
            out[:] = values - trend if cycle else trend
            out[usable(values, job.weights).cumsum(axis=0) < sample.needed] = np.nan
        else:
            refuse_long_gaps(sample, lamb)
            weights = penalty.weighted(values, job.weights)
            if reweighting := job.find(Reweighting):
                smoother = Smoother(values, weights, lamb, None, penalty)
                weights = reweighting.applied(smoother, sample)
            penalty.solver.smooth(values, weights, lamb, cycle=cycle, out=out)
        sample.crop(out)
        return True

    def sweep(self, sample: Sample, values: Floats, cycle: bool, out: Floats) -> None:
        """Filter `values` instead of the sample's data, and screen the sample in the same pass."""
        job = sample.job
        span = solver.smooth_into(
            out,
            values,
            job.weights,
            self.given(sample),
            cycle=cycle,
            one_sided=job.one_sided,
            min_periods=int(sample.needed),
            after=job.horizon,
        )
        sample.screen(span)
