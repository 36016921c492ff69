"""The kernel that fits many series: coefficients, outliers, residuals and filled holes."""

import math

import numpy as np

from pandas_hp._arima.fitting.kalman import KalmanFilter, whiten, whiten_transposed
from pandas_hp._arima.fitting.optimise import maximise, reflect_roots, round_below_noise
from pandas_hp._arima.fitting.outliers import critical_value, propose_outlier, standard_errors
from pandas_hp._arima.fitting.regression import Regression, add_effect, add_term
from pandas_hp._arima.layout import (
    ALL_FIXED,
    AO,
    BROKE_DOWN,
    DIFF,
    DRIFT,
    EXACT,
    FIT_DRIFT,
    FITTED,
    FIXED,
    OUTLIER_LIMIT,
    PERIOD,
    ROUNDING,
    SEASONAL_DIFF,
    TOO_MANY_TERMS,
    UNSEEN_SEASON,
)
from pandas_hp._compile.small import bare, inner, kernel
from pandas_hp._typing import Floats, Ints

# Tolerances on the log-likelihood: for comparing models, and for the final fit.
ROUGH, PRECISE = 2e-3, 1e-9
# The tolerance during the outlier search, which ends with a fit at the caller's tolerance.
_SEARCH_TOLERANCE = 0.01
# Between these lengths a rough tolerance grows in proportion to the sample. With a fixed one, a
# flat likelihood would need more iterations the longer the series is.
_LONG, _VERY_LONG = 500, 20_000


@bare
def _load(values: Floats, order: Ints, drift: float, series: Floats) -> tuple[float, float]:
    """Centre and scale `values` into `series`, less a fixed drift; holes stay NaN.

    Returns the centre and the scale.
    """
    has_level = order[DIFF] + order[SEASONAL_DIFF] + order[FIT_DRIFT] > 0
    centre = values[0] if has_level else 0.0
    scale = 0.0 if order[FIT_DRIFT] else abs(drift)
    for t in range(len(series)):
        if abs(values[t]) > scale:
            scale = abs(values[t])
    if scale == 0.0:
        scale = 1.0
    for t in range(len(series)):
        series[t] = (values[t] - centre) / scale
    if not order[FIT_DRIFT]:
        add_effect(series, np.int64(DRIFT), np.int64(0), -drift / scale, order)
    return centre, scale


@inner
def _start_regression(
    series: Floats,
    startup: int,
    capacity: int,
    skipped: Floats,
    table: Floats,
    examined: tuple[int, int],
) -> Regression:
    """Allocate `capacity` regressors after the start-up dummies, and set the holes to zero."""
    terms = np.empty((capacity + startup, 2), np.int64)
    early_holes, later_holes = 0, 0
    for t in range(len(series)):
        if math.isnan(series[t]):
            series[t] = 0.0
            if t < startup:
                terms[early_holes, 0], terms[early_holes, 1] = AO, t
                early_holes += 1
            else:
                skipped[t] = 1.0
                later_holes += 1
    rows = capacity + early_holes + 1
    basis, triangle = np.zeros((rows, len(series))), np.zeros((rows, rows))
    return Regression(
        terms, np.zeros(rows), basis, triangle, early_holes, later_holes, table, examined
    )


@bare
def _drop_weakest(regression: Regression, errors: Floats, n_fixed: int, critical: float) -> bool:
    """Remove the regressor with the lowest |t| below `critical`, but keep the first `n_fixed`."""
    weakest = -1
    for k in range(n_fixed, len(errors)):
        score = abs(regression.sizes[k]) / errors[k]
        if score < critical:
            weakest, critical = k, score
    if weakest < 0:
        return False
    for k in range(weakest, len(errors) - 1):
        regression.terms[k, 0] = regression.terms[k + 1, 0]
        regression.terms[k, 1] = regression.terms[k + 1, 1]
    return True


@inner
def _linearise(
    series: Floats, order: Ints, model: KalmanFilter, regression: Regression, count: int
) -> None:
    """Take the regressors' effects out of `series`, and interpolate its holes."""
    for k in range(count):
        kind, date = regression.terms[k, 0], regression.terms[k, 1]
        add_term(series, kind, date, -regression.sizes[k], order, regression.table)
    if regression.later_holes:
        smoothing_errors = np.zeros(len(series))
        whiten(model, series, smoothing_errors)
        whiten_transposed(model, smoothing_errors, smoothing_errors)
        for t in range(len(series)):
            if model.skipped[t]:
                series[t] -= smoothing_errors[t] / (model.weights[t] * model.weights[t])


