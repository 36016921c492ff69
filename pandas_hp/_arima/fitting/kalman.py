"""The exact innovations of an ARIMA series with holes.

The Kalman filter runs on the undifferenced series. The first element of its state is the
one-step prediction; the power series of all forecasts is state(B) / FULL(B). The first
``d + s D`` values, the start-up values, are used up by differencing and have weight zero.
To whiten a series is to turn it into standardised innovations. The gains do not depend on the
data, so they are computed once for the series and all its regressors.
"""

import math
from typing import NamedTuple

import numpy as np

from pandas_hp._arima.fitting.algebra import degree, solve
from pandas_hp._arima.layout import DIFF, FULL, NEGLIGIBLE, PERIOD, SEASONAL_DIFF, STATIONARY, THETA
from pandas_hp._compile.small import bare, inner
from pandas_hp._typing import Floats, Ints


class KalmanFilter(NamedTuple):
    """One model's Kalman filter over one span of dates."""

    polynomials: Floats  # (3 or more, at least the state's size)
    gains: Floats  # (dates, size of the state)
    weights: Floats  # one over each innovation's standard deviation
    skipped: Floats  # 1 where the value is missing, else 0


@bare
def expand(order: Ints, coef: Floats, polynomials: Floats) -> None:
    """Multiply out the model's STATIONARY, THETA and FULL polynomials."""
    period = order[PERIOD]
    width = polynomials.shape[1]
    for side in range(2):
        sign = 2.0 * side - 1.0
        for j in range(width):
            polynomials[side, j] = 0.0
        for k in range(order[side + 2] + 1):
            seasonal = sign * coef[side + 2, k - 1] if k else 1.0
            polynomials[side, k * period] += seasonal
            for j in range(order[side]):
                polynomials[side, k * period + j + 1] += seasonal * sign * coef[side, j]
    for j in range(width):
        polynomials[FULL, j] = polynomials[STATIONARY, j]
    for i in range(order[DIFF] + order[SEASONAL_DIFF]):
        lag = 1 if i < order[DIFF] else period
        for j in range(width - 1, lag - 1, -1):
            polynomials[FULL, j] -= polynomials[FULL, j - lag]


@inner
def _first_covariances(ar: Floats, theta: Floats, size: int) -> Floats:
    """The covariances of the stationary state with its first element, followed by a zero."""
    p = degree(ar)
    psi = np.zeros(size)
    covariances = np.zeros(size + 1)
    for k in range(size):
        total = theta[k]
        for j in range(1, min(k, p) + 1):
            total -= ar[j] * psi[k - j]
        psi[k] = total
        for j in range(size - k):
            covariances[j] += theta[j + k] * total
    if p:
        system = np.zeros((p + 1, p + 2))
        for k in range(p + 1):
            system[k, p + 1] = covariances[k]
            for j in range(p + 1):
                system[k, abs(k - j)] += ar[j]
        autocovariances = solve(system)
        for k in range(p):
            for j in range(k + 1, p + 1):
                covariances[k] -= ar[j] * autocovariances[j - k]
    return covariances


@inner
def gains_without_holes(model: KalmanFilter, startup: int) -> float:
    """Set the gains for data without holes, and return the log determinant.

    These are Chandrasekhar recursions: the state's covariance changes by a matrix of rank one at
    each step, so a step takes time in proportion to the state's size.
    """
    polynomials, gains, weights, _ = model
    size = gains.shape[1]
    ar = polynomials[STATIONARY]
    covariances = _first_covariances(ar, polynomials[THETA], size)
    change = np.zeros(size)
    for j in range(size - 1):
        change[j] = covariances[j + 1] - ar[j + 1] * covariances[0]
    log_determinant, product = 0.0, 1.0
    precision, weight, change_size = 1.0, 1.0, 1.0
    for t in range(len(gains)):
        if t < startup:
            weights[t] = 0.0
            for j in range(size):
                gains[t, j] = ar[j]
            continue
        if change_size > 1e-20:
            # In exact arithmetic the variance is at least 1, so less means a breakdown.
            if not covariances[0] > 0.99:
                return math.inf
            precision = 1.0 / covariances[0]
            weight = math.sqrt(precision)
        weights[t] = weight
        product *= covariances[0]
        if product > 1e100:
            log_determinant += math.log(product)
            product = 1.0
        for j in range(size):
            gains[t, j] = covariances[j] * precision
        if change_size > 1e-20:
            reflection = change[0] * precision
            change_size = 0.0
            for j in range(size - 1):
                current = change[j]
                change_size += current * current
                covariances[j] -= reflection * current
                change[j] = change[j + 1] - reflection * covariances[j + 1]
    return log_determinant + math.log(product)


