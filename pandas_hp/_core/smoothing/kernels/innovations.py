"""The kernel for the likelihood: one forward pass over a series, with a lambda in each lane.

The symbols are those of `sweeps`.
"""

from functools import cache
from typing import Any

import numba
import numpy as np

from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._compile.lanes import if_less, load, muladd, store, zeros
from pandas_hp._typing import Floats

# The product of the variances is kept within this factor of one, which saves a log per date.
RESCALE = 2.0**400


def _innovations(
    values: Floats,
    weights: Floats,
    lambs: Floats,
    squares: Floats,
    products: Floats,
    rescalings: Floats,
    width: tuple[int, ...],
) -> None:
    rows, columns = values.shape
    zero = zeros(width)
    weighted = weights.shape[0] > 0
    passes = lambs.shape[0] // columns
    for item in range(lambs.shape[0]):
        column = item // passes
        lamb = load(lambs, item, zero)
        scale, q = if_less(lamb, 1.0, lamb, 1.0), if_less(lamb, 1.0, 1.0, 1.0 / lamb)
        m = s = p11 = p12 = p22 = total = rescaled = zero
        product = zero + 1.0
        seen = first_row = 0
        offset = 0.0
        for t in range(rows):
            value = values[t, column]
            weight = weights[t, column] if weighted else 1.0
            if seen >= 2:
                m = m + s
                p11 = p11 + p12
                p12 = p12 + p22
                p11 = p11 + p12
                p22 = p22 + q
            if np.isnan(value) or not weight > 0:
                continue
            h = scale * (1 / weight)
            if seen >= 2:
                f = p11 + h
                inverse = 1.0 / f
                k1, k2 = p11 * inverse, p12 * inverse
                v = (value - offset) - m
                m, s = muladd(k1, v, m), muladd(k2, v, s)
                p11, p12, p22 = h * k1, h * k2, p22 - k2 * p12
                total = muladd(v * inverse, v, total)
                product = product * f
                step = if_less(RESCALE, product, 1.0, if_less(product, 1 / RESCALE, -1.0, 0.0))
                rescaled = rescaled + step
                product = product * if_less(
                    0.0, step, 1 / RESCALE, if_less(step, 0.0, RESCALE, 1.0)
                )
            elif seen == 1:
                d = float(t - first_row)
                m = zero + (value - offset)
                s = m / d
                p22 = (p11 + h + q * (d * (d + 1) * (2 * d + 1) / 6)) / (d * d)
                p11, p12 = h, h / d
            else:
                first_row, offset, p11 = t, value, h
            seen += 1
        store(squares, item, total)
        store(products, item, product)
        store(rescalings, item, rescaled)


@cache
def innovations_kernel(width: int) -> Any:
    table = writing(2, layout="C")
    lanes = numba.types.UniTuple(numba.int64, width)
    return typed_kernel(_innovations, reading(2), reading(2), table, table, table, table, lanes)
