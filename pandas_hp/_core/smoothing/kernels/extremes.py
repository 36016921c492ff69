"""The lowest and highest value of contiguous columns in one pass, which numpy does in two."""

from functools import cache
from typing import Any

import numpy as np

from pandas_hp._compile.across_lanes import lane_sum, smallest
from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._compile.lanes import load, maximum, minimum, muladd, zeros
from pandas_hp._typing import Floats

_LANES = 8
_WIDTH = (0,) * _LANES


def _extremes(series: Floats, out: Floats) -> None:
    zero, last = zeros(_WIDTH), series.shape[1] - _LANES
    for row in range(len(series)):
        low, high, nan_flag = zero + np.inf, zero - np.inf, zero
        for start in range(0, last + _LANES, _LANES):
            values = load(series[:, start if start < last else last :], row, zero)
            low, high = minimum(values, low), maximum(values, high)
            # Zero times a value is NaN unless the value is finite.
            nan_flag = muladd(values, zero, nan_flag)
        out[0, row] = smallest(low) + lane_sum(nan_flag)
        out[1, row] = lane_sum(nan_flag) - smallest(zero - high)


@cache
def _kernel() -> Any:
    return typed_kernel(_extremes, reading(2), writing(2))


def finite_extremes(values: Floats) -> Floats:
    """Each column's minimum and maximum; NaN unless all is finite. Needs eight rows or more."""
    out = np.empty((2, values.shape[1]))
    _kernel()(values.T, out)
    return out
