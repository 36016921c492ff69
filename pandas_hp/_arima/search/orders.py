"""The choice among candidate orders, and among numbers of differences, on data free of outliers."""

import numpy as np

from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits, best_in_groups
from pandas_hp._arima.layout import (
    AR,
    DIFF,
    DRIFT_SE,
    FIT_DRIFT,
    LOGLIK,
    MA,
    NOBS,
    SAR,
    SEASONAL_DIFF,
    SMA,
)
from pandas_hp._typing import Bools, Floats, Ints

# The polynomials that are chosen together, and their candidate orders.
REGULAR = [AR, MA], np.array([(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (1, 2)])
SEASONAL = [SAR, SMA], np.array([(0, 1), (0, 0), (1, 0), (1, 1)])

# Autoregressive roots above which a unit root is possible, the mean is a poor guide to the
# future, and a difference is taken whatever the orders, without a seasonal one and beside it.
_DOUBTFUL, _NO_MEAN, _UNIT, _SURE_UNIT = 0.88, 0.95, 0.97, 0.999
# Growth this many standard errors from zero does not fade, however persistent it is.
_SURE_MEAN_T = 100


def criterion(fits: Fits) -> Floats:
    """Hannan and Quinn's criterion, with an estimated drift integrated out of the likelihood.

    That likelihood is the one of the data differenced once more, so a model with a drift can be
    compared with one that has a further difference instead, in any units.
    """
    loglik = fits.summary[:, LOGLIK].copy()
    drifting = (fits.orders[:, FIT_DRIFT] > 0) & np.isfinite(loglik)
    loglik[drifting] += np.log(np.sqrt(2 * np.pi) * fits.summary[drifting, DRIFT_SE])
    penalty = 2 * np.maximum(np.log(np.log(np.maximum(fits.summary[:, NOBS], 2))), 1)
    return fits.free().sum(axis=1) * penalty - 2 * loglik


def with_best_orders(fits: Fits, values: Floats, part: tuple[list[int], Ints]) -> Fits:
    """Each model refitted with the best candidate for its `REGULAR` or `SEASONAL` part."""
    if not len(fits):
        return fits
    groups, candidates = part
    owners = np.repeat(np.arange(len(fits)), len(candidates))
    trials = fits.take(owners)
    trials.orders[:, groups] = np.tile(candidates, (len(fits), 1))
    trials.restart()
    kept = [group for group in range(4) if group not in groups]
    trials.params[:, kept] = fits.params[owners][:, kept]
    trials.estimate(values, ROUGH)
    loss = criterion(trials)
    crowded = 5 * trials.free().sum(axis=1) > trials.summary[:, NOBS] + 3
    loss[crowded & (trials.orders[:, groups].sum(axis=1) > 0)] = np.inf
    return trials.take(best_in_groups(owners, loss))


def _persistence(fits: Fits, values: Floats) -> tuple[Floats, Fits]:
    """The AR root of an ARMA(1,1) with a mean, 0 where its MA undoes it; and that fit."""
    trials = fits.copy()
    trials.orders[:, [AR, MA, FIT_DRIFT]] = 1
    trials.params[:, AR, 0], trials.params[:, MA, 0] = 1.0, -0.2
    trials.estimate(values, ROUGH)
    ar, ma = trials.coef[:, AR, 0], trials.coef[:, MA, 0]
    root = np.where((ar + ma > 0.1) | (ar > _UNIT), ar, 0.0)
    return np.where(trials.failed, 1.0, root), trials


def level_wanders(undifferenced: Fits, values: Floats) -> Bools:
    """Whether each series needs a first difference."""
    root, fitted = _persistence(undifferenced, values)
    # The estimate of a unit root falls short of one by some multiple of 1 / n.
    return root > np.minimum(_DOUBTFUL, 1 - 14 / np.maximum(fitted.summary[:, NOBS], 1))


def growth_wanders(once: Fits, values: Floats) -> tuple[Bools, Bools]:
    """Whether each once differenced series needs a second difference, and whether no drift.

    A second difference carries the latest growth on for ever. On real series, growth that fades
    forecasts better, so doubt is settled against the difference.
    """
    root, fitted = _persistence(once, values)
    # Even for growth that rises in a straight line, the root falls short of one by about 2 / n**2.
    steady = np.clip(1 - 5 / np.maximum(fitted.summary[:, NOBS], 1) ** 2, _UNIT, _SURE_UNIT)
    twice = root > np.where(once.orders[:, SEASONAL_DIFF] > 0, steady, _UNIT)
    doubtful = np.flatnonzero((root > _DOUBTFUL) & ~twice)
    twice[doubtful] = _lone_average_wins(once.take(doubtful), values)
    sure_mean = np.abs(fitted.drift) > _SURE_MEAN_T * fitted.summary[:, DRIFT_SE]
    return twice, twice | ((root > _NO_MEAN) & ~sure_mean)


def _lone_average_wins(once: Fits, values: Floats) -> Bools:
    """Whether a further difference and one MA term, as in the airline model, beat every rival."""
    twice = once.copy()
    twice.orders[:, DIFF] += 1
    twice.orders[:, FIT_DRIFT] = 0
    twice = with_best_orders(twice, values, REGULAR)
    wins = (twice.orders[:, [AR, MA]] == (0, 1)).all(axis=1)
    rivals = once.take(wins)
    rivals.orders[:, FIT_DRIFT] = 1
    wins[wins] = criterion(twice)[wins] < criterion(with_best_orders(rivals, values, REGULAR))
    return wins
