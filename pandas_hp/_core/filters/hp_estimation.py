"""What a block's own sample says about lambda, the noise and its equations' parameters."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.smoothing import lambda_search
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.equations import Equation, Fit, System, Unfit
from pandas_hp._core.smoothing.restrictions import Restrictions
from pandas_hp._core.smoothing.smoother import SMALLEST_LAMBDA, Smoother
from pandas_hp._core.smoothing.smoothness import Smoothness
from pandas_hp._core.spans import usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats

Result = TypeVar("Result")

_CORNERS = {
    0.0: "the estimate of lambda is at the corner 0: the trend is the data",
    np.inf: "the estimate of lambda is at the corner inf: the trend is a straight line",
}
_UNDEFINED = "the data lie on a straight line, which leaves lambda undefined"


def equation_suffix(index: int) -> str:
    """What ends the names of an equation's columns. Those after the first are numbered."""
    return f"_{index + 1}" if index else ""


class Estimated(NamedTuple):
    """All that the HP filter of a block takes from the data before it is applied."""

    lamb: Floats  # as the solver gets it
    equations: dict[int, Fit]  # by column
    noise: Floats | None  # the cycle's scaled variance, if soft restrictions need it


def estimate(inputs: Inputs) -> Estimated:
    job = inputs.job
    lamb = lambdas(inputs)
    # Where it is undefined, every lambda gives the same trend.
    lamb = np.where(np.isnan(lamb), np.inf, lamb)
    if job.has(Restrictions, Equation, Breaks):
        lamb = np.maximum(lamb, SMALLEST_LAMBDA)
    fits = inputs.once(Evidence).fits if job.has(Equation) else {}
    noise = None
    if (restrictions := job.find(Restrictions)) and restrictions.sds.any():
        held = restrictions.noise
        noise = inputs.once(Evidence).noise(lamb) if held is None else held
    return Estimated(lamb, {column: fit for column, (_, fit) in fits.items()}, noise)


def lambdas(inputs: Inputs) -> Floats:
    """Lambda as given or estimated; NaN where there is no estimate."""
    smoothness = inputs.job.get(Smoothness)
    return inputs.once(Evidence).lamb if smoothness.rule else smoothness.given(inputs.sample)


