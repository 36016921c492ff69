"""The banded solver: the innovations recursion, forward and back, on tiles of series.

The trend is a level m with slope s. An observation has variance h = min(lamb, 1) / weight and the
slope's shock q = min(1, 1 / lamb): in these units lamb = 0 and lamb = inf need no special case.
The state starts, exactly diffuse, from the first two observations, at rows a and b. The other
symbols are those of the Kalman filter and disturbance smoother: state covariance p, innovation v
with variance f, gains k, smoothing error u and backward sums r.
"""

from functools import cache
from typing import Any

import numba
import numpy as np

from pandas_hp._compile.jit import bare, reading, typed_kernel, writing
from pandas_hp._compile.lanes import (
    if_equal,
    if_less,
    keep_compact,
    load,
    maximum,
    minimum,
    muladd,
    store,
    transpose_in,
    transpose_out,
    zeros,
)
from pandas_hp._typing import Floats, Ints

# The number of series in a wide tile.
WIDE = 16

# The variance of a missing observation. A power of two, so that it divides out exactly.
ABSENT = 2.0**300

# Rows of `state`, which holds one number per series. _NAN_FLAG is 0, or NaN after an overflow.
_OFFSET, _LEVEL, _SLOPE, _P11, _P12, _P22, _A, _B, _SCALE, _SHOCK = range(10)
_COUNT, _NAN_FLAG, _R1, _R2, _VARIANCE_AT_A, _LOWEST, _HIGHEST = range(10, 17)
STATE_ROWS = 17

# Rows of the summary.
FIRST, LAST, OBSERVED, USED, OVERFLOW = range(5)
# What the summary holds for a series that is yet to be filtered.
UNDONE = -1


@bare
def copy_tile(source: Floats, target: Floats, zero: Any) -> None:
    """Copy between a tile and the same shape of a panel, in the way their strides allow."""
    keep_compact()
    rows, columns = target.shape
    if columns == WIDE and source.strides[1] == 8 and target.strides[1] == 8:
        for t in range(rows):
            store(target, t, load(source, t, zero))
        return
    done = 0
    if columns == WIDE and source.strides[0] == 8 and target.strides[1] == 8:
        done = rows - rows % 4
        for t in range(0, done, 4):
            transpose_in(source, target, t, zero)
    elif columns == WIDE and source.strides[1] == 8 and target.strides[0] == 8:
        done = rows - rows % 4
        for t in range(0, done, 4):
            transpose_out(source, target, t, zero, None)
    for lane in range(columns):
        for t in range(done, rows):
            target[t, lane] = source[t, lane]


@bare
def advance(p11: Any, p12: Any, p22: Any, h: Any, q: Any) -> tuple[Any, ...]:
    """One step of the factorisation: the new covariance, the two gains and 1 / f."""
    p12_ahead = p12 + p22
    p11 = (p11 + p12) + p12_ahead
    inverse = 1.0 / (p11 + h)
    k1 = p11 * inverse
    k2 = p12_ahead * inverse
    return h * k1, h * k2, (p22 + q) - k2 * p12_ahead, k1, k2, inverse


