"""Fitting seasons and regressors together with the trend, so that they absorb none of it.

Filters other than HP have no lambda. For them the trend is the HP trend at the default lambda.
"""

from dataclasses import dataclass, replace

import numpy as np

from pandas_hp._core.filters.hp import EndWeights, HPSolution
from pandas_hp._core.filters.hp_estimation import estimate
from pandas_hp._core.findings import Remark
from pandas_hp._core.inputs.preparation import (
    FittedTerms,
    Inputs,
    LinearTerms,
    TermFitter,
    adjustment_of,
)
from pandas_hp._core.inputs.regressors import Regressors
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Shortcut
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.boosting import Boost
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.calendar_means import NOT_CONVERGED
from pandas_hp._core.smoothing.design import Design, Steps, compact
from pandas_hp._core.smoothing.kernels.low_rank import add_product
from pandas_hp._core.smoothing.penalty import lambda_for_frequency, penalty_of
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.reweighting import Reweighting
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.smoothing.variances import coefficient_weights, trend_effects
from pandas_hp._core.spans import extremes_of
from pandas_hp._typing import Floats

_MOST_ROUNDS = 20
# Changes in the terms from one round to the next, as shares of the largest remaining value.
_CONVERGED, _NEARLY_CONVERGED = 1e-10, 1e-5
# A regressor is called slow if the cycle keeps less than this share of its variance.
_SLOW = 1e-3
_MOST_SHARED_TERMS = 16


@dataclass(frozen=True)
class JointFit(TermFitter, Shortcut):
    """Estimates the linear terms. Every job with breaks, regressors or fixed seasons has one."""

    is_swept = True
    outlasts_solution = True

    def identified(self, inputs: Inputs) -> LinearTerms:
        job, sample = inputs.job, inputs.sample
        adjustment, asked = adjustment_of(job), job.find(Regressors)
        present = ~np.isnan(inputs.without_ignored(inputs.data_for_terms))
        means = adjustment.calendar_means(inputs, present)
        harmonics, regressors = adjustment.harmonics(sample, present), None
        if asked is not None:
            asked.check(sample)
            regressors = asked.scaled(~np.isnan(inputs.observed))
        if harmonics is None and regressors is None:
            return LinearTerms(means)

        design = Design.of(
            *means, inputs.observed_steps, harmonics, regressors and regressors.columns
        )
        weights = None if job.weights is None else present.astype(float)
        lamb = np.full(present.shape[1], np.inf)
        found = Smoother(inputs.observed, weights, lamb, design, penalty_of(job)).identified()
        assert found.design is not None
        needed = penalty_of(job).order + found.term_counts + 1
        for column in np.flatnonzero(sample.live() & (sample.span.used < needed)):
            sample.too_short(column, needed[column])
        kept = [group.kept & sample.live() for group in found.design.groups]
        if asked is not None and regressors is not None:
            columns = replace(regressors.columns, kept=kept.pop())
            regressors = regressors._replace(columns=columns)
            asked.report(sample, regressors)
        if harmonics is not None:
            adjustment.note_unresolved(sample, harmonics.kept, kept[-1])
            harmonics = replace(harmonics, kept=kept[-1])
        return LinearTerms(means, harmonics, regressors)

    def fitted(self, inputs: Inputs) -> FittedTerms:
        terms, regressors = inputs.terms, inputs.terms.regressors
        held = np.zeros(1) if regressors is None else np.nan_to_num(regressors.held)
        data = inputs.data_for_terms
        if regressors is not None and held.any():
            data = data - regressors.columns.times(held)
        steps = Steps.at(inputs.breaks) if data is inputs.series else inputs.observed_steps
        design = Design.of(*terms.means, steps, terms.harmonics, regressors and regressors.free)
        if design is None:
            return FittedTerms(np.zeros((1, 1)))
        smoother, coefficients = _fit_terms(inputs, data, design)
        parts = design.split(coefficients)
        seasons = parts if regressors is None else parts[:-1]
        effects = [group.times(part) for group, part in seasons if not isinstance(group, Steps)]
        seasonal = sum(effects[1:], effects[0]) if effects else np.zeros((1, 1))
        if regressors is None:
            return FittedTerms(seasonal)
        _note_slow_regressors(inputs, smoother)
        scaled = parts[-1][1] + held
        explained = np.where(regressors.missing, 0, regressors.columns.times(scaled))
        is_known = (regressors.columns.kept | ~np.isnan(regressors.held)) & inputs.sample.live()
        means = regressors.offsets + regressors.scales * regressors.columns.means
        known = (np.where(is_known, part, np.nan) for part in (scaled / regressors.scales, means))
        return FittedTerms(seasonal, explained, *known)

    def covers(self, job: Job) -> bool:
        """Whether the job asks only for a few breaks or regressors that all series share."""
        if job.one_sided or job.weights is not None or not job.has_only(Breaks, Regressors):
            return False
        breaks, regressors = job.find(Breaks), job.find(Regressors)
        arrays = [*([breaks.marks] if breaks else ()), *(regressors.values if regressors else ())]
        if not arrays or any(compact(array).shape[1] > 1 for array in arrays):
            return False
        count = len(arrays) + (int(breaks.marks[:, 0].sum()) if breaks else 0)
        return count <= _MOST_SHARED_TERMS and not (regressors and regressors.means is not None)

    def has_nothing_to_report(self, sample: Sample) -> bool:
        is_shared = sample.job.get(Smoothness).is_shared
        return is_shared and sample.once(_shared_smoother) is not None

    def write(self, sample: Sample, cycle: bool, out: Floats) -> bool:
        """Complete series at one lambda: the plain filter, and a correction of low rank."""
        smoothness = sample.job.get(Smoothness)
        if not smoothness.is_shared:
            return False
        span = solver.smooth_into(out, sample.x, None, smoothness.lamb, cycle=cycle)
        if span.overflow.any():
            return False
        sample.screen(span)
        if (smoother := sample.once(_shared_smoother)) is None:
            return False
        effects = trend_effects(smoother)[0].T
        coefficients = coefficient_weights(smoother, np.arange(effects.shape[1]))[0] @ sample.x
        add_product(out, -effects if cycle else effects, coefficients)
        return True


