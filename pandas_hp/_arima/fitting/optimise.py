"""Maximum likelihood for the coefficients of one series.

Autoregressive polynomials are searched through their partial autocorrelations, which keeps them
stationary. Moving averages are left free: the likelihood is the same with a root or with its
reciprocal, so a maximum on the unit circle is as easy to reach as any other.
"""

import math

import numpy as np

from pandas_hp._arima.fitting.algebra import confine_roots, dot, select, solve
from pandas_hp._arima.fitting.kalman import KalmanFilter
from pandas_hp._arima.fitting.regression import Regression, add_term, regress
from pandas_hp._arima.layout import FIXED, MA, PERIOD, SMA
from pandas_hp._compile.small import bare, inner
from pandas_hp._typing import Floats, Ints

_DIFFERENCE_STEP = 1e-6
_LONGEST_STEP = 0.5
_LARGEST_PARTIAL = 1 - 1e-7
_MAX_ITERATIONS = 200
# An inverse MA root beyond this modulus is replaced by its reciprocal, or it could diverge.
_FAR_OUTSIDE = 2.0
# For a rough fit, the data are rounded so that their noise keeps about this many binary digits.
_NOISE_DIGITS = 18


@inner
def round_below_noise(series: Floats, order: Ints) -> float:
    """Divide `series` by its largest value, which is returned, and round it far below its noise.

    The same data in other units differ in their last digits, and a search on a flat likelihood
    can magnify that into another model. Once rounded they are the same to the bit.
    """
    largest = 0.0
    for t in range(len(series)):
        if abs(series[t]) > largest:
            largest = abs(series[t])
    # These differences are zero for a parabola with fixed seasons, which is then not rounded.
    noise, count, lag = np.zeros(len(series)), np.int64(0), order[PERIOD]
    for t in range(lag + 2, len(series)):
        curve = series[t] - 2.0 * series[t - 1] + series[t - 2]
        noise[count] = abs(
            curve - series[t - lag] + 2.0 * series[t - lag - 1] - series[t - lag - 2]
        )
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
    """Invert the estimated MA roots beyond `limit`. Returns whether there were any."""
    largest = 0.0
    for group in range(MA, SMA + 1, 2):
        if not order[FIXED] >> group & 1:
            largest = max(largest, confine_roots(params[group], order[group], limit))
    return largest > limit


@bare
def _pack_free(order: Ints, params: Floats, point: Floats) -> int:
    """Copy the parameters that are to be estimated into `point`, and return their number."""
    free = 0
    for group in range(4):
        if not order[FIXED] >> group & 1:
            for k in range(order[group]):
                point[free] = params[group, k]
                free += 1
    return free


@bare
def _set_coefficients(order: Ints, point: Floats, params: Floats, coef: Floats) -> None:
    """Undo `_pack_free`, and turn the parameters into coefficients (AR by Durbin-Levinson)."""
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
                    low, high = coef[group, j], coef[group, k - 1 - j]
                    coef[group, j] = low - value * high
                    coef[group, k - 1 - j] = high - value * low
            coef[group, k] = value


@inner
def _update_hessian(hessian: Floats, step: Floats, gradient: Floats, previous: Floats) -> None:
    """BFGS with Powell's damping, which keeps the matrix positive definite."""
    free = len(step)
    predicted = np.zeros(free)
    observed = np.zeros(free)
    for i in range(free):
        predicted[i] = dot(hessian[i], step)
        observed[i] = gradient[i] - previous[i]
    curvature, slope = dot(predicted, step), dot(observed, step)
    if slope < 0.2 * curvature:
        share = 0.8 * curvature / (curvature - slope)
        slope = 0.2 * curvature
        for i in range(free):
            observed[i] = share * observed[i] + (1.0 - share) * predicted[i]
    for i in range(free):
        for j in range(free):
            hessian[i, j] += (
                observed[i] * observed[j] / slope - predicted[i] * predicted[j] / curvature
            )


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
    model: KalmanFilter,
    regression: Regression,
    count: int,
    nobs: int,
    tolerance: float,
    exact_below: float,
) -> tuple[float, float]:
    """Maximise the log-likelihood from `params`, to within `tolerance` of a local maximum.

    Steps are Gauss-Newton while they gain much, then quasi-Newton. Leaves the filter and the
    regression at the maximum, and returns what `regress` gives there.
    """
    point = np.zeros(params.size)
    free = _pack_free(order, params, point)
    dates, holes = len(series), regression.early_holes
    trial, step = np.zeros(free), np.zeros(free)
    gradient, previous = np.zeros(free), np.zeros(free)
    hessian, jacobian = np.zeros((free, free)), np.zeros((free, dates))
    residuals, adjusted = np.zeros(dates), np.zeros(dates)
    loss, predicted_gain, step_length = math.inf, 0.0, 0.0
    for _ in range(_MAX_ITERATIONS):
        for i in range(free):
            trial[i] = point[i] + step_length * step[i]
        _set_coefficients(order, trial, params, coef)
        squares, log_determinant = regress(series, order, coef, model, regression, count)
        if free == 0 or (squares <= exact_below and log_determinant < math.inf):
            return squares, log_determinant
        trial_loss = 0.5 * (nobs * math.log(squares) + log_determinant)
        gain = loss - trial_loss
        if not gain > 0.1 * step_length * predicted_gain:
            step_length *= 0.3
            if step_length * predicted_gain < 0.1 * tolerance:
                break
            continue
        # Converged: a full Newton step gained little, and as much as a quadratic predicts.
        if (
            gain < 10.0 * tolerance
            and step_length == 1.0
            and abs(gain / predicted_gain - 0.5) < 0.1
        ):
            return squares, log_determinant
        if reflect_roots(order, params, _FAR_OUTSIDE):
            _pack_free(order, params, point)
            loss, predicted_gain, step_length = math.inf, 0.0, 0.0
            continue
        loss = trial_loss
        for i in range(free):
            point[i] = trial[i]
            step[i] *= step_length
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
            new_squares, new_log_det = regress(adjusted, order, coef, model, regression, holes)
            log_det_step = 0.5 * (new_log_det - log_determinant)
            gradient[i] = (
                0.5 * nobs * math.log(new_squares / squares) + log_det_step
            ) / _DIFFERENCE_STEP
            if gain > 1.0:
                factor = math.exp(log_det_step / nobs)
                for t in range(dates):
                    jacobian[i, t] = factor * regression.basis[holes, t] - residuals[t]
        if gain > 1.0:
            factor = nobs / (squares * _DIFFERENCE_STEP * _DIFFERENCE_STEP)
            for i in range(free):
                for j in range(free):
                    hessian[i, j] = factor * dot(jacobian[i], jacobian[j])
                # A ridge, since the matrix is singular where an AR and an MA root cancel.
                hessian[i, i] += 1.0
        else:
            _update_hessian(hessian, step, gradient, previous)
        step = _newton_step(hessian, gradient)
        predicted_gain = -dot(step, gradient)
        if not predicted_gain > 2.0 * tolerance:
            break
        step_length = min(1.0, _LONGEST_STEP / math.sqrt(dot(step, step)))
    _set_coefficients(order, point, params, coef)
    return regress(series, order, coef, model, regression, count)
