"""The roughness penalty on even dates and on uneven times, and the cutoff that a lambda gives."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.job import Job, Part
from pandas_hp._core.sample import Sample, Screen
from pandas_hp._core.smoothing.design import compact
from pandas_hp._core.spans import usable
from pandas_hp._lazy import lazy
from pandas_hp._typing import Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._core.smoothing.general_solver import GeneralSolver

# Breaks, restrictions and equations divide by lambda. This one equals zero in effect, to 12 digits.
SMALLEST_LAMBDA = 1e-12
# The general solver finds the cycle by subtraction, so a smaller lambda would leave it no digits.
_SMALLEST_GENERAL_LAMBDA = 1e-8
_NULL_SPACES = "a constant", "a straight line", "a parabola", "a cubic"


def lambda_for_frequency(per_year: float, order: int = 2) -> float:
    """Ravn and Uhlig's rule, which keeps the cutoff near 9.9 years."""
    return (1600.0 * (per_year / 4) ** 4) ** (order / 2)


def lambda_for_cutoff(period: float, order: int = 2) -> float:
    """The lambda whose trend gain is one half at `period` observations."""
    sine = (2 * math.sin(math.pi / period)) ** (2 * order)
    return 1 / sine if sine else math.inf


def cutoffs_for_lambdas(lamb: Floats, order: int = 2) -> Floats:
    """Periods of half gain. NaN below 1 / 4**order, where the gain never falls that far."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.pi / np.arcsin(lamb ** (-0.5 / order) / 2)


def cutoff_for_lambda(lamb: float, order: int = 2) -> float:
    """The period of half gain, in observations."""
    return float(cutoffs_for_lambdas(np.array([lamb], dtype=float), order)[0])


def hp_root(lamb: float) -> complex:
    """The root r inside the unit circle. The filter's weight at lag k decays as r ** k."""
    if lamb == 0:
        return 0j
    e = lamb**-0.5
    return 1 / (1 + 0.5j * e + cmath.sqrt(1j * e - e * e / 4))


def reach(lamb: float, tolerance: float, order: int = 2) -> int:
    """The lag at which the weights of a finite lambda have decayed by `tolerance`."""
    if lamb == 0:
        return 1
    # The rate of decay is the imaginary part of the gain's pole nearest to the real frequencies.
    pole = 2 * cmath.asin(cmath.rect(lamb ** (-0.5 / order) / 2, math.pi / (2 * order)))
    return max(1, math.ceil(-math.log(tolerance) / pole.imag))


@dataclass(frozen=True)
class Penalty(Part):
    """The measure of the trend's roughness, with the time axis and the solver that go with it.

    Time is counted in rows on even dates, and in the axis's units on uneven times.
    """

    order: int = 2
    # If given, each observation is weighted by the time that it stands for. Only on uneven times.
    cutoff: Floats | None = by_series(default=None)

    # Whether the trend is a curve in continuous time.
    is_continuous = False

    @property
    def has_derivative(self) -> bool:
        """Whether growth is the trend's derivative, and not its change since the date before."""
        return self.is_continuous and self.order > 1

    @property
    def null_space(self) -> str:
        """The curves that have no penalty, in words."""
        return _NULL_SPACES[self.order - 1]

    @property
    def caption(self) -> str:
        return "" if self.order == 2 else f"order {self.order}"

    def shortest(self, job: Job) -> int:
        return self.order + 1 if job.min_periods is None else self.order

    @lazy
    def solver(self) -> "GeneralSolver":
        raise NotImplementedError

    def positions(self, rows: int) -> Floats:
        """The time of each row, (rows x series or 1)."""
        raise NotImplementedError

    def per_year(self, job: Job) -> float:
        """The units of time in a year; one if the data have no dates."""
        raise NotImplementedError

    def typical_step(self) -> Floats:
        """The median distance between neighbouring times, for each series or for all."""
        raise NotImplementedError

    def extent(self, first: Ints, last: Ints) -> Floats:
        """The time from each series' `first` row to its `last`."""
        raise NotImplementedError

    def lambdas_for(self, period: Floats) -> Floats:
        """The lambdas whose trend gain is one half at these periods."""
        raise NotImplementedError

    def cutoffs(self, lamb: Floats, sample: Sample) -> Floats:
        """The periods at which the trend's gain is one half."""
        raise NotImplementedError

    def floored(self, lamb: Floats) -> Floats:
        """The lambdas, but none so small that it cannot be divided by."""
        raise NotImplementedError

    def with_cutoff(self, period: Floats | None) -> Self:
        """The penalty with weights that make this cutoff hold at any spacing of the times."""
        return self

    def time_shares(self, values: Floats, weights: Floats | None) -> Floats | None:
        """The time that each observation stands for, if `with_cutoff` weights them by it."""
        return None

    def weighted(self, values: Floats, weights: Floats | None) -> Floats | None:
        """The weights times any `time_shares`."""
        shares = self.time_shares(values, weights)
        return weights if shares is None else shares if weights is None else shares * weights

    def last_repeats(self, rows: Ints, columns: Ints) -> Ints:
        """For each of these cells, the last row that has the same time."""
        return rows

    def one_sided(self, values: Floats, weights: Floats | None, lamb: Floats) -> Floats:
        """The trend at each time from the data up to it. `weights` are as the user gave them."""
        return self.solver.one_sided(values, weights, lamb, None)

    def of_like_cutoff(self, hp_lamb: float) -> float:
        """The lambda that gives this order the cutoff that `hp_lamb` gives order 2."""
        return hp_lamb ** (self.order / 2)


