"""Kernels that split a model's spectrum into trend, seasonal, transitory and irregular.

A spectrum's numerator or denominator is a symmetric polynomial ``g0 + g1 (B + F) + ...``, with F
the inverse of the lag B, and is stored as ``g0, g1, ...``.
"""

import math

import numpy as np

from pandas_hp._arima.fitting.algebra import (
    confine_roots,
    degree,
    dot,
    inverse_roots,
    multiply_into,
    solve,
)
from pandas_hp._arima.fitting.kalman import expand
from pandas_hp._arima.layout import (
    ADJUSTED,
    AR,
    DIFF,
    FULL,
    MA,
    PERIOD,
    SAR,
    SEASONAL,
    SEASONAL_DIFF,
    SMA,
    THETA,
    TRANSITORY,
    TREND,
)
from pandas_hp._compile.small import bare, inner, kernel
from pandas_hp._typing import Bools, Floats, Ints

MA_LIMIT = 0.99
# An inverse AR root of at least this modulus goes to the trend, or to an existing seasonal.
_PERSISTENT = 0.5 - 1e-9
_SEASONAL_ALONE = 0.9  # the modulus needed where the model has no other seasonal root
_SEASONAL_BAND = math.radians(2.0)  # the greatest distance from a seasonal frequency
# Repeated real roots come out of the root finder with imaginary parts below this.
_REAL_BELOW = 1e-5


@inner
def _squared(polynomial: Floats) -> Floats:
    """The symmetric polynomial ``p(B) p(F)``."""
    result = np.zeros(len(polynomial))
    for k in range(len(polynomial)):
        result[k] = dot(polynomial[k:], polynomial)
    return result


@inner
def _times(left: Floats, right: Floats) -> Floats:
    """The product of two symmetric polynomials, which must fit in the length of the first."""
    result = np.zeros(len(left))
    left_degree, right_degree = degree(left), degree(right)
    for i in range(-left_degree, left_degree + 1):
        for j in range(max(-right_degree, -i), min(right_degree + 1, len(left) - i)):
            result[i + j] += left[abs(i)] * right[abs(j)]
    return result


@inner
def one_sided_part(symmetric: Floats, theta: Floats) -> Floats:
    """Solve ``G(B) theta(F) + G(F) theta(B) = symmetric`` for G, of the length of `theta`."""
    size = len(theta)
    system = np.zeros((size, size + 1))
    for i in range(size):
        system[i, size] = symmetric[i]
        system[0, i] += theta[i]
        for j in range(size):
            system[abs(i - j), i] += theta[j]
    return solve(system)


@bare
def _multiply_by_factor(target: Floats, lag: int, linear: float, quadratic: float) -> None:
    """Multiply `target` by ``1 + linear B^lag + quadratic B^(2 lag)``."""
    for k in range(len(target) - 1, lag - 1, -1):
        target[k] += linear * target[k - lag]
        if k >= 2 * lag:
            target[k] += quadratic * target[k - 2 * lag]


@inner
def _split_seasonal_factor(polynomials: Floats, period: int, root: float) -> None:
    """Split ``1 - (root B)^period``: ``1 - root B`` goes to the trend, the rest to the seasonal."""
    _multiply_by_factor(polynomials[TREND], np.int64(1), -root, 0.0)
    factor = np.zeros(period)
    factor[0] = 1.0
    for j in range(1, period):
        factor[j] = root * factor[j - 1]
    multiply_into(polynomials[SEASONAL], factor)


@inner
def _allocate_roots(order: Ints, coef: Floats, polynomials: Floats) -> None:
    """Share the autoregressive factors among the components, by the frequency of their peaks."""
    period, one = order[PERIOD], np.int64(1)
    for component in range(TREND, ADJUSTED + 1):
        polynomials[component, 0] = 1.0
    for _ in range(order[DIFF]):
        _multiply_by_factor(polynomials[TREND], one, -1.0, 0.0)
    for _ in range(order[SEASONAL_DIFF]):
        _split_seasonal_factor(polynomials, period, 1.0)
    for group in range(SAR, AR - 1, -2):
        seasonal_from = _PERSISTENT if degree(polynomials[SEASONAL]) else _SEASONAL_ALONE
        roots = inverse_roots(coef[group], order[group], -1.0)
        for k in range(len(roots)):
            real, imaginary = roots[k].real, roots[k].imag
            if imaginary < -_REAL_BELOW:
                continue
            paired = imaginary > _REAL_BELOW
            modulus, angle = math.hypot(real, imaginary), math.atan2(abs(imaginary), real)
            component = TRANSITORY
            if group == SAR:
                # The root finder leaves a coefficient of zero as a root of rounding size.
                if not paired and real > 1e-12:
                    _split_seasonal_factor(polynomials, period, math.pow(real, 1.0 / period))
                    continue
            elif angle < math.pi / period and (paired or real > 0.0):
                if modulus >= _PERSISTENT:
                    component = TREND
            elif modulus >= seasonal_from and period > 1:
                harmonic = 2.0 * math.pi / period
                if abs(angle - harmonic * math.floor(angle / harmonic + 0.5)) < _SEASONAL_BAND:
                    component = SEASONAL
            _multiply_by_factor(
                polynomials[component],
                period if group == SAR else one,
                -2.0 * real if paired else -real,
                modulus * modulus if paired else 0.0,
            )
    multiply_into(polynomials[ADJUSTED], polynomials[TREND])
    multiply_into(polynomials[ADJUSTED], polynomials[TRANSITORY])


