"""What becomes of the outliers' effects: kept whole, removed, or filtered like any other value."""

import numpy as np

from pandas_hp._arima.components import extract
from pandas_hp._arima.components.canonical import Split
from pandas_hp._arima.components.signals import add_effects, outlier_sizes
from pandas_hp._arima.fitting.fits import Fits, state_sizes
from pandas_hp._arima.layout import AO, DRIFT, FULL, LS, PERIOD
from pandas_hp._typing import Bools, Floats

# Periods after which a temporary change has shrunk to rounding error.
_FADED = 105
# The share of a level shift that the filter may leave in the irregular after two years.
_LEFT_BEHIND = 0.1


def kept_sizes(fits: Fits, remove: Bools) -> Floats:
    """The sizes with which events enter what is filtered. Calendar effects never do."""
    kinds = fits.events[:, :, 0]
    return outlier_sizes(fits) * np.where(remove[:, None], kinds == LS, kinds < DRIFT)


def noise_in_outliers(fits: Fits, split: Split, chosen: Bools, origin: int, length: int) -> Floats:
    """The part of the `chosen` events' effects that each model's trend-cycle filter rejects.

    The result has `length` dates, with date 0 at `origin`.
    """
    # A filter that is too stiff to follow a level shift would call a lasting change noise.
    chosen = chosen & ((fits.events[:, :, 0] != LS) | _follows_shifts(split)[:, None])
    margin = _margin(split)
    paths = np.zeros((len(fits), length + _FADED + 2 * margin))
    add_effects(paths, origin + margin, fits, np.zeros(len(fits)), outlier_sizes(fits) * chosen)
    return (paths - _trend_cycle(paths, split))[:, margin : margin + length]


def may_be_filtered(fits: Fits, breaks: Bools) -> Bools:
    """The outliers but for the level shifts at `breaks`, where the trend is to jump at once."""
    kinds, dates = fits.events.transpose(2, 0, 1)
    at_break = np.take_along_axis(breaks, dates, axis=1) & (kinds == LS)
    return fits.holds() & (kinds >= AO) & (kinds < DRIFT) & ~at_break


def _margin(split: Split) -> int:
    return extract.MARGIN_PER_STATE * int(state_sizes(split.orders).max(initial=1) + 1)


def _follows_shifts(split: Split) -> Bools:
    margin, wait = _margin(split), max(2 * int(split.orders[0, PERIOD]), 4)
    steps = np.zeros((len(split.orders), 2 * margin + wait))
    steps[:, margin:] = 1.0
    return np.abs(1 - _trend_cycle(steps, split)[:, margin + wait]) < _LEFT_BEHIND


def _trend_cycle(paths: Floats, split: Split) -> Floats:
    """The filter for endless samples, on paths that are constant from their margins outwards."""
    sizes = np.maximum(state_sizes(split.orders), 2)
    margins = extract.MARGIN_PER_STATE * sizes
    spans = np.column_stack([np.arange(len(paths)), margins, paths.shape[1] - margins])
    polynomials = split.polynomials.copy()
    polynomials[:, FULL] = 0.0
    polynomials[:, FULL, :2] = 1.0, -1.0
    wanted = split.present & np.array([True, False, False])
    parts = np.zeros((3, *paths.shape))
    extract.extract_columns(paths, spans, sizes, polynomials, split.filters, wanted, parts)
    return parts[0]
