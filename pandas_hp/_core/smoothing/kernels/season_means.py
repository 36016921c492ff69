"""The kernels for calendar means, on the solver's tiles."""

from functools import cache
from typing import Any

import numba

from pandas_hp._compile.jit import bare, reading, typed_kernel, writing
from pandas_hp._compile.lanes import if_equal, keep_compact, load, prefetch, store, zeros
from pandas_hp._core.smoothing.kernels.sweeps import WIDE, copy_tile
from pandas_hp._typing import Floats, Ints


@bare
def _prefetch_next(panel: Floats, t: int, base: int) -> None:
    """Prefetch as much as one row of the tile that follows the one at column `base`."""
    if panel.strides[1] == 8:
        prefetch(panel, t, base + WIDE + 7)
        prefetch(panel, t, base + WIDE + 15)
    else:
        prefetch(panel, WIDE * t, base + WIDE)
        prefetch(panel, WIDE * t + 8, base + WIDE)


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
    tile, by_season = scratch[:rows], scratch[rows:]
    for base in range(0, columns, wide):
        lanes = wide if base + wide <= columns else columns - base
        # Whole rows that are contiguous need no tile.
        is_direct = lanes == wide and (wide == 1 or values.strides[1] == out.strides[1] == 8)
        source = values[:, base:] if is_direct else tile
        if not is_direct:
            copy_tile(values[:, base : base + lanes], tile[:, :lanes], zero)
        if len(out):
            copy_tile(table[:, base : base + lanes], by_season[:, :lanes], zero)
            target = out[:, base:] if is_direct else tile
            for t in range(rows):
                _prefetch_next(values, t, base)
                _prefetch_next(out, t, base)
                store(target, t, load(source, t, zero) - load(by_season, seasons[t], zero))
            if not is_direct:
                copy_tile(tile[:, :lanes], out[:, base : base + lanes], zero)
        else:
            for season in range(len(by_season)):
                store(by_season, season, zero)
            for t in range(rows):
                _prefetch_next(values, t, base)
                season, value = seasons[t], load(source, t, zero)
                store(
                    by_season,
                    season,
                    load(by_season, season, zero) + if_equal(value, value, value, 0.0),
                )
            copy_tile(by_season[:, :lanes], table[:, base : base + lanes], zero)


@cache
def season_kernel(width: int) -> Any:
    arrays = reading(2), reading(1, numba.int64), writing(2), writing(2), writing(2, layout="C")
    return typed_kernel(_sweep, *arrays, numba.types.UniTuple(numba.int64, width))
