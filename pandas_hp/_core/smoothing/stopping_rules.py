"""When to stop boosting: the two rules of Phillips and Shi (2021)."""

import math
from functools import lru_cache

import numpy as np

from pandas_hp._compile.jit import inner, kernel
from pandas_hp._core.contiguous import frozen
from pandas_hp._core.least_squares import eliminate
from pandas_hp._typing import Bools, Floats

# From here on, complete data leave the test regression at least two degrees of freedom.
MIN_ADF_OBSERVATIONS = 10
_MIN_DEGREES_OF_FREEDOM = 2

# Fuller's (1976) 5% critical values with a constant and a trend; the last is the limit.
_FULLER_SIZES = (25, 50, 100, 250, 500, 100_000)
_FULLER_VALUES = (-3.60, -3.50, -3.45, -3.43, -3.42, -3.41)
# A variable with less than this share of its sum of squares unexplained is redundant.
_COLLINEAR = 1e-13


@lru_cache(maxsize=1024)
def bic_penalties(nobs: int, span: int, lamb: float, passes: int) -> Floats:
    """The penalty ``log(n) tr(I - (I - S)^m) / tr(I - S)`` for m = 1..passes; read-only.

    With holes, the `nobs` observations are taken as evenly spread over `span` rows. The penalty
    is infinite where the filter leaves no cycle (lambda 0, or under three observations), and
    constant for infinite lambda: stop as soon as the criterion fails to fall.
    """
    if lamb == 0 or nobs < 3:
        return frozen(np.full(passes, np.inf))
    eigenvalues = _penalty_eigenvalues(nobs)
    gains = eigenvalues / (eigenvalues + (span / nobs) ** 3 / lamb)
    remaining = np.ones_like(gains)
    traces = np.empty(passes)
    for done in range(passes):
        remaining *= gains
        traces[done] = nobs - remaining.sum()
    return frozen(math.log(nobs) * traces / gains.sum())


@lru_cache(maxsize=256)
def _penalty_eigenvalues(nobs: int) -> Floats:
    """The eigenvalues of KK', for K the second-difference matrix, by fixed-point iteration."""
    k = np.arange(1, nobs - 1)
    frequency = (k + 0.5) * np.pi / nobs
    for _ in range(30):
        sine = np.sin(frequency / 2)
        edge = np.tanh(nobs * np.arcsinh(sine))
        edge[1::2] = 1 / edge[1::2]
        phase = np.arctan(edge * np.cos(frequency / 2) / np.sqrt(1 + sine**2))
        frequency = ((k + 1) * np.pi - 2 * phase) / nobs
    return frozen(16 * np.sin(frequency / 2) ** 4)


def rejects_unit_root(cycles: Floats) -> Bools:
    """Whether each column rejects a unit root, tested as R's ``tseries::adf.test`` does.

    Regression rows that touch a hole are dropped. A column that gives no statistic counts as
    rejecting, so that boosting stops: either nothing random is left in it, or it has too few
    usable rows, which `can_test_unit_root` tells beforehand.
    """
    statistics, sizes = adf_statistics(cycles)
    return ~(statistics >= np.interp(sizes, _FULLER_SIZES, _FULLER_VALUES))


def can_test_unit_root(x: Floats) -> Bools:
    """Whether each column has enough consecutive values for the test regression."""
    return adf_statistics(x)[1] > 0


def adf_statistics(x: Floats) -> tuple[Floats, Floats]:
    """Each column's t statistic (NaN if none) and the sample size to judge it at (0 if short)."""
    statistics = np.full(x.shape[1], np.nan)
    sizes = np.zeros(x.shape[1])
    most = _lag_count(len(x)) + 4
    _test_each(frozen(x.T), np.empty((most, len(x))), np.empty((most, most)), statistics, sizes)
    return statistics, sizes


def _lag_count(nobs: int) -> int:
    # In floating point as in R, where the cube root of 64 falls just short of 4.
    return int(max(nobs - 1, 0) ** (1 / 3))


_compiled_lag_count = inner(_lag_count)


@inner
def _fill_design(values: Floats, lags: int, design: Floats) -> int:
    """Write constant, time, lagged changes, level and change as rows; return their length."""
    filled = 0
    start = 0
    while start < len(values):
        stop = start
        while stop < len(values) and values[stop] == values[stop]:
            stop += 1
        first = start + lags + 1
        count = stop - first
        if count > 0:
            constant, time = design[0, filled:], design[1, filled:]
            level, previous = design[lags + 2, filled:], values[first - 1 :]
            for i in range(count):
                constant[i] = 1.0
                time[i] = first + i
                level[i] = previous[i]
            for lag in range(lags + 1):
                change = design[lag + 1 if lag else lags + 3, filled:]
                later, earlier = values[first - lag :], values[first - lag - 1 :]
                for i in range(count):
                    change[i] = later[i] - earlier[i]
            filled += count
        start = stop + 1
    # Time counts from the series' own start, so that padding changes nothing.
    origin = design[1, 0]
    for i in range(filled):
        design[1, i] -= origin
    return filled


def _cross_products(design: Floats, size: int, rows: int, products: Floats) -> None:
    for a in range(size):
        for b in range(a + 1):
            total = 0.0
            for i in range(rows):
                total += design[a, i] * design[b, i]
            products[b, a] = total


# Summing in any order lets the compiler use SIMD.
_fast_cross_products = kernel(_cross_products, fastmath={"reassoc", "contract"})


@inner
def _last_t_statistic(products: Floats, size: int, rows: int) -> float:
    """The t statistic of the last regressor. The response comes after it."""
    for a in range(size):
        # With every variable of length one, a single threshold finds the collinear ones.
        scale = 1 / math.sqrt(products[a, a]) if products[a, a] > 0 else 0.0
        for b in range(a + 1):
            products[b, a] *= scale
        for b in range(a, size):
            products[a, b] *= scale
    rank = eliminate(products, size - 1, _COLLINEAR)
    pivot, squares = products[size - 2, size - 2], products[size - 1, size - 1]
    if not (pivot > 0 and squares > _COLLINEAR):
        return np.nan
    return products[size - 2, size - 1] * math.sqrt((rows - rank) / (pivot * squares))


@kernel
def _test_each(
    series: Floats, design: Floats, products: Floats, statistics: Floats, sizes: Floats
) -> None:
    for j in range(len(series)):
        values = series[j]
        nobs = 0
        for t in range(len(values)):
            nobs += values[t] == values[t]
        if nobs < MIN_ADF_OBSERVATIONS:
            continue
        lags = _compiled_lag_count(nobs)
        rows = _fill_design(values, lags, design)
        if rows - (lags + 3) >= _MIN_DEGREES_OF_FREEDOM:
            _fast_cross_products(design, lags + 4, rows, products)
            statistics[j] = _last_t_statistic(products, lags + 4, rows)
            sizes[j] = rows + lags
