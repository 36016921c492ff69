"""The Beveridge-Nelson filter on one complete series, and its standard error."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_hp._core.filters.beveridge_nelson_kernel import search_delta
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats

_MOST_PASSES = 100
_PASS_TOLERANCE = 1e-3
# Growth that varies by less than this share of the data's size is rounding error.
_ROUNDING = 1e-14
# A cycle of this many times the largest growth at every lag comes from backcasts that ran away.
_EXPLODED = 10
_CELLS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Fit:
    """The filter on one series. A straight line has no `delta`, and its `phi` is zero."""

    cycle: Floats
    demeaned: Floats
    phi: Floats
    delta: float
    passes: int
    converged: bool
    has_exploded: bool

    @lazy
    def is_stationary(self) -> bool:
        """By Levinson's recursion run backwards: every partial autocorrelation is below one."""
        phi = self.phi
        while len(phi) and abs(phi[-1]) < 1:
            phi = (phi[:-1] + phi[-1] * phi[-2::-1]) / (1 - phi[-1] ** 2)
        return not len(phi)


def fit_series(
    levels: Floats, delta: float | None, p: int, mean: str, version: int, window: int
) -> Fit:
    """Filter complete `levels`. `window` is the number of growth rates in the dynamic mean."""
    growth = np.diff(levels)

    def demeaned(trend_growth: Floats) -> Floats:
        if mean == "dynamic":
            return growth - _rolling_mean(trend_growth, window)
        return growth - growth.mean() if mean == "sample" else growth

    x = demeaned(growth)
    largest = np.abs(x).max()
    if largest <= _ROUNDING * np.abs(levels).max():
        cycle, phi, found = np.zeros(len(levels)), np.zeros(p), delta or np.nan
        passes, converged, has_exploded = 0, True, False
    else:
        previous = None
        for passes in range(1, _MOST_PASSES + 1):  # noqa: B007
            cycle, phi, found = _one_pass(x, delta, p, version)
            has_exploded = not np.abs(cycle).max() <= _EXPLODED * p * largest
            converged = has_exploded or version == 2018 or mean != "dynamic"
            if previous is not None and not converged:
                change = np.std((cycle - previous) / largest, ddof=1)
                converged = change <= _PASS_TOLERANCE * np.std(x / largest, ddof=1)
            if converged:
                break
            x, previous = demeaned(growth - np.diff(cycle)), cycle
    if version == 2018:
        cycle[0] = np.nan
    return Fit(cycle, x, phi, found, passes, converged, has_exploded)


def _rolling_mean(values: Floats, window: int) -> Floats:
    """The dates of the first window share its mean."""
    window, centre = min(window, len(values)), values.mean()
    totals = np.concatenate([[0], np.cumsum(values - centre)])
    means = centre + (totals[window:] - totals[:-window]) / window
    return np.concatenate([np.full(window - 1, means[0]), means])


def _cycle_weights(phi: Floats, delta: float) -> Floats:
    return -np.sqrt(delta) * np.cumsum(phi[::-1])[::-1]


def _one_pass(x: Floats, delta: float | None, p: int, version: int) -> tuple[Floats, Floats, float]:
    """The cycle, the coefficients and delta, for growth that is already demeaned."""
    unit = np.abs(x).max()
    x = x / unit
    padded, phi = np.concatenate([np.zeros(p + 2), x]), np.empty(p)
    inside = np.correlate(padded[2:], x)[::-1].copy()
    sums = np.cumsum(x)[: -p - 1 : -1].copy()
    given, work = np.nan if delta is None else delta, np.zeros((2, p + 1, p + 1))
    found = search_delta(padded, inside, sums, x.std(ddof=1), given, version == 2025, work, phi)
    return unit * np.convolve(padded[2:], _cycle_weights(phi, found), "valid"), phi, found


def standard_error(fit: Fit, window: int | None) -> Floats:
    """The cycle's standard deviation under the fitted, stationary autoregression.

    The shocks' variance is that of a free autoregression, on all dates or on the last `window`.
    """
    from scipy.linalg import solve_discrete_lyapunov

    p, x = len(fit.phi), fit.demeaned
    if not fit.passes:
        return fit.cycle.copy()
    companion, shock = np.vstack([fit.phi, np.eye(p)[:-1]]), np.diag(np.eye(p)[0])
    weights = _cycle_weights(fit.phi, fit.delta)
    per_shock = np.sqrt(weights @ solve_discrete_lyapunov(companion, shock) @ weights)

    rows = min(max(window or len(x), 2 * p + 2), len(x)) - p
    table = np.column_stack([np.ones(len(x) - p), sliding_window_view(x, p + 1)])
    windows = sliding_window_view(table, rows, axis=0).swapaxes(1, 2)
    step = max(1, _CELLS_AT_ONCE // windows[0].size)
    lengths = np.empty(len(windows))
    for at in range(0, len(windows), step):
        # The last column is the response, so the corner of R is the length of the residuals.
        lengths[at : at + step] = np.asarray(np.linalg.qr(windows[at : at + step], "r"))[:, -1, -1]
    errors = per_shock * np.abs(lengths) / np.sqrt(rows - p - 1)
    return np.where(np.isnan(fit.cycle), np.nan, np.pad(errors, (rows + p, 0), "edge"))
