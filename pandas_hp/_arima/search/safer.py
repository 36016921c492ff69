"""A safer model where the best fit forecasts changes far larger than any in the data.

The likelihood measures only one-step errors. On a very smooth series, or in the middle of a slump,
it can favour accelerating forecasts, or treat all the values at one end as outliers.
"""

import numpy as np

from pandas_hp._arima.components.signals import add_effects, extended_signal, kept_sizes
from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits, best_in_groups
from pandas_hp._arima.layout import AR, DIFF, DRIFT, FIT_DRIFT, FIXED, MA, PERIOD, SEASONAL_DIFF
from pandas_hp._arima.request import Request
from pandas_hp._typing import Bools, Floats, Ints

SAFER_NOTE = "the best fit implied an implausible extension and was replaced by a safer model"
UNSAFE_NOTE = "the given model implies an implausible extension; try model='auto'"

# ARIMA(0,2,1) with the MA coefficient -d forecasts a straight line. Its slope is an average of
# past growth with the weights 1, d, d**2, ... These values of d are tried.
_DISCOUNTS = np.array([0.0, 0.4, 0.7, 0.85, 0.95, 0.99])
_OUTLIER_T = 3.5


def _extremes(changes: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(changes, axis=1), np.fmax.reduce(changes, axis=1)


def _leaves_past_range(paths: Floats, horizon: int, last: Ints, period: int, known: Ints) -> Bools:
    """Whether the `horizon` values after row `last` change more than the data up to `known`.

    Changes over one period, a third of the horizon and all of it must lie within the range of the
    data's changes over the same time, plus a margin. A change may be measured from any value of
    the last half year, so that a recovery from a shock is allowed.
    """
    rows, dates = np.arange(len(paths))[:, None], np.arange(paths.shape[1])
    data = np.where(dates <= known, paths, np.nan)
    observed = (~np.isnan(data)).sum(axis=1)
    recent = paths[rows, last - np.arange((period + 1) // 2 + 1)]
    least, most = _extremes(np.diff(data))
    outside = np.zeros(len(paths), bool)
    for lead in (1, horizon // 3, horizon):
        low, high = _extremes(data[:, lead:] - data[:, :-lead])
        margin = (high - low) / 2 + np.sqrt(lead) * (most - least) / 4
        smallest, largest = _extremes(paths[rows, last + lead] - recent)
        # A sample that is little longer than the lead has too few changes to give a range.
        outside |= ((largest < low - margin) | (smallest > high + margin)) & (observed > 2 * lead)
    return outside


def _moves_one_way(levels: Floats) -> Bools:
    return np.abs(np.sign(np.diff(levels)).sum(axis=1)) == levels.shape[1] - 1


def _prolongs_recent_move(paths: Floats, horizon: int, last: Ints, period: int) -> Bools:
    """Whether the forecasts prolong the latest move beyond the range of the data before it."""
    earlier = last - horizon // 2
    dates = np.hstack([earlier, last - 1, last, last + horizon // 3]).clip(min=0)
    is_one_way = _moves_one_way(np.take_along_axis(paths, dates, axis=1))
    return is_one_way & _leaves_past_range(paths, horizon, last, period, earlier)


def _ends_in_outliers(paths: Floats, outliers: Floats, last: Ints, period: int) -> Bools:
    """Whether the last year is nothing but outliers, though it moves steadily one way."""
    run = max(period, 3)
    dates = (last - np.arange(run + 1)).clip(min=0)
    is_one_way = _moves_one_way(np.take_along_axis(paths, dates, axis=1))
    return is_one_way & ((outliers > last - run).sum(axis=1) >= run)


def _found_outliers(fits: Fits, given: Fits) -> Bools:
    """Which events are outliers that `given` does not hold."""
    same = (fits.events[:, :, None] == given.events[:, None, : given.counts.max()]).all(axis=3)
    held = (same & given.in_use()[:, None, : same.shape[2]]).any(axis=2)
    return fits.in_use() & (fits.events[:, :, 0] < DRIFT) & ~held


def _implausible_ends(fits: Fits, given: Fits, values: Floats) -> Bools:
    """For each model, whether its backcasts are implausible, and whether its forecasts are."""
    period = int(fits.orders[0, PERIOD])
    horizon = 3 * max(period, 2)
    added, length = np.full(len(fits), horizon), values.shape[1] + 2 * horizon
    kept = kept_sizes(fits, np.zeros(len(fits), bool))
    paths, _ = extended_signal(fits, None, values, kept, added, added)
    dates = np.arange(length)
    first, last = fits.spans[:, 1:2] + horizon, fits.spans[:, 2:] + horizon - 1
    outliers = np.where(_found_outliers(fits, given), fits.events[:, :, 1] + horizon, np.nan)
    # Backcasts are the forecasts of the series run backwards.
    paths = np.vstack(
        [
            np.where(dates <= last, paths, np.nan)[:, ::-1],
            np.where(dates >= first, paths, np.nan),
        ]
    )
    last = np.vstack([length - 1 - first, last])
    outliers = np.vstack([length - 1 - outliers, outliers])
    bad = _leaves_past_range(paths, horizon, last, period, last)
    bad |= _ends_in_outliers(paths, outliers, last, period)
    # A slump that is under way widens the range, so also test against the data before it.
    bad[len(fits) :] |= _prolongs_recent_move(
        paths[len(fits) :], horizon, last[len(fits) :], period
    )
    return bad.reshape(2, -1).T


def _near(fits: Fits, ends: Bools) -> Bools:
    """Which events lie in the first half of the sample if ends[0], or the second if ends[1]."""
    late = 2 * fits.events[:, :, 1] >= fits.spans[:, 1:].sum(axis=1, keepdims=True)
    return np.where(late, ends[:, 1:], ends[:, :1])


def _drop_outliers(fits: Fits, given: Fits, unwanted: Bools) -> None:
    """Remove the `unwanted` outliers, except those that `given` holds."""
    kept = fits.in_use() & ~(unwanted & _found_outliers(fits, given))
    order = np.argsort(~kept, axis=1, kind="stable")[:, :, None]
    fits.events[:] = np.take_along_axis(fits.events, order, axis=1)
    fits.effects[:] = np.take_along_axis(fits.effects, order, axis=1)
    fits.counts[:] = kept.sum(axis=1)


def _refit_straight(fits: Fits, given: Fits, discounts: Floats, values: Floats) -> None:
    """Refit with a model that forecasts a line. Keep the seasonal part and large outliers."""
    fits.orders[:, [AR, MA, FIT_DRIFT]], fits.drift[:] = (0, 1, 0), 0.0
    fits.orders[:, DIFF] = 2 - fits.orders[:, SEASONAL_DIFF]
    fits.orders[:, FIXED] |= 1 << MA
    fits.restart()
    fits.coef[:, MA, 0] = 0.0 - discounts
    fits.estimate(values, ROUGH)
    _drop_outliers(fits, given, np.abs(fits.effects[:, :, 1]) < _OUTLIER_T)
    fits.estimate(values, ROUGH)


def _best_straight(fits: Fits, given: Fits, bad_start: Bools, values: Floats) -> Fits:
    """The likeliest plausible model among those that forecast a line, or else the smoothest."""
    # Outliers near a bad start are dropped. Those near the end are often real, so try both ways.
    series, without, choice = np.indices((len(fits), 2, len(_DISCOUNTS))).reshape(3, -1)
    trials, given = fits.take(series), given.take(series)
    _drop_outliers(trials, given, _near(trials, np.column_stack([bad_start[series], without > 0])))
    _refit_straight(trials, given, _DISCOUNTS[choice], values)
    passed = ~trials.failed & ~_implausible_ends(trials, given, values).any(axis=1)
    ranked = np.lexsort((np.where(passed, -trials.loglik, -choice - without), ~passed))
    return trials.take(best_in_groups(series, np.argsort(ranked).astype(np.float64)))


def safer_models(fits: Fits, given: Fits, request: Request, values: Floats) -> tuple[Ints, Fits]:
    """The rows where a search led to an implausible extension, and new models to fit for them.

    `given` holds what the user fixed. Where that includes the orders or a drift, only the
    outliers that were found near the bad end are dropped.
    """
    searched = request.open_order | request.find_outliers
    rows = np.flatnonzero(searched & ~fits.failed & (fits.sigma > 0))
    if len(rows):
        ends = _implausible_ends(fits.take(rows), given.take(rows), values)
        rows, ends = rows[ends.any(axis=1)], ends[ends.any(axis=1)]
    if not len(rows):
        return rows, fits.take(rows)
    safer, given = fits.take(rows), given.take(rows)
    _drop_outliers(safer, given, _near(safer, ends))
    changed = safer.counts < fits.counts[rows]
    free = request.open_order[rows] & (given.orders[:, FIT_DRIFT] == 0) & (given.drift == 0)
    if free.any():
        straight = _best_straight(fits.take(rows[free]), given.take(free), ends[free, 0], values)
        safer.put(free, straight)
        changed[free] = ~straight.failed
    return rows[changed], safer.take(changed)


def extends_implausibly(fits: Fits, linearised: Floats) -> Bools:
    """Whether each model's extension is implausible, ignoring its events."""
    plain, values = fits.without_events(np.arange(len(fits))), linearised.copy()
    plain.drift = fits.drift
    add_effects(values, plain, drift=plain.drift)
    start, end = _implausible_ends(plain, plain, values).T
    return start | end
