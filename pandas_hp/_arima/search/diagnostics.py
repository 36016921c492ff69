"""Tests on many series at once. Each row is a series, NaN where it has no value."""

import numpy as np
from scipy import special

from pandas_hp._arima.layout import ROUNDING
from pandas_hp._typing import Bools, Floats, Ints


def _centred(rows: Floats) -> tuple[Floats, Ints]:
    """Deviations from each row's mean, zero where missing, and the number of values."""
    present = ~np.isnan(rows)
    counts = present.sum(axis=1)
    filled = np.where(present, rows, 0.0)
    return (filled - (filled.sum(axis=1) / np.maximum(counts, 1))[:, None]) * present, counts


def _lagged_products(deviations: Floats, lag: int) -> Floats:
    overlap = max(deviations.shape[1] - lag, 0)
    return np.einsum("ij,ij->i", deviations[:, lag:], deviations[:, :overlap])


def ljung_box_p(residuals: Floats, period: int, estimated: Ints) -> Floats:
    """The p-value over two years of lags, at least 10, and at most half the residuals."""
    deviations, counts = _centred(residuals)
    lags = np.minimum(np.maximum(max(2 * period, 10), estimated + 3), counts // 2)
    total = np.zeros(len(residuals))
    with np.errstate(invalid="ignore", divide="ignore"):
        for lag in range(1, lags.max(initial=0) + 1):
            total += np.where(
                lag <= lags, _lagged_products(deviations, lag) ** 2 / (counts - lag), 0
            )
        statistic = counts * (counts + 2) * total / _lagged_products(deviations, 0) ** 2
    freedom = lags - estimated
    return np.where(freedom > 0, special.chdtrc(np.maximum(freedom, 1), statistic), np.nan)


def normality_p(residuals: Floats) -> Floats:
    """The p-value of the Jarque-Bera test."""
    deviations, counts = _centred(residuals)
    squares = deviations * deviations
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = squares.sum(axis=1) / counts
        skewness = np.einsum("ij,ij->i", squares, deviations) / counts / variance**1.5
        kurtosis = np.einsum("ij,ij->i", squares, squares) / counts / variance**2
    return np.exp(-counts * (skewness**2 + (kurtosis - 3) ** 2 / 4) / 12)


def _quantile(rows: Floats, share: float) -> Floats:
    ranks = (share * (~np.isnan(rows)).sum(axis=1)).astype(np.int64)
    return np.take_along_axis(np.sort(rows, axis=1), ranks[:, None], axis=1)


def _tamed(changes: Floats) -> Floats:
    """Changes with the extremes pulled in, so that one collapse cannot hide a pattern."""
    deviations = changes - _quantile(changes, 0.5)
    # A spike in one month of twelve is a sixth of the changes, and must stay.
    bound = 2 * _quantile(np.abs(deviations), 0.9)
    return np.where(bound > ROUNDING, np.clip(deviations, -bound, bound), deviations * 0)


def _repeats_yearly(changes: Floats, period: int) -> Bools:
    """The QS test at 1%: positive autocorrelation one and two years apart."""
    deviations, counts = _centred(changes)
    one, two = (
        np.maximum(_lagged_products(deviations, lag), 0) ** 2 / np.maximum(counts - lag, 1)
        for lag in (period, 2 * period)
    )
    statistic = counts * (counts + 2) * (one + two)
    products = np.array([_lagged_products(deviations, lag) for lag in range(period + 1)])
    # A correlation that only decays with the lag is persistence, not a pattern.
    peaks = products[period] > products[1:period].min(axis=0)
    return peaks & (one > 0) & (statistic > 9.21 * products[0] ** 2)


def _season_means_differ(changes: Floats, period: int) -> Bools:
    """The F test at 0.1%, which sees a weak but steady pattern that QS misses."""
    deviations, counts = _centred(changes)
    between = np.zeros(len(changes))
    for season in range(period):
        present = (~np.isnan(changes[:, season::period])).sum(axis=1)
        between += deviations[:, season::period].sum(axis=1) ** 2 / np.maximum(present, 1)
    share = between / np.maximum(_lagged_products(deviations, 0), 1e-300)
    freedom = np.maximum(counts - period, 1)
    p_value = special.betainc(freedom / 2, (period - 1) / 2, np.clip(1 - share, 0, 1))
    return (counts > period) & (p_value < 1e-3)


def is_seasonal(rows: Floats, period: int) -> Bools:
    """Whether each series has a seasonal pattern."""
    largest = np.fmax.reduce(np.abs(rows), axis=1, keepdims=True)
    changes = np.diff(rows / np.where(largest > 0, largest, 1), axis=1)
    first, second = _tamed(changes), _tamed(np.diff(changes, axis=1))
    # Persistent growth is correlated a year apart too, but its changes are not.
    repeats = _repeats_yearly(first, period) & _repeats_yearly(second, period)
    return repeats | _season_means_differ(first, period)
