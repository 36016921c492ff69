"""The kernel for calendar means, on the solver's tiles."""

from functools import cache
from typing import Any

import numba

from pandas_hp._core.smoothing.kernels.lanes import if_equal, keep_compact, load, store, zeros
from pandas_hp._core.smoothing.kernels.sweeps import copy_tile
from pandas_hp._jit import reading, typed_kernel, writing
from pandas_hp._typing import Floats, Ints


def _sweep(
    values: Floats,
    seasons: Ints,
    means: Floats,
    out: Floats,
    scratch: Floats,
    average: bool,
    width: tuple[int, ...],
) -> None:
    """Fill `means` if `average`; and, if `out` has rows, write the values less the means."""
    keep_compact()
    rows, columns = values.shape
    count, wide, zero = len(means), len(width), zeros(width)
    tile, sums, sizes = scratch[:rows], scratch[rows : rows + count], scratch[rows + count :]
    for left in range(0, columns, wide):
        lanes = min(wide, columns - left)
        copy_tile(values[:, left : left + lanes], tile[:, :lanes], zero)
        if average:
            for season in range(count):
                store(sums, season, zero)
                store(sizes, season, zero)
            for t in range(rows):
                season, value = seasons[t], load(tile, t, zero)
                store(sums, season, load(sums, season, zero) + if_equal(value, value, value, 0.0))
                store(sizes, season, load(sizes, season, zero) + if_equal(value, value, 1.0, 0.0))
            for season in range(count):
                # Infinities of both signs must not pass for a season without data.
                total = load(sums, season, zero)
                store(
                    sums, season, if_equal(total, total, total, 1e999) / load(sizes, season, zero)
                )
            copy_tile(sums[:, :lanes], means[:, left : left + lanes], zero)
        else:
            copy_tile(means[:, left : left + lanes], sums[:, :lanes], zero)
        if len(out):
            for t in range(rows):
                store(tile, t, load(tile, t, zero) - load(sums, seasons[t], zero))
            copy_tile(tile[:, :lanes], out[:, left : left + lanes], zero)


@cache
def season_kernel(width: int) -> Any:
    arrays = reading(2), reading(1, numba.int64), writing(2), writing(2), writing(2, layout="C")
    return typed_kernel(_sweep, *arrays, numba.boolean, numba.types.UniTuple(numba.int64, width))
