"""Estimating lambda, the cycle's variance and the equations' parameters from a block."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.smoothing import lambda_search
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.equation_system import System, Unfit
from pandas_hp._core.smoothing.equations import Equation, EquationFit, parameter_table
from pandas_hp._core.smoothing.fit_criteria import criteria_for, passed_a_dip
from pandas_hp._core.smoothing.lambda_search import LIKELIHOODS, Criteria, Likelihood, Peak
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.reweighting import Reweighting, spikes
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats, Ints

Result = TypeVar("Result")

# Spikes are found at one estimate of lambda, and the next estimate leaves them out.
_ROUNDS_WITHOUT_SPIKES = 2


class Estimated(NamedTuple):
    """The parameters with which the HP filter is applied to a block."""

    lamb: Floats  # never NaN, and large enough to divide by where that is needed
    equations: dict[int, EquationFit]  # by column
    noise: Floats | None  # the cycle's scaled variance, if soft restrictions need it


def estimate(inputs: Inputs) -> Estimated:
    job = inputs.job
    lamb = lambdas(inputs)
    # Where it is undefined, every lambda gives the same trend.
    lamb = np.where(np.isnan(lamb), np.inf, lamb)
    if job.has(Restrictions, Equation, Breaks):
        lamb = penalty_of(job).floored(lamb)
    fits = inputs.once(Estimator).fits if job.has(Equation) else {}
    noise = None
    if (restrictions := job.find(Restrictions)) and restrictions.sds.any():
        held = restrictions.noise
        noise = inputs.once(Estimator).noise(lamb) if held is None else held
    return Estimated(lamb, {column: fit for column, (_, fit) in fits.items()}, noise)


def lambdas(inputs: Inputs) -> Floats:
    """Lambda as given or estimated; NaN where there is no estimate."""
    smoothness = inputs.job.get(Smoothness)
    return inputs.once(Estimator).lamb if smoothness.rule else smoothness.given(inputs.sample)


class Estimator:
    """Estimates a block's parameters from its observed dates alone, never from forecasts."""

    def __init__(self, inputs: Inputs) -> None:
        sample, job = inputs.sample, inputs.job
        self._sample, self._job, self._findings = sample, job, sample.findings
        self._equations, smoothness = job.every(Equation), job.get(Smoothness)
        self._rule, self._penalty = smoothness.rule, penalty_of(job)
        self._grid = None if smoothness.grid is None else np.log(smoothness.grid)
        self._reweighting = job.find(Reweighting) or Reweighting()
        self._given = smoothness.lamb if self._rule else smoothness.given(sample)
        self._signal, self._explained = inputs.signal.values, inputs.explained
        self._design = inputs.design_for_estimates
        self._has_dense_terms = bool(inputs.terms.harmonics or inputs.terms.regressors)
        if not job.filters_the_data:
            self._signal = np.where(np.isnan(sample.x), np.nan, self._signal)

    @lazy
    def _smoother(self) -> Smoother:
        """The filter of the observed dates, before any reweighting and with no lambda yet."""
        weights = self._penalty.weighted(self._signal, self._job.weights)
        return Smoother(
            self._signal, weights, np.zeros(len(self._given)), self._design, self._penalty
        )

    def _estimable(self, criteria: Criteria) -> Ints:
        """The series whose lambda can be estimated. The report says why the others' cannot."""
        unknown = np.isnan(self._given)
        for column in np.flatnonzero(self._sample.live() & unknown & (criteria.freedom < 2)):
            self._sample.too_short(
                column, self._sample.span.used[column] + 2 - criteria.freedom[column]
            )
        straight = self._sample.live() & unknown & criteria.smoother.has_no_cycle()
        for column in np.flatnonzero(straight):
            self._findings.flag_boundary(
                column, f"the data lie on {self._penalty.null_space}, which leaves lambda undefined"
            )
        return np.flatnonzero(self._sample.live() & unknown & ~straight)

    @lazy
    def _criteria(self) -> tuple[Criteria, Ints]:
        """The rule's criterion, without any spikes, and the series that have an estimate."""
        assert self._rule
        smoother, envelope = self._smoother, self._reweighting.envelope
        criteria = criteria_for(smoother, self._rule, envelope)
        columns = self._estimable(criteria)
        for _ in range(_ROUNDS_WITHOUT_SPIKES if self._reweighting.robust and columns.size else 0):
            lamb = np.full(len(self._given), np.inf)
            lamb[columns] = np.exp(criteria.peak(columns, self._grid).log_lamb)
            given = 1.0 if smoother.weights is None else smoother.weights
            weights = np.where(spikes(smoother.with_lambdas(lamb)), 0.0, given)
            cleared = smoother.with_weights(weights)
            # Keep the spikes of a series that has too little else to estimate from.
            is_too_little = cleared.has_no_cycle() | (Criteria(cleared, self._rule).freedom < 2)
            cleared = smoother.with_weights(np.where(is_too_little, given, weights))
            criteria = criteria_for(
                cleared.identified() if self._has_dense_terms else cleared, self._rule, envelope
            )
        return criteria, columns

    @lazy
    def _peak(self) -> Peak | None:
        criteria, columns = self._criteria
        return criteria.peak(columns, self._grid) if columns.size else None

    def _each_system(self, work: Callable[[int, System], Result]) -> Iterator[tuple[int, Result]]:
        """`work` on each series with its equations. Those for which it fails are ruled out."""
        for column in np.flatnonzero(self._sample.live()).tolist():
            try:
                system = System(self._smoother, self._explained, self._equations, column)
                if shortage := system.shortage():
                    self._findings.short[column] = (shortage,)
                else:
                    yield column, work(column, system)
            except Unfit as reason:
                self._findings.fail(column, *reason.args)

    @lazy
    def fits(self) -> dict[int, tuple[System, EquationFit]]:
        """The multivariate system of each series that has one."""

        def fit(column: int, system: System) -> tuple[System, EquationFit]:
            lamb = float(self._given[column])
            if self._rule is None or not np.isnan(lamb):
                found = system.fit(lamb)
            else:
                found = system.fit(system.moments_lambda() if self._rule == "moments" else None)
            if found.corners:
                self._findings.flag_boundary(column, " and ".join(found.corners))
            if found.moment_slopes:
                self._findings.note(column, "the slope is from the levels, not from the moments")
            return system, found

        return dict(self._each_system(fit))

    def _per_fit(self, read: Callable[[EquationFit], float]) -> Floats:
        values = np.full(len(self._given), np.nan)
        for column, (_, fit) in self.fits.items():
            values[column] = read(fit)
        return values

    @lazy
    def lamb(self) -> Floats:
        """Lambda as the rule estimates it, where it was not given."""
        if self._equations:
            return self._per_fit(lambda fit: fit.lamb)
        lamb, columns, peak = self._given.copy(), self._criteria[1], self._peak
        if peak is None:
            return lamb
        lamb[columns] = np.exp(peak.log_lamb)
        if self._grid is not None and self._rule != "vcurve":
            # exp(log(x)) would turn 1600 into 1599.9999999999998.
            grid = np.array(self._job.get(Smoothness).grid)
            lamb[columns] = grid[self._grid.searchsorted(peak.log_lamb)]
        for corner, trend in ((0, "the data"), (np.inf, self._penalty.null_space)):
            for column in np.flatnonzero(lamb == corner):
                message = f"the estimate of lambda is at the corner {corner}: the trend is {trend}"
                self._findings.flag_boundary(column, message)
        if self._grid is not None or self._rule == "vcurve":
            for column in columns[(peak.log_lamb == peak.grid[[0, -1]]).any(axis=0)]:
                self._findings.note(column, "the estimate of lambda is at an end of the grid")
        if self._grid is None and self._rule == "vcurve":
            for column in columns[passed_a_dip(peak)]:
                self._findings.note(
                    column,
                    "the V-curve has another dip at a smaller lambda, which keeps shorter waves, "
                    "such as seasons, in the trend. estimate_lambda(grid=) chooses between them",
                )
        return lamb

    def _fit_at(self, lamb: Floats) -> tuple[Floats, Floats]:
        """The scaled noise variance and the log-likelihood, with any robust or envelope weights."""
        smoother = self._smoother
        if self._job.has(Reweighting):
            fixed = smoother.with_lambdas(np.where(np.isnan(lamb), np.inf, lamb))
            smoother = smoother.with_weights(self._reweighting.converged(fixed)[0])
        return Likelihood(smoother, "reml").fit_at(lamb)

    def noise(self, lamb: Floats) -> Floats:
        """The cycle's variance under the filter's model, in the solver's scaled units."""
        return self._per_fit(lambda fit: fit.noise) if self._equations else self._fit_at(lamb)[0]

    def parameters(self, as_filtered: bool = True) -> dict[str, Array]:
        """Each equation's weight, slope and exogenous coefficients."""
        fits = {column: fit for column, (_, fit) in self.fits.items()} if self._equations else {}
        return parameter_table(self._equations, fits, len(self._given), as_filtered)

    def details(self) -> dict[str, Array]:
        """The table of ``estimate_lambda(details=True)``."""
        lamb = self.lamb
        bounds = np.full((2, len(lamb)), np.nan)
        if self._equations:
            noise, loglik = self.noise(lamb), self._per_fit(lambda fit: fit.loglik)
            if self._rule == "reml":
                for column, (system, fit) in self.fits.items():
                    bounds[:, column] = system.interval(fit)
        else:
            (criteria, columns), peak = self._criteria, self._peak
            noise, loglik = Likelihood(criteria.smoother, "reml").fit_at(lamb)
            if peak is not None and self._rule in LIKELIHOODS and self._grid is None:
                bounds[:, columns] = np.exp(
                    lambda_search.interval(criteria.criterion, columns, peak)
                )
        boundary = np.isin(range(len(lamb)), list(self._findings.boundaries))
        numbers = {k: v for k, v in self.parameters(False).items() if v.dtype != object}
        return {**lambda_details(lamb, bounds, noise, loglik, boundary), **numbers}

    def pooling_terms(self, grid: Floats) -> tuple[Floats, Floats]:
        """Each series' criterion on `grid`, and whether it has one: (grid x series), (series)."""
        assert self._rule
        terms, counted = np.zeros((len(grid), len(self._given))), np.zeros(len(self._given))
        if self._equations:

            def profile(column: int, system: System) -> Floats:
                finite = grid[np.isfinite(grid)]
                return system.profile(grid.clip(finite[0], finite[-1]), system.fit(None))

            for column, values in self._each_system(profile):
                terms[:, column], counted[column] = values, 1
            return terms, counted
        criteria, columns = self._criteria
        # The V-curve has a value between each two lambdas.
        terms = terms[1:] if self._rule == "vcurve" else terms
        if columns.size:
            trials = np.repeat(grid[:, None], len(columns), axis=1)
            terms[:, columns], counted[columns] = criteria.criterion(trials, columns), 1
        return terms, counted

    def pooled_fit(self) -> tuple[Floats, Floats]:
        """Each series' scaled noise variance and log-likelihood at the job's fixed lambda."""
        if self._equations:
            return self.noise(self._given), self._per_fit(lambda fit: fit.loglik)
        noise, loglik = self._fit_at(self._given)
        return noise, np.where(self._sample.live(), loglik, np.nan)


def lambda_details(
    lamb: Floats, bounds: Floats, noise: Floats, loglik: Floats, boundary: Bools
) -> dict[str, Array]:
    return {
        "lamb": lamb,
        "lower": bounds[0],
        "upper": bounds[1],
        "var_cycle": noise * np.minimum(lamb, 1),
        "var_trend": noise / np.maximum(lamb, 1),
        "loglik": np.where(np.isnan(lamb), np.nan, loglik),
        "boundary": boundary,
    }