@bare
def _spectrum_at(numerator: Floats, ar: Floats, frequency: float) -> float:
    """The spectrum at one frequency. Its denominator, a squared modulus, cannot turn negative."""
    step_cos, step_sin = math.cos(frequency), math.sin(frequency)
    cos, sin = 1.0, 0.0
    top, real, imaginary = numerator[0], ar[0], 0.0
    for k in range(1, len(ar)):
        cos, sin = cos * step_cos - sin * step_sin, sin * step_cos + cos * step_sin
        top += 2.0 * numerator[k] * cos
        real += ar[k] * cos
        imaginary += ar[k] * sin
    return top / (real * real + imaginary * imaginary)


@bare
def _spectrum_minimum(numerator: Floats, ar: Floats) -> tuple[float, float]:
    """The spectrum's minimum and its frequency. Golden section refines each grid minimum."""
    intervals = 24 * len(ar)
    spacing = math.pi / intervals
    lowest, frequency = math.inf, 0.0
    before, here = math.inf, _spectrum_at(numerator, ar, 0.0)
    for k in range(intervals + 1):
        after = _spectrum_at(numerator, ar, (k + 1) * spacing) if k < intervals else math.inf
        if here < before and here <= after:
            middle, best = k * spacing, here
            low, high = max(middle - spacing, 0.0), min(middle + spacing, math.pi)
            while high - low > 1e-8:
                far = low if middle - low > high - middle else high
                probe = middle + 0.381966 * (far - middle)
                value = _spectrum_at(numerator, ar, probe)
                if value < best:
                    middle, probe, best = probe, middle, value
                if probe < middle:
                    low = probe
                else:
                    high = probe
            if best < lowest:
                lowest, frequency = best, middle
        before, here = here, after
    return lowest, frequency


@inner
def _partial_fractions(polynomials: Floats, others: Floats, numerators: Floats) -> None:
    """Solve ``sum(numerators[k] * others[k]) = theta(B) theta(F)`` for the numerators.

    `others[k]` is the product of the other two components' denominators. The transitory takes the
    polynomial part too, which keeps the system well conditioned when an AR root is near zero.
    """
    size = others.shape[1]
    system = np.zeros((size, size + 1))
    total = _squared(polynomials[THETA][:size])
    trend, seasonal = degree(polynomials[TREND]), degree(polynomials[SEASONAL])
    starts = (0, trend, trend + seasonal, size)
    for k in range(size):
        system[k, size] = total[k]
        for component in range(3):
            for lag in range(starts[component + 1] - starts[component]):
                entry = others[component, abs(k - lag)]
                if lag and k + lag < size:
                    entry += others[component, k + lag]
                system[k, starts[component] + lag] = entry
    solution = solve(system)
    for component in range(3):
        for lag in range(starts[component + 1] - starts[component]):
            numerators[component, lag] = solution[starts[component] + lag]


@inner
def _add_noise(theta: Floats, full: Floats, variance: float) -> float:
    """Replace `theta` by the MA polynomial of the series plus white noise (Wilson's method).

    Returns the new innovation variance.
    """
    target, noise = _squared(theta), _squared(full)
    for k in range(len(theta)):
        target[k] += variance * noise[k]
    for _ in range(60):
        half = one_sided_part(target, theta)
        for k in range(len(theta)):
            theta[k] = 0.5 * theta[k] + half[k]
    leading = theta[0]
    for k in range(len(theta)):
        theta[k] /= leading
    return leading * leading


@kernel
def split_columns(
    state_sizes: Ints,
    orders: Ints,
    coef: Floats,
    polynomials: Floats,
    numerators: Floats,
    filters: Floats,
    zeros: Floats,
    irregular: Floats,
    clipped: Bools,
) -> None:
    """Fill the zeroed arrays of `Split`, after capping the MA roots in `coef` at MA_LIMIT.

    Where the irregular's variance comes out negative, it is stored so, and the rest describes
    the model with just enough white noise added to make it zero.
    """
    for i in range(len(orders)):
        order, size, parts = orders[i], state_sizes[i], polynomials[i]
        for group in range(MA, SMA + 1, 2):
            if confine_roots(coef[i, group], order[group], MA_LIMIT) > MA_LIMIT + 1e-9:
                clipped[i] = True
        expand(order, coef[i], parts)
        _allocate_roots(order, coef[i], parts)
        others = np.zeros((3, size))
        for component in range(3):
            product = _times(
                _squared(parts[TREND + (component + 1) % 3][:size]),
                _squared(parts[TREND + (component + 2) % 3][:size]),
            )
            for k in range(size):
                others[component, k] = product[k]
        _partial_fractions(parts, others, numerators[i])
        for component in range(3):
            numerator, ar = numerators[i, component], parts[TREND + component]
            terms = max(degree(numerator), degree(ar)) + 1
            lowest, zeros[i, component] = _spectrum_minimum(numerator[:terms], ar[:terms])
            irregular[i] += lowest
            denominator = _squared(ar[:terms])
            for k in range(terms):
                numerator[k] -= lowest * denominator[k]
        variance = 1.0
        if irregular[i] < -1e-10:
            variance = _add_noise(parts[THETA][:size], parts[FULL][:size], -irregular[i])
        elif irregular[i] < 0.0:
            irregular[i] = 0.0
        for component in range(3):
            product = _times(others[component], numerators[i, component])
            for k in range(size):
                numerators[i, component, k] /= variance
                filters[i, component, k] = product[k] / variance
