"""The kernel that fits many series: coefficients, outliers, residuals and filled holes."""

import math

import numpy as np

from pandas_hp._arima.fitting.kalman import Filter, pull_back, whiten
from pandas_hp._arima.fitting.optimise import coarsen, maximise, reflect_roots
from pandas_hp._arima.fitting.outliers import critical_value, propose_outlier, standard_errors
from pandas_hp._arima.fitting.regression import Regression, add_effect, add_term
from pandas_hp._arima.layout import (
    ALL_FIXED,
    AO,
    BROKE_DOWN,
    DIFF,
    DRIFT,
    DRIFT_SE,
    EXACT,
    FIT_DRIFT,
    FITTED,
    FIXED,
    LOGLIK,
    NOBS,
    OUTLIER_LIMIT,
    PERIOD,
    ROUNDING,
    SEASONAL_DIFF,
    SIGMA,
    STATUS,
    TOO_MANY_TERMS,
    UNSEEN_SEASON,
)
from pandas_hp._compile.small import bare, inner, kernel
from pandas_hp._typing import Floats, Ints

# Log-likelihood that a fit may leave ungained: when models are compared, and in the end.
ROUGH, PRECISE = 2e-3, 1e-9
# Enough to judge an outlier by; the search ends with a fit at the caller's tolerance.
_SEARCH_TOLERANCE = 0.01
# Between these lengths a rough tolerance is per observation. A fixed one takes ever more steps
# along a flat ridge, so that time grows faster than length.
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
    head: int,
    capacity: int,
    skipped: Floats,
    table: Floats,
    examined: tuple[int, int],
) -> Regression:
    """Room for `capacity` regressors after those for holes in the head. Zeroes the holes."""
    terms = np.empty((capacity + head, 2), np.int64)
    head_holes, later_holes = 0, 0
    for t in range(len(series)):
        if math.isnan(series[t]):
            series[t] = 0.0
            if t < head:
                terms[head_holes, 0], terms[head_holes, 1] = AO, t
                head_holes += 1
            else:
                skipped[t] = 1.0
                later_holes += 1
    rows = capacity + head_holes + 1
    basis, triangle = np.zeros((rows, len(series))), np.zeros((rows, rows))
    return Regression(
        terms, np.zeros(rows), basis, triangle, head_holes, later_holes, table, examined
    )


@bare
def _drop_weakest(regression: Regression, errors: Floats, held: int, critical: float) -> bool:
    """Remove the least significant regressor after the first `held`, if it is below `critical`."""
    weakest = -1
    for k in range(held, len(errors)):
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
    series: Floats, order: Ints, model: Filter, regression: Regression, count: int
) -> None:
    """Take the regressors' effects out of `series`, and interpolate its holes."""
    for k in range(count):
        kind, date = regression.terms[k, 0], regression.terms[k, 1]
        add_term(series, kind, date, -regression.sizes[k], order, regression.table)
    if regression.later_holes:
        pulls = np.zeros(len(series))
        whiten(model, series, pulls)
        pull_back(model, pulls, pulls)
        for t in range(len(series)):
            if model.skipped[t]:
                series[t] -= pulls[t] / (model.weights[t] * model.weights[t])


