"""A safer model where the best fit would carry a series far outside all that it has done.

The likelihood judges one step ahead. On a very smooth series, or in the middle of a slump, it can
favour growth that feeds on itself, or a run of outliers that explains one end of the data away.
"""

import numpy as np

from pandas_hp._arima.components.outliers import kept_sizes
from pandas_hp._arima.components.signals import add_effects, extended_signal, outlier_sizes
from pandas_hp._arima.fitting.estimate import ROUGH
from pandas_hp._arima.fitting.fits import Fits, best_in_groups
from pandas_hp._arima.layout import (
    AR,
    DIFF,
    DRIFT,
    FIT_DRIFT,
    FIXED,
    LOGLIK,
    MA,
    PERIOD,
    SEASONAL_DIFF,
    SIGMA,
)
from pandas_hp._arima.request import Request
from pandas_hp._typing import Bools, Floats, Ints

SAFER_NOTE = "the best fit implied an implausible extension and was replaced by a safer model"
UNSAFE_NOTE = "the given model implies an implausible extension; try model='auto'"

# With two differences and one of these as its MA coefficient, a model goes on in a straight line.
# Its slope is an average of past growth, in which each period counts this share of the next.
_MEMORIES = np.array([0.0, 0.4, 0.7, 0.85, 0.95, 0.99])
_OUTLIER_T = 3.5


