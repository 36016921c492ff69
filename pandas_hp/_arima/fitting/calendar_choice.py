"""The choice among the built-in calendar effects, for ``calendar="auto"``."""

from itertools import product

import numpy as np

from pandas_hp._arima.calendar import COLUMNS, column_names
from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits, best_in_groups, hannan_quinn_penalty
from pandas_hp._arima.layout import DIFF, FIT_DRIFT, MA, SEASONAL_DIFF, SMA
from pandas_hp._typing import Bools, Floats, Ints

_CHOICES = [
    tuple(filter(None, choice))
    for choice in product(("", "workdays", "weekdays"), ("", "leap"), ("", "easter"))
]
_HAS_COLUMN = np.array([np.isin(COLUMNS, column_names(choice)) for choice in _CHOICES])
# A leap-year effect is implausible without a weekday effect, so alone it counts as two parameters.
_PARAMETERS = _HAS_COLUMN.sum(axis=1) + [choice[:1] == ("leap",) for choice in _CHOICES]
# Observations, after differencing, that each regressor needs to be a candidate.
_OBSERVATIONS_EACH = 8


def add_best_effects(
    fits: Fits, values: Floats, kinds: Ints, open_order: Bools, find_outliers: Bools
) -> None:
    """Give each model the built-in regressors that lower Hannan and Quinn's criterion most.

    `kinds` gives the regressor kind of each of `COLUMNS`. Where the orders are not given, the
    candidates are compared under the airline model.
    """
    pilot = fits.copy()
    for position in (DIFF, MA, SEASONAL_DIFF, SMA):
        pilot.orders[open_order, position] = 1
    pilot.orders[open_order, FIT_DRIFT], pilot.drift[open_order] = 0, 0.0
    pilot.restart()
    # Outliers are sought beside all the effects, or a large effect would be taken for outliers.
    fullest = pilot.copy()
    _add(fullest, np.full(len(fits), len(_CHOICES) - 1), kinds)
    fullest.estimate(values, ROUGH, find_outliers)
    rows, places = np.nonzero(fullest.in_use() & ~np.isin(fullest.events[:, :, 0], kinds))
    pilot.counts[:] = 0
    outlier_kinds, dates = fullest.events[rows, places].T
    pilot.add_events(rows, outlier_kinds, dates, fullest.effects[rows, places, 0])
    pilot.params[~fullest.failed] = fullest.params[~fullest.failed]

    series, choices = np.divmod(np.arange(len(fits) * len(_CHOICES)), len(_CHOICES))
    trials = pilot.take(series)
    _add(trials, choices, kinds)
    trials.estimate(values, ROUGH)
    nobs = trials.nobs
    penalty = hannan_quinn_penalty(nobs)
    # McQuarrie and Tsai's correction, without which short samples keep too many regressors.
    terms = _PARAMETERS[choices] + (pilot.free().sum(axis=1) + pilot.counts)[series] + 1
    loss = penalty * terms * nobs / np.maximum(nobs - terms - 1, 1) - 2 * trials.loglik
    loss[trials.failed | (_OBSERVATIONS_EACH * _PARAMETERS[choices] > nobs)] = np.inf
    # Exact fits have no finite likelihood, and the one with the fewest regressors wins.
    exact = loss == -np.inf
    loss[exact] = -1e300 / (1 + _PARAMETERS[choices[exact]])
    _add(fits, choices[best_in_groups(series, loss)], kinds)


def _add(fits: Fits, choices: Ints, kinds: Ints) -> None:
    rows, columns = np.nonzero(_HAS_COLUMN[choices])
    fits.add_events(rows, kinds[columns], 0 * rows, np.zeros(len(rows)))
