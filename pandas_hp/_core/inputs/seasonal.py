"""Seasonal adjustment without a model: linear X-11, STL and calendar means."""

import math
from functools import cache

import numpy as np

from pandas_hp._core.contiguous import frozen
from pandas_hp._typing import Floats, Ints
from pandas_hp.errors import OptionError

_HENDERSON_TERMS = {4: 5, 12: 13}
# STL costs (length x period); past this period its smoothers are evaluated on a coarser grid.
_LONGEST_EXACT_STL_PERIOD = 60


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


def stl_seasonal(x: Floats, period: int) -> Floats:
    """STL's seasonal component over each column's span, which must cover two periods."""
    seasonal = np.full(x.shape, np.nan)
    for column in range(x.shape[1]):
        observed = np.flatnonzero(~np.isnan(x[:, column]))
        if observed.size:
            span = slice(observed[0], observed[-1] + 1)
            seasonal[span, column] = _stl_with_holes(x[span, column], period)
    return seasonal


def _stl_with_holes(values: Floats, period: int) -> Floats:
    if np.isnan(values).any():
        # A fixed pattern starts the fill; STL's own, which may drift, refines it.
        rough = _fill(values, _fixed_pattern(values, period))
        values = _fill(values, _stl(rough, period))
    return _stl(values, period)


def _stl(values: Floats, period: int) -> Floats:
    from statsmodels.tsa.seasonal import STL

    # A tenth of the shorter window, the step that Cleveland et al. (1990) advise.
    jump = 1 if period <= _LONGEST_EXACT_STL_PERIOD else math.ceil(period / 10)
    return STL(values.copy(), period=period, trend_jump=jump, low_pass_jump=jump).fit().seasonal


def _fill(values: Floats, seasonal: Floats) -> Floats:
    """Bridge each hole with a straight line in the adjusted series."""
    holes = np.isnan(values)
    rows = np.arange(len(values))
    bridged = np.interp(rows, rows[~holes], (values - seasonal)[~holes]) + seasonal
    return np.where(holes, bridged, values)


def _fixed_pattern(values: Floats, period: int) -> Floats:
    """Seasonal effects at every row, by least squares around a random walk with drift."""
    from scipy.sparse import coo_array

    rows = np.flatnonzero(~np.isnan(values))
    seen, season = np.unique(rows % period, return_inverse=True)
    step_sd = np.sqrt(np.diff(rows))
    steps = np.arange(len(step_sd))
    drift = np.full_like(steps, len(seen))
    design = coo_array(
        (
            np.concatenate([1 / step_sd, -1 / step_sd, step_sd]),
            (np.tile(steps, 3), np.concatenate([season[1:], season[:-1], drift])),
        )
    ).tocsr()
    moments = design.T @ (np.diff(values[rows]) / step_sd)
    effects = np.linalg.lstsq((design.T @ design).toarray(), moments, rcond=1e-12)[0][:-1]
    # A season that is never observed takes after its neighbours.
    return np.interp(np.arange(len(values)), seen, effects, period=period)


def calendar_means(x: Floats, season: Ints, count: int, anomalies: Floats | None = None) -> Floats:
    """The mean of each column's observations in each season (count x n); NaN if there are none.

    `anomalies`, if given, receives `x` less the means, in the same pass.
    """
    means = np.empty((count, x.shape[1]))
    _sweep(x, season, means, np.empty((0, 0)) if anomalies is None else anomalies, average=True)
    return means


def subtract_means(x: Floats, season: Ints, means: Floats) -> Floats:
    """`x` less the mean of each row's season, in the layout of `x`."""
    anomalies = np.empty_like(x)
    _sweep(x, season, np.array(np.broadcast_to(means, (len(means), x.shape[1]))), anomalies, False)
    return anomalies


def _sweep(x: Floats, season: Ints, means: Floats, out: Floats, average: bool) -> None:
    from pandas_hp._core.smoothing.kernels.season_means import season_kernel
    from pandas_hp._core.smoothing.solver import tile_width

    # The kernel indexes with these and checks no bounds.
    if season.shape != (len(x),) or ((season < 0) | (season >= len(means))).any():
        raise ValueError(
            f"season must give each of {len(x)} rows a number from 0 to {len(means) - 1}"
        )
    width = tile_width(x)
    scratch = np.zeros((len(x) + 2 * len(means), width))
    season_kernel(width)(x, season.astype(np.int64), means, out, scratch, average, (0,) * width)
