"""The kernels for calendar means, on the solver's tiles."""

from functools import cache
from typing import Any

import numba

from pandas_hp._compile.jit import bare, reading, typed_kernel, writing
from pandas_hp._compile.lanes import (
    if_equal,
    keep_compact,
    load,
    prefetch,
    store,
    zeros,
)
from pandas_hp._core.smoothing.kernels.sweeps import WIDE, copy_tile
from pandas_hp._typing import Floats, Ints


@bare
def _fetch(panel: Floats, t: int, left: int) -> None:
    """Ask for a row's worth of the tile after that at column `left`."""
    if panel.strides[1] == 8:
        prefetch(panel, t, left + WIDE + 7)
        prefetch(panel, t, left + WIDE + 15)
    else:
        prefetch(panel, WIDE * t, left + WIDE)
        prefetch(panel, WIDE * t + 8, left + WIDE)


def _sweep(
    values: Floats,
    seasons: Ints,
    table: Floats,
    out: Floats,
    scratch: Floats,
    width: tuple[int, ...],
) -> None:
    """Write each value less its season's row of `table` to `out`.

    If `out` has no rows, fill `table` with each season's total instead, in which NaN counts as 0.
    """
    keep_compact()
    rows, columns = values.shape
    wide, zero = len(width), zeros(width)
    tile, own = scratch[:rows], scratch[rows:]
    for left in range(0, columns, wide):
        lanes = wide if left + wide <= columns else columns - left
        # Whole rows that are contiguous need no tile.
        is_direct = lanes == wide and (wide == 1 or values.strides[1] == out.strides[1] == 8)
        source = values[:, left:] if is_direct else tile
        if not is_direct:
            copy_tile(values[:, left : left + lanes], tile[:, :lanes], zero)
        if len(out):
            copy_tile(table[:, left : left + lanes], own[:, :lanes], zero)
            target = out[:, left:] if is_direct else tile
            for t in range(rows):
                _fetch(values, t, left)
                _fetch(out, t, left)
                store(target, t, load(source, t, zero) - load(own, seasons[t], zero))
            if not is_direct:
                copy_tile(tile[:, :lanes], out[:, left : left + lanes], zero)
        else:
            for season in range(len(own)):
                store(own, season, zero)
            for t in range(rows):
                _fetch(values, t, left)
                season, value = seasons[t], load(source, t, zero)
                store(own, season, load(own, season, zero) + if_equal(value, value, value, 0.0))
            copy_tile(own[:, :lanes], table[:, left : left + lanes], zero)


@cache
def season_kernel(width: int) -> Any:
    arrays = reading(2), reading(1, numba.int64), writing(2), writing(2), writing(2, layout="C")
    return typed_kernel(_sweep, *arrays, numba.types.UniTuple(numba.int64, width))
