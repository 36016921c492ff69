"""Maximum likelihood for the coefficients of one series.

Autoregressive polynomials are searched through their partial autocorrelations, which keeps them
stationary. Moving averages are left free: the likelihood is the same with a root or with its
reciprocal, so a maximum on the unit circle is as easy to reach as any other.
"""

import math

import numpy as np

from pandas_hp._arima.fitting.algebra import confine_roots, dot, select, solve
from pandas_hp._arima.fitting.kalman import Filter
from pandas_hp._arima.fitting.regression import Regression, add_term, regress
from pandas_hp._arima.layout import FIXED, MA, PERIOD, SMA
from pandas_hp._compile.small import bare, inner
from pandas_hp._typing import Floats, Ints

_DIFFERENCE_STEP = 1e-6
_LONGEST_STEP = 0.5
_LARGEST_PARTIAL = 1 - 1e-7
_MAX_ITERATIONS = 200
# Beyond this modulus a moving-average root is reflected, or it could crawl on to infinity.
_FAR_OUTSIDE = 2.0
# A rough fit sees the noise in the data to about so many binary digits.
_NOISE_DIGITS = 18


@inner
def coarsen(series: Floats, order: Ints) -> float:
    """Divide `series` by its largest value, which is returned, and round it far below its noise.

    The same data in other units differ in their last digits, and a search on a flat likelihood
    can magnify that into another model. Once rounded they are the same to the bit.
    """
    largest = 0.0
    for t in range(len(series)):
        if abs(series[t]) > largest:
            largest = abs(series[t])
    # These differences leave nothing of a parabola with fixed seasons, which must stay exact.
    noise, count, lag = np.zeros(len(series)), np.int64(0), order[PERIOD]
    for t in range(lag + 2, len(series)):
        bend = series[t] - 2.0 * series[t - 1] + series[t - 2]
        noise[count] = abs(bend - series[t - lag] + 2.0 * series[t - lag - 1] - series[t - lag - 2])
        count += not math.isnan(noise[count])
    typical = select(noise, count, 9 * count // 10) / largest
    if not typical > 0.0:
        return 1.0
    # The offset keeps round figures away from the point where the step doubles.
    step = math.pow(2.0, np.floor(math.log2(typical) + 0.3) - _NOISE_DIGITS)
    for t in range(len(series)):
        series[t] = np.rint(series[t] / largest / step) * step
    return largest


@bare
def reflect_roots(order: Ints, params: Floats, limit: float) -> bool:
    """Reflect the estimated moving-average roots beyond `limit`; whether there were any."""
    largest = 0.0
    for group in range(MA, SMA + 1, 2):
        if not order[FIXED] >> group & 1:
            largest = max(largest, confine_roots(params[group], order[group], limit))
    return largest > limit


@bare
def _gather(order: Ints, params: Floats, point: Floats) -> int:
    """Copy the free rows of `params` into `point`, and return their length."""
    free = 0
    for group in range(4):
        if not order[FIXED] >> group & 1:
            for k in range(order[group]):
                point[free] = params[group, k]
                free += 1
    return free


@bare
def _set_coefficients(order: Ints, point: Floats, params: Floats, coef: Floats) -> None:
    """Spread `point` over the free rows of `params`, and work out their coefficients."""
    position = 0
    for group in range(4):
        if order[FIXED] >> group & 1:
            continue
        for k in range(order[group]):
            value = point[position]
            params[group, k] = value
            position += 1
            if group % 2 == 0:
                value = _LARGEST_PARTIAL * math.tanh(value)
                for j in range((k + 1) // 2):
                    near, far = coef[group, j], coef[group, k - 1 - j]
                    coef[group, j] = near - value * far
                    coef[group, k - 1 - j] = far - value * near
            coef[group, k] = value


@inner
def _update_hessian(hessian: Floats, step: Floats, gradient: Floats, previous: Floats) -> None:
    """BFGS with Powell's damping, which keeps the matrix positive definite."""
    free = len(step)
    expected = np.zeros(free)
    seen = np.zeros(free)
    for i in range(free):
        expected[i] = dot(hessian[i], step)
        seen[i] = gradient[i] - previous[i]
    curvature, slope = dot(expected, step), dot(seen, step)
    if slope < 0.2 * curvature:
        share = 0.8 * curvature / (curvature - slope)
        slope = 0.2 * curvature
        for i in range(free):
            seen[i] = share * seen[i] + (1.0 - share) * expected[i]
    for i in range(free):
        for j in range(free):
            hessian[i, j] += seen[i] * seen[j] / slope - expected[i] * expected[j] / curvature


@inner
def _newton_step(hessian: Floats, gradient: Floats) -> Floats:
    free = len(gradient)
    system = np.zeros((free, free + 1))
    for i in range(free):
        system[i, free] = -gradient[i]
        for j in range(free):
            system[i, j] = hessian[i, j]
    return solve(system)


@inner
def maximise(
    series: Floats,
    order: Ints,
    params: Floats,
    coef: Floats,
    model: Filter,
    regression: Regression,
    count: int,
    nobs: int,
    tolerance: float,
    exact_below: float,
) -> tuple[float, float]:
    """Climb from `params` until less than `tolerance` of log-likelihood is left to gain.

    Steps are Gauss-Newton while they gain much, then quasi-Newton. Leaves the filter and the
    regression at the maximum, and returns what `regress` gives there.
    """
    point = np.zeros(params.size)
    free = _gather(order, params, point)
    dates, holes = len(series), regression.head_holes
    trial, step = np.zeros(free), np.zeros(free)
    gradient, previous = np.zeros(free), np.zeros(free)
    hessian, jacobian = np.zeros((free, free)), np.zeros((free, dates))
    residuals, adjusted = np.zeros(dates), np.zeros(dates)
    loss, promised, length = math.inf, 0.0, 0.0
    for _ in range(_MAX_ITERATIONS):
        for i in range(free):
            trial[i] = point[i] + length * step[i]
        _set_coefficients(order, trial, params, coef)
        squares, log_determinant = regress(series, order, coef, model, regression, count)
        if free == 0 or (squares <= exact_below and log_determinant < math.inf):
            return squares, log_determinant
        reached = 0.5 * (nobs * math.log(squares) + log_determinant)
        gained = loss - reached
        if not gained > 0.1 * length * promised:
            length *= 0.3
            if length * promised < 0.1 * tolerance:
                break
            continue
        # A small full step that gains what it promised has left far less than that.
        if gained < 10.0 * tolerance and length == 1.0 and abs(gained / promised - 0.5) < 0.1:
            return squares, log_determinant
        if reflect_roots(order, params, _FAR_OUTSIDE):
            _gather(order, params, point)
            loss, promised, length = math.inf, 0.0, 0.0
            continue
        loss = reached
        for i in range(free):
            point[i] = trial[i]
            step[i] *= length
            previous[i] = gradient[i]

        # At their optimum the regression's sizes do not enter the gradient, so they stay fixed.
        for t in range(dates):
            residuals[t] = regression.basis[count, t]
            adjusted[t] = series[t]
        for k in range(holes, count):
            kind, date = regression.terms[k, 0], regression.terms[k, 1]
            add_term(adjusted, kind, date, -regression.sizes[k], order, regression.table)
        for i in range(free):
            trial[i] += _DIFFERENCE_STEP
            _set_coefficients(order, trial, params, coef)
            trial[i] = point[i]
            moved, moved_determinant = regress(adjusted, order, coef, model, regression, holes)
            growth = 0.5 * (moved_determinant - log_determinant)
            gradient[i] = (0.5 * nobs * math.log(moved / squares) + growth) / _DIFFERENCE_STEP
            if gained > 1.0:
                factor = math.exp(growth / nobs)
                for t in range(dates):
                    jacobian[i, t] = factor * regression.basis[holes, t] - residuals[t]
        if gained > 1.0:
            factor = nobs / (squares * _DIFFERENCE_STEP * _DIFFERENCE_STEP)
            for i in range(free):
                for j in range(free):
                    hessian[i, j] = factor * dot(jacobian[i], jacobian[j])
                # Where an AR and an MA root cancel, the matrix alone is singular.
                hessian[i, i] += 1.0
        else:
            _update_hessian(hessian, step, gradient, previous)
        step = _newton_step(hessian, gradient)
        promised = -dot(step, gradient)
        if not promised > 2.0 * tolerance:
            break
        length = min(1.0, _LONGEST_STEP / math.sqrt(dot(step, step)))
    _set_coefficients(order, point, params, coef)
    return regress(series, order, coef, model, regression, count)
