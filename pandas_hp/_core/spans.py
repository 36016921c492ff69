"""Where each series of a (time x series) array begins and ends."""

from typing import NamedTuple

import numpy as np

from pandas_hp._typing import Bools, Floats, Ints


class Span(NamedTuple):
    """The extent of each series. An empty one has first 0 and last -1."""

    first: Ints
    last: Ints
    observed: Ints  # the number of values
    used: Ints  # the number of values with a positive weight
    overflow: Ints  # 1 if a value or the trend is infinite
    # The lowest and the highest value, (2 x series), if the solver recorded them.
    extremes: Floats | None = None


def usable(values: Floats, weights: Floats | None) -> Bools:
    """The observations that are present and have a positive weight."""
    present = ~np.isnan(values)
    return present if weights is None else present & (weights > 0)


def ends(present: Bools) -> tuple[Ints, Ints]:
    """The first and last true row of each column."""
    if not len(present):
        return np.zeros(present.shape[1], np.int64), np.full(present.shape[1], -1)
    first = present.argmax(axis=0)
    last = len(present) - 1 - present[::-1].argmax(axis=0)
    return first, np.where(present[first, np.arange(len(first))], last, -1)


def at_rows(values: Floats, rows: Ints) -> Floats:
    """Each series' value at its entry of `rows`; NaN where that is negative."""
    return np.where(rows >= 0, values[rows.clip(min=0), np.arange(len(rows))], np.nan)


def extremes_of(values: Floats) -> Floats:
    """Each column's lowest and highest value, ignoring NaN: (2 x series)."""
    return np.array([end.reduce(values, axis=0, initial=np.nan) for end in (np.fmin, np.fmax)])


def survey(values: Floats, weights: Floats | None) -> Span:
    """The `Span` that the solver would return, without the smoothing."""
    rows, columns = values.shape
    # Both are finite only for a complete series.
    extremes = np.array([values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf)])
    first, last = np.zeros(columns, np.int64), np.full(columns, rows - 1)
    observed, overflow = np.full(columns, rows), np.zeros(columns, np.int64)
    partial = np.flatnonzero(~np.isfinite(extremes).all(axis=0))
    if partial.size and rows:
        some = values if partial.size == columns else values[:, partial]
        present = ~np.isnan(some)
        first[partial], last[partial] = ends(present)
        observed[partial] = present.sum(axis=0)
        extremes[:, partial] = extremes_of(some)
        overflow[partial] = np.isinf(extremes[:, partial]).any(axis=0)
    used = observed if weights is None else usable(values, weights).sum(axis=0)
    return Span(first, last, observed, used, overflow, extremes)