@inner
def gains_with_holes(model: KalmanFilter, startup: int) -> float:
    """Set the gains for any data, and return the log determinant. A step takes O(size^2) time."""
    polynomials, gains, weights, skipped = model
    size = gains.shape[1]
    ar, theta, full = polynomials[STATIONARY], polynomials[THETA], polynomials[FULL]
    first = _first_covariances(ar, theta, size)
    upper = np.zeros((size + 1, size + 1))
    for i in range(size - 1, -1, -1):
        for j in range(i, size):
            upper[i, j] = upper[i + 1, j + 1] + theta[i] * theta[j]
            if j + 1 < size:
                upper[i, j] += ar[j + 1] * (ar[i + 1] * first[0] - first[i + 1])
                upper[i, j] -= ar[i + 1] * first[j + 1]
    log_determinant = 0.0
    shift = np.zeros(size + 1)
    for t in range(len(gains)):
        if t < startup:
            weights[t] = 0.0
            for j in range(size):
                gains[t, j] = ar[j]
            continue
        variance = upper[0, 0]
        if not variance > 0.99:
            return math.inf
        weights[t] = 1.0 / math.sqrt(variance)
        if not skipped[t]:
            log_determinant += math.log(variance)
        for j in range(size):
            first[j] = upper[0, j] * weights[t]
            gains[t, j] = first[j] * weights[t]
            # At a hole the innovation is unknown, and this term adds its variance to the state.
            shift[j] = skipped[t] * (first[j] - full[j] / weights[t])
        for i in range(size):
            for j in range(i, size):
                upper[i, j] = (
                    upper[i + 1, j + 1]
                    + theta[i] * theta[j]
                    - first[i + 1] * first[j + 1]
                    + shift[i + 1] * shift[j + 1]
                )
    return log_determinant


@inner
def whiten(model: KalmanFilter, series: Floats, innovations: Floats) -> None:
    """Write standardised innovations, and put predictions into `series` where it is skipped.

    The two arrays may be the same one. Dates past the last gain must all be skipped.
    """
    polynomials, gains, weights, skipped = model
    highest_lag = gains.shape[1] - 1
    full = polynomials[FULL]
    state = np.zeros(highest_lag + 1)
    start = 0
    while start < len(series) and series[start] == 0.0:
        innovations[start] = 0.0
        start += 1
    for t in range(max(start, 0), len(series)):
        if skipped[t]:
            value = state[0]
            series[t] = value
            innovations[t] = 0.0
            for j in range(highest_lag):
                state[j] = state[j + 1] - full[j + 1] * value
        else:
            value = series[t]
            error = value - state[0]
            if abs(error) < NEGLIGIBLE:
                error = 0.0
            innovations[t] = error * weights[t]
            for j in range(highest_lag):
                state[j] = state[j + 1] - full[j + 1] * value + gains[t, j + 1] * error


@inner
def whiten_transposed(model: KalmanFilter, innovations: Floats, smoothing_errors: Floats) -> None:
    """Apply the transpose of `whiten`.

    At a hole, the result divided by the squared weight is the prediction minus the interpolation.
    """
    polynomials, gains, weights, skipped = model
    highest_lag = gains.shape[1] - 1
    full = polynomials[FULL]
    adjoint = np.zeros(highest_lag + 1)
    for t in range(len(innovations) - 1, -1, -1):
        through_value, through_error = 0.0, innovations[t] * weights[t]
        for j in range(highest_lag, 0, -1):
            carried = adjoint[j - 1]
            through_value -= full[j] * carried
            through_error += gains[t, j] * carried
            adjoint[j] = carried
        smoothing_errors[t] = through_value + through_error
        carried = through_value if skipped[t] else -through_error
        adjoint[0] = carried if abs(carried) > NEGLIGIBLE else 0.0
