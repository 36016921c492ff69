"""Calendar means as linear terms: a dummy variable for each season."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from pandas_hp._core.contiguous import frozen
from pandas_hp._core.smoothing import solver
from pandas_hp._core.smoothing.design import Dense, Design, Order, Terms, rows_of
from pandas_hp._core.smoothing.kernels.season_means import season_kernel
from pandas_hp._typing import Bools, Floats, Ints

NOT_CONVERGED = "its calendar means did not converge at so small a lambda. Use a longer cutoff"
_RANK_TOLERANCE = 1e-12
_DUMMIES_AT_ONCE = 64
_HARMONICS_FOR_ERRORS = 32


class Seasons:
    """Each row's season, such as its month or its hour, numbered from 0."""

    def __init__(self, numbers: Ints, count: int = 0) -> None:
        self.numbers = numbers.astype(np.int64)
        # This also refuses a negative number, with which the kernel would index unchecked.
        self.sizes = np.bincount(self.numbers, minlength=count)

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


@dataclass(frozen=True)
class CalendarMeans(Terms):
    """The dummies, each measured from its mean, so that the level stays with the trend."""

    shares: Floats  # (seasons x series): the share of the observations in each season
    seasons: Seasons
    period: float  # in rows

    @classmethod
    def of(cls, seasons: Seasons, period: float, present: Bools) -> Self:
        """The dummies of series that have a value where `present` is true."""
        counts = seasons.totals(present.astype(float))
        return cls(counts > 0, counts / counts.sum(axis=0).clip(min=1), seasons, period)

    def centred(self, coefficients: Floats) -> Floats:
        """The coefficients less their mean over the observations."""
        return coefficients - (self.shares * coefficients).sum(axis=0)

    def times(self, coefficients: Floats, order: Order = "C") -> Floats:
        return rows_of(self.centred(coefficients), self.seasons.numbers, order)

    def sums(self, values: Floats) -> Floats:
        totals = self.seasons.totals(values)
        return totals - self.shares * totals.sum(axis=0)

    def on_rows(self, rows: Ints) -> Self:
        return replace(self, seasons=Seasons(self.seasons.numbers[rows[:, 0]], len(self.kept)))

    @property
    def is_small(self) -> bool:
        """Whether `for_errors` has a column for each dummy."""
        return len(self.kept) <= 2 * _HARMONICS_FOR_ERRORS + 1

    def for_errors(self) -> Terms:
        """The dummies as dense columns, few enough for an explicit covariance matrix.

        The trend smooths away all but the slowest patterns. So of very many dummies, only a ramp
        and the first harmonics add to its variance.
        """
        count = len(self.kept)
        if self.is_small:
            patterns = np.eye(count)
        else:
            phase = np.arange(count) / count
            angles = 2 * np.pi * np.arange(1, _HARMONICS_FOR_ERRORS + 1)[:, None] * phase
            patterns = np.vstack([phase, np.cos(angles), np.sin(angles)])
        kept = np.broadcast_to(self.kept.any(axis=0), (len(patterns), self.kept.shape[1]))
        # Series with the same shares must get the same means to the bit, which BLAS does not give.
        means = np.einsum("ks,sn->kn", patterns, self.shares)
        return Dense(kept, patterns[:, self.seasons.numbers, None], means)

    def leaves_variation(self, others: Design, used: Bools) -> Bools:
        """(terms x series): whether each of the other terms varies within some season."""
        counts, varies = self.seasons.totals(used.astype(float)).clip(min=1), []
        for unit in np.eye(len(others.kept)):
            column = np.where(used, others.times(unit[:, None].repeat(used.shape[1], axis=1)), 0)
            rest = self.seasons.subtract(column, self.seasons.totals(column) / counts)
            varies.append(np.abs(rest).max(axis=0, initial=0, where=used) > 1e-9)
        return np.array(varies) | ~self.kept.any(axis=0)

    def preconditioner(
        self, weights: Floats, lamb: Floats, order: int
    ) -> Callable[[Floats], Floats]:
        """An approximate inverse of X'MX. `weights` are zero where there is no observation.

        Far from ends and holes, that matrix only scales each harmonic by the cycle's gain.
        """
        totals, count = self.seasons.totals(weights), len(self.kept)
        roots = np.sqrt(np.where((totals > 0) & self.kept, totals, np.inf))
        shares = totals / totals.sum(axis=0).clip(min=1e-300)
        half_angles = np.pi * np.arange(count // 2 + 1)[:, None]
        roughness = (2 * np.sin(half_angles / self.period)) ** (2 * order)
        # A wave is rougher where rows skip seasons, as business days do, or repeat them.
        mismatch = 1 - min(count / self.period, self.period / count)
        roughness += (half_angles / count) ** 2 / 3 * mismatch
        roughness[0] = roughness.max()
        mean_weight = totals.sum(axis=0) / (weights > 0).sum(axis=0).clip(min=1)
        inverse_gains = 1 + mean_weight / lamb / roughness.clip(min=1e-30)

        def approximate(sums: Floats) -> Floats:
            # The sums add up to zero. This removes, in place, the rounding error in that.
            sums -= shares * sums.sum(axis=0)
            waves = np.fft.rfft(sums / roots, axis=0) * inverse_gains
            return np.fft.irfft(waves, count, axis=0) / roots

        return approximate


def complete_means(values: Floats, cycle: Floats, seasons: Seasons, lamb: float) -> Floats:
    """The means of many complete or empty series, from their plain cycles at one lambda."""
    means = _shared_inverse(seasons.numbers.tobytes(), lamb) @ seasons.totals(cycle)
    means += (np.ones(len(values)) @ values - seasons.sizes @ means) / len(values)
    return means


@lru_cache(4)
def _shared_inverse(numbers: bytes, lamb: float) -> Floats:
    """An inverse of X'MX for the seasons' dummies, which all blocks of a grid need."""
    seasons = Seasons(np.frombuffer(numbers, np.int64))
    count = len(seasons.sizes)
    parts = []
    for some in np.array_split(np.arange(count), -(-count // _DUMMIES_AT_ONCE)):
        dummies = np.asarray(seasons.numbers[:, None] == some, float)
        cycles = solver.smooth(dummies, None, np.full(len(some), lamb), cycle=True)
        parts.append(seasons.totals(cycles))
    return frozen(np.linalg.pinv(np.hstack(parts), _RANK_TOLERANCE, hermitian=True))