@bare
def _sweep(
    y: Floats,
    variances: Floats,
    errors: Floats,
    gain1: Floats,
    gain2: Floats,
    state: Floats,
    weighted: bool,
    cycle: bool,
    one_sided: bool,
    zero: Any,
) -> None:
    """Filter a tile in which the gains differ by series, each from the row after its b."""
    keep_compact()
    rows = y.shape[0]
    offset, b = load(state, _OFFSET, zero), load(state, _B, zero)
    scale, q = load(state, _SCALE, zero), load(state, _SHOCK, zero)
    m = s = p11 = p12 = p22 = used = nan_flag = zero
    latest_start = 0
    for lane in range(y.shape[1]):
        if state[_B, lane] < rows:
            latest_start = max(latest_start, int(state[_B, lane]))
    for t in range(rows):
        value = load(y, t, zero)
        h = if_equal(value, value, scale, ABSENT)
        if weighted:
            weight = load(variances, t, zero)
            h = if_equal(value, value, if_less(0.0, weight, scale / weight, ABSENT), ABSENT)
            store(variances, t, h)
            nan_flag = nan_flag + if_equal(value, value, value * 0.0, 0.0)
            used = used + if_equal(h, ABSENT, 0.0, 1.0)
        p11, p12, p22, k1, k2, inverse = advance(p11, p12, p22, h, q)
        m = m + s
        v = if_equal(h, ABSENT, 0.0, (value - offset) - m)
        m = muladd(k1, v, m)
        s = muladd(k2, v, s)
        store(errors, t, if_equal(h, ABSENT, m, v * inverse))
        if not one_sided:
            store(gain1, t, zero - k1)
            store(gain2, t, zero - k2)
        if t <= latest_start:
            m = if_equal(b, t, load(state, _LEVEL, zero), m)
            s = if_equal(b, t, load(state, _SLOPE, zero), s)
            p11 = if_equal(b, t, load(state, _P11, zero), p11)
            p12 = if_equal(b, t, load(state, _P12, zero), p12)
            p22 = if_equal(b, t, load(state, _P22, zero), p22)
    store(state, _NAN_FLAG, nan_flag + m * 0.0)
    if weighted:
        store(state, _COUNT, used)
    r1 = r2 = zero
    for t in range(rows - 1, -1, -1):
        value, stored = load(y, t, zero), load(errors, t, zero)
        h = load(variances, t, zero) if weighted else if_equal(value, value, scale, ABSENT)
        u = if_equal(h, ABSENT, 0.0, stored)
        if not one_sided:
            u = muladd(load(gain2, t, zero), r2, muladd(load(gain1, t, zero), r1, u))
            r1 = if_less(b, t, r1 + u, r1)
            r2 = if_less(b, t, r2 + r1, r2)
        residual = u * h
        filled = (stored - residual) + offset
        if cycle:
            result = if_equal(h, ABSENT, value - filled, residual)
        else:
            result = if_equal(h, ABSENT, filled, value - residual)
        store(y, t, if_less(b, t, result, value))
    store(state, _R1, r1)
    store(state, _R2, r2)


@bare
def _start(y: Floats, weights: Floats, state: Floats, lane: int, weighted: bool) -> None:
    """Find a series' first two observations and set its state at the second."""
    keep_compact()
    rows = y.shape[0]
    a = b = rows
    ha = hb = state[_SCALE, lane]
    if state[_COUNT, lane] > 0:
        for t in range(rows):
            if y[t, lane] == y[t, lane] and (not weighted or weights[t, lane] > 0):
                if a < rows:
                    b = t
                    break
                a = t
    state[_A, lane], state[_B, lane] = a, b
    state[_OFFSET, lane] = y[a, lane] if a < rows else 0.0
    if b == rows:
        return
    if weighted:
        ha /= weights[a, lane]
        hb /= weights[b, lane]
    d = float(b - a)
    shocks = state[_SHOCK, lane] * (d * (d + 1) * (2 * d + 1) / 6)
    state[_LEVEL, lane] = y[b, lane] - y[a, lane]
    state[_SLOPE, lane] = state[_LEVEL, lane] / d
    state[_P11, lane], state[_P12, lane] = hb, hb / d
    state[_P22, lane] = (ha + hb + shocks) / (d * d)
    state[_VARIANCE_AT_A, lane] = ha


@bare
def _finish_head(
    y: Floats, state: Floats, lane: int, top: int, cycle: bool, one_sided: bool
) -> None:
    """Fill a series' rows from b back to `top`, which still hold the data."""
    keep_compact()
    rows = y.shape[0]
    a, b = int(state[_A, lane]), int(state[_B, lane])
    offset = state[_OFFSET, lane]
    if one_sided or b == rows:
        # Until there are two observations, the trend stays at the first.
        for t in range(top, min(b + 1, rows)):
            trend = y[t, lane] if t == b else offset
            y[t, lane] = y[t, lane] - trend if cycle else trend
        return
    r1, r2 = state[_R1, lane], state[_R2, lane]
    u_at_a = r2 / (b - a)
    residual = (0.0 - (r1 + u_at_a)) * state[_P11, lane]
    level = state[_LEVEL, lane] - residual
    slope = state[_SLOPE, lane] + state[_P12, lane] * r1 + state[_P22, lane] * r2
    y[b, lane] = residual if cycle else y[b, lane] - residual
    for t in range(b - 1, top - 1, -1):
        if t >= a:
            slope -= state[_SHOCK, lane] * (t - a + 1) * u_at_a
        level -= slope
        if t == a:
            residual = u_at_a * state[_VARIANCE_AT_A, lane]
            y[t, lane] = residual if cycle else offset - residual
        else:
            y[t, lane] = y[t, lane] - (level + offset) if cycle else level + offset