@dataclass(frozen=True)
class EvenPenalty(Penalty):
    """The sum of the trend's squared differences of `order`."""

    @property
    def is_swept(self) -> bool:
        return self.order == 2

    @lazy
    def solver(self) -> "GeneralSolver":
        from pandas_hp._core.smoothing.general_solver import GeneralSolver, SecondDifferenceSolver

        return SecondDifferenceSolver() if self.is_swept else GeneralSolver(self.order, None)

    def positions(self, rows: int) -> Floats:
        return np.arange(float(rows))[:, None]

    def per_year(self, job: Job) -> float:
        return job.per_year or 1

    def typical_step(self) -> Floats:
        return np.ones(1)

    def extent(self, first: Ints, last: Ints) -> Floats:
        return (last - first).astype(float)

    def lambdas_for(self, period: Floats) -> Floats:
        return np.array([lambda_for_cutoff(one, self.order) for one in period.tolist()])

    def cutoffs(self, lamb: Floats, sample: Sample) -> Floats:
        return cutoffs_for_lambdas(lamb, self.order)

    def floored(self, lamb: Floats) -> Floats:
        return np.maximum(lamb, SMALLEST_LAMBDA if self.is_swept else _SMALLEST_GENERAL_LAMBDA)


@dataclass(frozen=True, kw_only=True)
class UnevenPenalty(Penalty, Screen):
    """The integral of the trend's squared derivative of `order`."""

    times: Floats = by_date(np.nan)  # ascending, and NaN past their end
    units_per_year: float | None = None

    is_continuous = True

    @property
    def caption(self) -> str:
        return ", ".join(filter(None, [super().caption, "uneven times"]))

    def screen(self, sample: Sample) -> None:
        needed, counts = max(self.order, 2), sample.span.used
        if (self._distances() == 0).any():
            counts = self._new_times(usable(sample.x, sample.job.weights)).sum(axis=0)
        for column in np.flatnonzero(sample.live() & (counts < needed)):
            message = f"it has {counts[column]} distinct times and needs {needed}"
            sample.findings.short[int(column)] = (message,)

    @lazy
    def solver(self) -> "GeneralSolver":
        from pandas_hp._core.smoothing.general_solver import GeneralSolver

        return GeneralSolver(self.order, self.times)

    def positions(self, rows: int) -> Floats:
        return compact(self.times)

    def per_year(self, job: Job) -> float:
        return self.units_per_year or 1

    def _distances(self) -> Floats:
        return np.diff(compact(self.times), axis=0)

    def _new_times(self, used: Bools) -> Bools:
        """The observations that are the first at their time."""
        return used & (_since_last(self.positions(len(used)), used) != 0)

    def last_repeats(self, rows: Ints, columns: Ints) -> Ints:
        is_repeated = np.diff(self.times, axis=0, append=np.nan) == 0
        last = np.where(is_repeated, len(self.times), np.arange(len(self.times))[:, None])
        return np.minimum.accumulate(last[::-1], axis=0)[::-1][rows, columns]

    def typical_step(self) -> Floats:
        if len(self.times) < 2:
            return np.ones(1)
        distances = self._distances()
        moves = distances > 0
        ordered = np.sort(np.where(moves, distances, np.inf), axis=0)
        middle = ordered[(moves.sum(axis=0) - 1).clip(min=0) // 2, np.arange(moves.shape[1])]
        return np.where(moves.any(axis=0), middle, 1)

    def extent(self, first: Ints, last: Ints) -> Floats:
        start, end = np.take_along_axis(self.times, np.array([first, last]), axis=0)
        return np.nan_to_num(end - start)

    def lambdas_for(self, period: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (period / (2 * np.pi)) ** (2 * self.order)

    def cutoffs(self, lamb: Floats, sample: Sample) -> Floats:
        """The cutoffs that were asked for, or else those at each series' mean spacing."""
        if self.cutoff is not None:
            return np.array(self.cutoff)
        span = sample.span
        with np.errstate(divide="ignore", invalid="ignore"):
            step = self.extent(span.first, span.last) / (span.used - 1)
            return np.where(span.used > 1, 2 * np.pi * (lamb * step) ** (0.5 / self.order), np.nan)

    def floored(self, lamb: Floats) -> Floats:
        power = 2 * self.order - 1 if self.cutoff is None else 2 * self.order
        return np.maximum(lamb, _SMALLEST_GENERAL_LAMBDA * self.typical_step() ** power)

    def with_cutoff(self, period: Floats | None) -> Self:
        return replace(self, cutoff=period)

    def time_shares(self, values: Floats, weights: Floats | None) -> Floats | None:
        return None if self.cutoff is None else np.add(*self._before_and_after(values, weights))

    def _before_and_after(self, values: Floats, weights: Floats | None) -> Floats:
        """The time that each observation stands for, before it and after it."""
        from pandas_hp._core.smoothing.kernels.time_shares import sharing_kernel

        assert self.cutoff is not None
        shares = np.zeros((2, *values.T.shape)).transpose(0, 2, 1)
        sharing_kernel()(usable(values, weights), self.times, self.cutoff / 8, *shares)
        return shares

    def one_sided(self, values: Floats, weights: Floats | None, lamb: Floats) -> Floats:
        if self.cutoff is None:
            trend = super().one_sided(values, weights, lamb)
        else:
            shares = self._before_and_after(values, weights)
            before, after = shares if weights is None else shares * weights
            # The time after an observation is not known until the next one arrives.
            trend = self.solver.one_sided(values, before + after, lamb, before)
        times_so_far = self._new_times(usable(values, weights)).cumsum(axis=0)
        trend[times_so_far < max(self.order, 2)] = np.nan
        return trend


SECOND_DIFFERENCES = EvenPenalty()


def penalty_of(job: Job) -> Penalty:
    return job.find(Penalty) or SECOND_DIFFERENCES


def _since_last(times: Floats, used: Bools) -> Floats:
    """The time from the observation before to each one; NaN at the first."""
    latest = np.fmax.accumulate(np.where(used, times, np.nan), axis=0)
    return np.diff(latest, axis=0, prepend=np.nan)


def refuse_long_gaps(sample: Sample, lamb: Floats) -> None:
    """Fail the series with a gap across which the trend would lose its seventh digit."""
    job, penalty = sample.job, penalty_of(sample.job)
    limit = _limits.GAP_IN_CUTOFFS.get(penalty.order)
    if limit is None or (not penalty.is_continuous and job.rows <= 2 * limit):
        return
    used, step = usable(sample.x, job.weights), penalty.typical_step()
    if (cutoff := penalty.cutoff) is None:
        with np.errstate(divide="ignore", invalid="ignore"):
            if job.weights is not None:
                lamb = lamb * used.sum(axis=0) / np.where(used, job.weights, 0).sum(axis=0)
            cutoff = 2 * np.pi * (lamb * step) ** (0.5 / penalty.order)
    sample.findings.fail_at_first(
        _since_last(penalty.positions(job.rows), used) > limit * np.maximum(cutoff, 2 * step),
        "the gap before ",
        f" is past the limit of {limit:,} cutoffs for order={penalty.order}. Filter the two sides "
        "apart, or use order=2 or a longer cutoff",
    )