class Evidence:
    """The likelihood of a block's observed dates. No forecast informs an estimate."""

    def __init__(self, inputs: Inputs) -> None:
        sample, job = inputs.sample, inputs.job
        self._sample, self._job, self._findings = sample, job, sample.findings
        self._equations, smoothness = job.every(Equation), job.get(Smoothness)
        self._rule = smoothness.rule
        self._given = smoothness.lamb if self._rule else smoothness.given(sample)
        self._signal, self._breaks = inputs.signal.values, inputs.breaks
        if not job.filters_the_data:
            self._signal = np.where(np.isnan(sample.x), np.nan, self._signal)
            if self._breaks is not None:
                used = usable(self._signal, job.weights)
                self._breaks = self._breaks & (used[::-1].cumsum(axis=0)[::-1] > 0)

    def _likelihood(self, method: str) -> lambda_search.Likelihood:
        smoother = Smoother(
            self._signal, self._job.weights, np.zeros(len(self._given)), self._breaks
        )
        return lambda_search.Likelihood(smoother, method)

    def _estimable(self, likelihood: lambda_search.Likelihood) -> Array:
        unknown = np.isnan(self._given)
        for column in np.flatnonzero(self._sample.live() & unknown & (likelihood.freedom < 2)):
            self._sample.too_short(
                column, self._sample.span.used[column] + 2 - likelihood.freedom[column]
            )
        straight = self._sample.live() & unknown & likelihood.smoother.on_a_line()
        for column in np.flatnonzero(straight):
            self._findings.flag_boundary(column, _UNDEFINED)
        return np.flatnonzero(self._sample.live() & unknown & ~straight)

    @lazy
    def _search(self) -> tuple[lambda_search.Likelihood, Array, lambda_search.Peak | None]:
        assert self._rule
        likelihood = self._likelihood(self._rule)
        columns = self._estimable(likelihood)
        if not columns.size:
            return likelihood, columns, None
        low, high = (edge[columns] for edge in likelihood.range)
        peak = lambda_search.best_peak(likelihood.criterion, columns, low, high, self._rule)
        return likelihood, columns, peak

    def _each_system(self, work: Callable[[int, System], Result]) -> Iterator[tuple[int, Result]]:
        job = self._job
        for column in map(int, np.flatnonzero(self._sample.live())):
            weights = None if job.weights is None else job.weights[:, column]
            breaks = None if self._breaks is None else self._breaks[:, column]
            try:
                system = System(self._signal[:, column], weights, breaks, self._equations, column)
                if shortage := system.shortage():
                    self._findings.short[column] = (shortage,)
                else:
                    yield column, work(column, system)
            except Unfit as reason:
                self._findings.fail(column, *reason.args)

    @lazy
    def fits(self) -> dict[int, tuple[System, Fit]]:
        """The multivariate system of each series that has one."""

        def fit(column: int, system: System) -> tuple[System, Fit]:
            lamb = float(self._given[column])
            if self._rule is None or not np.isnan(lamb):
                found = system.fit(lamb)
            else:
                found = system.fit(system.moments_lambda() if self._rule == "moments" else None)
            if found.corners:
                self._findings.flag_boundary(column, " and ".join(found.corners))
            return system, found

        return dict(self._each_system(fit))

    def _per_fit(self, read: Callable[[Fit], float]) -> Floats:
        values = np.full(len(self._given), np.nan)
        for column, (_, fit) in self.fits.items():
            values[column] = read(fit)
        return values

    @lazy
    def lamb(self) -> Floats:
        """Lambda as the rule estimates it, where it was not given."""
        if self._equations:
            return self._per_fit(lambda fit: fit.lamb)
        _, columns, peak = self._search
        lamb = self._given.copy()
        if peak is not None:
            lamb[columns] = np.exp(peak.place)
        for corner, message in _CORNERS.items():
            for column in np.flatnonzero(lamb == corner):
                self._findings.flag_boundary(column, message)
        return lamb

    def noise(self, lamb: Floats) -> Floats:
        """The cycle's variance under the filter's own model, in the solver's scaled units."""
        if self._equations:
            return self._per_fit(lambda fit: fit.noise)
        return self._likelihood("reml").fit_at(lamb)[0]

    def parameters(self) -> dict[str, Array]:
        """Each equation's weight, slope and exogenous coefficients."""
        table: dict[str, Array] = {}
        for index, equation in enumerate(self._equations):
            suffix = equation_suffix(index)
            table[f"weight{suffix}"] = self._per_fit(lambda fit, at=index: fit.weights[at])  # type: ignore[misc]
            table[f"slope{suffix}"] = self._per_fit(lambda fit, at=index: fit.slopes[at])  # type: ignore[misc]
            if equation.exog:
                table[f"exog{suffix}"] = message_array(
                    tuple(map(float, self.fits[column][1].exog[index]))
                    if column in self.fits
                    else ()
                    for column in range(len(self._given))
                )
        return table

    def details(self) -> dict[str, Array]:
        lamb = self.lamb
        bounds = np.full((2, len(lamb)), np.nan)
        if self._equations:
            noise, loglik = self.noise(lamb), self._per_fit(lambda fit: fit.loglik)
            if self._rule == "reml":
                for column, (system, fit) in self.fits.items():
                    bounds[:, column] = system.interval(fit)
        else:
            likelihood, columns, peak = self._search
            noise, loglik = likelihood.fit_at(lamb)
            if peak is not None:
                bounds[:, columns] = np.exp(
                    lambda_search.interval(likelihood.criterion, columns, peak)
                )
        boundary = np.zeros(len(lamb), bool)
        boundary[list(self._findings.boundaries)] = True
        numbers = {k: v for k, v in self.parameters().items() if v.dtype != object}
        return {**lambda_details(lamb, bounds, noise, loglik, boundary), **numbers}

    def pooling_terms(self, grid: Floats) -> tuple[Floats, Floats]:
        """Each series' criterion on `grid`, and whether it has one: (grid x series), (series)."""
        assert self._rule
        terms, counted = np.zeros((len(grid), len(self._given))), np.zeros(len(self._given))
        if self._equations:

            def profile(column: int, system: System) -> Floats:
                return system.profile(grid.clip(grid[0], grid[-3]), system.fit(None))

            for column, values in self._each_system(profile):
                terms[:, column], counted[column] = values, 1
            return terms, counted
        likelihood = self._likelihood(self._rule)
        columns = self._estimable(likelihood)
        if columns.size:
            trials = np.repeat(grid[:, None], len(columns), axis=1)
            terms[:, columns], counted[columns] = likelihood.criterion(trials, columns), 1
        return terms, counted

    def pooled_fit(self) -> tuple[Floats, Floats]:
        """Each series' scaled noise variance and log-likelihood at the job's fixed lambda."""
        if self._equations:
            return self.noise(self._given), self._per_fit(lambda fit: fit.loglik)
        noise, loglik = self._likelihood("reml").fit_at(self._given)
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
