"""Drift, outliers and calendar regressors, and the likelihood with their sizes concentrated out."""

import math
from typing import NamedTuple

from pandas_hp._arima.fitting.algebra import add_multiple, dot
from pandas_hp._arima.fitting.kalman import (
    KalmanFilter,
    expand,
    gains_with_holes,
    gains_without_holes,
    whiten,
)
from pandas_hp._arima.layout import AO, CALENDAR, DIFF, DRIFT, LS, NEGLIGIBLE, PERIOD, SEASONAL_DIFF
from pandas_hp._compile.small import bare
from pandas_hp._typing import Floats, Ints


class Regression(NamedTuple):
    """The regressors of one series, and the QR factors of their innovations.

    The Kalman filter cannot skip a hole among the start-up values, so each such hole gets a dummy
    variable, which is integrated out of the likelihood. These dummies are the first regressors.
    """

    terms: Ints  # (capacity, 2): kind and date
    sizes: Floats
    basis: Floats  # (capacity + 1, dates); the row after the last regressor holds the residuals
    triangle: Floats
    early_holes: int
    later_holes: int
    table: Floats  # the values of the calendar regressors
    examined: tuple[int, int]  # the start and stop of the dates at which no outlier is sought


@bare
def decay_rate(kind: int, period: int) -> float:
    """How much of an outlier's effect is left after one period."""
    if kind == AO:
        return 0.0
    if kind == LS:
        return 1.0
    return math.pow(0.7, min(12.0 / period, 3.0))


@bare
def add_effect(target: Floats, kind: int, date: int, size: float, order: Ints) -> None:
    """Add an outlier at `date`, or a drift: c (t - date)^(d + D), whose difference is `size`."""
    if kind == DRIFT:
        power = order[DIFF] + order[SEASONAL_DIFF]
        for k in range(power):
            size /= (k + 1) * (order[PERIOD] if k < order[SEASONAL_DIFF] else 1)
        for t in range(len(target)):
            value = size
            for _ in range(power):
                value *= t - date
            target[t] += value
        return
    rate = decay_rate(kind, order[PERIOD])
    for t in range(date, len(target)):
        if t >= 0:
            target[t] += size
        size *= rate
        if abs(size) < NEGLIGIBLE:
            break


@bare
def add_term(target: Floats, kind: int, date: int, size: float, order: Ints, table: Floats) -> None:
    """Add `size` times one regressor to `target`: an outlier, the drift or a row of `table`."""
    if kind < CALENDAR:
        add_effect(target, kind, date, size, order)
        return
    for t in range(len(target)):
        if 0 <= t - date < table.shape[1]:
            target[t] += size * table[kind - CALENDAR, t - date]


@bare
def regress(
    series: Floats,
    order: Ints,
    coef: Floats,
    model: KalmanFilter,
    regression: Regression,
    count: int,
) -> tuple[float, float]:
    """Fit the first `count` regressors by GLS. Returns the sum of squares and log determinant.

    A regressor that the others or the differences explain gets size 0 and a 0 on the diagonal.
    """
    terms, sizes, basis, triangle, early_holes, later_holes, table, _ = regression
    expand(order, coef, model.polynomials)
    startup = order[DIFF] + order[SEASONAL_DIFF] * order[PERIOD]
    log_determinant = (
        gains_with_holes(model, startup) if later_holes else gains_without_holes(model, startup)
    )
    squares = 0.0
    for k in range(count + 1):
        column = basis[k]
        for t in range(len(series)):
            column[t] = series[t] if k == count else 0.0
        if k < count:
            add_term(column, terms[k, 0], terms[k, 1], 1.0, order, table)
        whiten(model, column, column)
        explained = 0.0
        for j in range(k):
            projection = dot(basis[j], column)
            triangle[j, k] = projection
            explained += projection * projection
            add_multiple(column, -projection, basis[j])
        squares = dot(column, column)
        if k < count:
            identified = squares > 1e-12 * explained + 1e-16
            triangle[k, k] = math.sqrt(squares) if identified else 0.0
            factor = 1.0 / triangle[k, k] if identified else 0.0
            for t in range(len(series)):
                column[t] *= factor
            if k < early_holes and identified:
                log_determinant += math.log(squares)
    for k in range(count - 1, -1, -1):
        total = triangle[k, count]
        for j in range(k + 1, count):
            total -= triangle[k, j] * sizes[j]
        sizes[k] = total / triangle[k, k] if triangle[k, k] else 0.0
    return squares, log_determinant