def _smooth(
    values: Floats,
    weights: Floats,
    lamb: Floats,
    out: Floats,
    summary: Ints,
    extremes: Floats,
    scratch: Floats,
    cycle: bool,
    one_sided: bool,
    min_periods: int,
    before: int,
    after: int,
    width: tuple[int, ...],
) -> None:
    """Filter each tile in which the summary shows a series as undone."""
    keep_compact()
    rows, columns = values.shape
    zero = zeros(width)
    wide = len(width)
    weighted = weights.shape[0] > 0
    state = scratch[:STATE_ROWS]
    tiles = scratch[STATE_ROWS:]
    y, errors, gain1 = tiles[:rows], tiles[rows : 2 * rows], tiles[2 * rows : 3 * rows]
    gain2, variances = tiles[3 * rows : 4 * rows], tiles[4 * rows :]
    for base in range(0, columns, wide):
        lanes = min(wide, columns - base)
        is_done = True
        for lane in range(lanes):
            is_done &= summary[USED, base + lane] != UNDONE
        if is_done:
            continue
        copy_tile(values[:, base : base + lanes], y[:, :lanes], zero)
        if weighted:
            copy_tile(weights[:, base : base + lanes], variances[:, :lanes], zero)
        if lanes < wide:
            for t in range(rows):
                for lane in range(lanes, wide):
                    y[t, lane] = np.nan
        count, low, high = zero, zero + np.inf, zero - np.inf
        for t in range(rows):
            value = load(y, t, zero)
            count = count + if_equal(value, value, 1.0, 0.0)
            low, high = minimum(value, low), maximum(value, high)
        store(state, _COUNT, count)
        store(state, _LOWEST, if_less(high, low, np.nan, low))
        store(state, _HIGHEST, if_less(high, low, np.nan, high))

        for lane in range(wide):
            lane_lamb = lamb[min(base + lane, columns - 1)]
            state[_SCALE, lane] = min(lane_lamb, 1.0)
            state[_SHOCK, lane] = min(1.0 / lane_lamb, 1.0)
            _start(y, variances, state, lane, weighted)
        for lane in range(lanes):
            first, last = 0, -1
            if state[_COUNT, lane] > 0:
                last = rows - 1
                while y[first, lane] != y[first, lane]:
                    first += 1
                while y[last, lane] != y[last, lane]:
                    last -= 1
            summary[FIRST, base + lane], summary[LAST, base + lane] = first, last
            summary[OBSERVED, base + lane] = int(state[_COUNT, lane])

        _sweep(y, variances, errors, gain1, gain2, state, weighted, cycle, one_sided, zero)

        for lane in range(lanes):
            column = base + lane
            used = int(state[_COUNT, lane])
            summary[USED, column] = used
            extremes[0, column], extremes[1, column] = state[_LOWEST, lane], state[_HIGHEST, lane]
            summary[OVERFLOW, column] = (
                summary[OBSERVED, column] > 0 and state[_NAN_FLAG, lane] != 0
            )
            top = max(summary[FIRST, column] - before, 0)
            bottom = min(summary[LAST, column] + after + 1, rows)
            if used < min_periods:
                top = bottom = 0
            else:
                _finish_head(y, state, lane, top, cycle, one_sided)
                if one_sided:
                    top, seen = int(state[_A, lane]), 1
                    while seen < min_periods:
                        top += 1
                        if weighted:
                            seen += variances[top, lane] != ABSENT
                        else:
                            seen += values[top, column] == values[top, column]
            for t in range(top):
                y[t, lane] = np.nan
            for t in range(bottom, rows):
                y[t, lane] = np.nan
        copy_tile(y[:, :lanes], out[:, base : base + lanes], zero)


@cache
def smoothing_kernel(width: int) -> Any:
    """The solver compiled for tiles of `width` series."""
    panel, flag, integer = reading(2), numba.boolean, numba.int64
    outputs = writing(2), writing(2, integer), writing(2), writing(2, layout="C")
    settings = flag, flag, integer, integer, integer, numba.types.UniTuple(integer, width)
    return typed_kernel(_smooth, panel, panel, reading(1), *outputs, *settings)
