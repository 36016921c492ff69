"""Statistical tests on many series at once. Each row is a series, NaN where it has no value."""

import numpy as np
from scipy import special

from pandas_hp._arima.layout import ROUNDING
from pandas_hp._typing import Bools, Floats, Ints


def centred(rows: Floats) -> tuple[Floats, Ints]:
    """Deviations from each row's mean, zero where missing, and the number of values."""
    present = ~np.isnan(rows)
    counts = present.sum(axis=1)
    means = rows.sum(axis=1, where=present) / np.maximum(counts, 1)
    return np.where(present, rows - means[:, None], 0.0), counts


def lagged_products(deviations: Floats, lag: int) -> Floats:
    overlap = max(deviations.shape[1] - lag, 0)
    return np.einsum("ij,ij->i", deviations[:, lag:], deviations[:, :overlap])


def ljung_box_p(residuals: Floats, period: int, estimated: Ints) -> Floats:
    """The Ljung-Box p-value over two years of lags: at least 10, at most half the residuals."""
    deviations, counts = centred(residuals)
    lags = np.minimum(np.maximum(max(2 * period, 10), estimated + 3), counts // 2)
    total = np.zeros(len(residuals))
    with np.errstate(invalid="ignore", divide="ignore"):
        for lag in range(1, lags.max(initial=0) + 1):
            total += np.where(
                lag <= lags, lagged_products(deviations, lag) ** 2 / (counts - lag), 0
            )
        statistic = counts * (counts + 2) * total / lagged_products(deviations, 0) ** 2
    freedom = lags - estimated
    return np.where(freedom > 0, special.chdtrc(np.maximum(freedom, 1), statistic), np.nan)


def normality_p(residuals: Floats) -> Floats:
    """The p-value of the Jarque-Bera test."""
    deviations, counts = centred(residuals)
    squares = deviations * deviations
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = squares.sum(axis=1) / counts
        skewness = np.einsum("ij,ij->i", squares, deviations) / counts / variance**1.5
        kurtosis = np.einsum("ij,ij->i", squares, squares) / counts / variance**2
    return np.exp(-counts * (skewness**2 + (kurtosis - 3) ** 2 / 4) / 12)


def _quantile(rows: Floats, share: float) -> Floats:
    ranks = (share * (~np.isnan(rows)).sum(axis=1)).astype(np.int64)
    return np.take_along_axis(np.sort(rows, axis=1), ranks[:, None], axis=1)


def _winsorised(changes: Floats) -> Floats:
    """Changes with their extremes clipped, so that one collapse cannot hide a pattern."""
    deviations = changes - _quantile(changes, 0.5)
    # A spike in one month of twelve is a sixth of the changes, and must stay.
    bound = 2 * _quantile(np.abs(deviations), 0.9)
    return np.where(bound > ROUNDING, np.clip(deviations, -bound, bound), deviations * 0)


def _qs(changes: Floats, period: int) -> tuple[Floats, Floats]:
    """The QS statistic, and the autocorrelations at lags 0 to `period`.

    QS is Ljung and Box's statistic for positive autocorrelation one and two years apart.
    """
    deviations, counts = centred(changes)
    products = np.array([lagged_products(deviations, k) for k in (*range(period + 1), 2 * period)])
    correlations = products / np.maximum(products[0], 1e-300)
    one, two = (
        np.maximum(correlation, 0) ** 2 / np.maximum(counts - years * period, 1)
        for years, correlation in enumerate(correlations[-2:], 1)
    )
    return np.where(one > 0, counts * (counts + 2) * (one + two), 0.0), correlations[:-1]


def seasonality_p(adjusted: Floats, period: int, differences: Ints) -> Floats:
    """The p-value of QS after one or two differences, chosen as X-13ARIMA-SEATS chooses them."""
    once, correlations = _qs(np.diff(adjusted), period)
    twice, _ = _qs(np.diff(adjusted, 2), period)
    # Persistent growth is correlated a year apart too, so it is differenced again.
    least = 0.0 if period > 4 else 0.2
    is_persistent = (correlations[[*range(1, min(period, 4) + 1), period]] > least).all(0)
    statistic = np.where((differences > 1) | is_persistent, twice, once)
    return np.where((~np.isnan(adjusted)).sum(axis=1) > 2 * period, np.exp(-statistic / 2), np.nan)


def f_test_p(unexplained: Floats, added: Ints | int, freedom: Floats | Ints) -> Floats:
    """The F test's p-value, if `added` regressors leave this share of the sum of squares."""
    p_value = special.betainc(np.maximum(freedom, 1) / 2, added / 2, np.clip(unexplained, 0, 1))
    return np.where((freedom > 0) & (added > 0), p_value, np.nan)


def between_seasons(deviations: Floats, present: Bools, period: int) -> Floats:
    """The sum of squares that the seasons' means explain."""
    totals, counts = (
        np.array([values[:, season::period].sum(axis=1) for season in range(period)])
        for values in (deviations, present)
    )
    return (totals**2 / np.maximum(counts, 1)).sum(axis=0)


def repeats_yearly(changes: Floats, period: int) -> Bools:
    """Whether QS is significant at 1%, unless the correlation only decays with the lag."""
    statistic, correlations = _qs(changes, period)
    return (statistic > 9.21) & (correlations[period] > correlations[1:period].min(axis=0))


def _season_means_differ(changes: Floats, period: int) -> Bools:
    """Whether the seasons' means differ, by F at 0.1%. QS misses a weak but steady pattern."""
    deviations, counts = centred(changes)
    between = between_seasons(deviations, ~np.isnan(changes), period)
    share = between / np.maximum(lagged_products(deviations, 0), 1e-300)
    return f_test_p(1 - share, period - 1, counts - period) < 1e-3


def clipped_changes(rows: Floats) -> tuple[Floats, Floats]:
    """The first and second differences of each series, scaled and winsorised."""
    largest = np.fmax.reduce(np.abs(rows), axis=1, keepdims=True)
    changes = np.diff(rows / np.where(largest > 0, largest, 1), axis=1)
    return _winsorised(changes), _winsorised(np.diff(changes, axis=1))


def is_seasonal(rows: Floats, period: int) -> Bools:
    """Whether each series has a seasonal pattern."""
    first, second = clipped_changes(rows)
    # Persistent growth is correlated a year apart too, but its changes are not.
    repeats = repeats_yearly(first, period) & repeats_yearly(second, period)
    return repeats | _season_means_differ(first, period)