def _extremes(changes: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(changes, axis=1), np.fmax.reduce(changes, axis=1)


def _runs_away(paths: Floats, reach: int, last: Ints, period: int, known: Ints) -> Bools:
    """Whether the `reach` values after `last` leave the bounds that the data up to `known` set.

    Over one period, a third of the reach and all of it, they may move as the data have moved in
    such a time, and somewhat further. A move counts from any level of the last half year, so that
    the series may recover from a shock.
    """
    rows, dates = np.arange(len(paths))[:, None], np.arange(paths.shape[1])
    data = np.where(dates <= known, paths, np.nan)
    observed = (~np.isnan(data)).sum(axis=1)
    recent = paths[rows, last - np.arange((period + 1) // 2 + 1)]
    least, most = _extremes(np.diff(data))
    away = np.zeros(len(paths), bool)
    for lead in (1, reach // 3, reach):
        low, high = _extremes(data[:, lead:] - data[:, :-lead])
        slack = (high - low) / 2 + np.sqrt(lead) * (most - least) / 4
        smallest, largest = _extremes(paths[rows, last + lead] - recent)
        # A sample that is little longer than the lead does not show what the series can do.
        away |= ((largest < low - slack) | (smallest > high + slack)) & (observed > 2 * lead)
    return away


def _moves_one_way(levels: Floats) -> Bools:
    return np.abs(np.sign(np.diff(levels)).sum(axis=1)) == levels.shape[1] - 1


def _carries_on(paths: Floats, reach: int, last: Ints, period: int) -> Bools:
    """Whether the move of the last half reach goes on, further than the earlier data warrant."""
    earlier = last - reach // 2
    dates = np.hstack([earlier, last - 1, last, last + reach // 3]).clip(min=0)
    is_one_way = _moves_one_way(np.take_along_axis(paths, dates, axis=1))
    return is_one_way & _runs_away(paths, reach, last, period, earlier)


def _explains_away(paths: Floats, outliers: Floats, last: Ints, period: int) -> Bools:
    """Whether the last year is nothing but outliers, though it moves steadily one way."""
    run = max(period, 3)
    dates = (last - np.arange(run + 1)).clip(min=0)
    is_one_way = _moves_one_way(np.take_along_axis(paths, dates, axis=1))
    return is_one_way & ((outliers > last - run).sum(axis=1) >= run)


def _found_outliers(fits: Fits, given: Fits) -> Bools:
    """Which events are outliers that `given` does not hold."""
    same = (fits.events[:, :, None] == given.events[:, None, : given.counts.max()]).all(axis=3)
    held = (same & given.holds()[:, None, : same.shape[2]]).any(axis=2)
    return fits.holds() & (fits.events[:, :, 0] < DRIFT) & ~held


def _implausible_ends(fits: Fits, given: Fits, values: Floats) -> Bools:
    """For each model, whether its backcasts are implausible, and whether its forecasts are."""
    period = int(fits.orders[0, PERIOD])
    reach = 3 * max(period, 2)
    never, added = np.zeros(len(fits), bool), np.full(len(fits), reach)
    kept, length = kept_sizes(fits, never), values.shape[1] + 2 * reach
    paths, _ = extended_signal(fits, None, values, False, kept, never, added, added, reach, length)
    dates = np.arange(length)
    first, last = fits.spans[:, 1:2] + reach, fits.spans[:, 2:] + reach - 1
    outliers = np.where(_found_outliers(fits, given), fits.events[:, :, 1] + reach, np.nan)
    # Backcasts are the forecasts of the series run backwards.
    paths = np.vstack(
        [
            np.where(dates <= last, paths, np.nan)[:, ::-1],
            np.where(dates >= first, paths, np.nan),
        ]
    )
    last = np.vstack([length - 1 - first, last])
    outliers = np.vstack([length - 1 - outliers, outliers])
    bad = _runs_away(paths, reach, last, period, last)
    bad |= _explains_away(paths, outliers, last, period)
    # A slump that is under way must not vouch for its own continuation.
    bad[len(fits) :] |= _carries_on(paths[len(fits) :], reach, last[len(fits) :], period)
    return bad.reshape(2, -1).T


def _near(fits: Fits, ends: Bools) -> Bools:
    """Which events lie in the half of the sample of one of these ends."""
    late = 2 * fits.events[:, :, 1] >= fits.spans[:, 1:].sum(axis=1, keepdims=True)
    return np.where(late, ends[:, 1:], ends[:, :1])


def _drop_outliers(fits: Fits, given: Fits, unwanted: Bools) -> None:
    """Remove the `unwanted` outliers, but for those that `given` holds."""
    kept = fits.holds() & ~(unwanted & _found_outliers(fits, given))
    order = np.argsort(~kept, axis=1, kind="stable")[:, :, None]
    fits.events[:] = np.take_along_axis(fits.events, order, axis=1)
    fits.effects[:] = np.take_along_axis(fits.effects, order, axis=1)
    fits.counts[:] = kept.sum(axis=1)


def _straighten(fits: Fits, given: Fits, memories: Floats, values: Floats) -> None:
    """Refit with a straight extension, keeping the seasonal part and the outliers that matter."""
    fits.orders[:, [AR, MA, FIT_DRIFT]], fits.drift[:] = (0, 1, 0), 0.0
    fits.orders[:, DIFF] = 2 - fits.orders[:, SEASONAL_DIFF]
    fits.orders[:, FIXED] |= 1 << MA
    fits.restart()
    fits.coef[:, MA, 0] = 0.0 - memories
    fits.estimate(values, ROUGH)
    _drop_outliers(fits, given, np.abs(fits.effects[:, :, 1]) < _OUTLIER_T)
    fits.estimate(values, ROUGH)


def _best_straight(fits: Fits, given: Fits, bad_start: Bools, values: Floats) -> Fits:
    """The likeliest straight extension that is plausible for each model, or else the steadiest."""
    # Outliers near a bad start go. Near the end they are often real, so both ways are tried.
    owners, without, rungs = np.indices((len(fits), 2, len(_MEMORIES))).reshape(3, -1)
    trials, given = fits.take(owners), given.take(owners)
    _drop_outliers(trials, given, _near(trials, np.column_stack([bad_start[owners], without > 0])))
    _straighten(trials, given, _MEMORIES[rungs], values)
    passed = ~trials.failed & ~_implausible_ends(trials, given, values).any(axis=1)
    ranked = np.lexsort((np.where(passed, -trials.summary[:, LOGLIK], -rungs - without), ~passed))
    return trials.take(best_in_groups(owners, np.argsort(ranked).astype(np.float64)))


def safer_models(fits: Fits, given: Fits, request: Request, values: Floats) -> tuple[Ints, Fits]:
    """The rows where a search led to an implausible extension, and their successors, to be fitted.

    `given` holds what the user fixed. Where that includes the orders or a drift, only the
    outliers that were found near the bad end are given up.
    """
    searched = request.open_order | request.find_outliers
    rows = np.flatnonzero(searched & ~fits.failed & (fits.summary[:, SIGMA] > 0))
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
    """Whether each model's extension is implausible, its events apart."""
    bare, values = fits.copy(), linearised.copy()
    bare.spans[:, 0], bare.counts[:], bare.sized[:] = np.arange(len(fits)), 0, 0
    add_effects(values, 0, bare, bare.drift, outlier_sizes(bare))
    start, end = _implausible_ends(bare, bare, values).T
    return start | end