def _shared_smoother(sample: Sample) -> Smoother | None:
    """One series' smoother, if all are complete or empty and none needs a note or a warning."""
    job, span = sample.job, sample.span
    lamb, complete = job.get(Smoothness).lamb, span.observed == job.rows
    if span.overflow.any() or not complete.any() or span.observed[~complete].any():
        return None
    first = np.flatnonzero(complete)[:1]
    one = Inputs(Sample(sample.values[:, first], job.take(first, 1)))
    design = one.design
    if job.has(Regressors):
        JointFit().fitted(one)
    if design is None or one.sample.findings or one.sample.findings.notes:
        return None
    return Smoother(one.series, None, lamb[:1], design)


def _fit_terms(inputs: Inputs, data: Floats, design: Design) -> tuple[Smoother, Floats]:
    """The final smoother, and the coefficients of the design.

    The estimators of lambda and of robust weights fit all terms themselves, except calendar means.
    So those means are estimated alternately with lambda and the weights, until they converge.
    """
    job, sample, penalty = inputs.job, inputs.sample, penalty_of(inputs.job)
    counted, smoothness = inputs.without_ignored(data), job.find(Smoothness)
    per_year = job.per_year or max((means.period for means in inputs.terms.means), default=4)
    default = np.full(data.shape[1], lambda_for_frequency(per_year, penalty.order))

    def fit(lamb: Floats | float, weights: Floats | None) -> tuple[Smoother, Floats]:
        if weights is not None:
            weights = np.where(np.isnan(sample.clean + weights), 1, weights)
        smoother = Smoother(counted, weights, np.where(lamb >= 0, lamb, default), design, penalty)
        coefficients, failed = smoother.fit(counted)
        for column in np.flatnonzero(failed):
            sample.findings.doubt(column, NOT_CONVERGED)
        return smoother, np.nan_to_num(coefficients)

    lamb = np.nan if smoothness is None else smoothness.given(sample)
    smoother, coefficients = fit(lamb, penalty.weighted(counted, job.weights))
    if not (smoothness and (smoothness.rule or job.has(Reweighting, EndWeights))):
        return smoother, coefficients
    is_moving = sample.live()
    for _ in range(_MOST_ROUNDS):
        remainder = data - design.times(np.where(design.is_step, 0, coefficients))
        solution = _plain_solution(inputs, remainder)
        smoother, refitted = fit(solution.estimated.lamb, solution.weights)
        if not inputs.terms.means:
            return smoother, refitted
        change = np.abs(design.times(refitted - coefficients)).max(axis=0)
        coefficients = np.where(is_moving, refitted, coefficients)
        size = np.ptp(extremes_of(remainder), axis=0) / 2
        is_moving &= change > _CONVERGED * size
        if not is_moving.any():
            break
    for column in np.flatnonzero(is_moving & (change > _NEARLY_CONVERGED * size)):
        remark = Remark(f"its calendar means still moved after {_MOST_ROUNDS} fits")
        sample.findings.note(column, remark)
    return smoother, coefficients


def _plain_solution(inputs: Inputs, remainder: Floats) -> HPSolution:
    """The filter of the observed data less the terms, for its lambdas and final weights."""
    job = inputs.job.without(Restrictions, Boost, Regressors)
    parts = tuple(part for part in job.parts if not part.alters_data and not part.uses_model)
    job = replace(job, parts=parts, log=np.zeros_like(job.log), faults=None)
    plain = Inputs(Sample(np.where(np.isnan(inputs.sample.x), np.nan, remainder), job))
    plain.terms = inputs.terms
    return HPSolution(plain, estimate(plain))


def _note_slow_regressors(inputs: Inputs, smoother: Smoother) -> None:
    assert inputs.terms.regressors is not None
    alone = replace(smoother, design=Design(inputs.terms.regressors.free))
    alone = alone.representative or alone
    stiff = alone.at_infinite_lambda()
    in_cycle, around_line = (one.information.diagonal(0, 1, 2) for one in (alone, stiff))
    is_slow = (in_cycle < _SLOW * around_line) & inputs.sample.live()[:, None]
    for column, regressor in zip(*np.nonzero(is_slow), strict=True):
        inputs.sample.findings.note(
            column,
            f"its regressor {inputs.job.get(Regressors).names[regressor]!r} moves so slowly that "
            "the trend could take its place, so the coefficient is poorly determined",
        )
