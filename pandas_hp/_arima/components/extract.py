"""Kernels that forecast, backcast and estimate components, exactly and in linear time.

They work on linearised series (no drift, outliers or holes) held in rows with a margin on both
sides. A model with a state of size m gets 3 m forecasts and backcasts, which give the components
for m dates past each end. Beyond those, a component's forecasts follow from its AR polynomial.
"""

import math

import numpy as np

from pandas_hp._arima.components.spectra import one_sided_part
from pandas_hp._arima.fitting.algebra import degree, dot, solve
from pandas_hp._arima.fitting.kalman import KalmanFilter, expand, gains_without_holes, whiten
from pandas_hp._arima.fitting.regression import add_effect, add_term
from pandas_hp._arima.layout import DIFF, DRIFT, FULL, NEGLIGIBLE, PERIOD, SEASONAL_DIFF, THETA
from pandas_hp._compile.small import bare, inner, kernel
from pandas_hp._typing import Bools, Floats, Ints

MARGIN_PER_STATE = 3


@bare
def _reverse(series: Floats) -> None:
    last = len(series) - 1
    for t in range(len(series) // 2):
        series[t], series[last - t] = series[last - t], series[t]


@kernel
def expand_columns(orders: Ints, coef: Floats, polynomials: Floats) -> None:
    """Multiply out each model's polynomials."""
    for i in range(len(orders)):
        expand(orders[i], coef[i], polynomials[i])


@kernel
def add_effects(
    rows: Floats,
    origin: int,
    spans: Ints,
    orders: Ints,
    drift: Floats,
    events: Ints,
    sizes: Floats,
    table: Floats,
) -> None:
    """Add each model's drift and events to its row, whose position `origin` is date 0."""
    for i in range(len(rows)):
        if drift[i]:
            add_effect(rows[i], np.int64(DRIFT), origin + spans[i, 1], drift[i], orders[i])
        for k in range(sizes.shape[1]):
            if sizes[i, k]:
                kind, date = events[i, k, 0], origin + events[i, k, 1]
                add_term(rows[i], kind, date, sizes[i, k], orders[i], table)


@kernel
def pad_columns(
    rows: Floats, spans: Ints, state_sizes: Ints, orders: Ints, polynomials: Floats
) -> None:
    """Write forecasts and backcasts into the margins around each span."""
    for i in range(len(rows)):
        first, stop, size = spans[i, 1], spans[i, 2], state_sizes[i]
        dates, margin = stop - first, MARGIN_PER_STATE * size
        skipped, unused = np.zeros(dates + margin), np.zeros(dates + margin)
        for t in range(dates, dates + margin):
            skipped[t] = 1.0
        model = KalmanFilter(polynomials[i], np.zeros((dates, size)), np.zeros(dates), skipped)
        gains_without_holes(model, orders[i, DIFF] + orders[i, SEASONAL_DIFF] * orders[i, PERIOD])
        window = rows[i][first - margin : stop + margin]
        for _ in range(2):
            whiten(model, window[margin:], unused)
            _reverse(window)


@inner
def _add_forward_half(
    series: Floats, numerator: Floats, theta: Floats, full: Floats, target: Floats
) -> None:
    """Add ``numerator(F) / theta(F)`` applied to `series` and all its forecasts (Burman 1980).

    Far enough out the result follows the model's autoregression, which fixes its last values.
    """
    highest_lag = len(theta) - 1
    known = len(series) - highest_lag
    result = np.zeros(len(series))
    for t in range(known):
        result[t] = dot(numerator, series[t:])
    system = np.zeros((2 * highest_lag, 2 * highest_lag + 1))
    for k in range(highest_lag):
        system[k, 2 * highest_lag] = result[known - highest_lag + k]
        for j in range(highest_lag + 1):
            system[k, k + j] = theta[j]
            system[highest_lag + k, highest_lag + k - j] = full[j]
    ending = solve(system)
    for k in range(2 * highest_lag):
        result[known - highest_lag + k] = ending[k]
    for t in range(len(series) - 1, -1, -1):
        if t < known - highest_lag:
            value = result[t]
            for j in range(highest_lag, 0, -1):
                value -= theta[j] * result[t + j]
            result[t] = value if abs(value) > NEGLIGIBLE else 0.0
        target[t] += result[t]


@kernel
def extract_columns(
    rows: Floats,
    spans: Ints,
    state_sizes: Ints,
    polynomials: Floats,
    filters: Floats,
    wanted: Bools,
    components: Floats,
) -> None:
    """Add the `wanted` components (trend, seasonal, transitory) to (3, series, dates) zeros."""
    for i in range(len(rows)):
        size = state_sizes[i]
        first, stop = spans[i, 1] - MARGIN_PER_STATE * size, spans[i, 2] + MARGIN_PER_STATE * size
        series = rows[i][first:stop]
        theta, full = polynomials[i, THETA][:size], polynomials[i, FULL][:size]
        for component in range(3):
            if wanted[i, component]:
                numerator = one_sided_part(filters[i, component], theta)
                target = components[component, i][first:stop]
                for _ in range(2):
                    _add_forward_half(series, numerator, theta, full, target)
                    _reverse(series)
                    _reverse(target)


@bare
def _log_mean_exp(percent: Floats) -> float:
    """``100 ln(mean(exp(percent / 100)))``, without overflow."""
    largest, total = -math.inf, 0.0
    for t in range(len(percent)):
        largest = max(largest, percent[t])
    for t in range(len(percent)):
        total += math.exp(0.01 * (percent[t] - largest))
    return largest + 100.0 * math.log(total / len(percent))


@kernel
def log_biases(
    seasonal: Floats, irregular: Floats, spans: Ints, period: int, logged: Bools, biases: Floats
) -> None:
    """100 ln of the mean seasonal factor over whole years, and of the mean irregular factor."""
    for i in range(len(spans)):
        if logged[i]:
            first, stop = spans[i, 1], spans[i, 2]
            part_year = (stop - first) % period if stop - first > period else 0
            biases[0, i] = _log_mean_exp(seasonal[i][first : stop - part_year])
            biases[1, i] = _log_mean_exp(irregular[i][first:stop])


@inner
def _continue(series: Floats, known: int, ar: Floats, unit_roots: int) -> None:
    """Extend `series` from position `known` by ``ar(B) series = 0``.

    Unit roots are summed apart from the rest: in one recursion, rounding errors would grow as a
    power of the horizon.
    """
    highest_lag = degree(ar)
    stationary, levels = np.zeros(highest_lag + 1), np.zeros(unit_roots)
    recent = np.zeros(highest_lag + 1)
    for j in range(highest_lag):
        stationary[j], recent[j] = ar[j], series[known - 1 - j]
    stationary[highest_lag] = ar[highest_lag]
    for k in range(unit_roots):
        levels[k] = recent[0]
        for j in range(highest_lag):
            stationary[j + 1] += stationary[j]
            recent[j] -= recent[j + 1]
        highest_lag -= 1
    for t in range(known, len(series)):
        value = 0.0
        for j in range(highest_lag, 0, -1):
            value -= stationary[j] * recent[j - 1]
            recent[j] = recent[j - 1]
        recent[0] = value = value if abs(value) > NEGLIGIBLE else 0.0
        for k in range(unit_roots - 1, -1, -1):
            value += levels[k]
            levels[k] = value
        series[t] = value


@kernel
def extend_columns(
    rows: Floats,
    spans: Ints,
    state_sizes: Ints,
    ar: Floats,
    unit_roots: Ints,
    levels: Floats,
    before: Ints,
    after: Ints,
    shift: int,
    extended: Floats,
) -> None:
    """Write each row plus its level to `extended`, moved by `shift`, and forecast both ends."""
    for i in range(len(rows)):
        first, stop, size = spans[i, 1], spans[i, 2], state_sizes[i]
        lead, lag = max(before[i], size), max(after[i], size)
        series = np.zeros(lead + stop - first + lag)
        for t in range(first - size, stop + size):
            series[lead + t - first] = rows[i, t]
        for side in range(2):
            known = len(series) - (lead if side else lag) + size
            _continue(series, known, ar[i], unit_roots[i])
            _reverse(series)
        for t in range(first - before[i], stop + after[i]):
            extended[i, t + shift] = series[lead + t - first] + levels[i]
