"""A short symmetric moving average whose weights add up to zero."""

from functools import partial

from pandas_hp._compile.jit import kernel
from pandas_hp._typing import Floats

_BLOCK = 1024


@kernel
def symmetric_average(values: Floats, weights: Floats, stride: int, out: Floats) -> None:
    """Filter flat `values`, whose dates lie `stride` apart, so that either layout runs in SIMD.

    `weights` are those of lags 0 and up. Where the lags reach past a series, `out` is meaningless.
    """
    lags = len(weights) - 1
    end = len(values) - lags * stride
    for start in range(lags * stride, end, _BLOCK):
        middle, totals = values[start:], out[start : min(start + _BLOCK, end)]
        for i in range(len(totals)):
            totals[i] = 0.0
        # With more than three lags at a time, LLVM no longer vectorises the loop.
        for a in range(1, lags + 1, 3):
            b, c = min(a + 1, lags), min(a + 2, lags)
            wa, wb, wc = weights[a], weights[b] if b > a else 0.0, weights[c] if c > b else 0.0
            back_a, ahead_a = values[start - a * stride :], values[start + a * stride :]
            back_b, ahead_b = values[start - b * stride :], values[start + b * stride :]
            back_c, ahead_c = values[start - c * stride :], values[start + c * stride :]
            for i in range(len(totals)):
                twice = 2 * middle[i]
                totals[i] += (
                    wa * (back_a[i] + ahead_a[i] - twice)
                    + wb * (back_b[i] + ahead_b[i] - twice)
                    + wc * (back_c[i] + ahead_c[i] - twice)
                )


# Only numba's own, slower compiler goes on to vectorise the loop that it has unrolled.
@partial(kernel, compiler="numba", fastmath={"contract"})
def unrolled_average(values: Floats, weights: tuple[float, ...], out: Floats) -> None:
    """The same for a stride of one and a few lags, in half the time.

    `weights` run from the farthest lag to lag 1. A tuple's length is part of its type, so the loop
    over them is unrolled.
    """
    lags = len(weights)
    for start in range(len(values) - 2 * lags):
        twice, total = 2 * values[start + lags], 0.0
        for at in range(lags):
            pair = values[start + at] + values[start + 2 * lags - at]
            total += weights[at] * (pair - twice)
        out[start + lags] = total
