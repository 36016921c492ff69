"""The solver for series without holes or weights, which share their gains with their neighbours.

It does the arithmetic of `sweeps` to the bit, with the same symbols, but reads and writes the panel
in place. Each step of the recursion depends on the one before, which leaves the processor idle, so
the loops transpose and prefetch data between the steps.
"""

from functools import cache, partial
from typing import Any

import numba
import numpy as np

from pandas_hp._compile.jit import bare, inner, reading, typed_kernel, writing
from pandas_hp._compile.lanes import (
    keep_compact,
    load,
    maximum,
    minimum,
    muladd,
    prefetch,
    store,
    transpose_in,
    transpose_out,
    zeros,
)
from pandas_hp._core.smoothing.kernels.sweeps import (
    FIRST,
    LAST,
    OBSERVED,
    OVERFLOW,
    USED,
    WIDE,
    advance,
)
from pandas_hp._typing import Floats, Ints

# Rows of `state`, which holds one number per series. _NAN_FLAG is 0 if the series is complete and
# finite, and otherwise NaN.
_OFFSET, _NAN_FLAG, _LOWEST, _HIGHEST = range(4)
STATE_ROWS = 4


@bare
def _tabulate_gains(gains: Floats, h: float, q: float) -> tuple[int, int]:
    """Fill in the Kalman gains until they repeat exactly. Returns the rows that repeat."""
    keep_compact()
    p11, p12, p22 = h, h, h + h + q
    start, seen11, seen12, seen22 = 2, p11, p12, p22
    for t in range(2, len(gains)):
        p11, p12, p22, gains[t, 0], gains[t, 1], gains[t, 2] = advance(p11, p12, p22, h, q)
        if (p11 == seen11) & (p12 == seen12) & (p22 == seen22):
            return start, t + 1
        if t == 2 * start:
            start, seen11, seen12, seen22 = t + 1, p11, p12, p22
    return 2, len(gains)


@partial(inner, _nrt=False, forceinline=True)
def _update_extremes(y: Floats, state: Floats, top: int, zero: Any) -> None:
    """Update the minimum and maximum with four rows. They stay in memory, to spare registers."""
    a, b = load(y, top, zero), load(y, top + 1, zero)
    c, d = load(y, top + 2, zero), load(y, top + 3, zero)
    low, high = load(state, _LOWEST, zero), load(state, _HIGHEST, zero)
    store(state, _LOWEST, minimum(d, minimum(c, minimum(b, minimum(a, low)))))
    store(state, _HIGHEST, maximum(d, maximum(c, maximum(b, maximum(a, high)))))


@bare
def _forward(
    source: Floats,
    tile: Floats,
    target: Floats,
    state: Floats,
    gains: Floats,
    start: int,
    stop: int,
    zero: Any,
    by_columns: bool | None,
) -> int:
    """Fill the tile with scaled forecast errors. Returns the row of the last gains."""
    keep_compact()
    y, rows = source, len(source)
    if by_columns is not None:
        y = tile
        for top in (0, 4, 8, rows):
            transpose_in(source, tile, top if top < rows - 4 else rows - 4, zero)
    store(state, _LOWEST, zero + np.inf)
    store(state, _HIGHEST, zero - np.inf)
    for top in (0, rows - 4):
        _update_extremes(y, state, top, zero)
    store(state, _OFFSET, load(y, 0, zero))
    m = s = load(y, 1, zero) - load(y, 0, zero)
    gain_row = 1
    for t in range(2, rows):
        if by_columns is None:
            prefetch(source, t, WIDE + 7)
            prefetch(source, t, WIDE + 15)
        else:
            # The columns are contiguous. Prefetch those that the backward pass will write.
            prefetch(target, WIDE * t, 0)
            prefetch(target, WIDE * t + 8, 0)
            if (t & 3 == 0) & (t + 12 < rows):
                transpose_in(source, tile, t + 8, zero)
        if (t & 3 == 0) & (t + 4 < rows):
            _update_extremes(y, state, t, zero)
        gain_row = gain_row + 1 if gain_row + 1 < stop else start
        row = np.uint64(gain_row)
        m = m + s
        v = (load(y, t, zero) - load(state, _OFFSET, zero)) - m
        m = muladd(gains[row, 0], v, m)
        s = muladd(gains[row, 1], v, s)
        store(tile, t, v * gains[row, 2])
    store(state, _NAN_FLAG, m - m)
    return gain_row


@partial(inner, _nrt=False, forceinline=True)
def _write_rows(
    tile: Floats, target: Floats, source: Floats, top: int, cycle: bool, zero: Any
) -> None:
    """Write the four rows from `top` of the tile's cycle, or of its trend, into columns."""
    if cycle:
        transpose_out(tile, target, top, zero, None)
    else:
        transpose_out(tile, target, top, zero, source)


