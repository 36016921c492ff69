"""The t statistic of every possible outlier, in time linear in the length of the series."""

import math

import numpy as np

from pandas_hp._arima.fitting.algebra import select
from pandas_hp._arima.fitting.kalman import KalmanFilter, whiten_transposed
from pandas_hp._arima.fitting.regression import Regression, decay_rate
from pandas_hp._arima.layout import AO, DRIFT, FULL, LS, PERIOD, TC, THETA
from pandas_hp._compile.small import bare, inner
from pandas_hp._typing import Floats, Ints

# Among this many last dates, a level shift may also be proposed from one large innovation.
_LAST_DATES = 4


@bare
def critical_value(observations: int) -> float:
    """The |t| that the largest statistic exceeds in about 5% of series without outliers."""
    size = math.log(observations)
    if observations > 480:
        return 0.6 + math.sqrt(2.0 * size)
    return 2.2673 + size * (0.4397 - 0.0228 * size)


@inner
def information(model: KalmanFilter, rates: Floats) -> Floats:
    """The sum of squared innovations of a unit outlier, for each decay rate and date.

    From any date on, that sum is a quadratic form in the filter's state and the outlier's
    current effect. The form is carried backwards: `state` and `cross` are its blocks.
    """
    polynomials, gains, weights, skipped = model
    dates, size = gains.shape
    full = polynomials[FULL]
    result = np.zeros((len(rates), dates + 1))
    state, cross = np.zeros((size, size)), np.zeros((len(rates), size))
    response = np.zeros(size)
    for t in range(dates - 1, -1, -1):
        corner = 0.0
        for i in range(size - 1, 0, -1):
            total = 0.0
            for j in range(1, size):
                state[i, j] = state[i - 1, j - 1]
                total -= state[i, j] * full[j]
            state[i, 0] = total
            corner -= total * full[i]
        state[0, 0] = corner
        for i in range(size):
            state[0, i] = state[i, 0]
        observed = 1.0 - skipped[t]
        diagonal = observed * weights[t] * weights[t]
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += state[i, j] * gains[t, j]
            response[i] = observed * total
            diagonal += response[i] * gains[t, i]
        for i in range(size):
            state[0, i] -= response[i]
            state[i, 0] -= response[i]
        state[0, 0] += diagonal
        for kind in range(len(rates)):
            rate = rates[kind]
            first, cross_term = 0.0, 0.0
            for j in range(size - 1, 0, -1):
                carried = rate * cross[kind, j - 1]
                first -= full[j] * carried
                cross_term += gains[t, j] * carried
                cross[kind, j] = carried + response[j]
            cross_term = observed * (cross_term + first)
            cross[kind, 0] = first + response[0] - diagonal - cross_term
            result[kind, t] = rate * rate * result[kind, t + 1] + diagonal + 2.0 * cross_term
    return result


@inner
def _robust_sigma(model: KalmanFilter, residuals: Floats, sigma: float) -> float:
    magnitudes = np.zeros(len(residuals))
    count = np.int64(0)
    for t in range(len(residuals)):
        if model.weights[t] and not model.skipped[t]:
            magnitudes[count] = abs(residuals[t])
            count += 1
    # The median is zero for a series that seldom moves, such as a policy rate.
    return max(1.483 * select(magnitudes, count, count // 2), 0.5 * sigma)


@inner
def propose_outlier(
    model: KalmanFilter, regression: Regression, count: int, order: Ints, sigma: float
) -> float:
    """Write the most significant new outlier into row `count` of the terms; return its |t|."""
    terms, basis = regression.terms, regression.basis
    dates = basis.shape[1]
    rates = np.zeros(3)
    for kind in range(3):
        rates[kind] = decay_rate(kind + AO, order[PERIOD])
    squares = information(model, rates)
    explained, scores = np.zeros((3, dates)), np.zeros((3, dates))
    weighted, has_outlier = np.zeros(dates), np.zeros(dates)
    for k in range(count + 1):
        whiten_transposed(model, basis[k], weighted)
        if k < count and terms[k, 0] < DRIFT and 0 <= terms[k, 1] < dates:
            has_outlier[terms[k, 1]] = 1.0
        for kind in range(3):
            projection = 0.0
            for t in range(dates - 1, -1, -1):
                projection = rates[kind] * projection + (1.0 - model.skipped[t]) * weighted[t]
                scores[kind, t] = projection * projection
                if k < count:
                    explained[kind, t] += projection * projection
    best = 0.0
    for kind in range(AO, TC + 1):
        # At the ends the kinds cannot be told apart, so the shortest-lived one is taken.
        for t in range(2 if kind == LS else 0, dates if kind == AO else dates - 1):
            unexplained = squares[kind - AO, t] - explained[kind - AO, t]
            if regression.examined[0] <= t < regression.examined[1]:
                continue
            if (
                has_outlier[t]
                or model.skipped[t]
                or unexplained < 1e-6 * squares[kind - AO, t] + 1e-9
            ):
                continue
            # Equivalent candidates differ by rounding, which must not choose between them.
            if scores[kind - AO, t] > best * unexplained * (1.0 + 1e-6):
                best = scores[kind - AO, t] / unexplained
                terms[count, 0], terms[count, 1] = kind, t
    # If a shock's effect grows (the first psi weight exceeds 1), a fall that lasts to the end gives
    # one large innovation, which no single outlier explains. A level shift is proposed at its first
    # date, and later iterations find the following ones.
    polynomials = model.polynomials
    if polynomials.shape[1] > 1 and polynomials[THETA, 1] - polynomials[FULL, 1] > 1.0:
        squared = 0.0
        for t in range(max(dates - _LAST_DATES, 2), dates - 1):
            # Until the whole fall is modelled, part of the error stays at the previous outlier.
            squared = has_outlier[t - 1] * squared + basis[count, t] * basis[count, t]
            examined = regression.examined[0] <= t < regression.examined[1]
            if squared > best * (1.0 + 1e-6) and not (
                has_outlier[t] or model.skipped[t] or examined
            ):
                best = squared
                terms[count, 0], terms[count, 1] = LS, t
    return math.sqrt(best) / _robust_sigma(model, basis[count], sigma)


@inner
def standard_errors(regression: Regression, count: int, sigma: float) -> Floats:
    """The standard error of each regressor's size; infinite if it is not identified."""
    triangle = regression.triangle
    errors, row = np.zeros(count), np.zeros(count)
    for k in range(count):
        variance = 0.0
        for j in range(k, count):
            total = 1.0 if j == k else 0.0
            for i in range(k, j):
                total -= row[i] * triangle[i, j]
            row[j] = total / triangle[j, j] if triangle[j, j] else 0.0
            variance += row[j] * row[j]
        errors[k] = sigma * math.sqrt(variance) if triangle[k, k] else math.inf
    return errors
