"""The trend between its rows and beyond them."""

from dataclasses import replace

import numpy as np

from pandas_hp._core.smoothing.penalty import UnevenPenalty
from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._core.smoothing.variances import trend_variances
from pandas_hp._typing import Floats, Ints


def with_times(smoother: Smoother, times: Floats) -> tuple[Smoother, Ints]:
    """Insert a row without an observation at each time. Gives the new smoother and those rows.

    The smoother must be on uneven times, where such rows do not change the trend.
    """
    rows, count = smoother.data.shape
    known = smoother.penalty.positions(rows)
    merged = np.vstack([known, np.broadcast_to(times[:, None], (len(times), known.shape[1]))])
    ranking = merged.argsort(axis=0, kind="stable")
    places = ranking.argsort(axis=0)

    def spread_out(array: Floats) -> Floats:
        longer = np.full((len(merged), count), np.nan)
        np.put_along_axis(longer, places[:rows], array, axis=0)
        return longer

    weights = None if smoother.weights is None else spread_out(smoother.weights)
    latest_row = np.maximum.accumulate(np.where(ranking < rows, ranking, 0), axis=0)
    design = smoother.design and smoother.design.on_rows(latest_row)
    assert isinstance(smoother.penalty, UnevenPenalty)
    penalty = replace(smoother.penalty, times=np.take_along_axis(merged, ranking, axis=0))
    denser = Smoother(spread_out(smoother.data), weights, smoother.lamb, design, penalty)
    return denser, places[rows:]


def variances_at(smoother: Smoother, times: Floats) -> Floats:
    """The trend's scaled variance at other times, (times x series)."""
    if smoother.penalty.is_continuous:
        denser, places = with_times(smoother, times)
        return np.take_along_axis(trend_variances(denser)[0].T, places, axis=0)
    # Beyond the data the variance is a polynomial in time, with 2 * order coefficients.
    terms, rows = 2 * smoother.penalty.order, len(smoother.data)
    variances = trend_variances(smoother.cropped(slice(-terms, rows + terms)))[0].T
    result = linear_between(variances, times[:, None] + terms)
    outside = (times < -terms) | (times > rows + terms - 1)
    result[outside] = _beyond(variances, terms, times[outside] + terms)
    return result


def linear_between(values: Floats, rows: Floats) -> Floats:
    """Linear interpolation at (count x series or 1) fractional rows; constant beyond the ends."""
    rows = rows.clip(0, len(values) - 1)
    below, above = (
        np.take_along_axis(values, whole.astype(np.int64), axis=0)
        for whole in (np.floor(rows), np.ceil(rows))
    )
    return below + rows % 1 * (above - below)


def between_rows(trend: Floats, shifts: Floats, order: int, rows: Floats) -> Floats:
    """The trend between even dates, by the polynomial through the nearest 2 * `order` rows.

    Beyond its ends it is a polynomial of degree order - 1, as in the filter. The breaks' `shifts`
    are not interpolated.
    """
    smooth, last = trend - shifts, len(trend) - 1
    known = np.nan_to_num(rows)
    whole = np.floor(known.clip(0, last)).astype(np.int64)

    margin = np.arange(1.0, order + 1)
    padded = np.concatenate(
        [_beyond(smooth, order, -margin[::-1]), smooth, _beyond(smooth, order, last + margin)]
    )
    result = _polynomial(padded, whole + 1, 2 * order, known.clip(0, last) + order)
    outside = (known < 0) | (known > last)
    result[outside] = _beyond(smooth, order, known[outside])
    result[np.isnan(rows)] = np.nan
    return result + shifts[whole]


def _beyond(values: Floats, count: int, at: Floats) -> Floats:
    """The polynomial through the first or the last `count` rows, at rows outside `values`."""
    return _polynomial(values, np.where(at < 0, 0, len(values) - count), count, at)


def _polynomial(values: Floats, first: Ints, count: int, at: Floats) -> Floats:
    """Newton's polynomial through `count` rows of `values` from each `first` on."""
    result = np.zeros((len(at), values.shape[1]))
    factor = np.ones(len(at))
    for degree in range(count):
        result += factor[:, None] * values[first]
        factor = factor * (at - first - degree) / (degree + 1)
        values = np.diff(values, axis=0)
    return result
