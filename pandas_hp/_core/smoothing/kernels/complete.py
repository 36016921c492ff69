"""The solver for series without holes or weights, which share their gains with their neighbours.

It does the arithmetic of `sweeps`, to the bit, but reads and writes the panel in place. Each step
of a recursion waits for the one before, and the moving of data is done in that wait.
"""

from functools import cache, partial
from typing import Any

import numba
import numpy as np

from pandas_hp._compile.jit import bare, inner, reading, typed_kernel, writing
from pandas_hp._compile.lanes import (
    keep_compact,
    least,
    load,
    most,
    muladd,
    prefetch,
    store,
    turn_in,
    turn_out,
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

# Rows of the tile that holds one number per series.
_OFFSET, _POISON, _LOWEST, _HIGHEST = range(4)
STATE_ROWS = 4


@bare
def _tabulate_gains(gains: Floats, h: float, q: float) -> tuple[int, int]:
    """Fill in the gains until they repeat exactly. Returns the rows that go round from there."""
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
def _note_extremes(y: Floats, state: Floats, top: int, zero: Any) -> None:
    """Of the four rows from `top`. The recursion leaves no registers to keep them in."""
    a, b = load(y, top, zero), load(y, top + 1, zero)
    c, d = load(y, top + 2, zero), load(y, top + 3, zero)
    low, high = load(state, _LOWEST, zero), load(state, _HIGHEST, zero)
    store(state, _LOWEST, least(d, least(c, least(b, least(a, low)))))
    store(state, _HIGHEST, most(d, most(c, most(b, most(a, high)))))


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
            turn_in(source, tile, top if top < rows - 4 else rows - 4, zero)
    store(state, _LOWEST, zero + np.inf)
    store(state, _HIGHEST, zero - np.inf)
    for top in (0, rows - 4):
        _note_extremes(y, state, top, zero)
    store(state, _OFFSET, load(y, 0, zero))
    m = s = load(y, 1, zero) - load(y, 0, zero)
    at = 1
    for t in range(2, rows):
        if by_columns is None:
            prefetch(source, t, WIDE + 7)
            prefetch(source, t, WIDE + 15)
        else:
            # Columns are one run of memory. This pass fetches the run that the next will write.
            prefetch(target, WIDE * t, 0)
            prefetch(target, WIDE * t + 8, 0)
            if (t & 3 == 0) & (t + 12 < rows):
                turn_in(source, tile, t + 8, zero)
        if (t & 3 == 0) & (t + 4 < rows):
            _note_extremes(y, state, t, zero)
        at = at + 1 if at + 1 < stop else start
        row = np.uint64(at)
        m = m + s
        v = (load(y, t, zero) - load(state, _OFFSET, zero)) - m
        m = muladd(gains[row, 0], v, m)
        s = muladd(gains[row, 1], v, s)
        store(tile, t, v * gains[row, 2])
    store(state, _POISON, m - m)
    return at


@partial(inner, _nrt=False, forceinline=True)
def _give(tile: Floats, target: Floats, source: Floats, top: int, cycle: bool, zero: Any) -> None:
    """Write the four rows from `top` of the tile's cycle, or of its trend, into columns."""
    if cycle:
        turn_out(tile, target, top, zero, None)
    else:
        turn_out(tile, target, top, zero, source)


@bare
def _backward(
    source: Floats,
    tile: Floats,
    target: Floats,
    state: Floats,
    gains: Floats,
    at: int,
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
    # Squares are turned a little after they are written, so that the stores have arrived.
    top = rows - 4
    for t in range(rows - 1, 1, -1):
        u, row = load(tile, t, zero), np.uint64(at)
        if not one_sided:
            u = muladd(-gains[row, 1], r2, muladd(-gains[row, 0], r1, u))
            r1 = r1 + u
            r2 = r2 + r1
        at = stop - 1 if (at == start) & (t > start) else at - 1
        if by_columns is None:
            prefetch(target, t, WIDE + 7)
            prefetch(target, t, WIDE + 15)
            store(target, t, u * h if cycle else load(source, t, zero) - u * h)
        else:
            prefetch(source, WIDE * (rows - 1 - t), WIDE)
            prefetch(source, WIDE * (rows - 1 - t) + 8, WIDE)
            store(tile, t, u * h)
            if t + 4 == top:
                _give(tile, target, source, top, cycle, zero)
                top -= 4
    for t in range(2):
        # The poison blanks the empty series.
        u = (r2 if t == 0 else zero - (r1 + r2)) - load(state, _POISON, zero)
        if by_columns is None:
            store(target, t, u * h if cycle else load(source, t, zero) - u * h)
        else:
            store(tile, t, u * h)
    if by_columns is not None:
        for late in range(top, -4, -4):
            _give(tile, target, source, late if late > 0 else 0, cycle, zero)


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
    zero, wide = zeros(width), len(width)
    factored = h = np.nan
    start = stop = undone = misses = pause = 0
    for edge in range(0, columns, wide):
        left = edge if edge + wide <= columns else columns - wide
        pause -= 1
        undone += 1
        is_alike = pause < 0
        for lane in range(wide):
            is_alike &= lamb[left + lane] == lamb[left]
        if not is_alike:
            continue
        if factored != lamb[left]:
            factored = lamb[left]
            h, q = (factored, 1.0) if factored < 1 else (1.0, 1 / factored)
            start, stop = _tabulate_gains(gains, h, q)
        source, target = values[:, left:], out[:, left:]
        tile = scratch[STATE_ROWS:] if wide > 1 else target
        at = _forward(source, tile, target, scratch, gains, start, stop, zero, by_columns)

        for lane in range(wide):
            is_empty = scratch[_LOWEST, lane] > scratch[_HIGHEST, lane]
            is_alike &= is_empty | (scratch[_POISON, lane] == 0)
        if not is_alike:
            # Holes come in company, so each further miss leaves more tiles untried.
            pause = misses
            misses += 1
            continue
        misses = 0
        undone -= 1
        for lane in range(wide):
            count, column = rows if scratch[_POISON, lane] == 0 else 0, np.uint64(left + lane)
            summary[FIRST, column], summary[LAST, column] = 0, count - 1
            summary[OBSERVED, column] = summary[USED, column] = count
            summary[OVERFLOW, column] = 0
            extremes[0, column] = scratch[_LOWEST, lane] + scratch[_POISON, lane]
            extremes[1, column] = scratch[_HIGHEST, lane] + scratch[_POISON, lane]
        _backward(
            source,
            tile,
            target,
            scratch,
            gains,
            at,
            start,
            stop,
            h,
            cycle,
            one_sided,
            zero,
            by_columns,
        )
    return undone


@cache
def complete_kernel(width: int, by_columns: bool) -> Any:
    """The solver compiled for tiles of `width` series, with contiguous columns or rows."""
    flag, whole, table = numba.boolean, numba.int64, writing(2, layout="C")
    arrays = reading(2), reading(1), writing(2), writing(2, whole, "C"), table, table, table
    layout = numba.types.UniTuple(whole, width), flag if by_columns else numba.types.none
    return typed_kernel(_smooth, *arrays, flag, flag, *layout)
