"""The arithmetic of the band-pass filters.

Each function takes (time x series) values with no holes, NaN outside each series, and gives the
waves whose periods lie between `low` and `high` observations.
"""

from functools import partial

import numpy as np

from pandas_hp._compile.jit import kernel
from pandas_hp._core.contiguous import frozen
from pandas_hp._typing import Floats, Ints

# With more lags than this, Fourier transforms are quicker than the plain sum.
_MOST_SUMMED_LAGS = 100
_MOST_UNROLLED_LAGS = 12
_CELLS_IN_CACHE = 2**16
_BLOCK = 1024


def ideal_weights(low: float, high: float, count: int) -> Floats:
    """The weights of lags 0 to `count` - 1 in the ideal filter, which is infinitely long."""
    lags = np.arange(count)
    return 2 / low * np.sinc(2 * lags / low) - 2 / high * np.sinc(2 * lags / high)


def christiano_fitzgerald(
    x: Floats, first: Ints, last: Ints, low: float, high: float, out: Floats
) -> None:
    """Once the line through its ends is subtracted, a random walk's forecasts are zero."""
    _filter_detrended(x, first, last, ideal_weights(low, high, len(x)), out)


def baxter_king(
    x: Floats, first: Ints, last: Ints, low: float, high: float, lags: int, out: Floats
) -> None:
    """Fill `out`, with NaN within `lags` dates of a series' ends."""
    weights = ideal_weights(low, high, lags + 1)
    weights -= (2 * weights.sum() - weights[0]) / (2 * lags + 1)
    if lags > _MOST_SUMMED_LAGS:
        _filter_detrended(x, first, last, weights, out)
        rows = np.arange(len(x))[:, None]
        out[(rows < first + lags) | (rows > last - lags)] = np.nan
        return
    by_series = x.strides[0] < x.strides[1] or x.shape[1] == 1
    table, target = (x.T, out.T) if by_series else (x, out)
    waves = target if target.flags.c_contiguous else np.empty(table.shape)
    if by_series and lags <= _MOST_UNROLLED_LAGS:
        _unrolled_average(frozen(table).ravel(), tuple(weights[:0:-1]), waves.ravel())
    else:
        stride = 1 if by_series else x.shape[1]
        _symmetric_average(frozen(table).ravel(), weights, stride, waves.ravel())
    if waves is not target:
        target[:] = waves
    out[:lags] = out[-lags:] = np.nan


@kernel
def _symmetric_average(values: Floats, weights: Floats, stride: int, out: Floats) -> None:
    """Filter flat `values`, whose dates lie `stride` apart, so that either layout runs in SIMD.

    `weights` are those of lags 0 and up, and the symmetric filter's weights add up to zero. Where
    the lags reach past a series, `out` is meaningless.
    """
    lags = len(weights) - 1
    end = len(values) - lags * stride
    for start in range(lags * stride, end, _BLOCK):
        middle, totals = values[start:], out[start : min(start + _BLOCK, end)]
        for i in range(len(totals)):
            totals[i] = 0.0
        # With more than three lags at a time, LLVM no longer vectorises the loop.
        for a in range(1, lags + 1, 3):
            b, c = min(a + 1, lags), min(a + 2, lags)
            wa, wb, wc = weights[a], weights[b] if b > a else 0.0, weights[c] if c > b else 0.0
            back_a, ahead_a = values[start - a * stride :], values[start + a * stride :]
            back_b, ahead_b = values[start - b * stride :], values[start + b * stride :]
            back_c, ahead_c = values[start - c * stride :], values[start + c * stride :]
            for i in range(len(totals)):
                twice = 2 * middle[i]
                totals[i] += (
                    wa * (back_a[i] + ahead_a[i] - twice)
                    + wb * (back_b[i] + ahead_b[i] - twice)
                    + wc * (back_c[i] + ahead_c[i] - twice)
                )


# Only numba's own, slower compiler goes on to vectorise the loop that it has unrolled.
@partial(kernel, compiler="numba", fastmath={"contract"})
def _unrolled_average(values: Floats, weights: tuple[float, ...], out: Floats) -> None:
    """The same for a stride of one and a few lags, in half the time.

    `weights` run from the farthest lag to lag 1. A tuple's length is part of its type, so the loop
    over them is unrolled.
    """
    lags = len(weights)
    for start in range(len(values) - 2 * lags):
        twice, total = 2 * values[start + lags], 0.0
        for at in range(lags):
            pair = values[start + at] + values[start + 2 * lags - at]
            total += weights[at] * (pair - twice)
        out[start + lags] = total


def _filter_detrended(x: Floats, first: Ints, last: Ints, weights: Floats, out: Floats) -> None:
    """Apply symmetric `weights` to each series less the line through its ends; zero outside."""
    from scipy.fft import irfft, next_fast_len, rfft

    length, width = x.shape
    size = next_fast_len(length + len(weights) - 1, real=True)
    gain = 2 * rfft(weights, size).real - weights[0]
    start, end = x[first, np.arange(width)], x[last, np.arange(width)]
    slope = (end - start) / np.maximum(last - first, 1)
    step, rows = min(width, max(1, _CELLS_IN_CACHE // size)), np.arange(float(length))
    padded, is_ragged = np.zeros((step, size)), last - first < length - 1
    for at in range(0, width, step):
        block, series = slice(at, at + step), padded[: width - at]
        shifted = x.T[block] - start[block, None]
        is_padded = is_ragged[block].any()
        line = slope[block, None] * (rows - first[block, None] if is_padded else rows)
        np.subtract(shifted, line, out=series[:, :length])
        if is_padded:
            series[np.isnan(series)] = 0
        spectrum = rfft(series)
        spectrum *= gain
        out.T[block] = irfft(spectrum, size, overwrite_x=True)[:, :length]
        if is_padded:
            out.T[block][np.isnan(shifted)] = np.nan


def one_sided(x: Floats, first: Ints, low: float, high: float) -> Floats:
    """Christiano and Fitzgerald's value from the data up to each date: a sum of demeaned growth."""
    length = len(x)
    weights = ideal_weights(low, high, length).cumsum()
    growth = np.nan_to_num(np.diff(x, axis=0, prepend=np.nan))
    steps = np.maximum(np.arange(length)[:, None] - first, 0)
    mean = (x - x[first, np.arange(len(first))]) / np.maximum(steps, 1)
    totals = np.concatenate([[0], weights.cumsum()])
    return _causal_sums(growth.T, weights).T - mean * totals[steps]


def _causal_sums(series: Floats, weights: Floats) -> Floats:
    """Each row convolved with `weights`, by Fourier transforms that use no later value.

    One long transform would let later values affect the rounding. So for blocks of 2, 4, 8, ...
    dates, this adds the effect of each block's first half on its second half.
    """
    from scipy.fft import irfft, rfft

    width, length = series.shape
    padded = np.zeros((width, 1 << (length - 1).bit_length()))
    padded[:, :length] = series
    sums, size = weights[0] * padded, 2
    while size <= padded.shape[1]:
        earlier = rfft(padded.reshape(-1, size)[:, : size // 2], size)
        carried = irfft(earlier * rfft(weights[:size], size), size)
        sums.reshape(-1, size)[:, size // 2 :] += carried[:, size // 2 :]
        size *= 2
    return sums[:, :length]
