"""The series to be filtered: the data or a component, with backcasts and forecasts."""

import numpy as np

from pandas_hp._arima.components import extract
from pandas_hp._arima.components.canonical import Split
from pandas_hp._arima.fitting.fits import Fits, state_sizes
from pandas_hp._arima.layout import (
    ADJUSTED,
    ALL_FIXED,
    DIFF,
    FIT_DRIFT,
    FIXED,
    FULL,
    PERIOD,
    SEASONAL_DIFF,
    TREND,
)
from pandas_hp._typing import Bools, Floats, Ints


def polynomials_of(fits: Fits) -> Floats:
    """The STATIONARY, THETA and FULL polynomials of each model."""
    polynomials = np.zeros((len(fits), FULL + 1, state_sizes(fits.orders).max(initial=1)))
    extract.expand_columns(fits.orders, fits.coef, polynomials)
    return polynomials


def outlier_sizes(fits: Fits, chosen: Bools | bool = True) -> Floats:
    """The size of each `chosen` outlier and calendar effect, and zero in the other places."""
    return np.where(fits.in_use() & chosen, fits.effects[:, :, 0], 0.0)


def add_effects(rows: Floats, origin: int, fits: Fits, drift: Floats, sizes: Floats) -> None:
    """Add a drift and events of these sizes to `rows`, whose position `origin` is date 0."""
    extract.add_effects(
        rows, origin, fits.spans, fits.orders, drift, fits.events, sizes, fits.table
    )


def linearise(fits: Fits, values: Floats) -> Floats:
    """One row per model: its data less drift and events, with the holes interpolated."""
    rows = values[fits.spans[:, 0]]
    add_effects(rows, 0, fits, -fits.drift, -outlier_sizes(fits))
    observed = (~np.isnan(rows)).sum(axis=1)
    with_holes = np.flatnonzero(observed < fits.spans[:, 2] - fits.spans[:, 1])
    if len(with_holes):
        without_events = fits.take(with_holes)
        without_events.spans[:, 0] = with_holes
        without_events.orders[:, FIT_DRIFT], without_events.orders[:, FIXED] = 0, ALL_FIXED
        without_events.drift[:], without_events.counts[:] = 0.0, 0
        rows[with_holes] = without_events.estimate_in_detail(rows)[:, 1]
    return rows


def _separate(
    rows: Floats, spans: Ints, split: Split, adjusted_only: bool, logged: Bools
) -> tuple[Floats, Floats, Floats]:
    """The trend-cycle or adjusted series, the constant to add to it, and the seasonal."""
    wanted = split.present
    wanted[:, 0] &= not adjusted_only
    wanted[:, 2] &= logged & (not adjusted_only)
    parts = np.zeros((3, *rows.shape))
    extract.extract_columns(
        rows, spans, state_sizes(split.orders), split.polynomials, split.filters, wanted, parts
    )
    trend, seasonal, transitory = parts
    adjusted = rows - seasonal
    biases = np.zeros((2, len(rows)))
    period = int(split.orders[0, PERIOD])
    extract.log_biases(seasonal, adjusted - trend - transitory, spans, period, logged, biases)
    seasonal -= biases[0, :, None]
    if adjusted_only:
        return adjusted, biases[0], seasonal
    return trend, biases.sum(axis=0), seasonal


def extended_signal(
    fits: Fits,
    split: Split | None,
    values: Floats,
    adjusted_only: bool,
    kept: Floats,
    logged: Bools,
    before: Ints,
    after: Ints,
    origin: int,
    length: int,
) -> tuple[Floats, Floats | None]:
    """One row of `length` per model with date 0 at `origin`, and the seasonal if decomposed.

    The events' effects are added back with the sizes `kept`.
    """
    if split is None:
        orders, polynomials = fits.orders, polynomials_of(fits)
    else:
        orders, polynomials = split.orders, split.polynomials
    sizes = state_sizes(orders)
    unit_roots = orders[:, DIFF] + orders[:, SEASONAL_DIFF]
    margin, dates = extract.MARGIN_PER_STATE * int(sizes.max()), values.shape[1]
    spans = fits.spans + np.array([0, margin, margin])
    linearised = linearise(fits, values)
    # With a unit root the level goes wholly to the trend. Taking it out first keeps precision.
    levels = np.where(unit_roots > 0, linearised[np.arange(len(fits)), fits.spans[:, 1]], 0.0)
    rows = np.full((len(fits), dates + 2 * margin), np.nan)
    rows[:, margin:-margin] = linearised - levels[:, None]
    extract.pad_columns(rows, spans, sizes, orders, polynomials)

    side, seasonal = FULL, None
    if split is not None:
        side = ADJUSTED if adjusted_only else TREND
        rows, bias, seasonal = _separate(rows, spans, split, adjusted_only, logged)
        levels += bias
        date = np.arange(dates)
        inside = (date >= fits.spans[:, 1:2]) & (date < fits.spans[:, 2:])
        seasonal = np.where(inside, seasonal[:, margin:-margin], np.nan)

    signal = np.full((len(fits), length), np.nan)
    ar = polynomials[:, side].copy()
    extract.extend_columns(
        rows, spans, sizes, ar, unit_roots, levels, before, after, origin - margin, signal
    )
    add_effects(signal, origin, fits, fits.drift, kept)
    return signal, seasonal


def component_of(rows: Floats, spans: Ints, split: Split, adjusted_only: bool = False) -> Floats:
    """The trend-cycle or adjusted series of rows that have no events, from start to stop."""
    count, dates = rows.shape
    zeros, kept = np.zeros(count, np.int64), np.zeros((count, 0))
    fits = Fits.blank(np.column_stack([np.arange(count, dtype=np.int64), spans]), split.orders, 1)
    signal, _ = extended_signal(
        fits, split, rows, adjusted_only, kept, zeros > 0, zeros, zeros, 0, dates
    )
    return signal
