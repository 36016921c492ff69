"""Whether a cycle still holds a seasonal pattern or trading-day effects, for the report."""

import numpy as np
from scipy import special

from pandas_hp._arima.calendar import Months, weekday_counts
from pandas_hp._arima.search import diagnostics
from pandas_hp._core.inputs.models import TESTS
from pandas_hp._core.pipeline.run import Run
from pandas_hp._typing import Floats

SEASONAL_NOTE = (
    "the cycle still holds a seasonal pattern; remove it with input='adjusted' or 'stl', "
    "and use log=True if it grows with the level"
)
# A significant pattern is reported only if it has this share of the cycle's variance.
_LEAST_SHARE = 0.02
_LEAST_CORRELATION = 0.4
_SEASONAL_LEVEL = 1e-3
# Strict, because the changes of a cycle are not independent, as the F test assumes.
_TRADING_DAYS_LEVEL = 1e-5


def note_residual_seasons(run: Run, months: Months | None) -> None:
    """Add notes to the run's findings. `months` places the rows, if they are whole months."""
    per_year = run.job.per_year or 0
    if per_year < 2 or run.sample.span.observed.max(initial=0) < 3 * per_year:
        return
    cycles, period = run.field("cycle").T, run.job.period
    # Scaling by the data keeps squares finite, and lets rounding error be told from a pattern.
    size = np.fmax.reduce(np.abs(run.sample.x), axis=0)
    cycles /= np.where(size > 0, size, 1)[:, None]
    if period > 12 or period != per_year:
        period = min(12, int(per_year))
        cycles, months = _means(cycles, per_year / period), None
    deviations, counts = diagnostics.centred(cycles)
    squares = diagnostics.lagged_products(deviations, 0)
    least = np.where((counts >= 3 * period) & (squares > 1e-20), _LEAST_SHARE * squares, np.inf)
    has_trading_days = np.zeros(len(cycles), bool)
    if months is not None:
        regressors = np.diff(weekday_counts(months, 0, cycles.shape[1]))
        p_value, explained = _regression_test(np.diff(cycles), regressors, period)
        # Differencing multiplies the variance of a trading-day effect by about three.
        has_trading_days = (p_value < _TRADING_DAYS_LEVEL) & (explained > 3 * least)

    is_fixed = diagnostics.between_seasons(deviations, ~np.isnan(cycles), period) > least
    # A pattern that changes over the years shows in the yearly autocovariance of the changes.
    changes = np.diff(deviations)
    yearly, variance = (diagnostics.lagged_products(changes, lag) for lag in (period, 0))
    is_moving = (yearly > np.maximum(4 * least, _LEAST_CORRELATION * variance)) & ~has_trading_days
    rows = np.flatnonzero(is_fixed | is_moving)
    first, second = diagnostics.clipped_changes(cycles[rows])
    repeats = diagnostics.repeats_yearly(first, period) & diagnostics.repeats_yearly(second, period)
    is_stable = _stable_pattern_p(first, period) < _SEASONAL_LEVEL
    for column in rows[(is_fixed[rows] & is_stable) | (is_moving[rows] & repeats)]:
        run.findings.note(column, SEASONAL_NOTE)
    for column in np.flatnonzero(has_trading_days):
        run.findings.note(column, TESTS["trading_days"])


def _means(cycles: Floats, length: float) -> Floats:
    """The means over consecutive stretches of about `length` dates."""
    starts = np.arange(0, cycles.shape[1], length).astype(np.int64)
    totals = np.add.reduceat(np.nan_to_num(cycles), starts, axis=1)
    counts = np.add.reduceat(~np.isnan(cycles), starts, axis=1, dtype=np.int64)
    return totals / np.where(counts > 0, counts, np.nan)


def _regression_test(rows: Floats, regressors: Floats, period: int) -> tuple[Floats, Floats]:
    """The p-value of the F test that `regressors` explain nothing, and their sum of squares.

    The regression also has a mean for each season.
    """
    present = ~np.isnan(rows)
    seasons = np.arange(rows.shape[1]) % period == np.arange(period)[:, None]
    design, values = np.vstack([seasons, regressors]), np.where(present, rows, 0.0)
    # Series with the same missing dates share one matrix of cross products.
    _, first, pattern = np.unique(
        np.packbits(present.copy("C"), axis=1).view(f"V{-(-rows.shape[1] // 8)}").ravel(),
        return_index=True,
        return_inverse=True,
    )
    products = present[first] @ (design[:, None] * design).reshape(-1, rows.shape[1]).T
    inverse = np.linalg.inv(
        products.reshape(len(first), len(design), -1) + 1e-8 * np.eye(len(design))
    )
    moments = values @ design.T
    full = np.einsum("ni,nij,nj->n", moments, inverse[pattern], moments)
    explained = full - diagnostics.between_seasons(values, present, period)
    unexplained = np.einsum("ij,ij->i", values, values) - full
    freedom = present.sum(axis=1) - len(design)
    share = unexplained / np.maximum(unexplained + explained, 1e-300)
    return diagnostics.f_test_p(share, len(regressors), freedom), explained


def _stable_pattern_p(changes: Floats, period: int) -> Floats:
    """The p-value of the hypothesis that each year's seasonal Fourier coefficients have mean zero.

    Each frequency has its own F test, which autocorrelation hardly affects. Fisher's combination
    of them finds a spike in one season, and Bonferroni's finds a smooth wave.
    """
    deviations, counts = diagnostics.centred(changes)
    years = -(-changes.shape[1] // period)
    by_year = np.pad(deviations, ((0, 0), (0, years * period - changes.shape[1])))
    waves = np.fft.rfft(by_year.reshape(len(changes), years, period))[:, :, 1:]
    observed = np.maximum(np.ceil(counts / period), 1)[:, None]
    squares = observed * (np.abs(waves) ** 2).sum(axis=1) + 1e-300
    unexplained = np.clip(1 - np.abs(waves.sum(axis=1)) ** 2 / squares, 1e-300, 1)
    # The coefficient of the two-period wave is real, so it has half the degrees of freedom.
    parts = np.where(2 * np.arange(1, period // 2 + 1) == period, 0.5, 1.0)
    p_values = special.betainc(parts * np.maximum(observed - 1, 1), parts, unexplained)
    fisher = special.gammaincc(len(parts), -np.log(p_values + 1e-300).sum(axis=1))
    return np.minimum(fisher, len(parts) * p_values.min(axis=1))
