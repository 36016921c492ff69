"""What becomes of the outliers' effects: kept whole, removed, or filtered like any other value."""

import numpy as np

from pandas_hp._arima.components.canonical import Split
from pandas_hp._arima.components.signals import add_effects, component_of, outlier_sizes
from pandas_hp._arima.fitting.fits import Fits
from pandas_hp._arima.layout import DRIFT, LS, PERIOD
from pandas_hp._typing import Bools, Floats

# The share of a level shift that the filter may leave in the irregular after two years.
_UNFOLLOWED_SHARE = 0.1


def kept_sizes(fits: Fits, remove: Bools) -> Floats:
    """The sizes with which events enter what is filtered. Calendar effects never do."""
    kinds = fits.events[:, :, 0]
    return outlier_sizes(fits, np.where(remove[:, None], kinds == LS, kinds < DRIFT))


def may_be_filtered(fits: Fits, breaks: Bools) -> Bools:
    """All outliers except the level shifts at `breaks`, where the trend must jump at once."""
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
    add_effects(paths, 0, fits, np.zeros(len(fits)), outlier_sizes(fits, chosen))
    return np.nan_to_num(paths - component_of(paths, fits.spans[:, 1:], split))


def _follows_shifts(split: Split) -> Bools:
    delay = max(2 * int(split.orders[0, PERIOD]), 4)
    steps = np.zeros((len(split.orders), 10 * delay))
    steps[:, 5 * delay :] = 1.0
    spans = np.tile(np.array([0, steps.shape[1]], np.int64), (len(steps), 1))
    return np.abs(1 - component_of(steps, spans, split)[:, 6 * delay]) < _UNFOLLOWED_SHARE
