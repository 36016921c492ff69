"""Calendar means that are fitted together with the trend, so that they take none of it.

With C the filter's cycle, W the weights and S the seasons' dummies, the trend and the means m
minimise the filter's own objective where S'WC(y - Sm) = 0. That leaves their level open, and the
level goes with the means: the anomalies average zero.
"""

from functools import lru_cache

import numpy as np

from pandas_hp._core.contiguous import frozen
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.kernels.season_means import season_kernel
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Bools, Floats, Ints

# Relative to a series' largest anomaly.
_TOLERANCE = 1e-13
_MOST_STEPS = 2_000
# A direction with less curvature than this is one on which the data have no say.
_FLAT = 1e-12
_DUMMIES_AT_ONCE = 64


class Seasons:
    """Each row's place in the year, numbered from 0, and sums over those places."""

    def __init__(self, numbers: Ints) -> None:
        self.numbers = numbers.astype(np.int64)
        # This also refuses a negative number, with which the kernel would index unchecked.
        self.sizes = np.bincount(self.numbers)

    def _sweep(self, values: Floats, table: Floats, out: Floats) -> None:
        assert len(values) == len(self.numbers) and table.shape == (len(self.sizes), out.shape[1])
        width = solver.tile_width(values)
        scratch = solver.scratch_rows(len(values) + len(table), width)
        season_kernel(width)(values, self.numbers, table, out, scratch, (0,) * width)

    def totals(self, values: Floats) -> Floats:
        """The sum of each series' observations in each season."""
        totals = np.empty((len(self.sizes), values.shape[1]))
        self._sweep(values, totals, np.empty((1, values.shape[1]))[:0])
        return totals

    def subtract(self, values: Floats, means: Floats, out: Floats | None = None) -> Floats:
        """The values less the mean of each row's season."""
        out = np.empty_like(values) if out is None else out
        self._sweep(values, means, out)
        return out


def joint_means(smoother: Smoother, seasons: Seasons, per_year: float) -> tuple[Floats, Bools]:
    """Each series' means, NaN for a season without data; and whether they failed to converge."""
    data = smoother.data
    counts = seasons.totals(0 * data + 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        means = seasons.totals(data) / counts
    anomalies = seasons.subtract(data, means)
    size = np.fmax.reduce(np.abs(anomalies), axis=0, initial=0)
    columns = np.flatnonzero((size > 0) & smoother.used.any(axis=0))
    unsettled = np.zeros(len(size), bool)
    if columns.size:
        every = slice(None) if len(columns) == len(size) else columns
        equations = _Equations(smoother.take(every), seasons, per_year)
        change, unsettled[columns] = equations.solve(anomalies[:, every] / size[every])
        shares = counts[:, every] / counts[:, every].sum(axis=0)
        means[:, every] += (change - (shares * change).sum(axis=0)) * size[every]
    return means, unsettled


class _Equations:
    """S'WCS m = S'WC y for each series, by conjugate gradients. A step is one filtering."""

    def __init__(self, smoother: Smoother, seasons: Seasons, per_year: float) -> None:
        self._smoother, self._seasons = smoother, seasons
        used, weights = smoother.used, smoother.weights
        self._masses = seasons.totals(np.where(used, 1.0 if weights is None else weights, 0))
        self._roots = np.sqrt(np.where(self._masses > 0, self._masses, np.inf))
        # Far from ends and holes, the equations only scale each harmonic by the cycle's gain.
        count = len(seasons.sizes)
        turns = np.pi * np.arange(count // 2 + 1)[:, None]
        roughness = (2 * np.sin(turns / per_year)) ** (2 * smoother.penalty.order)
        # A wave is rougher where rows skip seasons, as business days do, or repeat them.
        mismatch = 1 - min(count / per_year, per_year / count)
        roughness += (turns / count) ** 2 / 3 * mismatch
        roughness[0] = roughness.max()
        typical_weight = self._masses.sum(axis=0) / used.sum(axis=0)
        self._inverse_gains = 1 + typical_weight / smoother.lamb / roughness.clip(min=1e-30)

    def _imbalance(self, values: Floats) -> Floats:
        """S'WC times the values."""
        cycle, weights = self._smoother.cycle(values), self._smoother.weights
        return self._seasons.totals(cycle if weights is None else cycle * weights)

    def _guess(self, imbalance: Floats) -> Floats:
        """Roughly the change in the means that would remove an imbalance."""
        # Imbalances add up to zero. Rounding that says otherwise must not be magnified.
        imbalance -= self._masses * (imbalance.sum(axis=0) / self._masses.sum(axis=0))
        waves = np.fft.rfft(imbalance / self._roots, axis=0) * self._inverse_gains
        return np.fft.irfft(waves, len(imbalance), axis=0) / self._roots

    def solve(self, values: Floats) -> tuple[Floats, Bools]:
        blank, pattern = 0 * values, np.empty_like(values)
        imbalance = self._imbalance(values)
        means, direction = np.zeros((2, *imbalance.shape))
        is_open, last_promise = np.ones(values.shape[1], bool), np.ones(values.shape[1])
        for _ in range(_MOST_STEPS):
            guess = self._guess(imbalance)
            is_open &= np.abs(guess).max(axis=0) > _TOLERANCE
            if not is_open.any():
                break
            promise = np.where(is_open, (imbalance * guess).sum(axis=0), 1)
            direction = np.where(is_open, guess + promise / last_promise * direction, 0)
            effect = self._imbalance(self._seasons.subtract(blank, -direction, pattern))
            curvature = (direction * effect).sum(axis=0)
            is_open &= curvature > _FLAT * promise
            step = promise / np.where(is_open, curvature, np.inf)
            means += step * direction
            imbalance -= step * effect
            last_promise = promise
        return means, is_open


def complete_means(values: Floats, cycle: Floats, seasons: Seasons, lamb: float) -> Floats:
    """The same means for many complete or empty series, given their plain cycles at one lambda."""
    means = _shared_inverse(seasons.numbers.tobytes(), lamb) @ seasons.totals(cycle)
    means += (np.ones(len(values)) @ values - seasons.sizes @ means) / len(values)
    return means


@lru_cache(4)
def _shared_inverse(numbers: bytes, lamb: float) -> Floats:
    """An inverse of S'CS, which all blocks of a grid need."""
    seasons = Seasons(np.frombuffer(numbers, np.int64))
    count = len(seasons.sizes)
    parts = []
    for some in np.array_split(np.arange(count), -(-count // _DUMMIES_AT_ONCE)):
        dummies = np.asarray(seasons.numbers[:, None] == some, float)
        cycles = solver.smooth(dummies, None, np.full(len(some), lamb), cycle=True)
        parts.append(seasons.totals(cycles))
    return frozen(np.linalg.pinv(np.hstack(parts), _FLAT, hermitian=True))