@kernel
def estimate_columns(
    values: Floats,
    spans: Ints,
    state_sizes: Ints,
    orders: Ints,
    params: Floats,
    coef: Floats,
    drift: Floats,
    events: Ints,
    effects: Floats,
    counts: Ints,
    sized: Ints,
    examined: Ints,
    table: Floats,
    room: Ints,
    tolerance: float,
    summary: Floats,
    details: Floats,
) -> None:
    """Fit one model per row of `spans`, updating the arrays of `Fits` in place.

    Up to `room` outliers are added one at a time while the best is significant; then they are
    removed while the worst is not. The model is refitted after each change. If `details` is not
    empty, it receives the residuals and the linearised series.
    """
    for i in range(len(spans)):
        first, dates = spans[i, 1], spans[i, 2] - spans[i, 1]
        order = orders[i]
        head = order[DIFF] + order[SEASONAL_DIFF] * order[PERIOD]
        series, skipped = np.zeros(dates), np.zeros(dates)
        centre, scale = _load(values[spans[i, 0]][first:], order, drift[i], series)
        given = min(sized[i], counts[i])
        for k in range(given):
            kind, date = events[i, k, 0], events[i, k, 1] - first
            add_term(series, kind, date, -effects[i, k, 0] / scale, order, table)
        rough = tolerance > PRECISE and (order[FIXED] != ALL_FIXED or room[i] > 0)
        shrunk = coarsen(series, order) if rough else 1.0
        scale *= shrunk
        known = counts[i] - given
        closed = examined[i, 0] - first, examined[i, 1] - first
        regression = _start_regression(series, head, known + room[i] + 1, skipped, table, closed)
        size = state_sizes[i]
        model = Filter(np.zeros((3, size)), np.zeros((dates, size)), np.zeros(dates), skipped)
        terms, holes = regression.terms, regression.head_holes
        nobs = dates - head - holes - regression.later_holes
        offset = holes + order[FIT_DRIFT]
        terms[holes, 0], terms[holes, 1] = DRIFT, 0
        for k in range(known):
            terms[offset + k, 0] = events[i, given + k, 0]
            terms[offset + k, 1] = events[i, given + k, 1] - first
        held = count = offset + known
        summary[i, NOBS], summary[i, LOGLIK], summary[i, STATUS] = nobs, -math.inf, TOO_MANY_TERMS
        if nobs < max(count - holes, 1):
            continue

        limit = held + min(room[i], (nobs - known) // 6)
        critical = critical_value(nobs + head)
        exact_below = nobs * (ROUNDING / shrunk) * (ROUNDING / shrunk)
        adding = searching = limit > held
        status, reflections = FITTED, 0
        while True:
            accuracy = _SEARCH_TOLERANCE if searching else tolerance
            if reflections == 3:
                # A root that keeps stepping over the circle lies on it, and the climb is over.
                accuracy = math.inf
            elif accuracy >= ROUGH:
                accuracy *= min(max(nobs, _LONG), _VERY_LONG) / _LONG
            squares, log_determinant = maximise(
                series, order, params[i], coef[i], model, regression, count, nobs, accuracy,
                exact_below,
            )  # fmt: skip
            if reflections < 3 and reflect_roots(order, params[i], 1.0):
                reflections += 1
                continue
            reflections = 0
            sigma = math.sqrt(max(squares, exact_below) / nobs)
            adding = adding and squares > exact_below and log_determinant < math.inf
            if adding and propose_outlier(model, regression, count, order, sigma) > critical:
                if count < limit:
                    count += 1
                    continue
                status = OUTLIER_LIMIT
            adding = False
            errors = standard_errors(regression, count, sigma)
            if not searching:
                break
            if _drop_weakest(regression, errors, held, critical):
                count -= 1
                status = FITTED
            else:
                searching = False

        loglik = -0.5 * (nobs * (math.log(2.0 * math.pi * sigma * sigma) + 1.0) + log_determinant)
        if squares <= exact_below:
            status, sigma = EXACT, 0.0
        if not math.isfinite(loglik):
            status = BROKE_DOWN
        for k in range(holes):
            if regression.triangle[k, k] == 0.0:
                status = UNSEEN_SEASON
        summary[i, STATUS] = status
        if status >= UNSEEN_SEASON:
            continue
        summary[i, LOGLIK] = loglik - nobs * math.log(scale) if sigma else math.inf
        summary[i, SIGMA] = sigma * scale
        if order[FIT_DRIFT]:
            drift[i], summary[i, DRIFT_SE] = regression.sizes[holes] * scale, errors[holes] * scale
            if head == 0:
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
                if t >= head and not skipped[t] and sigma:
                    details[i, 0, first + t] = regression.basis[count, t] / sigma
                details[i, 1, first + t] = series[t] * scale + centre
