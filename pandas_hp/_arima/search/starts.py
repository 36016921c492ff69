"""Further starting values, to find the highest of the likelihood's several maxima.

Besides its main peak, an ARMA likelihood tends to have others where an MA root lies on the unit
circle, and where an AR root nearly cancels an MA root.
"""

import math

import numpy as np

from pandas_hp._arima.fitting.estimate import PRECISE
from pandas_hp._arima.fitting.fits import Fits, best_in_groups
from pandas_hp._arima.layout import ALL_FIXED, AR, FIXED, MA, SAR, SMA
from pandas_hp._typing import Floats, Ints

# A start on the unit circle is optimised if its log-likelihood is within this of the best so far.
_PROMISING = 6.0
_START_DECIMALS = 2


def _autoregression(*coefficients: float) -> tuple[float, ...]:
    """The optimiser's parameters for an AR(1) or AR(2): atanh of the partial autocorrelations."""
    first, second = (*coefficients, 0.0)[:2]
    return (math.atanh(first / (1 - second)), math.atanh(second))[: len(coefficients)]


def _table(starts: list[dict[int, tuple[float, ...]]]) -> tuple[Floats, Ints]:
    """The starting points as an array, and the orders that each needs."""
    points, needs = np.zeros((len(starts), 4, 2)), np.zeros((len(starts), 4), np.int64)
    for index, start in enumerate(starts):
        for group, point in start.items():
            points[index, group, : len(point)], needs[index, group] = point, len(point)
    return points, needs


def _distant_starts() -> tuple[Floats, Ints]:
    starts: list[dict[int, tuple[float, ...]]] = []
    for ar, ma in ((AR, MA), (SAR, SMA)):
        pairs = ((0.9, -0.7), (0.7, -0.95), (-0.85, 0.9), (0.0, 0.3))
        starts += [{ar: _autoregression(phi), ma: (theta,)} for phi, theta in pairs]
    starts += [{MA: (first, 0.9)} for first in (-1.85, 1.85)]
    # A stationary cycle about a line, differenced once or twice.
    starts += [{AR: _autoregression(1.5, -0.55), MA: (-0.98,)}, {MA: (-1.97, 0.99)}]
    starts += [{AR: _autoregression(phi), MA: (0.0, -0.95)} for phi in (-0.95, 0.95)]
    starts += [{AR: _autoregression(phi, 0.5), MA: (0.0, -0.95)} for phi in (-0.45, 0.45)]
    for cosine in np.cos(np.radians([15, 40, 65, 90, 115, 140, 165])):
        starts += [{AR: _autoregression(1.8 * cosine, -0.81), MA: (-1.9 * cosine, 0.9025)}]
    return _table(starts)


_DISTANT = _distant_starts()
_ON_CIRCLE = _table([{MA: (-0.98,)}, {MA: (0.98,)}, {SMA: (-0.98,)}])


def _trials(fits: Fits, table: tuple[Floats, Ints]) -> tuple[Ints, Fits]:
    """A copy of each model for every start that applies to it, and the row it came from."""
    points, needs = table
    rows, starts = np.nonzero((fits.free()[:, None, :] >= needs).all(axis=2))
    trials, moved = fits.take(rows), needs[starts] > 0
    # The last digits of a maximum vary with the units of the data, and must not affect the start.
    trials.params = trials.params.round(_START_DECIMALS)
    trials.params[moved] = 0.0
    trials.params[:, :, :2][moved] = points[starts][moved]
    return rows, trials


def _adopt_better(fits: Fits, rows: Ints, trials: Fits, values: Floats) -> None:
    if not len(rows):
        return
    trials.estimate(values, 1e-4)
    best = best_in_groups(rows, -trials.loglik)
    # Starts that end at the same maximum differ a little, which is no reason to move.
    best = best[trials.loglik[best] > fits.loglik[rows[best]] + 1e-3]
    fits.put(rows[best], trials.take(best))


def explore(fits: Fits, values: Floats) -> Ints:
    """Move fitted models to any higher maximum that other starts find. Returns the rows moved."""
    first_loglik = fits.loglik.copy()
    _adopt_better(fits, *_trials(fits, _DISTANT), values)

    rows, trials = _trials(fits, _ON_CIRCLE)
    if len(rows):
        moved = trials.params != fits.params[rows].round(_START_DECIMALS)
        # A root that is on the circle already needs no start there.
        far = np.abs(trials.params - fits.params[rows]).max(axis=(1, 2)) > 0.02
        trials.coef[moved], trials.orders[:, FIXED] = trials.params[moved], ALL_FIXED
        trials.estimate(values, PRECISE)
        trials.orders[:, FIXED] = fits.orders[rows, FIXED]
        near = trials.loglik > fits.loglik[rows] - _PROMISING
        chosen = far & (near | (trials.free()[:, MA] > 1))
        _adopt_better(fits, rows[chosen], trials.take(chosen), values)
    return np.flatnonzero(fits.loglik > first_loglik)
