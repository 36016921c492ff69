"""Estimating lambda (Schlicht 2004): the criteria, their best peak and its interval."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pandas_hp._core.smoothing.penalty import Penalty
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.spans import ends
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats, Ints

# Twice a log-likelihood, for (trials x series) values of ln(lambda) on the given series.
Criterion = Callable[[Floats, Ints], Floats]

CHI_SQUARE_95 = 3.841458820694124
LOWEST = math.log(1e-6)
# The search scans this many lambdas, then interpolates near each peak at Chebyshev nodes.
_SCAN = 62
_NODES = np.cos(np.pi * (np.arange(16) + 0.5) / 16)
_POWERS = np.arange(len(_NODES))
_TO_POLYNOMIAL = np.linalg.inv(_NODES[:, None] ** _POWERS)
_PROBES = np.linspace(-1, 1, 41)
# An interior peak must exceed the corner solutions, lambda = 0 and inf, by more than this.
_TIE = 1e-9
# The methods whose criterion is a likelihood, and so gives an interval.
LIKELIHOODS = "reml", "ml", "moments"


def search_range(penalty: Penalty, extent: Floats, count: Ints | int) -> tuple[Floats, Floats]:
    """The range of ln(lambda). Below it the trend is in effect the data; above, a polynomial.

    The series have `count` observations of weight one, over a time of `extent`.
    """
    step, power = penalty.typical_step(), 2 * penalty.order - 1
    span = np.maximum(extent + step, 2 * step)
    rows = np.maximum(count, 2) if penalty.is_continuous else span
    low = LOWEST + power * np.log(step) + np.zeros(len(span))
    return low, 2 * penalty.order * np.log(span) + np.log(rows / span) + math.log(100)


class Peak(NamedTuple):
    """A criterion's maximum `height` at `log_lamb`, and the scan that found it."""

    log_lamb: Floats
    height: Floats
    grid: Floats
    values: Floats


class Criteria:
    """The criterion of a `method`, as a function of lambda, for each series of a block."""

    def __init__(self, smoother: Smoother, method: str) -> None:
        self.smoother, self._method = smoother, method
        self._unknowns = smoother.penalty.order + smoother.term_counts
        self._count = smoother.used.sum(axis=0)
        self.freedom = self._count - self._unknowns

    @lazy
    def range(self) -> tuple[Floats, Floats]:
        smoother, penalty = self.smoother, self.smoother.penalty
        low, high = search_range(penalty, penalty.extent(*ends(smoother.used)), self._count)
        if smoother.weights is None:
            return low, high
        # Scaling the weights scales lambda.
        logs = np.log(np.where(smoother.used, smoother.weights, 1))
        shift = logs.sum(axis=0) / self._count.clip(min=1)
        return low + shift, high + shift

    def smoother_of(self, columns: Ints) -> Smoother:
        return self.smoother if len(columns) == len(self.freedom) else self.smoother.take(columns)

    def criterion(self, log_lamb: Floats, columns: Ints) -> Floats:
        raise NotImplementedError

    def peak(self, columns: Ints, grid: Floats | None) -> Peak:
        """The best ln(lambda) of these series: among those of `grid`, if there is one."""
        if grid is not None:
            return self.best_on(np.repeat(grid[:, None], len(columns), axis=1), columns)
        low, high = (edge[columns] for edge in self.range)
        return best_peak(self.criterion, columns, low, high, self._method)

    def best_on(self, grid: Floats, columns: Ints) -> Peak:
        return best_point(grid, self.criterion(grid, columns))


def best_point(grid: Floats, values: Floats) -> Peak:
    """The best point of a grid. Values one fewer than the points belong to the midpoints."""
    if len(values) < len(grid):
        grid = (grid[1:] + grid[:-1]) / 2
    best = np.nan_to_num(values, nan=-np.inf).argmax(axis=0), np.arange(values.shape[1])
    return Peak(grid[best], values[best], grid, values)


class Likelihood(Criteria):
    """REML, ML and Schlicht's moments criterion, under the state-space model of the filter."""

    def _parts(self, log_lamb: Floats, columns: Ints) -> tuple[Floats, Floats]:
        squares, logs = self.smoother_of(columns).sums_of_squares(np.exp(log_lamb))
        with np.errstate(divide="ignore", invalid="ignore"):
            return squares, -logs - self.freedom[columns] * np.log(squares)

    def criterion(self, log_lamb: Floats, columns: Ints) -> Floats:
        squares, value = self._parts(log_lamb, columns)
        if self._method == "reml":
            return value
        with np.errstate(divide="ignore", invalid="ignore"):
            # ML and moments differ from REML by a multiple of this.
            excess = np.log(squares) + np.minimum(log_lamb, 0)
            if self._method == "moments":
                excess = excess - log_lamb
            return value - self._unknowns[columns] * excess

    def fit_at(self, lamb: Floats) -> tuple[Floats, Floats]:
        """The noise variance divided by min(lambda, 1), and the diffuse log-likelihood."""
        with np.errstate(divide="ignore", invalid="ignore"):
            squares, value = self._parts(np.log(lamb)[None], np.arange(len(lamb)))
            freedom = np.where(self.freedom > 0, self.freedom, np.nan)
            return squares[0] / freedom, loglik_from(value[0], freedom)


