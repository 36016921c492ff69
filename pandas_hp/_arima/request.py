"""Turns each series' `Arima` into rows of the arrays that the search and the kernels use."""

from dataclasses import dataclass

import numpy as np

from pandas_hp._arima.calendar import COLUMNS, column_names
from pandas_hp._arima.fitting.fits import Fits, ModelArrays
from pandas_hp._arima.layout import (
    AO,
    CALENDAR,
    DIFF,
    FIT_DRIFT,
    LS,
    MAX_EVENTS,
    MAX_OUTLIERS,
    ORDER_FIELDS,
    PERIOD,
    SEASONAL_DIFF,
)
from pandas_hp._arima.placed import Placed, Regressors
from pandas_hp._arima.spec import (
    EVENT_KINDS,
    POLYNOMIALS,
    Arima,
    BorrowedArima,
    check_period,
    min_observations,
)
from pandas_hp._arima.stored import FittedArima
from pandas_hp._typing import Array, Bools, Floats, Ints

# The search and the replacement of inadmissible models go up to this order.
_SEARCHED_LAGS = 3
_EVENT = np.dtype([("series", "i8"), ("kind", "i8"), ("date", "i8"), ("size", "f8")])


@dataclass
class Request(ModelArrays):
    """What is asked for each series. An "open" item is one that the search must choose."""

    specs: Array
    open_order: Bools
    open_seasonal: Bools
    open_drift: Bools
    open_calendar: Bools
    find_outliers: Bools
    remove_outliers: Bools
    filter_outliers: Bools
    fixed_drift: Bools
    needed: Ints  # the fewest observations to which the model can be fitted
    events: Ints  # the number of given events whose sizes must be estimated
    breaks: Bools  # (n, dates)
    named: Bools  # (n, dates): where the user named an event
    stored_orders: Ints  # the simpler model that an earlier fit decomposed instead, or zeros
    stored_coef: Floats
    notes: Array
    regressors: Regressors
    candidates: Ints  # the kinds of the built-in regressors, if any series is to choose among them

    shared = ("regressors", "candidates")


def add_note(notes: Array, where: Array, text: str) -> None:
    """Add `text` to the notes of the series in a mask or a list."""
    for column in np.arange(len(notes))[where]:
        notes[column] = f"{notes[column]}; {text}" if notes[column] else text


def _order_row(spec: Arima, period: int) -> list[int]:
    p, d, q = spec.order or (0, 0, 0)
    seasonal_p, seasonal_d, seasonal_q = (spec.seasonal_order or (0, 0, 0))[:3]
    fixed = sum(1 << k for k, name in enumerate(POLYNOMIALS) if getattr(spec, name) is not None)
    return [p, q, seasonal_p, seasonal_q, d, seasonal_d, period, spec.drift is True, fixed]


def _write_coefficients(coef: Floats, rows: Ints, spec: Arima) -> None:
    for group, name in enumerate(POLYNOMIALS):
        if (given := getattr(spec, name)) is not None:
            coef[rows, group, : len(given)] = given