@bare
def _backward(
    source: Floats,
    tile: Floats,
    target: Floats,
    state: Floats,
    gains: Floats,
    gain_row: int,
    start: int,
    stop: int,
    h: float,
    cycle: bool,
    one_sided: bool,
    zero: Any,
    by_columns: bool | None,
) -> None:
    """Turn the forecast errors in the tile into the trend or the cycle, in `target`."""
    keep_compact()
    r1 = r2 = zero
    rows = len(source)
    # Rows are transposed a few steps after they are written, when the stores have completed.
    top = rows - 4
    for t in range(rows - 1, 1, -1):
        u, row = load(tile, t, zero), np.uint64(gain_row)
        if not one_sided:
            u = muladd(-gains[row, 1], r2, muladd(-gains[row, 0], r1, u))
            r1 = r1 + u
            r2 = r2 + r1
        gain_row = stop - 1 if (gain_row == start) & (t > start) else gain_row - 1
        if by_columns is None:
            prefetch(target, t, WIDE + 7)
            prefetch(target, t, WIDE + 15)
            store(target, t, u * h if cycle else load(source, t, zero) - u * h)
        else:
            prefetch(source, WIDE * (rows - 1 - t), WIDE)
            prefetch(source, WIDE * (rows - 1 - t) + 8, WIDE)
            store(tile, t, u * h)
            if t + 4 == top:
                _write_rows(tile, target, source, top, cycle, zero)
                top -= 4
    for t in range(2):
        # Subtracting the NaN flag marks the empty series as missing.
        u = (r2 if t == 0 else zero - (r1 + r2)) - load(state, _NAN_FLAG, zero)
        if by_columns is None:
            store(target, t, u * h if cycle else load(source, t, zero) - u * h)
        else:
            store(tile, t, u * h)
    if by_columns is not None:
        for last_top in range(top, -4, -4):
            _write_rows(tile, target, source, last_top if last_top > 0 else 0, cycle, zero)


def _smooth(
    values: Floats,
    lamb: Floats,
    out: Floats,
    summary: Ints,
    extremes: Floats,
    scratch: Floats,
    gains: Floats,
    cycle: bool,
    one_sided: bool,
    width: tuple[int, ...],
    by_columns: bool | None,
) -> int:
    """Filter the tiles whose series are complete or empty. Returns how many others there are.

    `by_columns` is None unless the tiles are wide and their columns contiguous. Its type thus
    tells the compiler which half of the code to leave out.
    """
    keep_compact()
    rows, columns = values.shape
    zero, lanes = zeros(width), len(width)
    gains_lamb = h = np.nan
    start = stop = remaining = failures = to_skip = 0
    for edge in range(0, columns, lanes):
        base = edge if edge + lanes <= columns else columns - lanes
        to_skip -= 1
        remaining += 1
        shares_gains = to_skip < 0
        for lane in range(lanes):
            shares_gains &= lamb[base + lane] == lamb[base]
        if not shares_gains:
            continue
        if gains_lamb != lamb[base]:
            gains_lamb = lamb[base]
            h, q = (gains_lamb, 1.0) if gains_lamb < 1 else (1.0, 1 / gains_lamb)
            start, stop = _tabulate_gains(gains, h, q)
        source, target = values[:, base:], out[:, base:]
        tile = scratch[STATE_ROWS:] if lanes > 1 else target
        gain_row = _forward(source, tile, target, scratch, gains, start, stop, zero, by_columns)

        for lane in range(lanes):
            is_empty = scratch[_LOWEST, lane] > scratch[_HIGHEST, lane]
            shares_gains &= is_empty | (scratch[_NAN_FLAG, lane] == 0)
        if not shares_gains:
            # Series with holes tend to be neighbours, so skip more tiles after each failure.
            to_skip = failures
            failures += 1
            continue
        failures = 0
        remaining -= 1
        for lane in range(lanes):
            count, column = rows if scratch[_NAN_FLAG, lane] == 0 else 0, np.uint64(base + lane)
            summary[FIRST, column], summary[LAST, column] = 0, count - 1
            summary[OBSERVED, column] = summary[USED, column] = count
            summary[OVERFLOW, column] = 0
            extremes[0, column] = scratch[_LOWEST, lane] + scratch[_NAN_FLAG, lane]
            extremes[1, column] = scratch[_HIGHEST, lane] + scratch[_NAN_FLAG, lane]
        _backward(
            source,
            tile,
            target,
            scratch,
            gains,
            gain_row,
            start,
            stop,
            h,
            cycle,
            one_sided,
            zero,
            by_columns,
        )
    return remaining


@cache
def complete_kernel(width: int, by_columns: bool) -> Any:
    """The solver compiled for tiles of `width` series, with contiguous columns or rows."""
    flag, integer, table = numba.boolean, numba.int64, writing(2, layout="C")
    arrays = reading(2), reading(1), writing(2), writing(2, integer, "C"), table, table, table
    layout = numba.types.UniTuple(integer, width), flag if by_columns else numba.types.none
    return typed_kernel(_smooth, *arrays, flag, flag, *layout)
