"""Adding a thin matrix product to a panel in one pass, which numpy does in three."""

from functools import cache
from typing import Any

import numba
import numpy as np

from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._compile.lanes import load, muladd, prefetch, store, zeros
from pandas_hp._core.smoothing.kernels.sweeps import WIDE
from pandas_hp._typing import Floats

# Past this many cells, `right` no longer stays in the L1 cache from one row to the next. Rows are
# then processed in bands, so that each part of it is loaded once per band.
_CACHED_CELLS = 4096
_BAND = 12
_AHEAD = 6 * WIDE


def _add(out: Floats, left: Floats, right: Floats, width: tuple[int, ...]) -> None:
    zero = zeros(width)
    vector_columns = out.shape[1] - out.shape[1] % len(width)
    band = _BAND if right.size > _CACHED_CELLS else 1
    for top in range(0, out.shape[0], band):
        for start in range(0, vector_columns, len(width)):
            target, factors = out[:, start:], right[:, start:]
            for row in range(top, min(top + band, out.shape[0])):
                prefetch(target, row, _AHEAD)
                prefetch(target, row, _AHEAD + len(width) // 2)
                total = load(target, row, zero)
                for term in range(right.shape[0]):
                    total = muladd(left[row, term], load(factors, term, zero), total)
                store(target, row, total)
    for row in range(out.shape[0]):
        for column in range(vector_columns, out.shape[1]):
            for term in range(right.shape[0]):
                out[row, column] += left[row, term] * right[term, column]


@cache
def _kernel() -> Any:
    lanes = numba.types.UniTuple(numba.int64, WIDE)
    return typed_kernel(_add, writing(2), reading(2), reading(2), lanes)


def add_product(out: Floats, left: Floats, right: Floats) -> None:
    """``out += left @ right``."""
    if out.strides[0] < out.strides[1]:
        out, left, right = out.T, right.T, left.T
    if out.strides[1] != out.itemsize or min(out.shape) < WIDE:
        out += left @ right
    else:
        _kernel()(out, left, np.ascontiguousarray(right), (0,) * WIDE)
