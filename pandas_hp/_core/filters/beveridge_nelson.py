"""Kamber, Morley and Wong's Beveridge-Nelson filter, in its versions of 2018 and 2025.

The cycle is minus all the growth, beyond its mean, that an autoregression still expects. The
autoregression is held to a low signal-to-noise ratio, delta, which makes the cycle large and slow.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_series
from pandas_hp._core.estimable import Estimable, Stored, check_number, check_numbers, checked_table
from pandas_hp._core.filters.beveridge_nelson_fit import (
    MOST_PASSES,
    Autoregression,
    FilteredSeries,
    Method,
    standard_error,
)
from pandas_hp._core.filters.beveridge_nelson_kernel import FIRST_DELTA, LAST_DELTA
from pandas_hp._core.filters.bridged import Bridged
from pandas_hp._core.filters.protocol import Filter, Solution
from pandas_hp._core.findings import message_array
from pandas_hp._core.inputs.preparation import Inputs
from pandas_hp._core.job import Job
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import OptionError


@dataclass(frozen=True)
class BeveridgeNelson(Method, Filter, Estimable):
    # Each series' `Autoregression` for every pass. It is estimated where there is none.
    passes: Array | None = by_series(default=None)

    name = stored_as = "beveridge_nelson"
    optional_fields = ("trend_se",)
    is_costly = True

    def shortest(self, job: Job) -> int:
        """The autoregression behind the standard error needs one degree of freedom."""
        return 2 * self.p + 3

    def solve(self, inputs: Inputs) -> Solution:
        return _Autoregressions(self, inputs)

    def is_estimated(self, job: Job) -> bool:
        return True

    def exported(self, column: int) -> Stored:
        return [
            {"delta": float(delta), "ar": phi.tolist(), "backcast": backcast.tolist()}
            for delta, phi, backcast in (() if self.passes is None else self.passes[column])
        ] or None

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        if refit:
            return self

        def read(record: Stored) -> Autoregression:
            if len(record["ar"]) != self.p:
                raise OptionError(
                    f"The estimates were made with p={len(record['ar'])}, not {self.p}. "
                    "Pass the same p, or leave estimates out."
                )
            return Autoregression(
                record["delta"], *np.array([record["ar"], record["backcast"]], float)
            )

        # If the call gives another delta, the coefficients must be estimated for that one.
        usable = (one if one and self.delta in (None, one[-1]["delta"]) else () for one in stored)
        return replace(self, passes=message_array(tuple(map(read, one)) for one in usable))

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        if not (isinstance(stored, list) and 0 < len(stored) <= MOST_PASSES):
            raise ValueError(f"beveridge_nelson must be a list of 1 to {MOST_PASSES} passes")
        for record in stored:
            check_number("delta", checked_table(record, ("delta", "ar", "backcast"))["delta"], 0)
            check_numbers("ar", record["ar"])
            check_numbers("backcast", record["backcast"])
            if len(record["ar"]) != len(record["backcast"]):
                raise ValueError("ar and backcast must be equally long")

    @property
    def description(self) -> str:
        return f"Beveridge-Nelson filter ({self.version}), p = {self.p}, {self.mean} mean"

    def title(self, inputs: Inputs) -> str:
        return self.description + (f", δ = {self.delta:g}" if self.delta else "")

    def attrs(self, job: Job) -> dict[str, float | str]:
        settings = {name: getattr(self, name) for name in ("p", "mean", "version")}
        settings["delta"] = self.delta or "estimated"
        return {f"beveridge_nelson_{name}": value for name, value in settings.items()}


class _Autoregressions(Solution):
    def __init__(self, settings: BeveridgeNelson, inputs: Inputs) -> None:
        super().__init__(inputs, inputs.signal)
        self._settings, self._block = settings, Bridged(self.signal.values, self.sample)
        self._fits: dict[int, FilteredSeries] = {}
        self._cycle = np.full_like(self._block.values, np.nan)
        for column in map(int, np.flatnonzero(self.sample.live())):
            levels = self._block.values[self._rows(column), column]
            stored = () if settings.passes is None else settings.passes[column]
            self._fits[column] = fit = settings.filtered(levels, stored)
            if settings.version == 2018:
                fit.cycle[0] = np.nan
            self._cycle[self._rows(column), column] = fit.cycle
            self._record_findings(column, fit, settings.delta is None and not stored)

    def _rows(self, column: int) -> slice:
        return slice(self._block.first[column], self._block.last[column] + 1)

    def _delta(self, fit: FilteredSeries) -> float:
        return fit.passes[-1].delta if fit.passes else self._settings.delta or np.nan

    def _record_findings(self, column: int, fit: FilteredSeries, was_searched: bool) -> None:
        findings, delta = self.sample.findings, self._delta(fit)
        if fit.has_exploded:
            findings.fail(column, "its autoregression explodes. Give a larger delta, or another p")
        if not fit.passes:
            findings.note(column, "its growth never leaves its mean, so there is no cycle")
        if was_searched and delta >= LAST_DELTA:
            findings.flag_boundary(column, f"the search for delta stopped at its limit, {delta}")
        if was_searched and delta == FIRST_DELTA:
            findings.note(column, "delta is the smallest that the search tries")
        if not fit.converged:
            findings.note(
                column,
                "its iterations do not converge, so small revisions can move the cycle far. "
                "Try version=2018",
            )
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

    def fitted_parts(self) -> list[Estimable]:
        fits = map(self._fits.get, range(self._cycle.shape[1]))
        passes = message_array(() if fit is None else fit.passes for fit in fits)
        return [replace(self._settings, passes=passes)]

    def report(self, top: int) -> dict[str, Array]:
        count = self._cycle.shape[1]
        delta, passes = np.full(count, np.nan), np.zeros(count, np.int64)
        for column, fit in self._fits.items():
            delta[column], passes[column] = self._delta(fit), len(fit.passes)
        model = np.full(count, self._settings.description, object)
        return {"model": model, "delta": delta, "passes": passes}