def read_specs(
    specs: Array,
    period: int,
    values: Floats,
    spans: Ints,
    known: Array | None,
    placed: Array | None,
    top: int,
) -> tuple[Fits, Request]:
    """Unfitted models for these series, and what is still to be found for each."""
    positions: dict[int, int] = {}
    which = np.array([positions.setdefault(id(spec), len(positions)) for spec in specs], np.int64)
    distinct: list[Arima] = list({id(spec): spec for spec in specs}.values())
    stored = [spec.replacement if isinstance(spec, FittedArima) else None for spec in distinct]
    for spec in filter(None, [*distinct, *stored]):
        check_period(spec, period)

    def each(items: list[bool]) -> Bools:
        return np.array(items, bool)[which]

    def orders_of(models: list[Arima | None]) -> Ints:
        rows = [_order_row(model, period) if model else [0] * ORDER_FIELDS for model in models]
        return np.array(rows, np.int64).reshape(-1, ORDER_FIELDS)[which]

    orders, stored_orders = orders_of([*distinct]), orders_of(stored)
    lags = np.maximum(orders, stored_orders)[:, :4].max(initial=_SEARCHED_LAGS)
    fits = Fits.blank(spans, orders, lags)
    request = Request(
        specs=specs,
        open_order=each([spec.order is None for spec in distinct]),
        open_seasonal=each([spec.seasonal_order is None for spec in distinct]),
        open_drift=each([spec.drift is None for spec in distinct]),
        open_calendar=each(["auto" in (spec.calendar or ()) and period > 1 for spec in distinct]),
        find_outliers=each([spec._seeks_outliers for spec in distinct]),
        remove_outliers=each([spec._treatment == "remove" for spec in distinct]),
        filter_outliers=each([spec._treatment == "filter" for spec in distinct]),
        fixed_drift=each([isinstance(spec.drift, float) for spec in distinct]),
        needed=np.array([min_observations(spec, period) for spec in distinct], np.int64)[which],
        events=np.zeros(len(which), np.int64),
        breaks=np.zeros(values.shape, bool) if known is None else known.T == LS,
        named=np.zeros(values.shape, bool),
        stored_orders=stored_orders,
        stored_coef=np.zeros_like(fits.coef),
        notes=np.full(len(which), "", object),
        regressors=Regressors(top),
        candidates=np.zeros(0, np.int64),
    )
    events = []
    for position, (spec, replacement) in enumerate(zip(distinct, stored, strict=True)):
        rows = np.flatnonzero(which == position)
        _write_coefficients(fits.coef, rows, spec)
        if replacement is not None:
            _write_coefficients(request.stored_coef, rows, replacement)
        if isinstance(spec.drift, float):
            fits.drift[rows] = spec.drift
        if isinstance(spec, BorrowedArima):
            _convert_drift(spec, rows, values, fits, request)
        dated = Placed() if placed is None else placed[rows[0]]
        fits.examined[rows] = np.array(dated.examined) - top
        events += _outlier_events(dated, rows, values, fits, request)
        events += _calendar_events(spec, dated, rows, request)
    if known is not None:
        rows, dates = np.nonzero(known.T)
        # An event before the first observation cannot be sized, nor can one after the last.
        inside = (dates >= spans[rows, 1]) & (dates < spans[rows, 2])
        events.append(_events(rows, known[dates, rows], dates, np.nan)[inside])
    _store_events(fits, request, np.concatenate([np.zeros(0, _EVENT), *events]))
    fits.table = np.nan_to_num(request.regressors.table(values.shape[1]))
    return fits, request


def _events(series: Ints, kind: Array | int, date: Ints | int, size: float) -> Array:
    events = np.empty(len(series), _EVENT)
    events["series"], events["kind"], events["date"], events["size"] = series, kind, date, size
    return events


def _outlier_events(
    placed: Placed, rows: Ints, values: Floats, fits: Fits, request: Request
) -> list[Array]:
    """The events that fall in the sample of each of these series. The others leave a note."""
    events = []
    first, stop = fits.spans[rows, 1:].T
    for kind, row, size, label, is_named in placed.events:
        date = row - request.regressors.top
        inside = (date >= first) & (date < stop)
        if kind == AO and inside.any():
            inside &= ~np.isnan(values[rows, date])
        text = f"the {EVENT_KINDS[kind - 1]} at {label} is outside the sample and was dropped"
        add_note(request.notes, rows[~inside], text)
        if np.isnan(size) and inside.any():
            # A break takes the place of an event at its date.
            inside &= ~request.breaks[rows, date]
        if is_named and inside.any():
            request.named[rows[inside], date] = True
        events.append(_events(rows[inside], kind, date, size))
        if kind == LS and not np.isnan(size):
            # Without differences, a shift before the sample becomes part of the mean.
            has_mean = (fits.differences[rows] == 0) & request.fixed_drift[rows]
            fits.drift[rows[has_mean & (date < first)]] += size
    return events


