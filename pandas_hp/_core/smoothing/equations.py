"""The equations of the multivariate filter (Dermoune, Djehiche and Rahmania 2008)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.findings import message_array
from pandas_hp._core.job import Job, Part
from pandas_hp._core.spans import ends
from pandas_hp._typing import Array, Floats


@dataclass(frozen=True)
class Equation(Part):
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

    def shortest(self, job: Job) -> int:
        return 3

    def within(self, series: Floats) -> Self:
        """The equation from each series' first value to its last. An extension is no evidence."""
        first, last = ends(~np.isnan(series))
        rows = np.arange(len(series))[:, None]
        return replace(self, z=np.where((rows >= first) & (rows <= last), self.z, np.nan))

    def without_levels(self) -> Self:
        return replace(self, z=0 * self.z, coefficients=None)


@dataclass(frozen=True)
class Fit:
    """One series' parameters. `noise` is the cycle's variance in the solver's scaled units."""

    lamb: float
    weights: Floats
    slopes: Floats
    exog: tuple[Floats, ...] = ()
    noise: float = math.nan
    criterion: float = math.nan
    loglik: float = math.nan
    corners: tuple[str, ...] = ()
    # By equation, the slopes of the moment estimators, which are too noisy to filter with.
    moment_slopes: Mapping[int, float] = field(default_factory=dict)


def equation_suffix(index: int) -> str:
    """What ends the names of an equation's columns. Those after the first are numbered."""
    return f"_{index + 1}" if index else ""


def parameter_table(
    equations: Sequence[Equation], fits: Mapping[int, Fit], count: int, as_filtered: bool
) -> dict[str, Array]:
    """The weights, slopes and regressors' coefficients of `count` series, of which some have fits.

    Unless `as_filtered`, a slope by the method of moments is the paper's.
    """
    table: dict[str, Array] = {}
    for index, equation in enumerate(equations):
        numbers = np.full((2 + len(equation.exog), count), np.nan)
        for column, fit in fits.items():
            slopes = {} if as_filtered else fit.moment_slopes
            slope = slopes.get(index, fit.slopes[index])
            numbers[:, column] = fit.weights[index], slope, *fit.exog[index]
        suffix = equation_suffix(index)
        table |= {f"weight{suffix}": numbers[0], f"slope{suffix}": numbers[1]}
        if equation.exog:
            table[f"exog{suffix}"] = message_array(
                tuple(numbers[2:, column].tolist()) if column in fits else ()
                for column in range(count)
            )
        named = zip(equation.names, numbers[2:], strict=True)
        table |= {f"exog{suffix}_{name}": values for name, values in named}
    return table
