"""The series to be filtered: the data or a component, with backcasts and forecasts."""

import numpy as np

from pandas_hp._arima.components import extract
from pandas_hp._arima.components.canonical import Split
from pandas_hp._arima.fitting.fits import Fits, state_sizes
from pandas_hp._arima.layout import (
    ADJUSTED,
    DIFF,
    DRIFT,
    FULL,
    LINEARISED,
    LS,
    PERIOD,
    SEASONAL_DIFF,
    TREND,
)
from pandas_hp._typing import Bools, Floats, Ints

# The share of a level shift that the filter may leave in the irregular after two years.
_UNFOLLOWED_SHARE = 0.1


def polynomials_of(fits: Fits) -> Floats:
    """The STATIONARY, THETA and FULL polynomials of each model."""
    polynomials = np.zeros((len(fits), FULL + 1, state_sizes(fits.orders).max(initial=1)))
    extract.expand_columns(fits.orders, fits.coef, polynomials)
    return polynomials


def event_sizes(fits: Fits, chosen: Bools | bool = True) -> Floats:
    """The size of each `chosen` outlier and calendar effect, and zero in the other places."""
    return np.where(fits.in_use() & chosen, fits.effects[:, :, 0], 0.0)


def add_effects(
    rows: Floats,
    fits: Fits,
    sizes: Floats | None = None,
    drift: Floats | None = None,
    origin: int = 0,
) -> None:
    """Add events of these sizes, and this drift, to `rows`, whose position `origin` is date 0."""
    sizes = np.zeros((len(fits), 0)) if sizes is None else sizes
    drift = np.zeros(len(fits)) if drift is None else drift
    extract.add_effects(
        rows, origin, fits.spans, fits.orders, drift, fits.events, sizes, fits.table
    )


def linearise(fits: Fits, values: Floats) -> Floats:
    """One row per model: its data less drift and events, with the holes interpolated."""
    rows = values[fits.spans[:, 0]]
    add_effects(rows, fits, -event_sizes(fits), -fits.drift)
    observed = (~np.isnan(rows)).sum(axis=1)
    with_holes = np.flatnonzero(observed < fits.spans[:, 2] - fits.spans[:, 1])
    if len(with_holes):
        plain = fits.take(with_holes).without_events(with_holes)
        rows[with_holes] = plain.estimate_in_detail(rows)[:, LINEARISED]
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
    kept: Floats | None,
    before: Ints,
    after: Ints,
    adjusted_only: bool = False,
    logged: Bools | bool = False,
) -> tuple[Floats, Floats | None]:
    """Each model's series with backcasts and forecasts, and its seasonal if there is a `split`.

    With a `split` the series is the trend-cycle, or the adjusted series. Date 0 is at position
    ``max(before)``. The events' effects are added back with the sizes `kept`.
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
        rows, bias, seasonal = _separate(
            rows, spans, split, adjusted_only, np.full(len(rows), logged)
        )
        levels += bias
        date = np.arange(dates)
        inside = (date >= fits.spans[:, 1:2]) & (date < fits.spans[:, 2:])
        seasonal = np.where(inside, seasonal[:, margin:-margin], np.nan)

    origin = int(before.max())
    signal = np.full((len(fits), origin + dates + after.max()), np.nan)
    ar = polynomials[:, side].copy()
    extract.extend_columns(
        rows, spans, sizes, ar, unit_roots, levels, before, after, origin - margin, signal
    )
    add_effects(signal, fits, kept, fits.drift, origin)
    return signal, seasonal


def component_of(rows: Floats, spans: Ints, split: Split, adjusted_only: bool = False) -> Floats:
    """The trend-cycle or adjusted series of rows without events. `spans` holds starts and stops."""
    fits = Fits.blank(
        np.column_stack([np.arange(len(rows), dtype=np.int64), spans]), split.orders, 1
    )
    none = np.zeros(len(rows), np.int64)
    return extended_signal(fits, split, rows, None, none, none, adjusted_only)[0]


def kept_sizes(fits: Fits, remove: Bools) -> Floats:
    """The sizes of the outliers that stay in the signal: only level shifts where `remove`."""
    kinds = fits.events[:, :, 0]
    return event_sizes(fits, np.where(remove[:, None], kinds == LS, kinds < DRIFT))


def may_be_filtered(fits: Fits, breaks: Bools) -> Bools:
    """Mark the outliers, except level shifts at `breaks`, where the trend must jump at once."""
    kinds, dates = fits.events.transpose(2, 0, 1)
    at_break = np.take_along_axis(breaks, dates, axis=1) & (kinds == LS)
    return fits.in_use() & (kinds < DRIFT) & ~at_break


def noise_in_outliers(fits: Fits, split: Split, chosen: Bools, dates: int) -> Floats:
    """The part of the `chosen` events' effects that each model's trend-cycle filter rejects.

    It is zero outside the sample, so that forecasts and backcasts stay as they are.
    """
    shifts = chosen & (fits.events[:, :, 0] == LS)
    if shifts.any():
        # A very smooth trend-cycle would leave a lasting change in the irregular.
        chosen = chosen & ~(shifts & ~_follows_shifts(split)[:, None])
    paths = np.zeros((len(fits), dates))
    add_effects(paths, fits, event_sizes(fits, chosen))
    return np.nan_to_num(paths - component_of(paths, fits.spans[:, 1:], split))


def _follows_shifts(split: Split) -> Bools:
    """Whether each trend-cycle filter passes nearly all of a level shift within two years."""
    delay = max(2 * int(split.orders[0, PERIOD]), 4)
    steps = np.zeros((len(split.orders), 10 * delay))
    steps[:, 5 * delay :] = 1.0
    spans = np.tile(np.array([0, steps.shape[1]], np.int64), (len(steps), 1))
    return np.abs(1 - component_of(steps, spans, split)[:, 6 * delay]) < _UNFOLLOWED_SHARE
