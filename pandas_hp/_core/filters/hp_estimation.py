"""What a block's own sample says about lambda, the noise and its equations' parameters."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pandas_hp._core.findings import message_array
from pandas_hp._core.sample import Sample
from pandas_hp._core.smoothing import lambda_search
from pandas_hp._core.smoothing.equations import Fit, System, Unfit
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._lazy import lazy
from pandas_hp._typing import Array, Bools, Floats

_CORNERS = {
    0.0: "the estimate of lambda is at the corner 0: the trend is the data",
    np.inf: "the estimate of lambda is at the corner inf: the trend is a straight line",
}
_UNDEFINED = "the data lie on a straight line, which leaves lambda undefined"


def equation_suffix(index: int) -> str:
    """What ends the names of an equation's columns. Those after the first are numbered."""
    return f"_{index + 1}" if index else ""


class Evidence:
    """`signal` covers the observed dates only: no forecast informs an estimate."""

    def __init__(self, sample: Sample, signal: Floats, breaks: Bools | None) -> None:
        self._sample, self._job, self._findings = sample, sample.job, sample.findings
        self._signal, self._breaks = signal, breaks

    def _likelihood(self, method: str) -> lambda_search.Likelihood:
        smoother = Smoother(self._signal, self._job.weights, self._job.lamb, self._breaks)
        return lambda_search.Likelihood(smoother, method)

    def _estimable(self, likelihood: lambda_search.Likelihood) -> Array:
        live = self._sample.live()
        for column in np.flatnonzero(live & (likelihood.freedom < 2)):
            self._sample.too_short(
                column, self._sample.span.used[column] + 2 - likelihood.freedom[column]
            )
        straight = self._sample.live() & likelihood.smoother.on_a_line()
        for column in np.flatnonzero(straight):
            self._findings.flag_boundary(column, _UNDEFINED)
        return np.flatnonzero(self._sample.live() & ~straight)

    @lazy
    def _search(self) -> tuple[lambda_search.Likelihood, Array, lambda_search.Peak | None]:
        assert self._job.lamb_rule
        likelihood = self._likelihood(self._job.lamb_rule)
        columns = self._estimable(likelihood)
        if not columns.size:
            return likelihood, columns, None
        low, high = (edge[columns] for edge in likelihood.range)
        peak = lambda_search.best_peak(
            likelihood.criterion, columns, low, high, self._job.lamb_rule
        )
        return likelihood, columns, peak

    def _each_system(self, work: Callable[[int, System], Any]) -> Iterator[tuple[int, Any]]:
        job = self._job
        for column in map(int, np.flatnonzero(self._sample.live())):
            weights = None if job.weights is None else job.weights[:, column]
            breaks = None if self._breaks is None else self._breaks[:, column]
            try:
                system = System(self._signal[:, column], weights, breaks, job.equations, column)
                if shortage := system.shortage():
                    self._findings.short[column] = (shortage,)
                else:
                    yield column, work(column, system)
            except Unfit as reason:
                self._findings.fail(column, *reason.args)

    @lazy
    def fits(self) -> dict[int, tuple[System, Fit]]:
        """The multivariate system of each series that has one."""
        rule = self._job.lamb_rule

        def fit(column: int, system: System) -> tuple[System, Fit]:
            if rule == "moments":
                found = system.fit(system.moments_lambda())
            else:
                found = system.fit(None if rule else float(self._job.lamb[column]))
            if found.corners:
                self._findings.flag_boundary(column, " and ".join(found.corners))
            return system, found

        return dict(self._each_system(fit))

    def _per_fit(self, read: Callable[[Fit], float]) -> Floats:
        values = np.full(len(self._job.lamb), np.nan)
        for column, (_, fit) in self.fits.items():
            values[column] = read(fit)
        return values

    @lazy
    def lamb(self) -> Floats:
        """Lambda as given or estimated; NaN where there is no estimate."""
        if not self._job.lamb_rule:
            return self._job.lamb
        if self._job.equations:
            return self._per_fit(lambda fit: fit.lamb)
        _, columns, peak = self._search
        lamb = np.full(len(self._job.lamb), np.nan)
        if peak is not None:
            lamb[columns] = np.exp(peak.place)
        for corner, message in _CORNERS.items():
            for column in np.flatnonzero(lamb == corner):
                self._findings.flag_boundary(column, message)
        return lamb

    def noise(self, lamb: Floats) -> Floats:
        """The cycle's variance under the filter's own model, in the solver's scaled units."""
        if self._job.equations:
            return self._per_fit(lambda fit: fit.noise)
        return self._likelihood("reml").fit_at(lamb)[0]

    def parameters(self) -> dict[str, Array]:
        """Each equation's weight, slope and exogenous coefficients."""
        table: dict[str, Array] = {}
        for index, equation in enumerate(self._job.equations):
            suffix = equation_suffix(index)
            table[f"weight{suffix}"] = self._per_fit(lambda fit, at=index: fit.weights[at])  # type: ignore[misc]
            table[f"slope{suffix}"] = self._per_fit(lambda fit, at=index: fit.slopes[at])  # type: ignore[misc]
            if equation.exog:
                table[f"exog{suffix}"] = message_array(
                    tuple(map(float, self.fits[column][1].exog[index]))
                    if column in self.fits
                    else ()
                    for column in range(len(self._job.lamb))
                )
        return table

    def details(self) -> dict[str, Array]:
        lamb = self.lamb
        bounds = np.full((2, len(lamb)), np.nan)
        if self._job.equations:
            noise, loglik = self.noise(lamb), self._per_fit(lambda fit: fit.loglik)
            if self._job.lamb_rule == "reml":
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
        assert self._job.lamb_rule
        terms, counted = np.zeros((len(grid), len(self._job.lamb))), np.zeros(len(self._job.lamb))
        if self._job.equations:

            def profile(column: int, system: System) -> Floats:
                return system.profile(grid.clip(grid[0], grid[-3]), system.fit(None))

            for column, values in self._each_system(profile):
                terms[:, column], counted[column] = values, 1
            return terms, counted
        likelihood = self._likelihood(self._job.lamb_rule)
        columns = self._estimable(likelihood)
        if columns.size:
            trials = np.repeat(grid[:, None], len(columns), axis=1)
            terms[:, columns], counted[columns] = likelihood.criterion(trials, columns), 1
        return terms, counted

    def pooled_fit(self) -> tuple[Floats, Floats]:
        """Each series' scaled noise variance and log-likelihood at the job's fixed lambda."""
        if self._job.equations:
            return self.noise(self._job.lamb), self._per_fit(lambda fit: fit.loglik)
        noise, loglik = self._likelihood("reml").fit_at(self._job.lamb)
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
