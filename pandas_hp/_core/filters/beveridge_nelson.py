"""Kamber, Morley and Wong's Beveridge-Nelson filter, in its versions of 2018 and 2025.

The cycle is minus all the growth, beyond its mean, that an autoregression still expects. The
autoregression is held to a low signal-to-noise ratio, delta, which makes the cycle large and slow.
"""

from dataclasses import dataclass

import numpy as np

from pandas_hp._core.filters.beveridge_nelson_fit import Fit, fit_series, standard_error
from pandas_hp._core.filters.beveridge_nelson_kernel import FIRST_DELTA, LAST_DELTA
from pandas_hp._core.filters.bridged import Bridged
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.job import Job
from pandas_hp._typing import Array, Floats


@dataclass(frozen=True)
class BeveridgeNelson(Filter):
    """Without a `delta` it is searched for. `memory` is the length of the rolling estimates."""

    delta: float | None
    p: int
    mean: str
    version: int
    memory: int

    name = "beveridge_nelson"
    optional_fields = ("trend_se",)
    is_costly = True

    def shortest(self, job: Job) -> int:
        """The autoregression behind the standard error needs one degree of freedom."""
        return 2 * self.p + 3

    def solve(self, inputs: Inputs) -> Solution:
        return _Autoregressions(self, inputs)

    @property
    def description(self) -> str:
        return f"Beveridge-Nelson filter ({self.version}), p = {self.p}, {self.mean} mean"

    def title(self, inputs: Inputs) -> str:
        return self.description + (f", δ = {self.delta:g}" if self.delta else "")

    def attrs(self, job: Job) -> dict[str, float | str]:
        own = {name: getattr(self, name) for name in ("p", "mean", "version")}
        own["delta"] = self.delta or "estimated"
        return {f"beveridge_nelson_{name}": value for name, value in own.items()}


class _Autoregressions(Solution):
    def __init__(self, settings: BeveridgeNelson, inputs: Inputs) -> None:
        super().__init__(inputs, inputs.signal)
        self._settings, self._block = settings, Bridged(self.signal.values, self.sample)
        self._fits: dict[int, Fit] = {}
        self._cycle = np.full_like(self._block.values, np.nan)
        for column in map(int, np.flatnonzero(self.sample.live())):
            levels = self._block.values[self._rows(column), column]
            self._fits[column] = fit = fit_series(
                levels, settings.delta, settings.p, settings.mean, settings.version, settings.memory
            )
            self._cycle[self._rows(column), column] = fit.cycle
            self._remark_on(column, fit)

    def _rows(self, column: int) -> slice:
        return slice(self._block.first[column], self._block.last[column] + 1)

    def _remark_on(self, column: int, fit: Fit) -> None:
        findings, was_searched = self.sample.findings, self._settings.delta is None
        if fit.has_exploded:
            findings.fail(column, "its autoregression explodes. Give a larger delta, or another p")
        if not fit.passes:
            findings.note(column, "its growth never leaves its mean, so there is no cycle")
        if was_searched and fit.delta >= LAST_DELTA:
            findings.flag_boundary(
                column, f"the search for delta stopped at its limit, {fit.delta}"
            )
        if was_searched and fit.delta == FIRST_DELTA:
            findings.note(column, "delta is the smallest that the search tries")
        if not fit.converged:
            findings.note(column, f"the mean of growth had not settled after {fit.passes} passes")
        if not fit.is_stationary:
            findings.note(column, "its autoregression is not stationary, so it has no trend_se")

    def trend(self) -> Floats:
        return self._block.values - self._cycle

    def cycle(self) -> Floats:
        return self._block.blank_holes(self._cycle.copy())

    def optional_field(self, name: str) -> Floats:
        errors, settings = np.full_like(self._cycle, np.nan), self._settings
        memory = settings.memory if settings.version == 2025 else None
        for column, fit in self._fits.items():
            if fit.is_stationary and not fit.has_exploded:
                errors[self._rows(column), column] = standard_error(fit, memory)
        return errors

    def report(self, top: int) -> dict[str, Array]:
        count = self._cycle.shape[1]
        delta, passes = np.full(count, np.nan), np.zeros(count, np.int64)
        for column, fit in self._fits.items():
            delta[column], passes[column] = fit.delta, fit.passes
        model = np.full(count, self._settings.description, object)
        return {"model": model, "delta": delta, "passes": passes}