def _calendar_events(spec: Arima, placed: Placed, rows: Ints, request: Request) -> list[Array]:
    if request.open_calendar[rows[0]]:
        places = [request.regressors.place(name, placed) for name in COLUMNS]
        request.candidates = CALENDAR + np.array(places)
    sizes = dict(spec.effects) if isinstance(spec, FittedArima) else {}
    used = {
        name: request.regressors.place(name, placed) for name in column_names(spec.calendar or ())
    }
    return [
        _events(rows, CALENDAR + place, 0, sizes.get(name, np.nan))
        for name, place in used.items()
        # A stored zero stands for a regressor that was left out.
        if sizes.get(name) != 0
    ]


def _store_events(fits: Fits, request: Request, events: Array) -> None:
    """Put the events into `fits`, those with a size first, and leave room for those to be found."""
    if len(events):
        # Of a break and a stored level shift at one date, the stored one comes first and stays.
        keys = np.column_stack([events["series"], events["kind"], events["date"]])
        events = events[np.sort(np.unique(keys, axis=0, return_index=True)[1])]
        events = events[np.lexsort((np.isnan(events["size"]), events["series"]))]
        counted = np.isnan(events["size"]) & (events["kind"] < CALENDAR)
        request.events[:] = np.bincount(events["series"][counted], minlength=len(fits))
        events = events[request.events[events["series"]] <= MAX_EVENTS]
    series, sized = events["series"], ~np.isnan(events["size"])
    capacity = int(np.bincount(series).max(initial=0)) + len(request.candidates)
    capacity += MAX_OUTLIERS if request.find_outliers.any() else 0
    fits.events = np.zeros((len(fits), capacity, 2), np.int64)
    fits.effects = np.zeros((len(fits), capacity, 2))
    fits.add_events(series, events["kind"], events["date"], np.nan_to_num(events["size"]))
    fits.sized[:] = np.bincount(series[sized], minlength=len(fits))


def _convert_drift(
    spec: BorrowedArima, rows: Ints, values: Floats, fits: Fits, request: Request
) -> None:
    """Keep a statsmodels drift only where its units can be inferred; else estimate it again."""
    if spec.fitted_to:
        as_given, in_percent = _units_by_values(np.array(spec.fitted_to), values[rows])
    else:
        as_given, in_percent = _units_by_spread(spec.sigma, values[rows], fits.orders[rows[0]])
        text = (
            "the statsmodels result has no data, so its drift's units were inferred from its sigma2"
        )
        add_note(request.notes, rows[as_given | in_percent], text)
    converted, other = rows[in_percent & ~as_given], rows[~in_percent & ~as_given]
    fits.drift[converted] *= 100
    text = "the statsmodels drift was multiplied by 100, from ln to percent"
    add_note(request.notes, converted, text)
    fits.drift[other], fits.orders[other, FIT_DRIFT] = 0.0, 1
    request.fixed_drift[other] = False
    text = (
        "the drift was re-estimated, because the statsmodels model was fitted to "
        "other data or in other units"
    )
    add_note(request.notes, other, text)


def _units_by_values(source: Floats, data: Floats) -> tuple[Bools, Bools]:
    """Which series start with values of `source`, and which with 100 times those."""
    length = min(3, len(source), data.shape[1])
    windows = np.lib.stride_tricks.sliding_window_view(source, length)
    earliest = np.argsort(np.isnan(data), axis=1, kind="stable")[:, :length]
    as_given, in_percent = (
        np.array(
            [
                np.isclose(factor * windows, first_values, rtol=1e-6, atol=0).all(axis=1).any()
                for first_values in np.take_along_axis(data, earliest, axis=1)
            ]
        )
        for factor in (1, 100)
    )
    return as_given, in_percent


def _units_by_spread(sigma: float, data: Floats, order: Ints) -> tuple[Bools, Bools]:
    """Which series change about as much as innovations of `sigma` imply, and which 100 times."""
    # One difference at least, since a persistent level spreads far more than its innovations.
    regular = max(order[DIFF], 1 - order[SEASONAL_DIFF])
    for lag in [1] * regular + [order[PERIOD]] * order[SEASONAL_DIFF]:
        data = data[:, lag:] - data[:, :-lag]
    spread = np.ma.masked_invalid(data).std(axis=1).filled(np.nan)
    as_given, in_percent = (
        (spread > 0.5 * factor * sigma) & (spread < 5 * factor * sigma) for factor in (1, 100)
    )
    return as_given, in_percent
