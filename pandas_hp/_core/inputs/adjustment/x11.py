"""``input="x11"``: the linear form of the X-11 seasonal adjustment."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pandas_hp._core.contiguous import frozen
from pandas_hp._core.inputs.models import Modelling
from pandas_hp._core.inputs.preparation import Adjustment
from pandas_hp._core.inputs.signal import Signal
from pandas_hp._core.job import Job
from pandas_hp._core.sample import Sample
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import OptionError

_HENDERSON_TERMS = {4: 5, 12: 13}


@dataclass(frozen=True)
class X11(Adjustment):
    """The linear X-11 filter, applied to the series with its ARIMA backcasts and forecasts."""

    name = "x11"
    caption = "adjusted by X-11"
    uses_model = True

    def shortest(self, job: Job) -> int:
        return 2 * job.period

    def removes_noise(self, sample: Sample, slow_only: bool) -> bool:
        return not slow_only

    def through_model(self, modelling: Modelling, before: Ints, after: Ints) -> Signal:
        job = modelling.job
        lags = len(x11_weights(job.period)) // 2
        raw, origin, *_ = modelling.component("series", before + lags, after + lags)
        adjusted = x11_adjusted(raw, job.period)
        return Signal(adjusted, origin, (raw - adjusted)[origin : origin + job.rows])


@cache
def x11_weights(period: int) -> Floats:
    """The symmetric weights of default additive X-11, from the series to the adjusted series."""
    if period not in _HENDERSON_TERMS:
        raise OptionError(
            f"X-11 needs quarterly or monthly data, not {period} observations a year; "
            'use input="stl".'
        )
    detrend = _complement(np.convolve(np.ones(period), np.ones(2)) / (2 * period))
    first_seasonal = np.convolve(detrend, np.convolve(_across_years(3, period), detrend))
    trend = np.convolve(_henderson(_HENDERSON_TERMS[period]), _complement(first_seasonal))
    seasonal = np.convolve(detrend, np.convolve(_across_years(5, period), _complement(trend)))
    return frozen(_complement(seasonal))


def _complement(weights: Floats) -> Floats:
    """One minus a centred filter."""
    result = -weights
    result[len(result) // 2] += 1
    return result


def _across_years(terms: int, period: int) -> Floats:
    """The 3 x `terms` moving average of one season's values."""
    taps = np.convolve(np.ones(3), np.ones(terms)) / (3 * terms)
    weights = np.zeros((len(taps) - 1) * period + 1)
    weights[::period] = taps
    return weights


def _henderson(terms: int) -> Floats:
    """Henderson's trend filter: the smoothest weights that leave a cubic unchanged."""
    half = terms // 2
    edge = half + 2
    squares = np.arange(-half, half + 1.0) ** 2
    weights = 3 * edge**2 - 16 - 11 * squares
    for root in (edge - 1, edge, edge + 1):
        weights *= root**2 - squares
    return weights / weights.sum()


def x11_adjusted(padded: Floats, period: int) -> Floats:
    """Each column through the X-11 filter; NaN wherever the filter meets NaN or the edge."""
    from scipy.ndimage import correlate1d

    return correlate1d(padded, x11_weights(period), axis=0, mode="constant", cval=np.nan)
