"""Kernels for the noise model: blocks of equal time, and an AR(1) of the block means.

Arrays are (time x series) or (blocks x series). Blocks without observations are left out, so each
block has a `position`: its distance from the series' first block, in block lengths.
"""

import math

import numpy as np

from pandas_hp._compile.jit import inner, kernel
from pandas_hp._typing import Bools, Floats, Ints

BLOCKS = 32  # in the whole record, or in two cutoff periods if that is shorter
_FEWEST_BLOCKS = 12
_COLLINEAR = 1e-7


@kernel
def number_blocks(
    times: Floats, used: Bools, lamb: Floats, order: int, block: Ints, position: Ints
) -> Floats:
    """Fill in each observation's `block` and each block's `position`.

    `lamb` is divided by the sum of the weights. Returns the cutoff periods, in block lengths.
    """
    cutoffs = np.zeros(len(lamb))
    for j in range(len(lamb)):
        first, last, step, distinct = np.nan, np.nan, np.inf, 0
        for t in range(len(used)):
            if used[t, j] and times[t, j] != last:
                if distinct == 0:
                    first = times[t, j]
                else:
                    step = min(step, times[t, j] - last)
                last, distinct = times[t, j], distinct + 1
        cutoff = 2 * math.pi * (lamb[j] * (last - first + step)) ** (0.5 / order)
        length, count = max(min(last - first + step, 2 * cutoff) / BLOCKS, step), 0
        # Observations in a few clusters fill few blocks, and then need shorter ones.
        while count < min(distinct, _FEWEST_BLOCKS):
            cutoffs[j], count, previous = cutoff / length, 0, -1
            for t in range(len(used)):
                if used[t, j]:
                    place = int((times[t, j] - first + step / 2) / length) if distinct > 1 else 0
                    if place != previous:
                        position[count, j] = previous = place
                        count += 1
                    block[t, j] = count - 1
            length /= 2
    return cutoffs


@kernel
def add_by_block(values: Floats, block: Ints, sums: Floats) -> None:
    for t in range(block.shape[0]):
        for j in range(block.shape[1]):
            if block[t, j] >= 0:
                sums[block[t, j], j] += values[t, j]


@inner
def _orthogonalize(rows: Floats, count: int, size: int) -> int:
    """Gram-Schmidt on `rows[:count + 1, :size]`: regressors, and then the values.

    Collinear regressors are dropped. Returns how many remain; the residuals follow them.
    """
    kept = 0
    for i in range(count + 1):
        before = after = 0.0
        for b in range(size):
            rows[kept, b] = rows[i, b]
            before += rows[i, b] ** 2
        for other in range(kept):
            product = 0.0
            for b in range(size):
                product += rows[other, b] * rows[kept, b]
            for b in range(size):
                rows[kept, b] -= product * rows[other, b]
        for b in range(size):
            after += rows[kept, b] ** 2
        if i < count and after > _COLLINEAR**2 * before:
            for b in range(size):
                rows[kept, b] /= math.sqrt(after)
            kept += 1
    return kept


@kernel
def restricted_likelihood(
    columns: Floats,
    position: Ints,
    thinness: Floats,
    sizes: Ints,
    cutoffs: Floats,
    order: int,
    correlations: Floats,
    added: Floats,
    white: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Sums of squares and log determinants (correlations x series), and degrees of freedom.

    `columns` holds the block means of the time, of any regressors and of the data. The trend is a
    polynomial in each segment of about `BLOCKS` blocks, with `order` terms and one more for every
    two `cutoffs`. A Kalman filter whitens the columns.
    """
    shape = len(correlations), len(sizes)
    squares, logs, freedom = np.zeros(shape), np.zeros(shape), np.zeros(len(sizes))
    rows = np.empty((BLOCKS + len(columns), 2 * BLOCKS))
    whitened = np.empty((len(rows), 2 * BLOCKS))
    for j in range(len(sizes)):
        segments = max(int(sizes[j] / BLOCKS + 0.5), 1)
        for segment in range(segments if sizes[j] > 1 else 0):
            start = segment * sizes[j] // segments
            size = (segment + 1) * sizes[j] // segments - start
            extent = position[start + size - 1, j] - position[start, j] + 1
            terms = max(order, min(order + int(extent / (2 * cutoffs[j]) + 0.5), size // 2))
            low, high = columns[0, start, j], columns[0, start + size - 1, j]
            for b in range(size):
                time = (2 * columns[0, start + b, j] - low - high) / (high - low)
                for i in range(terms):
                    rows[i, b] = 1.0 if i == 0 else rows[i - 1, b] * time
                for i in range(1, len(columns)):
                    rows[terms + i - 1, b] = columns[i, start + b, j]
            kept = _orthogonalize(rows, terms + len(columns) - 2, size)
            freedom[j] += size - kept
            for g in range(len(correlations)):
                correlation, variance, determinant = correlations[g], 0.0, 1.0
                state = whitened[:, -1]
                for b in range(size):
                    lag = position[start + b, j] - position[start + b - 1, j] if b else 0
                    decay = 0.0 if b == 0 else correlation if lag == 1 else correlation**lag
                    variance = 1 + decay**2 * (variance - 1)
                    total = variance + added[g] + white[g] * thinness[start + b, j]
                    scale, gain = 1 / math.sqrt(total), variance / total
                    for i in range(kept + 1):
                        forecast = decay * state[i] if b else 0.0
                        whitened[i, b] = (rows[i, b] - forecast) * scale
                        state[i] = forecast + gain * (rows[i, b] - forecast)
                    variance, determinant = variance * (1 - gain), determinant * total
                for i in range(kept + 1):
                    norm = 0.0
                    for b in range(size):
                        norm += whitened[i, b] ** 2
                    for later in range(i + 1, kept + 1):
                        product = 0.0
                        for b in range(size):
                            product += whitened[i, b] * whitened[later, b]
                        for b in range(size):
                            whitened[later, b] -= product / norm * whitened[i, b]
                    if i < kept:
                        determinant *= norm
                    else:
                        squares[g, j] += norm
                logs[g, j] += math.log(determinant)
    return squares, logs, freedom
