"""From the user's specifications to arrays."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._arima.fitting.fits import Fits, Rows
from pandas_hp._arima.layout import FIT_DRIFT, MAX_EVENTS, MAX_OUTLIERS, ORDER_FIELDS
from pandas_hp._arima.spec import Arima, BorrowedArima, check_period, min_observations
from pandas_hp._typing import Array, Bools, Floats, Ints

# The search and the replacement of inadmissible models go up to this order.
_SEARCHED_LAGS = 3


@dataclass
class Request(Rows):
    """What is asked for each series, beyond the orders and coefficients that are given."""

    open_order: Bools
    open_seasonal: Bools
    open_drift: Bools
    find_outliers: Bools
    remove_outliers: Bools
    fixed_drift: Bools
    needed: Ints  # observations
    events: Ints  # how many were given
    notes: Array


def _order_row(spec: Arima, period: int) -> list[int]:
    p, d, q = spec.order or (0, 0, 0)
    seasonal_p, seasonal_d, seasonal_q = (spec.seasonal_order or (0, 0, 0))[:3]
    groups = (spec.ar, spec.ma, spec.sar, spec.sma)
    fixed = sum(1 << position for position, group in enumerate(groups) if group is not None)
    return [p, q, seasonal_p, seasonal_q, d, seasonal_d, period, spec.drift is True, fixed]


def read_specs(
    specs: Array, period: int, values: Floats, spans: Ints, known: Array | None
) -> tuple[Fits, Request]:
    """Unfitted models for these series, and what is still to be found for each."""
    positions: dict[int, int] = {}
    which = np.array([positions.setdefault(id(spec), len(positions)) for spec in specs], np.int64)
    distinct: list[Arima] = list({id(spec): spec for spec in specs}.values())
    for spec in distinct:
        check_period(spec, period)

    def each(items: list[bool]) -> Bools:
        return np.array(items, bool)[which]

    request = Request(
        open_order=each([spec.order is None for spec in distinct]),
        open_seasonal=each([spec.seasonal_order is None for spec in distinct]),
        open_drift=each([spec.drift is None for spec in distinct]),
        find_outliers=each([spec.outliers is not None for spec in distinct]),
        remove_outliers=each([spec.outliers == "remove" for spec in distinct]),
        fixed_drift=each([isinstance(spec.drift, float) for spec in distinct]),
        needed=np.array([min_observations(spec, period) for spec in distinct], np.int64)[which],
        events=np.zeros(len(which), np.int64),
        notes=np.full(len(which), "", object),
    )
    if known is not None:
        request.events[:] = np.count_nonzero(known, axis=0)
    orders = np.array([_order_row(spec, period) for spec in distinct], np.int64)
    orders = orders.reshape(-1, ORDER_FIELDS)
    capacity = min(int(request.events.max(initial=0)), MAX_EVENTS)
    capacity += MAX_OUTLIERS * bool(request.find_outliers.any())
    fits = Fits.blank(spans, orders[which], orders[:, :4].max(initial=_SEARCHED_LAGS), capacity)
    for position, spec in enumerate(distinct):
        rows = np.flatnonzero(which == position)
        for group, given in enumerate((spec.ar, spec.ma, spec.sar, spec.sma)):
            if given is not None:
                fits.coef[rows, group, : len(given)] = given
        if isinstance(spec.drift, float):
            fits.drift[rows] = spec.drift
        if isinstance(spec, BorrowedArima):
            _convert_drift(spec, rows, values, fits, request)
    if known is not None:
        _hold_events(fits, known, request.events <= MAX_EVENTS)
    return fits, request


def _hold_events(fits: Fits, known: Array, allowed: Bools) -> None:
    rows, dates = np.nonzero(known.T * allowed[:, None])
    # An event before the first observation cannot be sized, nor can one after the last.
    inside = (dates >= fits.spans[rows, 1]) & (dates < fits.spans[rows, 2])
    rows, dates = rows[inside], dates[inside]
    places = np.arange(len(rows)) - np.searchsorted(rows, rows)
    fits.events[rows, places, 0], fits.events[rows, places, 1] = known[dates, rows], dates
    fits.counts[:] = np.bincount(rows, minlength=len(fits))


def _convert_drift(
    spec: BorrowedArima, rows: Ints, values: Floats, fits: Fits, request: Request
) -> None:
    """Keep a statsmodels drift only where its units can be told from the data it was fitted to."""
    source = np.array(spec.fitted_to)
    length = min(3, len(source), values.shape[1])
    windows = np.lib.stride_tricks.sliding_window_view(source, length)
    data = values[rows]
    earliest = np.argsort(np.isnan(data), axis=1, kind="stable")[:, :length]
    openings, which = np.unique(
        np.take_along_axis(data, earliest, axis=1), axis=0, return_inverse=True
    )
    for position, opening in enumerate(openings):
        same = rows[which.ravel() == position]
        as_given, in_percent = (
            np.isclose(factor * windows, opening, rtol=1e-6, atol=0).all(axis=1).any()
            for factor in (1, 100)
        )
        if as_given:
            continue
        if in_percent:
            fits.drift[same] *= 100
            request.notes[same] = "the statsmodels drift was multiplied by 100, from ln to percent"
        else:
            fits.drift[same], fits.orders[same, FIT_DRIFT] = 0.0, 1
            request.fixed_drift[same] = False
            request.notes[same] = (
                "the drift was re-estimated, because the statsmodels model was fitted to "
                "other data or in other units"
            )
