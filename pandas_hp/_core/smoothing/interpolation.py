"""The trend between its rows and beyond them."""

from dataclasses import replace

import numpy as np

from pandas_hp._core.smoothing.smoother import Smoother
from pandas_hp._typing import Floats, Ints


def spline_at(smoother: Smoother, values: Floats, times: Floats) -> Floats:
    """The trend of `values` on uneven times, at (count x series) other times or shared ones.

    A time without an observation changes nothing, so they are sorted in among the rows.
    """
    own = smoother.penalty.times
    assert own is not None
    rows, count = values.shape
    own = own[:, :1] if own.strides[1] == 0 else own
    width = max(own.shape[1], times.shape[1])
    merged = np.concatenate([np.broadcast_to(part, (len(part), width)) for part in (own, times)])
    ranking = merged.argsort(axis=0, kind="stable")
    places = ranking.argsort(axis=0)

    def sorted_in(array: Floats) -> Floats:
        longer = np.full((len(merged), count), np.nan)
        np.put_along_axis(longer, places[:rows], array, axis=0)
        return longer

    shifts = smoother.fitted(values)
    weights = None if smoother.weights is None else sorted_in(smoother.weights)
    penalty = replace(smoother.penalty, times=np.take_along_axis(merged, ranking, axis=0))
    trend = penalty.solver.smooth(sorted_in(values - shifts), weights, smoother.lamb)
    trend = np.take_along_axis(trend, places[rows:], axis=0)
    if smoother.breaks is not None:
        latest_row = np.maximum.accumulate(np.where(ranking < rows, ranking, 0), axis=0)
        trend += np.take_along_axis(shifts, np.take_along_axis(latest_row, places[rows:], 0), 0)
    return np.where(np.isnan(times), np.nan, trend)


def between_rows(trend: Floats, shifts: Floats, order: int, rows: Floats) -> Floats:
    """An even trend at fractional rows, by the polynomial through the nearest 2 * `order` rows.

    Beyond its ends it goes on as the filter would take it, in a polynomial of degree order - 1.
    The breaks' `shifts` begin at their own rows.
    """
    smooth, last = trend - shifts, len(trend) - 1
    known = np.nan_to_num(rows)
    whole = np.floor(known.clip(0, last)).astype(np.int64)

    def beyond(at: Floats) -> Floats:
        return _polynomial(smooth, np.where(at < 0, 0, last + 1 - order), order, at)

    margin = np.arange(1.0, order + 1)
    padded = np.concatenate([beyond(-margin[::-1]), smooth, beyond(last + margin)])
    result = _polynomial(padded, whole + 1, 2 * order, known.clip(0, last) + order)
    outside = (known < 0) | (known > last)
    result[outside] = beyond(known[outside])
    result[np.isnan(rows)] = np.nan
    return result + shifts[whole]


def _polynomial(values: Floats, first: Ints, count: int, at: Floats) -> Floats:
    """Newton's polynomial through `count` rows of `values` from each `first` on."""
    result = np.zeros((len(at), values.shape[1]))
    factor = np.ones(len(at))
    for degree in range(count):
        result += factor[:, None] * values[first]
        factor = factor * (at - first - degree) / (degree + 1)
        values = np.diff(values, axis=0)
    return result
