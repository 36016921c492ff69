"""The choice among candidate orders, and among numbers of differences, on data free of outliers."""

import numpy as np

from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits, best_in_groups, hannan_quinn_penalty
from pandas_hp._arima.layout import AR, DIFF, FIT_DRIFT, MA, SAR, SEASONAL_DIFF, SMA
from pandas_hp._typing import Bools, Floats, Ints

# The polynomials that are chosen together, and their candidate orders.
REGULAR = [AR, MA], np.array([(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (1, 2)])
SEASONAL = [SAR, SMA], np.array([(0, 1), (0, 0), (1, 0), (1, 1)])

# Thresholds for the AR root of an ARMA(1,1). Above each one:
_DOUBTFUL = 0.88  # a unit root is possible
_NO_MEAN = 0.95  # no drift is estimated, since the sample mean predicts badly
_UNIT = 0.97  # a difference is taken
_SURE_UNIT = 0.999  # a second difference is taken beside a seasonal one
# A drift with a larger |t| than this is kept, whatever the root.
_SURE_MEAN_T = 100
# The tolerance on a candidate's log-likelihood. A further coefficient must gain more than 1.
_TOLERANCE = 0.01
# A candidate is not fitted if its criterion is expected to be worse by this much.
_LARGEST_DEFICIT = 30


def criterion(fits: Fits) -> Floats:
    """Hannan and Quinn's criterion, with an estimated drift integrated out of the likelihood.

    That likelihood is the one of the data differenced once more, so a model with a drift can be
    compared with one that has a further difference instead, in any units.
    """
    loglik = fits.loglik.copy()
    drifting = (fits.orders[:, FIT_DRIFT] > 0) & np.isfinite(loglik)
    loglik[drifting] += np.log(np.sqrt(2 * np.pi) * fits.drift_se[drifting])
    return fits.free().sum(axis=1) * hannan_quinn_penalty(fits.nobs) - 2 * loglik


def _starting_values(ar: Floats, ma: Floats, p: Ints, q: Ints) -> tuple[Floats, Floats]:
    """Starting values for ARMA(p, q) models, from a fitted ARMA(1,1) with `ar` and `ma`.

    Also returns the expected log ratio of each model's innovation variance to the ARMA(1,1)'s.
    """
    variance = 1 + (ar + ma) ** 2 / (1 - ar * ar)
    first = ar + ma / variance
    second = first * (ar - first) / (1 - first * first)
    points = np.zeros((len(p), 2, 2))
    points[:, 0, 0] = np.arctanh(np.where(q > 0, ar, first))
    points[:, 0, 1] = np.arctanh(second)
    points[:, 1, 0] = np.where(p > 0, ma, np.clip(ar + ma, -0.9, 0.9))
    # One moving-average term explains half the variance at most.
    variance_ratio = np.select([p + q > 1, p == 1, q == 1], [0, 1 - first * first, 0.5], 1)
    return points, np.log(np.maximum(variance * variance_ratio, 1))


def with_best_orders(fits: Fits, values: Floats, part: tuple[list[int], Ints]) -> Fits:
    """Each model refitted with the best candidate for its `REGULAR` or `SEASONAL` part.

    In `fits` that part is a fitted ARMA(1,1) or smaller, which gives the starting values.
    """
    if not len(fits):
        return fits
    groups, candidates = part
    series = np.repeat(np.arange(len(fits)), len(candidates))
    orders = np.tile(candidates, (len(fits), 1))
    ar, ma = np.where(fits.orders[:, groups] > 0, fits.coef[:, groups, 0], 0.0)[series].T
    points, excess = _starting_values(ar.clip(-0.999, 0.999), ma, *orders.T)
    viable = excess * fits.nobs[series] < _LARGEST_DEFICIT
    series, trials = series[viable], fits.take(series[viable])
    trials.orders[:, groups], trials.params[:, groups, :2] = (orders[viable], points[viable])
    trials.estimate(values, _TOLERANCE)
    loss = criterion(trials)
    too_many_terms = 5 * trials.free().sum(axis=1) > trials.nobs + 3
    loss[too_many_terms & (trials.orders[:, groups].sum(axis=1) > 0)] = np.inf
    return trials.take(best_in_groups(series, loss))


def persistence(fits: Fits, values: Floats) -> tuple[Floats, Fits]:
    """Fit an ARMA(1,1) with a mean. Returns its AR root (0 if the MA cancels it) and the fit."""
    trials = fits.copy()
    trials.orders[:, [AR, MA, FIT_DRIFT]] = 1
    trials.params[:, AR, 0], trials.params[:, MA, 0] = 1.0, -0.2
    trials.estimate(values, ROUGH)
    ar, ma = trials.coef[:, AR, 0], trials.coef[:, MA, 0]
    is_persistent = (ar + ma > 0.1) | (ar > _UNIT)
    trials.orders[~is_persistent | trials.failed, AR : MA + 1] = 0
    return np.where(trials.failed, 1.0, np.where(is_persistent, ar, 0.0)), trials


def needs_first_difference(root: Floats, undifferenced: Fits) -> Bools:
    """Whether each series needs a first difference, from its `persistence`."""
    # The estimate of a unit root falls short of one by some multiple of 1 / n.
    return root > np.minimum(_DOUBTFUL, 1 - 14 / np.maximum(undifferenced.nobs, 1))


def needs_second_difference(root: Floats, once: Fits) -> tuple[Bools, Bools, Bools]:
    """Three masks: take a second difference; test one by `try_second_difference`; no drift.

    A second difference extrapolates the latest growth rate for ever. On real series, growth that
    reverts to its mean forecasts better, so doubtful cases get no second difference.
    """
    # Even for growth that rises in a straight line, the root falls short of one by about 2 / n**2.
    threshold = np.clip(1 - 5 / np.maximum(once.nobs, 1) ** 2, _UNIT, _SURE_UNIT)
    twice = root > np.where(once.orders[:, SEASONAL_DIFF] > 0, threshold, _UNIT)
    sure_mean = np.abs(once.drift) > _SURE_MEAN_T * once.drift_se
    return twice, (root > _DOUBTFUL) & ~twice, twice | ((root > _NO_MEAN) & ~sure_mean)


def try_second_difference(once: Fits, values: Floats) -> Fits:
    """Replace a model if the best one with a further difference is an MA(1) and fits better.

    The airline model is of that kind.
    """
    if not len(once):
        return once
    # Only with a drift is the criterion that of the twice differenced data.
    with_drift, twice = once.copy(), once.copy()
    with_drift.orders[:, FIT_DRIFT] = 1
    with_drift.estimate(values, _TOLERANCE)
    twice.orders[:, DIFF] += 1
    twice.orders[:, [AR, MA, FIT_DRIFT]], twice.drift[:] = (0, 1, 0), 0.0
    twice.params[:, MA, 0] = -0.2
    twice.estimate(values, _TOLERANCE)
    better = np.flatnonzero(criterion(twice) < criterion(with_drift))
    twice = with_best_orders(twice.take(better), values, REGULAR)
    is_ma1 = (twice.orders[:, [AR, MA]] == (0, 1)).all(axis=1)
    once.put(better[is_ma1], twice.take(is_ma1))
    return once
