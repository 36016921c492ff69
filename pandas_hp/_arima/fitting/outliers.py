"""The t statistic of every possible outlier, in time linear in the length of the series."""

import math

import numpy as np

from pandas_hp._arima.fitting.algebra import select
from pandas_hp._arima.fitting.kalman import Filter, pull_back
from pandas_hp._arima.fitting.regression import Regression, decay_rate
from pandas_hp._arima.layout import AO, DRIFT, FULL, LS, PERIOD, TC, THETA
from pandas_hp._compile.small import bare, inner
from pandas_hp._typing import Floats, Ints

# So many last dates are too few to show whether the model's momentum has carried a shock on.
_OPEN_END = 4


@bare
def critical_value(observations: int) -> float:
    """The |t| that a series without outliers passes about one time in twenty."""
    size = math.log(observations)
    if observations > 480:
        return 0.6 + math.sqrt(2.0 * size)
    return 2.2673 + size * (0.4397 - 0.0228 * size)


@inner
def information(model: Filter, rates: Floats) -> Floats:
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
        read = 1.0 - skipped[t]
        own = read * weights[t] * weights[t]
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += state[i, j] * gains[t, j]
            response[i] = read * total
            own += response[i] * gains[t, i]
        for i in range(size):
            state[0, i] -= response[i]
            state[i, 0] -= response[i]
        state[0, 0] += own
        for kind in range(len(rates)):
            rate = rates[kind]
            first, shared = 0.0, 0.0
            for j in range(size - 1, 0, -1):
                carried = rate * cross[kind, j - 1]
                first -= full[j] * carried
                shared += gains[t, j] * carried
                cross[kind, j] = carried + response[j]
            shared = read * (shared + first)
            cross[kind, 0] = first + response[0] - own - shared
            result[kind, t] = rate * rate * result[kind, t + 1] + own + 2.0 * shared
    return result


@inner
def _robust_sigma(model: Filter, residuals: Floats, sigma: float) -> float:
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
    model: Filter, regression: Regression, count: int, order: Ints, sigma: float
) -> float:
    """Put the likeliest further outlier after the `count` regressors held, and return its |t|."""
    terms, basis = regression.terms, regression.basis
    dates = basis.shape[1]
    rates = np.zeros(3)
    for kind in range(3):
        rates[kind] = decay_rate(kind + AO, order[PERIOD])
    whole = information(model, rates)
    explained, scores = np.zeros((3, dates)), np.zeros((3, dates))
    pulls, taken = np.zeros(dates), np.zeros(dates)
    for k in range(count + 1):
        pull_back(model, basis[k], pulls)
        if k < count and terms[k, 0] < DRIFT and 0 <= terms[k, 1] < dates:
            taken[terms[k, 1]] = 1.0
        for kind in range(3):
            overlap = 0.0
            for t in range(dates - 1, -1, -1):
                overlap = rates[kind] * overlap + (1.0 - model.skipped[t]) * pulls[t]
                scores[kind, t] = overlap * overlap
                if k < count:
                    explained[kind, t] += overlap * overlap
    best = 0.0
    for kind in range(AO, TC + 1):
        # At the ends the kinds cannot be told apart, and the one that changes least is taken.
        for t in range(2 if kind == LS else 0, dates if kind == AO else dates - 1):
            left = whole[kind - AO, t] - explained[kind - AO, t]
            if regression.examined[0] <= t < regression.examined[1]:
                continue
            if taken[t] or model.skipped[t] or left < 1e-6 * whole[kind - AO, t] + 1e-9:
                continue
            # Equivalent candidates differ by rounding, which must not choose between them.
            if scores[kind - AO, t] > best * left * (1.0 + 1e-6):
                best = scores[kind - AO, t] / left
                terms[count, 0], terms[count, 1] = kind, t
    # Under a model with momentum, a fall that goes on to the end is one surprise, which no single
    # outlier explains. A level shift takes its first step, and later rounds find the others.
    polynomials = model.polynomials
    if polynomials.shape[1] > 1 and polynomials[THETA, 1] - polynomials[FULL, 1] > 1.0:
        surprise = 0.0
        for t in range(max(dates - _OPEN_END, 2), dates - 1):
            # A step that was taken keeps part of its surprise until the next ones are taken too.
            surprise = taken[t - 1] * surprise + basis[count, t] * basis[count, t]
            examined = regression.examined[0] <= t < regression.examined[1]
            if surprise > best * (1.0 + 1e-6) and not (taken[t] or model.skipped[t] or examined):
                best = surprise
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
