"""An autoregression of the cycle, and what it does to the variance of the trend.

A trend is a weighted sum of the data. Autocorrelated noise gives that sum the variance of white
noise of some other size, which replaces the size that the filter's own model has.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft

from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Bools, Floats, Ints

_MOST_LAGS = 3
_ROUNDS = 30
_FREQUENCIES = 96
# The shares of a series at which the size is exact. It changes only near the ends.
_ANCHORS = 0, 0.07, 0.5, 0.93, 1


class Autoregression(NamedTuple):
    """One model for each series."""

    coefficients: Floats  # (lags x series), zero past each series' order
    variance: Floats  # of the shocks
    is_capped: Bools  # whether it had to be held back from a unit root

    def spectrum(self, waves: Floats) -> Floats:
        """At the frequencies w of `waves`, which is cos(lag * w) as (lags + 1, w, series or 1)."""
        polynomial = np.vstack([np.ones(len(self.variance)), -self.coefficients])
        modulus = (polynomial**2).sum(axis=0) * waves[0]
        for lag in range(1, len(polynomial)):
            modulus += 2 * (polynomial[lag:] * polynomial[:-lag]).sum(axis=0) * waves[lag]
        return self.variance / modulus


def _waves(frequencies: Floats) -> Floats:
    return np.cos(np.arange(_MOST_LAGS + 1)[:, None, None] * frequencies)


def _autocovariances(cycle: Floats, used: Bools) -> Floats:
    """The mean product of the pairs that are observed, lag by lag."""
    rows, means = len(cycle), []
    for lag in range(_MOST_LAGS + 1):
        products = np.einsum("tn,tn->n", cycle[lag:], cycle[: max(rows - lag, 0)])
        means.append(products / (used[lag:] & used[: max(rows - lag, 0)]).sum(axis=0).clip(min=1))
    return np.array(means)


def _yule_walker(covariances: Floats, count: Ints) -> Autoregression:
    """Levinson's recursion. Lags past the first must lower Schwarz's criterion."""
    largest = 1 - 2 / count
    current, variance = np.zeros((_MOST_LAGS, len(count))), covariances[0]
    best, lowest = Autoregression(current, variance, count < 0), np.full(len(count), np.inf)
    is_capped = best.is_capped
    for lag in range(1, _MOST_LAGS + 1):
        explained = (current[: lag - 1] * covariances[1:lag][::-1]).sum(axis=0)
        partial = np.nan_to_num((covariances[lag] - explained) / variance)
        is_capped = is_capped | (np.abs(partial) > largest)
        partial, current = partial.clip(-largest, largest), current.copy()
        current[: lag - 1] -= partial * current[: lag - 1][::-1]
        current[lag - 1], variance = partial, variance * (1 - partial**2)
        criterion = count * np.log(variance) + lag * np.log(count)
        better, lowest = criterion < lowest, np.fmin(criterion, lowest)
        pairs = zip((current, variance, is_capped), best, strict=True)
        best = Autoregression(*(np.where(better, new, old) for new, old in pairs))
    return best


def fit_noise(cycle: Floats, used: Bools, freedom: Floats, order: int) -> Autoregression:
    """The model of the noise, of which the trend has taken the slow waves out of `cycle`.

    `freedom` is the number of parameters that the trend amounts to. It gives the band that was
    taken, whatever the weights, holes and breaks. Each round puts back what the last round's model
    has in that band.
    """
    count, seen = used.sum(axis=0), _autocovariances(cycle, used)
    rows = len(used) - used[::-1].argmax(axis=0) - used.argmax(axis=0)
    # A filter that halves the frequency w has rows * w / (2 order sin(pi / 2 order)) parameters.
    halved = freedom / rows * 2 * order * np.sin(np.pi / (2 * order))
    edges = np.vstack([0 * halved, np.geomspace(0.1 / rows, np.pi, _FREQUENCIES)])
    middles = (edges[1:] + edges[:-1]) / 2
    cycle_gain = 1 - 1 / (1 + (middles / halved) ** (2 * order))
    taken, waves = (1 - cycle_gain**2) * np.diff(edges, axis=0) / np.pi, _waves(middles)
    model = _yule_walker(seen, count)
    for _ in range(_ROUNDS):
        model = _yule_walker(seen + (waves * (taken * model.spectrum(waves))).sum(axis=1), count)
    return model


def _estimation_allowance(model: Autoregression, count: Ints) -> Floats:
    """The variance of Student's t, for a long-run variance that is itself estimated."""
    return 1 + (8 / (count * (1 - model.coefficients.sum(axis=0)))).clip(0, 1)


def noise_sizes(smoother: Smoother, variances: Floats) -> tuple[Floats, Bools]:
    """What multiplies the (2 x series x time) scaled `variances` of the trend and its growth.

    Also, which series have noise that cannot be told from a random walk.
    """
    used, (rows, width) = smoother.used, smoother.data.shape
    weights = np.where(used, 1.0 if smoother.weights is None else smoother.weights, 0)
    rank, count, series = used.cumsum(axis=0) - 1, used.sum(axis=0), np.arange(width)

    def covariance_with(ranks: Ints) -> Floats:
        """Of the trend with its value at one observation of each series: (series x time)."""
        unit = np.zeros((width, 1, rows))
        unit[series, 0, (rank >= ranks).argmax(axis=0)] = 1
        return smoother.inverse_times(unit)[:, 0]

    # The weights of any date's trend add up to one, which gives the solver's scale.
    scale = (covariance_with(count // 2) * weights.T).sum(axis=1)
    freedom = np.nansum(variances[0] * weights.T, axis=1) / scale
    cycle = np.where(used, smoother.cycle(smoother.data), 0) * np.sqrt(weights)
    model = fit_noise(cycle, used, freedom, smoother.penalty.order)

    length = next_fast_len(2 * rows, real=True)
    frequencies = 2 * np.pi * np.fft.rfftfreq(length)
    spectrum = model.spectrum(_waves(frequencies[:, None])).T
    repeats = np.where((frequencies > 0) & (frequencies < np.pi), 2, 1)

    def size_for(covariance: Floats) -> Floats:
        power = np.abs(rfft(covariance * np.sqrt(weights.T), length)) ** 2 * repeats
        return (power * spectrum).sum(axis=1) / power.sum(axis=1)

    sizes = np.zeros(variances.shape)
    share = rank.T.clip(min=0) / (count - 1)[:, None]
    # Growth is the change between two observations well within the reach of the weights.
    apart = (count / (4 * freedom)).astype(np.int64).clip(1, count - 1)
    for anchor, hat in zip(_ANCHORS, np.eye(len(_ANCHORS)), strict=True):
        ranks = np.round(anchor * (count - 1)).astype(np.int64)
        level = covariance_with(ranks)
        change = level - covariance_with(np.where(ranks < apart, ranks + apart, ranks - apart))
        of_level, of_change = size_for(level), size_for(change)
        both = np.array([of_level, np.where(np.isnan(of_change), of_level, of_change)])
        sizes += both[..., None] * np.interp(share, _ANCHORS, hat)
    return sizes * (_estimation_allowance(model, count) / scale)[:, None], model.is_capped
