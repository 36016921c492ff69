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
# A term, whose values are about one, is collinear if the others leave it this sum of squares.
_COLLINEAR = 1e-13


@kernel
def number_blocks(
    times: Floats, used: Bools, lamb: Floats, order: int, block: Ints, position: Ints
) -> Floats:
    """Fill in each observation's `block` and each block's `position`.

    `lamb` has been divided by the sum of the weights. Returns the cutoff periods, in block lengths.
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
        while count < min(distinct, _FEWEST_BLOCKS) and length > 1e-15 * (last - first):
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
def add_by_block(values: Floats, weights: Floats, block: Ints, sums: Floats) -> None:
    """Add up weighted values. `weights` and `block` have a column per series, or one for all."""
    for t in range(len(values)):
        if block.shape[1] > 1:
            for j in range(block.shape[1]):
                if block[t, j] >= 0:
                    sums[block[t, j], j] += weights[t, j] * values[t, j]
        elif block[t, 0] >= 0:
            total, weight = sums[block[t, 0]], weights[t, 0]
            for j in range(len(total)):
                total[j] += weight * values[t, j]


@inner
def _regress(table: Floats, terms: int, products: Floats) -> tuple[int, float]:
    """Replace the later columns of `table` by their residuals on the first `terms`.

    Gram-Schmidt makes those terms orthonormal, or zero if they are collinear. Returns their rank,
    and the determinant of their cross products before.
    """
    rank, determinant = 0, 1.0
    for i in range(terms):
        for j in range(len(products)):
            products[j] = 0.0
        for b in range(len(table)):
            term = table[b, i]
            for j in range(len(products)):
                products[j] += term * table[b, j]
        squares, scale = products[i], 0.0
        if squares > _COLLINEAR:
            rank, determinant, scale = rank + 1, determinant * squares, 1 / math.sqrt(squares)
        for b in range(len(table)):
            term = table[b, i] * scale
            for j in range(len(products)):
                table[b, j] -= term * scale * products[j]
            table[b, i] = term
    return rank, determinant


@kernel
def restricted_likelihood(
    means: Floats,
    regressors: Floats,
    position: Ints,
    sparsity: Floats,
    sizes: Ints,
    cutoffs: Floats,
    order: int,
    candidates: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each candidate's sums of squares and log determinants, and the degrees of freedom.

    `means` is (groups x blocks x series): the series of a group share all the other arguments.
    The first of the `regressors` is time. In each segment of about `BLOCKS` blocks the trend is a
    polynomial, with `order` terms and one more for every two `cutoffs`. `candidates` has a row for
    each model: its autocorrelation, its added variance and its white variance.
    """
    groups, _, width = means.shape
    squares = np.zeros((len(candidates), groups, width))
    logs, freedom = np.zeros((len(candidates), groups)), np.zeros(groups)
    for p in range(groups):
        segments = max(int(sizes[p] / BLOCKS + 0.5), 1)
        for segment in range(segments if sizes[p] > 1 else 0):
            start = segment * sizes[p] // segments
            size = (segment + 1) * sizes[p] // segments - start
            extent = position[start + size - 1, p] - position[start, p] + 1
            powers = max(order, min(order + int(extent / (2 * cutoffs[p]) + 0.5), size // 2))
            terms = powers + len(regressors) - 1
            # The columns are the powers of time, the other regressors, and the series.
            table, white = np.empty((size, terms + width)), np.empty((size, terms + width))
            state = np.zeros(terms + width)
            first, last = regressors[0, start, p], regressors[0, start + size - 1, p]
            for b in range(size):
                time = (2 * regressors[0, start + b, p] - first - last) / (last - first)
                for i in range(powers):
                    table[b, i] = 1.0 if i == 0 else table[b, i - 1] * time
                for i in range(1, len(regressors)):
                    table[b, powers + i - 1] = regressors[i, start + b, p]
                for j in range(width):
                    table[b, terms + j] = means[p, start + b, j]
            freedom[p] += size - _regress(table, terms, state)[0]
            for c in range(len(candidates)):
                # A Kalman filter turns every column into innovations of variance one.
                correlation, variance, determinant = candidates[c, 0], 0.0, 1.0
                for b in range(size):
                    lag = position[start + b, p] - position[start + b - 1, p] if b else 0
                    decay = 0.0 if b == 0 else correlation if lag == 1 else correlation**lag
                    variance = 1 + decay**2 * (variance - 1)
                    total = variance + candidates[c, 1] + candidates[c, 2] * sparsity[start + b, p]
                    scale, gain = 1 / math.sqrt(total), variance / total
                    for j in range(len(state)):
                        innovation = table[b, j] - decay * state[j]
                        white[b, j] = innovation * scale
                        state[j] = table[b, j] - (1 - gain) * innovation
                    variance, determinant = variance * (1 - gain), determinant * total
                logs[c, p] += math.log(determinant * _regress(white, terms, state)[1])
                for b in range(size):
                    for j in range(width):
                        squares[c, p, j] += white[b, terms + j] ** 2
    return squares, logs, freedom
