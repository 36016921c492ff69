"""The solver for second differences. Data are (time x series), NaN where nothing was observed.

Variances and sums of squares are in scaled units, in which an observation of weight one has
variance min(lamb, 1). They stay finite at both limits of lambda.
"""

import math

import numpy as np

from pandas_hp._core.smoothing.kernels import complete, innovations, sweeps
from pandas_hp._core.spans import Span
from pandas_hp._typing import Floats, Ints

_UNWEIGHTED = np.empty((0, 0))
# Longer series go one at a time, so that the scratch space stays small beside the data.
_LONGEST_TILE = 50_000
_CACHE_LINE = 8


def tile_width(values: Floats) -> int:
    """How many series a kernel filters side by side."""
    rows, columns = values.shape
    return sweeps.WIDE if columns >= 4 and rows <= _LONGEST_TILE else 1


def smooth_into(
    out: Floats,
    values: Floats,
    weights: Floats | None,
    lamb: Floats,
    *,
    cycle: bool,
    one_sided: bool = False,
    min_periods: int = 1,
    before: int = 0,
    after: int = 0,
) -> Span:
    """Write the trend or the cycle, from `before` rows ahead of a series to `after` past it."""
    rows, columns = values.shape
    if np.may_share_memory(values, out):
        values = values.copy("K")
    summary, extremes = np.empty((5, columns), np.int64), np.empty((2, columns))
    summary[sweeps.USED] = sweeps.UNDONE
    results = out, summary, extremes
    is_done = False
    if weights is None and rows >= max(4, min_periods):
        is_done = _smooth_complete(values, lamb, results, cycle, one_sided)
        if one_sided:
            out[: max(min_periods - 1, 0)] = np.nan
    if not is_done:
        width = tile_width(values)
        weights = _UNWEIGHTED if weights is None else weights
        scratch = scratch_rows(sweeps.STATE_ROWS + 5 * rows, width)
        settings = cycle, one_sided, min_periods, before, after, (0,) * width
        sweeps.smoothing_kernel(width)(values, weights, lamb, *results, scratch, *settings)
    return Span(summary[0], summary[1], summary[2], summary[3], summary[4], extremes)


def _smooth_complete(
    values: Floats, lamb: Floats, results: tuple[Floats, Ints, Floats], cycle: bool, one_sided: bool
) -> bool:
    """Filter the complete series, where that is quicker. Returns whether those were all."""
    (rows, columns), out = values.shape, results[0]
    width = tile_width(values) if columns >= sweeps.WIDE and out.itemsize in out.strides else 1
    by_columns = width > 1 and out.strides[1] != out.itemsize
    # Wide tiles need both arrays to be contiguous along the same axis.
    if width > 1 and values.strides[0 if by_columns else 1] != values.itemsize:
        values = np.asfortranarray(values) if by_columns else np.ascontiguousarray(values)
    scratch = scratch_rows(complete.STATE_ROWS + (rows if width > 1 else 0), width)
    settings = cycle, one_sided, (0,) * width, by_columns or None
    kernel = complete.complete_kernel(width, by_columns)
    return not kernel(values, lamb, *results, scratch, np.empty((rows, 3)), *settings)


def scratch_rows(rows: int, width: int) -> Floats:
    """Uninitialised rows that start on a cache line."""
    if width == 1:
        return np.empty((rows, 1))
    space = np.empty(rows * width + _CACHE_LINE)
    skip = -space.ctypes.data // 8 % _CACHE_LINE
    return space[skip : skip + rows * width].reshape(rows, width)


def smooth(
    values: Floats,
    weights: Floats | None,
    lamb: Floats,
    *,
    cycle: bool = False,
    out: Floats | None = None,
) -> Floats:
    """The trend at every row, a straight line outside the data; or the cycle."""
    out = np.empty_like(values) if out is None else out
    smooth_into(out, values, weights, lamb, cycle=cycle, before=len(out), after=len(out))
    return out


def sums_of_squares(values: Floats, weights: Floats | None, lambs: Floats) -> tuple[Floats, Floats]:
    """The minimised objective and the sum of log variances, for (trials x series) lambdas."""
    trials, columns = lambs.shape
    width = sweeps.WIDE if trials > 2 else 1
    lanes = np.ones((columns, -(-trials // width) * width))
    lanes[:, :trials] = lambs.T
    results = np.empty((3, lanes.size // width, width))
    innovations.innovations_kernel(width)(
        values,
        _UNWEIGHTED if weights is None else weights,
        lanes.reshape(-1, width),
        *results,
        (0,) * width,
    )
    squares, products, rescalings = results.reshape(3, columns, -1)[:, :, :trials]
    return squares.T, (np.log(products) + rescalings * math.log(innovations.RESCALE)).T
