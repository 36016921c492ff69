"""The Beveridge-Nelson filter on one complete series, and its standard error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pandas_hp._core.filters.beveridge_nelson_kernel import backcast, search_delta
from pandas_hp._lazy import lazy
from pandas_hp._typing import Floats

MOST_PASSES = 100
# Passes that do not converge magnify rounding errors until the result depends on the data's units.
# So they stop once this many in a row have not changed the cycle less than an earlier one did.
_PATIENCE = 4
_PASS_TOLERANCE = 1e-3
# Growth that varies by less than this share of the data's size is rounding error.
_ROUNDING = 1e-14
# A cycle of this many times the largest growth at every lag comes from backcasts that diverged.
_EXPLODED = 10
_CELLS_AT_ONCE = 2**20


class Autoregression(NamedTuple):
    """The estimates of one pass. `backcast` has the coefficients that make the start values."""

    delta: float
    phi: Floats
    backcast: Floats


@dataclass(frozen=True)
class FilteredSeries:
    """The filter on one series. A straight line has no `passes`."""

    cycle: Floats
    demeaned: Floats
    passes: Sequence[Autoregression]
    converged: bool
    has_exploded: bool

    @lazy
    def is_stationary(self) -> bool:
        """By Levinson's recursion run backwards: every partial autocorrelation is below one."""
        phi = self.passes[-1].phi if self.passes else np.zeros(0)
        while len(phi) and abs(phi[-1]) < 1:
            phi = (phi[:-1] + phi[-1] * phi[-2::-1]) / (1 - phi[-1] ** 2)
        return not len(phi)


@dataclass(frozen=True)
class Method:
    """Without a `delta` it is searched for. `memory` is the length of the rolling estimates."""

    delta: float | None
    p: int
    mean: str
    version: int
    memory: int

    def filtered(self, levels: Floats, stored: Sequence[Autoregression]) -> FilteredSeries:
        """Filter complete `levels`. With `stored` estimates it repeats their passes."""
        growth = np.diff(levels)
        x = self._demeaned(growth, growth)
        if (largest := np.abs(x).max()) <= _ROUNDING * np.abs(levels).max():
            return FilteredSeries(np.zeros(len(levels)), x, (), True, False)
        fit, was_slow = self._passes(growth, stored)
        if not was_slow:
            return fit
        # Backcasts that do not converge magnify the last digits, which depend on the data's units.
        # If rounding the data changes the cycle, the rounded data give the reproducible result.
        rounded = self._passes((growth / largest).round(7), ())[0]
        cycle, x = largest * rounded.cycle, largest * rounded.demeaned
        if np.abs(fit.cycle - cycle).max() < 1e-5 * largest:
            return fit
        return replace(rounded, cycle=cycle, demeaned=x, converged=False)

    def _demeaned(self, growth: Floats, trend_growth: Floats) -> Floats:
        if self.mean == "dynamic":
            return growth - _rolling_mean(trend_growth, self.memory)
        return growth - growth.mean() if self.mean == "sample" else growth

    def _passes(
        self, growth: Floats, stored: Sequence[Autoregression]
    ) -> tuple[FilteredSeries, bool]:
        """The result, and whether any backcasts were slow to converge."""
        x, passes = self._demeaned(growth, growth), list(stored)
        best, least_change, previous, largest, was_slow = None, np.inf, None, np.abs(x).max(), False
        for done in count(1):
            if not stored:
                model, is_slow = self._estimate(x)
                passes, was_slow = [*passes, model], was_slow or is_slow
            cycle = _cycle(x, passes[done - 1])
            has_exploded = not np.abs(cycle).max() <= _EXPLODED * self.p * largest
            change = np.inf
            if previous is not None and not has_exploded:
                change = float(np.std((cycle - previous) / largest) / np.std(x / largest))
            converged = self.version == 2018 or self.mean != "dynamic" or change <= _PASS_TOLERANCE
            if has_exploded or (done == len(stored) if stored else converged):
                return FilteredSeries(cycle, x, passes, True, has_exploded), was_slow
            if best is None or change < least_change:
                best, least_change = FilteredSeries(cycle, x, passes, False, False), change
            if done >= min(len(best.passes) + _PATIENCE, MOST_PASSES):
                break
            x, previous = self._demeaned(growth, growth - np.diff(cycle)), cycle
        assert best is not None
        return best, was_slow

    def _estimate(self, x: Floats) -> tuple[Autoregression, bool]:
        """The autoregression of demeaned growth, and whether its backcasts converged slowly."""
        x, p, has_backcasts = x / np.abs(x).max(), self.p, self.version == 2025
        padded, (phi, backcast_phi) = np.concatenate([np.zeros(p + 2), x]), np.zeros((2, p))
        inside = np.correlate(padded[2:], x)[::-1].copy()
        sums = np.cumsum(x)[: -p - 1 : -1].copy()
        given, work = self.delta or np.nan, np.zeros((2, p + 1, p + 1))
        delta, was_slow = search_delta(
            padded, inside, sums, x.std(ddof=1), given, has_backcasts, work, phi, backcast_phi
        )
        return Autoregression(delta, phi, backcast_phi), was_slow


def _rolling_mean(values: Floats, window: int) -> Floats:
    """The dates of the first window share its mean."""
    window, centre = min(window, len(values)), values.mean()
    totals = np.concatenate([[0], np.cumsum(values - centre)])
    means = centre + (totals[window:] - totals[:-window]) / window
    return np.concatenate([np.full(window - 1, means[0]), means])


def _cycle_weights(model: Autoregression) -> Floats:
    return -np.sqrt(model.delta) * np.cumsum(model.phi[::-1])[::-1]


def _cycle(x: Floats, model: Autoregression) -> Floats:
    padded = np.concatenate([np.zeros(len(model.phi) + 2), x])
    backcast(padded, model.backcast)
    return np.convolve(padded[2:], _cycle_weights(model), "valid")


def standard_error(fit: FilteredSeries, window: int | None) -> Floats:
    """The cycle's standard deviation under the fitted, stationary autoregression.

    The shocks' variance is that of a free autoregression, on all dates or on the last `window`.
    """
    from scipy.linalg import solve_discrete_lyapunov

    if not fit.passes:
        return fit.cycle.copy()
    model, x = fit.passes[-1], fit.demeaned
    p = len(model.phi)
    companion, shock = np.vstack([model.phi, np.eye(p)[:-1]]), np.diag(np.eye(p)[0])
    weights = _cycle_weights(model)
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
