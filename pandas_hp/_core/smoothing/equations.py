"""The equations of the multivariate filter (Dermoune, Djehiche and Rahmania 2008)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.estimable import Estimable, Stored, check_number, check_numbers, checked_table
from pandas_hp._core.findings import message_array
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample
from pandas_hp._core.spans import ends, usable
from pandas_hp._typing import Array, Floats
from pandas_hp.errors import OptionError

# A cycle whose mean is over this many standard deviations from zero is warned about.
_OFF_CENTRE = 0.5


@dataclass(frozen=True)
class Equation(Estimable):
    """z = slope * (trend or cycle) + exog @ coefficients + noise. NaN marks what to estimate."""

    z: Floats = by_date(np.nan)
    exog: tuple[Floats, ...] = by_date(np.nan)
    weight: Floats = by_series()
    slope: Floats = by_series()
    on_cycle: bool = False
    method: str = "reml"
    names: tuple[str, ...] = ()  # of the terms of `exog`
    coefficients: Floats | None = by_series(default=None)  # of those terms, if they are held

    is_costly = True
    caption = "multivariate"
    stored_as = "equations"
    repeats = True

    def shortest(self, job: Job) -> int:
        return 3

    def within(self, series: Floats) -> Self:
        """The equation from each series' first value to its last, without any extension."""
        first, last = ends(~np.isnan(series))
        rows = np.arange(len(series))[:, None]
        return replace(self, z=np.where((rows >= first) & (rows <= last), self.z, np.nan))

    def without_levels(self) -> Self:
        return replace(self, z=0 * self.z, coefficients=None)

    def fitted(self, index: int, fits: Mapping[int, "EquationFit"]) -> Self:
        """The job's equation number `index` with its estimates; NaN for a series without a fit."""
        numbers = np.full((2 + len(self.exog), len(self.weight)), np.nan)
        for column, fit in fits.items():
            numbers[:, column] = fit.weights[index], fit.slopes[index], *fit.exog[index]
        return replace(self, weight=numbers[0], slope=numbers[1], coefficients=numbers[2:])

    def is_estimated(self, job: Job) -> bool:
        return True

    def exported(self, column: int) -> Stored:
        if self.coefficients is None or np.isnan(self.weight[column]):
            return None
        weight, slope = float(self.weight[column]), float(self.slope[column])
        return {"weight": weight, "slope": slope, "exog": self.coefficients[:, column].tolist()}

    def holding(self, stored: Sequence[Stored], refit: bool) -> Self:
        if refit:
            return self
        numbers = np.full((2 + len(self.exog), len(stored)), np.nan)
        for column, record in enumerate(stored):
            if record is None:
                continue
            if len(record["exog"]) != len(self.exog):
                raise OptionError(
                    "The estimates were made with other equations or regressors. Chain the same "
                    "multivariate() calls, or leave estimates out."
                )
            numbers[:, column] = record["weight"], record["slope"], *record["exog"]
        weight = np.where(np.isnan(self.weight), numbers[0], self.weight)
        slope = np.where(np.isnan(self.slope), numbers[1], self.slope)
        return replace(self, weight=weight, slope=slope, coefficients=numbers[2:])

    @classmethod
    def check_stored(cls, stored: Stored) -> None:
        record = checked_table(stored, ("weight", "slope", "exog"))
        check_number("weight", record["weight"], 0)
        check_number("slope", record["slope"])
        check_numbers("exog", record["exog"])


@dataclass(frozen=True)
class EquationFit:
    """One series' parameters. `noise` is the cycle's variance in the solver's scaled units."""

    lamb: float
    weights: Floats
    slopes: Floats
    exog: tuple[Floats, ...] = ()
    noise: float = math.nan
    criterion: float = math.nan
    loglik: float = math.nan
    corners: tuple[str, ...] = ()  # in words, the estimates that tend to zero or infinity
    # By equation, the slopes of the moment estimators, which are too noisy to filter with.
    moment_slopes: Mapping[int, float] = field(default_factory=dict)


def check_mean_of_cycle(sample: Sample, cycle: Floats) -> None:
    """Warn where an equation lacks a constant, and the fit has shifted the whole trend instead."""
    used = usable(cycle + sample.x, sample.job.weights)
    lacks_constant = np.zeros(used.shape[1], bool)
    for equation in sample.job.every(Equation):
        ranges = [np.fmax.reduce(term) - np.fmin.reduce(term) for term in equation.exog]
        lacks_constant |= np.all(np.array(ranges) != 0, axis=0)
    for column in np.flatnonzero(lacks_constant & sample.live() & used.any(axis=0)):
        values = cycle[used[:, column], column]
        rounding = 1e-9 * np.nanmax(abs(sample.x[:, column]))
        if abs(values.mean()) > _OFF_CENTRE * values.std() + rounding:
            sample.caution(
                column,
                "an equation without a constant has pulled the mean of its cycle to "
                f"{values.mean():.3g}. Give the equation one with constant=True",
            )


def equation_suffix(index: int) -> str:
    """The suffix of an equation's column names. Those after the first are numbered."""
    return f"_{index + 1}" if index else ""


def parameter_table(
    equations: Sequence[Equation], fits: Mapping[int, EquationFit], count: int, as_filtered: bool
) -> dict[str, Array]:
    """The weights, slopes and regressors' coefficients of `count` series, of which some have fits.

    Unless `as_filtered`, a slope by the method of moments is the paper's.
    """
    table: dict[str, Array] = {}
    for index, equation in enumerate(equations):
        fitted = equation.fitted(index, fits)
        assert fitted.coefficients is not None
        if not as_filtered:
            for column, fit in fits.items():
                fitted.slope[column] = fit.moment_slopes.get(index, fitted.slope[column])
        suffix = equation_suffix(index)
        table |= {f"weight{suffix}": fitted.weight, f"slope{suffix}": fitted.slope}
        if equation.exog:
            table[f"exog{suffix}"] = message_array(
                tuple(fitted.coefficients[:, column].tolist()) if column in fits else ()
                for column in range(count)
            )
        named = zip(equation.names, fitted.coefficients, strict=True)
        table |= {f"exog{suffix}_{name}": values for name, values in named}
    return table
