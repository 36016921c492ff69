"""What the filter takes for roughness, and what a lambda then implies: its cutoff and its reach."""

import cmath
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pandas_hp import _limits
from pandas_hp._core.cutting import by_date, by_series
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample, Screen
from pandas_hp._core.spans import usable
from pandas_hp._typing import Bools, Floats, Ints

if TYPE_CHECKING:
    from pandas_hp._core.smoothing.general_solver import GeneralSolver

# Breaks, restrictions and equations divide by lambda. This is their limit to twelve digits.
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
    """The root r, inside the unit circle, at whose powers the filter's weights die out."""
    if lamb == 0:
        return 0j
    e = lamb**-0.5
    return 1 / (1 + 0.5j * e + cmath.sqrt(1j * e - e * e / 4))


def reach(lamb: float, tolerance: float, order: int = 2) -> int:
    """The lag at which the weights of a finite lambda have decayed by `tolerance`."""
    if lamb == 0:
        return 1
    # They die out at the complex frequency, nearest to the real ones, at which the gain has a pole.
    pole = 2 * cmath.asin(cmath.rect(lamb ** (-0.5 / order) / 2, math.pi / (2 * order)))
    return max(1, math.ceil(-math.log(tolerance) / pole.imag))


@dataclass(frozen=True)
class Penalty(Screen):
    """The squared differences of `order`, or on uneven `times` the integral of that derivative.

    It solves its own least-squares problem. Arrays and scaled units are as in `solver`.
    """

    order: int = 2
    times: Floats | None = by_date(np.nan, default=None)  # ascending, and NaN past their end
    # If given, each uneven observation is weighted by the time that it stands for.
    cutoff: Floats | None = by_series(default=None)
    units_per_year: float | None = None  # of the times

    @property
    def is_swept(self) -> bool:
        """Second differences on even dates have a kernel of their own."""
        return self.order == 2 and self.times is None

    @property
    def caption(self) -> str:
        words = [f"order {self.order}"] * (self.order != 2)
        return ", ".join(words + ["uneven times"] * (self.times is not None))

    @property
    def null_space(self) -> str:
        """The curves that cost nothing, in words."""
        return _NULL_SPACES[self.order - 1]

    def shortest(self, job: Job) -> int:
        return self.order + (job.min_periods is None)

    def screen(self, sample: Sample) -> None:
        if self.times is None:
            return
        needed = max(self.order, 2)
        counts = sample.span.used
        if (self._distances() == 0).any():
            counts = self.new_times(usable(sample.x, sample.job.weights)).sum(axis=0)
        for column in np.flatnonzero(sample.live() & (counts < needed)):
            message = f"it has {counts[column]} distinct times and needs {needed}"
            sample.findings.short[int(column)] = (message,)

    def _distances(self) -> Floats:
        """From each time to the next, in one column if all series share them."""
        assert self.times is not None
        return np.diff(self.times[:, :1] if self.times.strides[1] == 0 else self.times, axis=0)

    def _since_last(self, used: Bools) -> Floats:
        """How long after the observation before it each one comes; NaN at the first."""
        times = np.arange(len(used))[:, None] if self.times is None else self.times
        latest = np.fmax.accumulate(np.where(used, times, np.nan), axis=0)
        return np.diff(latest, axis=0, prepend=np.nan)

    def new_times(self, used: Bools) -> Bools:
        """The observations that are the first at their time."""
        return used & (self._since_last(used) != 0)

    def last_repeats(self, rows: Ints, columns: Ints) -> Ints:
        """For each of these cells, the last row that has the same time."""
        if self.times is None:
            return rows
        goes_on = np.diff(self.times, axis=0, append=np.nan) == 0
        own = np.where(goes_on, len(goes_on), np.arange(len(goes_on))[:, None])
        return np.minimum.accumulate(own[::-1], axis=0)[::-1][rows, columns]

    def typical_step(self) -> Floats:
        """The median distance between neighbouring times, for each series or for all."""
        if self.times is None or len(self.times) < 2:
            return np.ones(1)
        distances = self._distances()
        moves = distances > 0
        ordered = np.sort(np.where(moves, distances, np.inf), axis=0)
        middle = ordered[(moves.sum(axis=0) - 1).clip(min=0) // 2, np.arange(moves.shape[1])]
        return np.where(moves.any(axis=0), middle, 1)

    def extent(self, first: Ints, last: Ints) -> Floats:
        """The time from each series' `first` row to its `last`."""
        if self.times is None:
            return (last - first).astype(float)
        start, end = np.take_along_axis(self.times, np.array([first, last]), axis=0)
        return np.nan_to_num(end - start)

    def lambdas_for(self, period: Floats) -> Floats:
        """The lambdas whose trend gain is one half at these periods."""
        if self.times is None:
            return np.array([lambda_for_cutoff(one, self.order) for one in period.tolist()])
        with np.errstate(over="ignore"):
            return (period / (2 * np.pi)) ** (2 * self.order)

    def cutoffs(self, lamb: Floats, sample: Sample) -> Floats:
        """Periods of half gain. On uneven times without `cutoff`, at the series' mean density."""
        if self.times is None:
            return cutoffs_for_lambdas(lamb, self.order)
        if self.cutoff is not None:
            return np.array(self.cutoff)
        span = sample.span
        with np.errstate(divide="ignore", invalid="ignore"):
            step = self.extent(span.first, span.last) / (span.used - 1)
            return np.where(span.used > 1, 2 * np.pi * (lamb * step) ** (0.5 / self.order), np.nan)

    def reach(self, lamb: float, tolerance: float) -> int:
        return reach(lamb, tolerance, self.order)

    def of_like_cutoff(self, hp_lamb: float) -> float:
        """The lambda of this order that has the cutoff of a lambda of order 2."""
        return hp_lamb ** (self.order / 2)

    def floored(self, lamb: Floats) -> Floats:
        """The lambdas, but none so small that it cannot be divided by."""
        if self.is_swept:
            return np.maximum(lamb, SMALLEST_LAMBDA)
        power = 2 * self.order - (self.cutoff is None)
        return np.maximum(lamb, _SMALLEST_GENERAL_LAMBDA * self.typical_step() ** power)

    def weighted(self, values: Floats, weights: Floats | None) -> Floats | None:
        """The weights, times the time that each observation stands for if there is a `cutoff`."""
        return weights if self.cutoff is None else np.add(*self._time_shares(values, weights))

    def _time_shares(self, values: Floats, weights: Floats | None) -> Floats:
        """The weights times the time before each observation, and the time after it."""
        from pandas_hp._core.smoothing.kernels.time_shares import sharing_kernel

        assert self.cutoff is not None
        shares = np.zeros((2, *values.T.shape)).transpose(0, 2, 1)
        sharing_kernel()(usable(values, weights), self.times, self.cutoff / 8, *shares)
        return shares if weights is None else shares * weights

    def refuse_long_gaps(self, sample: Sample, lamb: Floats) -> None:
        """Fail the series with a gap across which the trend would lose its seventh digit."""
        limit = _limits.GAP_IN_CUTOFFS.get(self.order, np.inf)
        if limit == np.inf or (self.times is None and sample.job.rows <= 2 * limit):
            return
        step, used = self.typical_step(), usable(sample.x, sample.job.weights)
        cutoff, weights = self.cutoff, sample.job.weights
        if cutoff is None:
            with np.errstate(divide="ignore", invalid="ignore"):
                if weights is not None:
                    lamb = lamb * used.sum(axis=0) / np.where(used, weights, 0).sum(axis=0)
                cutoff = 2 * np.pi * (lamb * step) ** (0.5 / self.order)
        sample.findings.fail_at_first(
            self._since_last(used) > limit * np.maximum(cutoff, 2 * step),
            "the gap before ",
            f" is past the limit of {limit:,} cutoffs for order={self.order}. Filter the two sides "
            "apart, or use order=2 or a longer cutoff",
        )

    def general(self) -> "GeneralSolver":
        from pandas_hp._core.smoothing.general_solver import GeneralSolver

        return GeneralSolver(self.order, self.times)

    def smooth(
        self, values: Floats, weights: Floats | None, lamb: Floats, *, cycle: bool = False
    ) -> Floats:
        """The trend at every row, in the null space outside the data; or the cycle."""
        from pandas_hp._core.smoothing import solver

        smooth = solver.smooth if self.is_swept else self.general().smooth
        return smooth(values, weights, lamb, cycle=cycle)

    def one_sided(self, values: Floats, weights: Floats | None, lamb: Floats) -> Floats:
        """The trend at each time from the data up to it. `weights` are as the user gave them."""
        if self.cutoff is None:
            return self.general().one_sided(values, weights, lamb, None)
        before, after = self._time_shares(values, weights)
        # The time after an observation is not known until the next one arrives.
        return self.general().one_sided(values, before + after, lamb, before)

    def sums_of_squares(
        self, values: Floats, weights: Floats | None, lambs: Floats
    ) -> tuple[Floats, Floats]:
        """The minimised objective and the sum of log variances, for (trials x series) lambdas."""
        from pandas_hp._core.smoothing import solver

        sums = solver.sums_of_squares if self.is_swept else self.general().sums_of_squares
        return sums(values, weights, lambs)

    def variances(self, values: Floats, weights: Floats | None, lamb: Floats) -> Floats:
        """Of the trend, and of its change per row or its slope: (2 x series x time)."""
        from pandas_hp._core.smoothing import solver

        if self.is_swept:
            return solver.Inverse(values, weights, lamb).diagonals()
        return self.general().variances(values, weights, lamb)

    def inverse_times(
        self, values: Floats, weights: Floats | None, lamb: Floats, vectors: Floats
    ) -> Floats:
        """The trend's covariance times (series x vectors x time)."""
        from pandas_hp._core.smoothing import solver

        if self.is_swept:
            return solver.Inverse(values, weights, lamb).times(vectors)
        return self.general().inverse_times(values, weights, lamb, vectors)


SECOND_DIFFERENCES = Penalty()


def penalty_of(job: Job) -> Penalty:
    return job.find(Penalty) or SECOND_DIFFERENCES
