"""Whether a cycle still holds a seasonal pattern or trading-day effects, for the report."""

import numpy as np
from scipy import special

from pandas_hp._arima.calendar import Months, built_in_on_rows
from pandas_hp._arima.search import diagnostics
from pandas_hp._core.inputs.models import TESTS
from pandas_hp._core.inputs.preparation import adjustment_of
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.smoothing.penalty import penalty_of
from pandas_hp._typing import Bools, Floats

_SEASONAL_NOTE = (
    "the cycle still holds a seasonal pattern; {}, and use log=True if it grows with the level"
)
_ADJUST = "remove it with input='adjusted' or 'harmonic'"
_ADD_HARMONICS = "fit more harmonics, as in seasons={'year': 6}"
# A significant pattern is reported only if it has this share of the cycle's variance.
_LEAST_SHARE = 0.02


def note_residual_seasons(run: Run, months: Months | None) -> None:
    """Add notes to the run's findings. `months` places the rows, if they are whole months."""
    job, penalty = run.job, penalty_of(run.job)
    if not job.rows:
        return
    # Data finer than months are averaged to months below.
    period = min(12, int(job.per_year or 12))
    years = penalty.positions(job.rows) / penalty.per_year(job)
    years = (years - years[:1]).reshape(job.rows, -1)
    # The tests need over two years, and over two rows a year. Undated rows count as years.
    if period < 2 or not 2 < np.fmax.reduce(years, axis=None, initial=0) < job.rows / 2:
        return
    # Scaling by the data keeps squares finite, and separates a pattern from rounding error.
    size = np.fmax.reduce(np.abs(run.sample.x), axis=0)
    cycles = run.field("cycle") / np.where(size > 0, size, 1)
    if period != job.per_year:
        # The offset keeps a date at the start of a month from falling on either side by chance.
        cycles = _means_by(cycles, period * years + 0.25)
    deviations, counts = diagnostics.centred(cycles.T)
    squares = diagnostics.lagged_products(deviations, 0)
    least = np.where((counts >= 3 * period) & (squares > 1e-20), _LEAST_SHARE * squares, np.inf)
    trading = np.zeros(len(least), bool)
    if months is not None:
        trading = _has_trading_days(cycles.T, months, period, least)
    advice = _ADD_HARMONICS if adjustment_of(job).name == "harmonic" else _ADJUST
    for column in np.flatnonzero(_has_seasons(cycles.T, deviations, period, least, trading)):
        run.findings.note(column, _SEASONAL_NOTE.format(advice))
    for column in np.flatnonzero(trading):
        run.findings.note(column, TESTS["trading_days"])


def _means_by(cycles: Floats, times: Floats) -> Floats:
    """Each column's mean within each whole unit of `times`; NaN where it has no value."""
    present, width = ~np.isnan(cycles), cycles.shape[1]
    cells = (np.nan_to_num(times).astype(np.int64) * width + np.arange(width))[present]
    length = (int(np.nanmax(times)) + 1) * width
    totals, counts = (np.bincount(cells, weights, length) for weights in (cycles[present], None))
    return (totals / np.where(counts > 0, counts, np.nan)).reshape(-1, width)


def _has_trading_days(cycles: Floats, months: Months, period: int, least: Floats) -> Bools:
    """Whether the weekdays explain the changes of a cycle, with a sum of squares over `least`."""
    regressors, changes = np.diff(built_in_on_rows(months, 0, cycles.shape[1])[:6]), np.diff(cycles)
    present, count = ~np.isnan(changes), len(regressors)
    for season in range(period):
        changes[:, season::period], _ = diagnostics.centred(changes[:, season::period])
    products = present @ (regressors[:, None] * regressors).reshape(count * count, -1).T
    moments = changes @ regressors.T
    normal_matrix = products.reshape(-1, count, count) + 1e-8 * np.eye(count)
    explained = (moments * np.linalg.solve(normal_matrix, moments[..., None])[..., 0]).sum(axis=1)
    unexplained = 1 - explained / (diagnostics.lagged_products(changes, 0) + 1e-300)
    p_value = diagnostics.f_test_p(unexplained, count, present.sum(axis=1) - period - count)
    # The level is strict because the changes are not independent, as the F test assumes.
    # Differencing multiplies the variance of a trading-day effect by about three.
    return (p_value < 1e-5) & (explained > 3 * least)


def _has_seasons(
    cycles: Floats, deviations: Floats, period: int, least: Floats, trading: Bools
) -> Bools:
    """Whether a fixed or moving seasonal pattern is significant, and explains over `least`."""
    fixed = diagnostics.between_seasons(deviations, ~np.isnan(cycles), period) > least
    # A moving pattern correlates the changes a year apart, but so do trading days.
    changes = np.diff(deviations)
    yearly, squares = (diagnostics.lagged_products(changes, lag) for lag in (period, 0))
    moving = (yearly > 4 * least) & (yearly > 0.4 * squares) & ~trading
    # The tests use the changes, of which scattered holes can leave very few.
    enough = (~np.isnan(np.diff(cycles))).sum(axis=1) >= 2 * period
    fixed, moving = fixed & enough, moving & enough
    tested = fixed | moving
    first, second = diagnostics.clipped_changes(cycles[tested])
    fixed[tested] &= _stable_pattern_p(first, period) < 1e-3
    for differenced in (first, second):
        moving[tested] &= diagnostics.repeats_yearly(differenced, period)
    return fixed | moving


def _stable_pattern_p(changes: Floats, period: int) -> Floats:
    """The p-value of the hypothesis that each year's seasonal Fourier coefficients have mean zero.

    Each frequency has its own F test, which autocorrelation hardly affects. Fisher's combination
    of them finds a spike in one season, and Bonferroni's finds a smooth wave.
    """
    years = -(-changes.shape[1] // period)
    padded = np.pad(
        changes, ((0, 0), (0, years * period - changes.shape[1])), constant_values=np.nan
    )
    shape = len(changes), years, period
    waves = np.fft.rfft(diagnostics.centred(padded)[0].reshape(shape))[:, :, 1:]
    # Each year with any value is one observation of the test, however many holes it has.
    observed = (~np.isnan(padded)).reshape(shape).any(axis=2).sum(axis=1, keepdims=True).clip(min=1)
    squares = observed * (np.abs(waves) ** 2).sum(axis=1) + 1e-300
    unexplained = np.clip(1 - np.abs(waves.sum(axis=1)) ** 2 / squares, 1e-300, 1)
    # The coefficient of the two-period wave is real, so it has half the degrees of freedom.
    parts = np.where(2 * np.arange(1, period // 2 + 1) == period, 0.5, 1.0)
    p_values = special.betainc(parts * np.maximum(observed - 1, 1), parts, unexplained)
    fisher = special.gammaincc(len(parts), -np.log(p_values + 1e-300).sum(axis=1))
    return np.minimum(fisher, len(parts) * p_values.min(axis=1))
