"""Kernels for the inverse of the filter's matrix: its products with vectors, and its diagonal.

They run in the scaled units of `sweeps`, one series to a row, and cover the dates from `split` on.
The caller runs them again on the reversed series for the rest, which keeps both well conditioned.
"""

from functools import cache
from typing import Any

import numba

from pandas_hp._compile.jit import bare, reading, typed_kernel, writing
from pandas_hp._core.smoothing.kernels.sweeps import ABSENT
from pandas_hp._typing import Floats, Ints

_P11, _P12, _P22, _K1, _K2, _INVERSE, _LEVEL, _ERROR = range(8)
WORK_COLUMNS = 8


@bare
def _factor(h: Floats, q: float, work: Floats) -> tuple[int, int]:
    a = 0
    while h[a] == ABSENT:
        a += 1
    b = a + 1
    while h[b] == ABSENT:
        b += 1
    d = float(b - a)
    p11, p12 = h[b], h[b] / d
    p22 = (h[a] + h[b] + q * (d * (d + 1) * (2 * d + 1) / 6)) / (d * d)
    for t in range(b, len(h)):
        if t > b:
            moved = p12 + p22
            p11 += p12 + moved
            inverse = 1 / (p11 + h[t])
            k1, k2 = p11 * inverse, moved * inverse
            p11, p12, p22 = h[t] * k1, h[t] * k2, p22 + q - k2 * moved
            work[t, _K1], work[t, _K2], work[t, _INVERSE] = k1, k2, inverse
        work[t, _P11], work[t, _P12], work[t, _P22] = p11, p12, p22
    return a, b


def _add_products(
    h: Floats, q: Floats, split: Ints, vectors: Floats, out: Floats, work: Floats
) -> None:
    rows = h.shape[1]
    for series in range(h.shape[0]):
        a, b = _factor(h[series], q[series], work)
        for which in range(vectors.shape[1]):
            vector, result = vectors[series, which], out[series, which]
            m = h[series, b] * vector[b] if b >= split[series] else 0.0
            s = start_slope = m / (b - a)
            work[b, _LEVEL] = m
            for t in range(b + 1, rows):
                m += s
                v = (h[series, t] * vector[t] if t >= split[series] else 0.0) - m
                m += work[t, _K1] * v
                s += work[t, _K2] * v
                work[t, _LEVEL], work[t, _ERROR] = m, v * work[t, _INVERSE]
            r1 = r2 = level = 0.0
            for t in range(rows - 1, b - 1, -1):
                level = work[t, _LEVEL] + work[t, _P11] * r1 + work[t, _P12] * r2
                result[t] += level
                if t > b:
                    r1 += work[t, _ERROR] - work[t, _K1] * r1 - work[t, _K2] * r2
                    r2 += r1
            s = start_slope + work[b, _P12] * r1 + work[b, _P22] * r2
            for t in range(b - 1, -1, -1):
                if t >= a:
                    s -= q[series] * (t - a + 1) * r2 / (b - a)
                level -= s
                result[t] += level


def _fill_variances(
    h: Floats, q: Floats, split: Ints, level: Floats, slope: Floats, work: Floats
) -> None:
    for series in range(h.shape[0]):
        _factor(h[series], q[series], work)
        n1 = n2 = n3 = 0.0
        for t in range(h.shape[1] - 1, split[series] - 1, -1):
            p11, p12, p22 = work[t, _P11], work[t, _P12], work[t, _P22]
            level[series, t] = p11 - (p11 * p11 * n1 + 2 * p11 * p12 * n2 + p12 * p12 * n3)
            slope[series, t] = p22 - (p12 * p12 * n1 + 2 * p12 * p22 * n2 + p22 * p22 * n3)
            k2, inverse = work[t, _K2], work[t, _INVERSE]
            kept = h[series, t] * inverse
            n1 = kept * kept * n1 - 2 * kept * k2 * n2 + k2 * k2 * n3 + inverse
            n2 = kept * n2 - k2 * n3
            n3 += n1 + 2 * n2
            n2 += n1


_SYSTEM = reading(2), reading(1), reading(1, numba.int64)


@cache
def product_kernel() -> Any:
    return typed_kernel(_add_products, *_SYSTEM, reading(3), writing(3), writing(2, layout="C"))


@cache
def variance_kernel() -> Any:
    return typed_kernel(_fill_variances, *_SYSTEM, writing(2), writing(2), writing(2, layout="C"))