def loglik_from(criterion: Floats, freedom: Floats) -> Floats:
    return 0.5 * (criterion - freedom * (1 + np.log(2 * np.pi / freedom)))


def _polynomial(
    criterion: Criterion, columns: Ints, middle: Floats, radius: Floats
) -> tuple[Floats, Floats]:
    """Interpolate the criterion at middle + radius * u by a polynomial in u, plus a constant."""
    values = criterion(middle + radius * _NODES[:, None], columns)
    return np.einsum("ab,bn->an", _TO_POLYNOMIAL, values - values[0]), values[0]


def _value(coefficients: Floats, at: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(at, coefficients, tensor=False), float)


def _derivative(coefficients: Floats) -> Floats:
    return coefficients[1:] * _POWERS[1 : len(coefficients), None]


def _root_near(coefficients: Floats, start: Floats) -> Floats:
    """Three steps of Newton's method, kept between the probes on either side of `start`."""
    slope, at, width = _derivative(coefficients), start, _PROBES[1] - _PROBES[0]
    for _ in range(3):
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.nan_to_num(_value(coefficients, at) / _value(slope, at))
        at = (at - step).clip(start - width, start + width)
    return at


def _probed(coefficients: Floats) -> Floats:
    """The polynomial's values at `_PROBES`, from which Newton's method starts."""
    return np.einsum("ab,bn->an", _PROBES[:, None] ** _POWERS, coefficients)


def best_peak(criterion: Criterion, columns: Ints, low: Floats, high: Floats, method: str) -> Peak:
    """Scan ln(lambda), refine every local peak and keep the best."""
    count = len(columns)
    step = (high - low) / (_SCAN - 1)
    grid = low + step * np.arange(_SCAN)[:, None]
    limits = np.full((2, count), np.inf) * [[-1], [1]]
    scanned = criterion(np.concatenate([grid, limits]), columns)
    values, corners = scanned[:_SCAN], scanned[_SCAN:]
    peaks = (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])
    place, height = np.full(count, np.nan), np.full(count, -np.inf)
    while (todo := np.flatnonzero(peaks.any(axis=0))).size:
        rows = peaks[:, todo].argmax(axis=0)
        peaks[rows, todo] = False
        middle = grid[rows + 1, todo]
        polynomial, base = _polynomial(criterion, columns[todo], middle, step[todo])
        top = _root_near(_derivative(polynomial), _PROBES[_probed(polynomial).argmax(axis=0)])
        found = base + _value(polynomial, top)
        better = found > height[todo]
        place[todo[better]] = (middle + top * step[todo])[better]
        height[todo[better]] = found[better]

    if method in ("reml", "gcv"):
        upper, corner_height = corners[1] > corners[0], corners.max(axis=0)
        at_corner = corner_height >= height - _TIE
    else:
        # ML and moments are unbounded at one end, so an end is taken only without an interior peak.
        upper = values[-1] > values[-2] if method == "ml" else values[1] > values[0]
        at_corner = np.isnan(place)
        corner_height = np.where(upper, values[-1], values[0])
    place = np.where(at_corner, np.where(upper, np.inf, -np.inf), place)
    return Peak(place, np.where(at_corner, corner_height, height), grid, values)


def interval(criterion: Criterion, columns: Ints, peak: Peak) -> Floats:
    """The 95% profile-likelihood interval of ln(lambda), (2 x series)."""
    floor = peak.height - CHI_SQUARE_95
    step = peak.grid[1] - peak.grid[0]
    bounds = np.full((2, len(columns)), np.inf) * [[-1], [1]]
    for bound, side in zip(bounds, (-1, 1), strict=True):
        grid, values = peak.grid[::side], peak.values[::side]
        outside = (values < floor) & (side * grid > side * peak.log_lamb)
        todo = np.flatnonzero(outside.any(axis=0))
        if not todo.size:
            continue
        far = grid[outside[:, todo].argmax(axis=0), todo]
        near = side * np.maximum(side * far - step[todo], side * peak.log_lamb[todo])
        middle, radius = (near + far) / 2, (far - near) / 2
        polynomial, base = _polynomial(criterion, columns[todo], middle, radius)
        polynomial[0] += base - floor[todo]
        start = _PROBES[(_probed(polynomial) < 0).argmax(axis=0)]
        bound[todo] = middle + radius * _root_near(polynomial, start)
    return bounds


def pooling_grid(low: float, high: float, step: float) -> Floats:
    """The values of ln(lambda) at which blocks report their summed criterion, corners last."""
    inner = np.arange(low - 7, high + 7, step)
    return np.concatenate([inner, [-np.inf, np.inf]])


def pooled_peak(grid: Floats, total: Floats, method: str) -> Floats:
    """Lambda and its interval, from a criterion summed over series on `pooling_grid`."""
    from scipy.interpolate import make_interp_spline

    curve = make_interp_spline(grid[:-2], total[:-2], k=7)

    def criterion(log_lamb: Floats, columns: Ints) -> Floats:
        values = curve(log_lamb.clip(grid[0], grid[-3]))
        return np.where(np.isinf(log_lamb), np.where(log_lamb < 0, total[-2], total[-1]), values)

    only = np.zeros(1, np.int64)
    peak = best_peak(criterion, only, grid[:1] + 3, grid[-3:-2] - 3, method)
    return np.exp([peak.log_lamb[0], *interval(criterion, only, peak)[:, 0]])
