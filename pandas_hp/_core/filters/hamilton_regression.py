"""Hamilton's (2018) regression filter, by Givens rotations.

The regression of y[t] on a constant and y[t-h], ..., y[t-h-p+1] is run in an equivalent, well
conditioned form: y[t] - y[t-h] on a constant, y[t-h] less an origin, and the p - 1 changes
between successive lags. Rows enter one at a time, so one pass gives every one-sided fit too.
"""

import math

import numpy as np

from pandas_hp._compile.jit import inner, kernel
from pandas_hp._core.contiguous import frozen
from pandas_hp._core.least_squares import add_row, back_substitute
from pandas_hp._typing import Bools, Floats

# A regressor whose unexplained variation is below this share of the data's size is rounding error.
_COLLINEAR = 1e-13


def hamilton_fit(
    x: Floats,
    h: int,
    p: int,
    random_walk: bool,
    one_sided: bool,
    window: int | None,
    min_periods: int,
) -> tuple[Floats, Floats]:
    """The fitted values (T x n) and the last fit's coefficients ((p + 1) x n, constant first).

    A date in a column's span has a fitted value if its regressors are observed, even in a hole.
    A fit needs `min_periods` observations and p + 2 complete rows; a column that never has one
    gets NaN coefficients. Under `one_sided`, each date uses the fit on the rows up to it, or on
    the last `window` of them. The random walk has coefficient 1 on y[t-h] and 0 elsewhere.
    """
    length, width = x.shape
    longest = length if window is None else min(window, length)
    observed = ~np.isnan(x)
    counts = np.cumsum(observed, axis=0)
    totals = observed.sum(axis=0)
    wanted = counts - observed < totals
    if one_sided:
        counts[longest:] = counts[longest:] - counts[: length - longest]
        wanted &= counts >= min_periods
    else:
        wanted &= totals >= min_periods

    coefficients = np.full((width, p + 1), np.nan)
    trend = np.full((width, length), np.nan)
    if not random_walk:
        series, dates = frozen(x.T), frozen(wanted.T, np.bool_)
        _fit_each(series, dates, int(h), bool(one_sided), int(longest), trend, coefficients)
    elif h < longest:
        trend[:, h:] = np.where(wanted[h:], x[:-h], np.nan).T
        coefficients[~np.isnan(trend).all(axis=1)] = np.arange(p + 1) == 1
    return trend.T, coefficients.T


@inner
def _load_regressors(values: Floats, latest: int, origin: float, row: Floats) -> bool:
    """Write the regressors that end at `latest`; say whether all are observed."""
    row[0] = 1.0
    row[1] = total = values[latest] - origin
    for k in range(2, len(row) - 1):
        row[k] = values[latest - k + 1] - values[latest - k + 2]
        total += row[k]
    return total == total


@inner
def _solve(factor: Floats, noise: float, work: Floats, row: Floats, slopes: Floats) -> None:
    """Find the slopes, giving 0 to each regressor that the earlier ones explain up to `noise`."""
    size = len(factor)
    for a in range(size):
        for b in range(size + 1):
            work[a, b] = factor[a, b]
    for a in range(1, size):
        if work[a, a] <= noise:
            # The rest of this row still informs the later regressors.
            for b in range(size + 1):
                row[b] = work[a, b] if b > a else 0.0
                work[a, b] = 0.0
            add_row(work, row)
    back_substitute(work, size, slopes)


@inner
def _restate_in_levels(slopes: Floats, origin: float, coefficients: Floats) -> None:
    coefficients[0] = slopes[0] - slopes[1] * origin
    coefficients[1] = slopes[1] + 1
    for k in range(2, len(slopes)):
        coefficients[k] = slopes[k]
        coefficients[k - 1] -= slopes[k]


@kernel
def _fit_each(
    series: Floats,
    wanted: Bools,
    h: int,
    one_sided: bool,
    longest: int,
    trend: Floats,
    coefficients: Floats,
) -> None:
    length = series.shape[1]
    size = coefficients.shape[1]
    deepest_lag = h + size - 2
    factor, work = np.empty((size, size + 1)), np.empty((size, size + 1))
    row, slopes = np.empty(size + 1), np.empty(size)
    for j in range(len(series)):
        values = series[j]
        start, entered, rows, origin, largest = -1, 0, 0, 0.0, 0.0
        for end in range(0 if one_sided else length - 1, length):
            if end < deepest_lag or (one_sided and not wanted[j, end]):
                continue
            if start != max(end + 1 - longest, 0):
                # Removing a row from the factor is unstable, so a moved window starts afresh.
                start = max(end + 1 - longest, 0)
                entered, rows, largest = start + deepest_lag, 0, 0.0
                for a in range(size):
                    for b in range(size + 1):
                        factor[a, b] = 0.0
            while entered <= end:
                latest = entered - h
                if rows == 0:
                    origin = values[latest]
                row[size] = values[entered] - values[latest]
                if _load_regressors(values, latest, origin, row) and row[size] == row[size]:
                    add_row(factor, row)
                    largest = max(largest, abs(values[latest]))
                    rows += 1
                entered += 1
            if rows <= size:
                continue
            _solve(factor, _COLLINEAR * largest * math.sqrt(rows), work, row, slopes)
            fitted = False
            for t in range(end if one_sided else deepest_lag, end + 1):
                if wanted[j, t] and _load_regressors(values, t - h, origin, row):
                    change = 0.0
                    for k in range(size):
                        change += slopes[k] * row[k]
                    trend[j, t] = values[t - h] + change
                    fitted = True
            if fitted:
                _restate_in_levels(slopes, origin, coefficients[j])