@kernel
def estimate_columns(
    values: Floats,
    state_sizes: Ints,
    max_new: Ints,
    tolerance: float,
    details: Floats,
    spans: Ints,
    orders: Ints,
    params: Floats,
    coef: Floats,
    drift: Floats,
    events: Ints,
    effects: Floats,
    counts: Ints,
    sized: Ints,
    examined: Ints,
    loglik: Floats,
    sigma: Floats,
    drift_se: Floats,
    nobs: Ints,
    status: Ints,
    table: Floats,
) -> None:
    """Fit one model per row of `spans`, updating the fields of `Fits` (from `spans` on) in place.

    Up to `max_new` outliers are added one by one while the best is significant; then they are
    removed while the worst is not. The model is refitted after each change. If `details` is not
    empty, it receives what `Fits.estimate_in_detail` returns.
    """
    for i in range(len(spans)):
        first, dates = spans[i, 1], spans[i, 2] - spans[i, 1]
        order = orders[i]
        startup = order[DIFF] + order[SEASONAL_DIFF] * order[PERIOD]
        series, skipped = np.zeros(dates), np.zeros(dates)
        centre, scale = _load(values[spans[i, 0]][first:], order, drift[i], series)
        given = min(sized[i], counts[i])
        for k in range(given):
            kind, date = events[i, k, 0], events[i, k, 1] - first
            add_term(series, kind, date, -effects[i, k, 0] / scale, order, table)
        rough = tolerance > PRECISE and (order[FIXED] != ALL_FIXED or max_new[i] > 0)
        divisor = round_below_noise(series, order) if rough else 1.0
        scale *= divisor
        known = counts[i] - given
        searched = examined[i, 0] - first, examined[i, 1] - first
        capacity = known + max_new[i] + 1
        regression = _start_regression(series, startup, capacity, skipped, table, searched)
        size = state_sizes[i]
        model = KalmanFilter(np.zeros((3, size)), np.zeros((dates, size)), np.zeros(dates), skipped)
        terms, holes = regression.terms, regression.early_holes
        n = dates - startup - holes - regression.later_holes
        offset = holes + order[FIT_DRIFT]
        terms[holes, 0], terms[holes, 1] = DRIFT, 0
        for k in range(known):
            terms[offset + k, 0] = events[i, given + k, 0]
            terms[offset + k, 1] = events[i, given + k, 1] - first
        n_fixed = count = offset + known
        nobs[i], loglik[i], status[i] = n, -math.inf, TOO_MANY_TERMS
        if n < max(count - holes, 1):
            continue

        limit = n_fixed + min(max_new[i], (n - known) // 6)
        critical = critical_value(n + startup)
        # A sum of squares up to this size is rounding error: the model fits exactly.
        exact = n * (ROUNDING / divisor) * (ROUNDING / divisor)
        adding = searching = limit > n_fixed
        outcome, reflections = FITTED, 0
        while True:
            accuracy = _SEARCH_TOLERANCE if searching else tolerance
            if reflections == 3:
                # An MA root that keeps crossing the unit circle lies on it, so stop iterating.
                accuracy = math.inf
            elif accuracy >= ROUGH:
                accuracy *= min(max(n, _LONG), _VERY_LONG) / _LONG
            squares, log_determinant = maximise(
                series, order, params[i], coef[i], model, regression, count, n, accuracy, exact
            )
            if reflections < 3 and reflect_roots(order, params[i], 1.0):
                reflections += 1
                continue
            reflections = 0
            sd = math.sqrt(max(squares, exact) / n)
            adding = adding and squares > exact and log_determinant < math.inf
            if adding and propose_outlier(model, regression, count, order, sd) > critical:
                if count < limit:
                    count += 1
                    continue
                outcome = OUTLIER_LIMIT
            adding = False
            errors = standard_errors(regression, count, sd)
            if not searching:
                break
            if _drop_weakest(regression, errors, n_fixed, critical):
                count -= 1
                outcome = FITTED
            else:
                searching = False

        maximum = -0.5 * (n * (math.log(2.0 * math.pi * sd * sd) + 1.0) + log_determinant)
        if squares <= exact:
            outcome, sd = EXACT, 0.0
        if not math.isfinite(maximum):
            outcome = BROKE_DOWN
        for k in range(holes):
            if regression.triangle[k, k] == 0.0:
                outcome = UNSEEN_SEASON
        status[i] = outcome
        if outcome >= UNSEEN_SEASON:
            continue
        loglik[i] = maximum - n * math.log(scale) if sd else math.inf
        sigma[i] = sd * scale
        if order[FIT_DRIFT]:
            drift[i], drift_se[i] = regression.sizes[holes] * scale, errors[holes] * scale
            if startup == 0:
                drift[i] += centre
                centre = 0.0
        counts[i] = given
        for k in range(offset, count):
            if regression.triangle[k, k]:
                events[i, counts[i], 0], events[i, counts[i], 1] = terms[k, 0], terms[k, 1] + first
                effects[i, counts[i], 0] = regression.sizes[k] * scale
                effects[i, counts[i], 1] = regression.sizes[k] / errors[k]
                counts[i] += 1
        if details.size:
            _linearise(series, order, model, regression, count)
            for t in range(dates):
                if t >= startup and not skipped[t]:
                    residual = regression.basis[count, t] if sd else 0.0
                    details[i, 0, first + t] = residual / sd if sd else math.nan
                    details[i, 2, first + t] = residual / model.weights[t] * scale
                details[i, 1, first + t] = series[t] * scale + centre
