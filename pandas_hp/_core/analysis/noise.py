"""A model of the noise on the trend's own time scale.

The error of a trend depends only on the noise at the periods that the trend passes. So the data are
averaged in blocks of equal time, and the block means are modelled as trend plus an AR(1). A few
means say little about its autocorrelation, so the errors are averaged over several candidates,
weighted by their restricted likelihoods. docs/method-rates.md has the formulas.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from pandas_hp._core.analysis import noise_blocks
from pandas_hp._core.analysis.noise_blocks import BLOCKS
from pandas_hp._core.contiguous import frozen
from pandas_hp._typing import Floats, Ints

# Each candidate is an AR(1) of variance one, plus white noise of the `_ADDED` variance.
_CORRELATIONS = np.array([*np.arange(-3, 9) / 10, 0.94, 0.9])
_ADDED = np.array([0.0] * 13 + [1.5])
_PRIOR = np.array([1.0] * 13 + [0.6])
# The part of each variance that is white noise, and so is larger in a block of few observations.
_WHITE = (1 - np.abs(_CORRELATIONS)) / (1 + np.abs(_CORRELATIONS)) + _ADDED
_LONGEST_LAG = 200
_POWERS = _CORRELATIONS[:, None] ** np.arange(_LONGEST_LAG + 1)
# The rows of a covariance matrix of the block means, and the distances between them.
_SLOTS = np.arange(BLOCKS)
_APART = np.abs(_SLOTS - _SLOTS[:, None])
# The errors are themselves uncertain. With these factors, 1.96 of them make a 95% band.
_SLOPE_ALLOWANCE, _LEVEL_ALLOWANCE = 1.11, 1.04
# A regressor with this share of its variance between the blocks can absorb slow noise.
_SLOW = 0.2


class BlockNoise:
    """The noise in (time x series) `values`, from which all linear terms have been subtracted.

    `weights`, `lamb` and `order` are the filter's, with weight zero at missing values. The variance
    of a value is proportional to 1 / `precisions`. `terms` counts each series' linear terms, and
    `regressors` are those among them that may be slow. If the series share all of these, the
    arguments other than `values` may have one column.
    """

    # Multiplies the errors, for an estimate that is not linear in the data.
    inflation: Floats | float = 1.0

    def __init__(
        self,
        values: Floats,
        times: Floats,
        weights: Floats,
        precisions: Floats | float,
        lamb: Floats,
        order: int,
        regressors: Iterable[Floats],
        terms: Ints,
    ) -> None:
        used, self._weights = frozen(weights > 0, bool), frozen(weights)
        self.block, position = np.full(used.shape, -1), np.zeros(used.shape, np.int64)
        times = frozen(np.broadcast_to(times, used.shape))
        cutoffs = noise_blocks.number_blocks(
            times, used, lamb / weights.sum(axis=0), order, self.block, position
        )
        self.sizes = self.block.max(axis=0) + 1
        self.position = position[: self.sizes.max()].copy()
        # Clustered observations need blocks several times shorter than the trend's time scale.
        self.is_clustered = (self.position.max(axis=0) > 4 * BLOCKS) & (self.sizes <= BLOCKS)
        self.is_clustered &= cutoffs > 2 * BLOCKS
        self.mass = mass = self.sums(weights)

        # `_sparsity` is the blocks' mean effective number of observations over a block's, less one.
        counts = mass**2 / self.sums(weights / precisions, weighted=True)
        self._sparsity = np.nan_to_num(np.nansum(counts, axis=0) / self.sizes / counts - 1)
        columns = [self.sums(times, weighted=True) / mass]
        for regressor in regressors:
            centred = regressor - self.sums(regressor, weighted=True).sum(axis=0) / mass.sum(axis=0)
            means = self.sums(centred, weighted=True) / mass
            total = self.sums(centred**2, weighted=True).sum(axis=0)
            is_slow = np.nansum(mass * means**2, axis=0) > _SLOW * total
            columns.append(np.where(is_slow, means * np.sqrt(mass.sum(axis=0) / total), 0))
            terms = np.where(is_slow, terms - 1, terms)

        means = self.sums(values, weighted=True) / mass
        means = means.reshape(len(means), len(self.sizes), -1).transpose(1, 0, 2)
        squares, logs, freedom = noise_blocks.restricted_likelihood(
            *(frozen(means), np.array(columns), self.position, self._sparsity, self.sizes, cutoffs),
            *(order, np.column_stack([_CORRELATIONS, _ADDED, _WHITE])),
        )
        squares = squares.reshape(len(squares), -1)
        loglik = -0.5 * (logs + freedom * np.log(squares.clip(min=1e-300)))
        likelihood = _PRIOR[:, None] * np.exp(loglik - loglik.max(axis=0))
        self._probabilities = likelihood / likelihood.sum(axis=0)
        # The seasons and the fast regressors take their share of the degrees of freedom.
        self.freedom = freedom * (1 - terms / (used.sum(axis=0) - self.sizes + freedom))
        self._scales = squares / np.where(self.freedom > 2, self.freedom - 2, np.nan)

    def sums(self, values: Floats, weighted: bool = False) -> Floats:
        """The sum of each block's observations, (blocks x series)."""
        sums = np.zeros((len(self.position), values.shape[1]))
        weights = self._weights if weighted else frozen(self.block >= 0)
        noise_blocks.add_by_block(frozen(values), weights, self.block, sums)
        return sums

    def at_rows(self, by_block: Floats) -> Floats:
        """Each observation's value of a (blocks x series) array; zero where there is none."""
        padded = np.vstack([by_block, np.zeros(by_block.shape[1])])
        if len(self.sizes) == 1:
            return padded[self.block[:, 0]]
        return np.take_along_axis(padded, self.block, axis=0)

    def mixture(self, of_slope: bool) -> Floats:
        """The multiple of each candidate's covariance in that of the noise, (candidates x series).

        It averages the standard deviation of a slope, or of a mean, over the candidates. An average
        of variances would be dominated by the most persistent one, however unlikely.
        """
        loadings = _SLOTS - _SLOTS.mean() if of_slope else np.ones(BLOCKS)
        sds = np.sqrt(loadings @ _POWERS[:, _APART] @ loadings + _ADDED * (loadings @ loadings))
        weighted = self._probabilities * np.sqrt(self._scales)
        factor = self.inflation * (_SLOPE_ALLOWANCE if of_slope else _LEVEL_ALLOWANCE)
        return factor**2 * weighted / sds[:, None] * (sds @ weighted)

    def variance_of_sum(self, loadings: Floats) -> tuple[Floats, Floats]:
        """The variance of sum(loadings * noise), and the degrees of freedom of its t distribution.

        The loadings add up to zero, and their variation within a block is ignored.
        """
        sums, lags = self.sums(loadings), np.diff(self.position, axis=0, prepend=0)
        variances = np.outer(1 + _ADDED, (sums**2).sum(axis=0))
        variances += np.outer(_WHITE, (self._sparsity * sums**2).sum(axis=0))
        earlier = np.zeros(variances.shape)
        for block_sum, lag in zip(sums, lags.clip(0, _LONGEST_LAG), strict=True):
            earlier *= _POWERS[:, lag]
            variances += 2 * block_sum * earlier
            earlier += block_sum
        # The t distribution is the one with the kurtosis of the mixture over the candidates.
        scaled = variances * self._scales
        mean = (self._probabilities * scaled).sum(axis=0)
        kurtosis = (self._probabilities * (scaled / mean) ** 2).sum(axis=0)
        kurtosis *= 1 + 2 / (self.freedom - 4)
        freedom = np.where((self.freedom > 4) & (mean > 0), 4 + 2 / (kurtosis - 1), self.freedom)
        return (self.mixture(of_slope=True) * variances).sum(axis=0), freedom

    @property
    def has_one_short_layout(self) -> bool:
        """Whether all series share their blocks, and each block has a slot in `components`."""
        return len(self.sizes) == 1 and self.sizes[0] <= BLOCKS

    def components(self, mixture: Floats) -> Iterator[Floats]:
        """`BLOCKS` (time x series) patterns whose outer products sum to the `mixture`'s covariance.

        In a record of more blocks, the patterns repeat after two cutoff periods. The trend's
        weights die out sooner, so the repetition hardly changes its variance.
        """
        sizes = np.broadcast_to(self.sizes, mixture.shape[1])
        is_short = sizes <= BLOCKS
        by_lag = mixture.T @ _POWERS
        by_lag[:, 0] += _ADDED @ mixture + 1e-300
        variances = by_lag[:, 0] + (_WHITE @ mixture) * self._sparsity
        # Each block takes one of the covariance's slots. Unused slots are placed far away.
        rows, series = _SLOTS.clip(max=len(variances) - 1), np.arange(len(sizes))
        is_filled = _SLOTS[:, None] < sizes
        positions = np.where(is_filled, self.position[rows], -_LONGEST_LAG * _SLOTS[:, None]).T
        lags = np.abs(positions[:, None] - positions[..., None]).clip(max=_LONGEST_LAG)
        # In a long record the slots form a circle, on which the first follows the last.
        lags[~is_short] = np.minimum(_APART, BLOCKS - _APART)
        covariance = by_lag[series[:, None, None], lags]
        diagonal = np.where(is_short & is_filled, variances[rows], by_lag[:, 0])
        covariance[:, _SLOTS, _SLOTS] = diagonal.T
        cholesky = np.linalg.cholesky(np.where(np.isnan(covariance), _APART == 0, covariance))
        # Long gaps are shortened, so that their two sides never share a slot.
        steps = np.diff(self.position, axis=0, prepend=0).clip(0, np.where(is_short, 1, 8))
        slot = steps.cumsum(axis=0) % BLOCKS
        factors = np.sqrt(variances / diagonal[slot, series])
        for pattern in _SLOTS:
            yield self.at_rows(cholesky[series, slot, pattern] * factors)
