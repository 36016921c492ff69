"""Labels placed on the rows of their calendar."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._labels.time import inference
from pandas_hp._labels.time.calendar import Calendar
from pandas_hp._labels.time.names import is_year_name
from pandas_hp._labels.time.reading import read_stamps
from pandas_hp._labels.time.stamps import Stamps, shown
from pandas_hp._typing import Bools, Ints
from pandas_hp.errors import DateError, HPError, LimitError

# Gives a mask of the labels that have a value.
Observed = Callable[[], Bools]


class Placing(NamedTuple):
    """`positions` holds each label's row, or -1 if it has none; it is None for 0, 1, 2, ..."""

    stamps: Stamps | None
    calendar: Calendar
    positions: Ints | None
    rows: int


def place(
    labels: pd.Index, per_year: float | None, as_time: bool, observed: Observed | None
) -> Placing:
    """Place the labels on a calendar: that of all, or if they leave gaps, of those with a value."""
    try:
        whole = _place_all(labels, per_year, as_time)
    except HPError:
        valued = None if observed is None else observed()
        if valued is None or valued.all() or not valued.any():
            raise
        return _place_valued(labels, per_year, as_time, valued)
    if observed is None or whole.positions is None or np.bincount(whole.positions + 1)[1:].all():
        return whole  # every row of the calendar has a label
    valued = observed()
    if valued[whole.positions >= 0].all() or valued.sum() < 3:
        return whole
    try:
        placing = _place_valued(labels, per_year, as_time, valued)
    except HPError:
        return whole
    if placing.positions is None or placing.stamps is None:
        return whole
    # If most rows are empty, the user has built a finer calendar in order to get the trend on it.
    lost = np.count_nonzero((placing.positions < 0) & (whole.positions >= 0))
    is_same = (whole.calendar.per_year, whole.rows) == (placing.calendar.per_year, placing.rows)
    return whole if is_same or lost >= valued.sum() else placing


def _place_all(labels: pd.Index, per_year: float | None, as_time: bool) -> Placing:
    stamps = read_labels(labels, per_year, as_time)
    if stamps is not None:
        try:
            return _place_stamps(labels, stamps, per_year)
        except (DateError, LimitError):
            if not stamps.is_guess:
                raise
    return Placing(None, Calendar(per_year and float(per_year)), None, len(labels))


def read_labels(labels: pd.Index, per_year: float | None, as_time: bool) -> Stamps | None:
    years = per_year == 1 or is_year_name(labels.name)
    stamps = read_stamps(labels, as_time=as_time, years=years, per_year=per_year)
    if stamps is None and as_time and len(labels):
        raise DateError(
            f"Cannot read {labels[0]!r} in time={labels.name!r} as a date. Write dates "
            "like '2020Q1' or '2020-01-31', or convert them with pd.to_datetime."
        )
    return stamps


def _place_stamps(labels: pd.Index, stamps: Stamps, per_year: float | None) -> Placing:
    offset = labels.freq if isinstance(labels, pd.DatetimeIndex) else None
    if per_year is None and (offset is None or offset.n > 0):
        # A shortcut for complete, ordered dates. It saves a fifth of a short series' time.
        even = offset and inference.of_offset(offset, stamps, is_complete=True)
        if even := even or inference.evenly_monthly(stamps):
            return Placing(stamps, even, None, len(labels))
    key = stamps.key
    order = None if (key[1:] > key[:-1]).all() else np.unique(key, return_index=True)[1]

    def label(place: int) -> str:
        readable = labels if stamps.readable is None else labels[stamps.readable]
        return shown(readable[place if order is None else order[place]])

    dates = stamps if order is None else stamps.take(order)
    calendar = inference.calendar_of(dates, per_year, offset and offset * np.sign(offset.n), label)
    rows = calendar.rows_of(stamps)
    distinct = rows if order is None else rows[order]
    count = int(distinct[-1]) + 1
    if count - len(distinct) > _limits.ABSENT_DATES + 100 * len(distinct):
        gaps = np.diff(distinct)
        at = int(gaps.argmax())
        raise LimitError(
            f"The step from {label(at)} to {label(at + 1)} would leave "
            f"{gaps.max() - 1:,} holes. Correct or drop a wrong date, or pass uneven=True."
        )
    if per_year is not None and (shared := np.flatnonzero(np.diff(distinct) == 0)).size:
        raise DateError(
            f"{label(shared[0])} and {label(shared[0] + 1)} fall in the same period of "
            f"freq={per_year:g} a year. Resample the data, or correct freq=."
        )
    is_plain = stamps.readable is None and order is None and count == len(rows)
    return Placing(stamps, calendar, None if is_plain else stamps.spread(rows, -1), count)


def _place_valued(
    labels: pd.Index, per_year: float | None, as_time: bool, valued: Bools
) -> Placing:
    """Place the labels that have a value, and then the empty ones on their calendar."""
    stamps, calendar, positions, count = _place_all(labels[valued], per_year, as_time)
    if stamps is None:
        return Placing(None, calendar, None, len(labels))
    rows = np.zeros(len(labels), np.int64)
    rows[valued] = np.arange(count) if positions is None else positions
    has_row = valued & (rows >= 0)
    usual_offsets = calendar.position(stamps) - calendar.marks(calendar.rows_of(stamps))
    slack = 0.1 * calendar.step if isinstance(calendar.step, float) else 0
    for places, empty in _empty_stamps(labels, np.flatnonzero(~valued), stamps):
        at = rows[places] = calendar.rows_of(empty)
        offsets = calendar.position(empty) - calendar.marks(at)
        # An empty label keeps its row if it lies in its period as the others do, is not far off,
        # and does not take the row of another date.
        has_row[places] = (
            (usual_offsets.min() - slack <= offsets)
            & (offsets <= usual_offsets.max() + slack)
            & (np.abs(at) < count + _limits.ABSENT_DATES)
            & (np.isin(empty.key, stamps.key) | ~np.isin(at, rows[valued]))
        )
    first = int(rows[has_row].min())
    positions = np.where(has_row, rows - first, -1)
    calendar = calendar.starting_at(first)
    return Placing(stamps.among(valued), calendar, positions, int(positions.max()) + 1)


def _empty_stamps(labels: pd.Index, places: Ints, like: Stamps) -> list[tuple[Ints, Stamps]]:
    """The labels at `places` that read as stamps of the same kind as `like`."""
    with contextlib.suppress(DateError):
        stamps = read_stamps(labels[places], as_time=True, years=like.is_dated, like=like)
        if stamps is None or stamps.length != like.length or stamps.is_dated != like.is_dated:
            return []
        return [(places if stamps.readable is None else places[stamps.readable], stamps)]
    # Some labels prevent the others from being read, so try each half.
    halves = np.array_split(places, 2) if len(places) > 1 else []
    return [found for half in halves for found in _empty_stamps(labels, half, like)]
