"""The slope of a straight trend, its error, and the test of no trend."""

import numpy as np
from scipy.special import stdtr, stdtrit

from pandas_hp._core.analysis.autocorrelated_errors import (
    AutocorrelatedErrors,
    doubt_removed_noise,
    noise_model,
)
from pandas_hp._core.filters.hp import as_hp
from pandas_hp._core.pipeline.run import TwoSidedRun
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.variances import weights_through_terms
from pandas_hp._typing import Array, Floats

# A slope below this share of sum(|weight| * largest |value|) is rounding error.
_ROUNDING = 1e-13


def _slope_weights(smoother: Smoother) -> Floats:
    """The weights, (time x series), that the line's slope puts on the data.

    There is one column if all the series share them.
    """
    rows, smoother = len(smoother.data), smoother.representative or smoother
    weights, times = smoother.weighted(), np.nan_to_num(smoother.penalty.positions(rows))
    times = times - (weights * times).sum(axis=0) / weights.sum(axis=0)
    loadings = np.nan_to_num(weights * times / (weights * times**2).sum(axis=0))
    if smoother.design is not None:
        loadings -= weights_through_terms(smoother, smoother.design.sums(loadings)).T
    return loadings


def slopes(run: TwoSidedRun, level: float, length: float) -> dict[str, Array]:
    """The columns of ``rate``, for a run whose lambda is infinite.

    The rate is the change over `length` rows, or over `length` units of an uneven axis.
    """
    smoother = as_hp(run.solve()).data_smoother()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        weights = _slope_weights(smoother)
        loadings = np.broadcast_to(weights, smoother.data.shape)
        slope = np.einsum("tn,tn->n", loadings, np.where(smoother.used, smoother.data, 0))
        if run.job.has(AutocorrelatedErrors):
            variance, freedom = np.full((2, len(slope)), np.nan)
            if model := noise_model(run):
                columns, _, noise = model
                found = noise.variance_of_sum(loadings[:, columns[: len(noise.sizes)]])
                variance[columns], freedom[columns] = found
            # Student's t has the variance scale^2 * freedom / (freedom - 2).
            scale = np.sqrt(variance * (freedom - 2) / freedom)
        else:
            doubt_removed_noise(run)
            variance = np.nansum(loadings**2 / smoother.weighted(), axis=0, where=smoother.used)
            freedom = smoother.used.sum(axis=0) - 2 - smoother.term_counts
            variance *= np.where(freedom > 0, as_hp(run.solve()).noise, np.nan)
            scale = np.sqrt(variance)
        # Data that the constant, seasons and breaks fit exactly have no trend. Rounding leaves
        # them a slope and an error near zero, whose ratio would mean nothing.
        lowest = np.fmin.reduce(run.sample.x, axis=0, initial=np.inf)
        highest = np.fmax.reduce(run.sample.x, axis=0, initial=-np.inf)
        rounding = _ROUNDING * np.maximum(highest, -lowest) * np.abs(weights).sum(axis=0)
        is_flat = (lowest == highest) | (np.abs(slope) < rounding)
        rate = np.where(run.sample.live(), np.where(is_flat, 0, slope * length), np.nan)
        scale *= np.where(np.isnan(rate), np.nan, abs(length))
        half_width = stdtrit(freedom, 0.5 + level / 2) * scale
        statistic = np.where((rate == 0) & (scale >= 0), 0, np.abs(rate) / scale)
    return {
        "rate": rate,
        "se": np.where(np.isnan(rate), np.nan, np.sqrt(variance) * abs(length)),
        "lower": rate - half_width,
        "upper": rate + half_width,
        "p": 2 * stdtr(freedom, -statistic),
        "nobs": run.sample.span.used,
    }


def adjusted_p(p: Floats) -> Floats:
    """Benjamini and Hochberg's (1995) adjusted p-values, over all entries that are not NaN."""
    # SciPy has this too, but importing scipy.stats takes longer than a whole map of rates.
    flat, q = np.ravel(p), np.full(np.size(p), np.nan)
    order = flat.argsort()[: np.count_nonzero(~np.isnan(flat))][::-1]
    q[order] = np.minimum.accumulate(flat[order] * len(order) / np.arange(len(order), 0, -1))
    return q.reshape(np.shape(p))
