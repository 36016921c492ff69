"""Iteratively reweighted smoothing: bisquare weights for outliers, asymmetric ones for envelopes.

The number of iterations varies widely, so a lane takes the next series as soon as one converges.
"""

from typing import Any

import numpy as np

from pandas_hp._compile.across_lanes import absolute, largest
from pandas_hp._compile.jit import bare
from pandas_hp._compile.lanes import if_equal, if_less, keep_compact, load, store, zeros
from pandas_hp._core.smoothing.kernels.any_order import (
    DISTANCES,
    LEVEL,
    PRIOR,
    SPARE,
    Result,
    W,
    Work,
    Y,
    sweep,
)
from pandas_hp._typing import Floats

# A weight falls to zero at this many times the median absolute cycle, as in STL.
_BISQUARE_WIDTH = 6.0
# A cycle below this fraction of the trend is rounding error, and its sign is ignored.
_ROUNDING = 1e-12
# Weights have converged when none changes by more than this, and no residual changes sign.
_TOLERANCE = 0.01
# After this many guesses at a median, bisection takes over.
_GUESSES = 5
# The median can alternate between two values. From these iterations on it is damped, then fixed.
_DAMPED, _FIXED = 6, 30
# An outlier of this many bisquare widths moves the trend so far that its neighbours get zero weight
# too, perhaps for good. Such a series starts with Huber-type weights, which stay positive.
_GROSS = 3.0
# Huber-type weights follow the bisquare to the peak of its influence, then hold that influence.
_PEAK = 5**-0.5
_PEAK_INFLUENCE = _PEAK * (1 - _PEAK**2) ** 2
# The bisquare takes over when no weight changes by more than this factor.
_STABLE_RATIO = 1.5

# With so many tiles in use, this many series at a time stay in the cache.
LANES = 8

# Rows of the ledger, which records the state of the iteration in each lane.
_COLUMN, _Q, _OFFSET, _LAST, _COUNT, _ITERATION, _MEDIAN, _ACTIVE, _STARTING = range(9)
LEDGER_ROWS = 9


@bare
def _measure_cycles(
    y: Floats, prior: Floats, trend: Floats, offset: Any, sizes: Floats, zero: Any
) -> tuple[Any, Any, Any]:
    """Fill `sizes` with absolute cycles. Returns their sum, maximum and rounding error."""
    keep_compact()
    total = greatest = level = zero
    for t in range(y.shape[0]):
        fitted, weight = load(trend, t, zero), load(prior, t, zero)
        cycle = load(y, t, zero) - fitted
        size = if_less(0.0, weight, absolute(cycle), np.nan)
        store(sizes, t, size)
        total = total + if_equal(size, size, size, 0.0)
        greatest = if_less(greatest, size, size, greatest)
        fitted = if_less(0.0, weight, absolute(fitted), 0.0)
        level = if_less(level, fitted, fitted, level)
    level = level + 0.01 * absolute(offset)
    return total, greatest, level * _ROUNDING + 1e-300


@bare
def _median(sizes: Floats, count: Any, pivot: Any, high: Any) -> Any:
    """Each lane's median of `count` numbers from 0 to `high`, found by counting from `pivot`."""
    keep_compact()
    low = zero = count * 0.0
    half = count * 0.5
    guesses = 0
    while largest(high - low) > 0:
        greater, below, above = zero, zero, zero + np.inf
        for t in range(sizes.shape[0]):
            size = load(sizes, t, zero)
            # A missing size is NaN, which is on neither side.
            greater = greater + if_less(pivot, size, 1.0, 0.0)
            under, over = if_less(pivot, size, 0.0, size), if_less(pivot, size, size, np.inf)
            below, above = if_less(below, under, under, below), if_less(over, above, over, above)
        excess = half - greater
        middle = if_less(0.0, excess, below, if_less(excess, 0.0, above, (below + above) * 0.5))
        found_low = if_less(0.5, excess, low, middle)
        found_high = if_less(excess, -0.5, high, middle)
        low, high = if_less(low, high, found_low, low), if_less(low, high, found_high, high)
        # Near the median of a half-normal, 1% more covers 0.43% more of the numbers.
        guess = middle * (1.0 - (excess - if_less(0.0, excess, 0.5, -0.5)) / (0.43 * count))
        guesses += 1
        if guesses > _GUESSES:
            guess = (low + high) * 0.5
        pivot = if_less(low, guess, if_less(guess, high, guess, (low + high) * 0.5), low)
        pivot = if_less(pivot, high, pivot, low)
    return low


@bare
def _update_weights(
    y: Floats,
    prior: Floats,
    trend: Floats,
    w: Floats,
    before: Floats,
    width: Any,
    rounding: Any,
    over: float,
    under: float,
    zero: Any,
) -> Any:
    """Copy `w` to `before`, and update it. Returns a positive number unless it has converged."""
    keep_compact()
    excess = zero
    inverse_width = 1.0 / width
    tolerance = _TOLERANCE * (abs(over - under) if over != under else over)
    for t in range(y.shape[0]):
        given = load(prior, t, zero)
        cycle = load(y, t, zero) - load(trend, t, zero)
        root = 1.0 - (cycle * inverse_width) * (cycle * inverse_width)
        root = if_less(0.0, root, root, 0.0)
        weight = given * if_less(rounding, cycle, over, zero + under) * (root * root)
        old = load(w, t, zero)
        store(before, t, old)
        store(w, t, weight)
        change = weight - old
        change = absolute(change) - given * tolerance
        excess = if_less(excess, change, change, excess)
    return excess


@bare
def _huber_weights(
    sizes: Floats,
    prior: Floats,
    w: Floats,
    before: Floats,
    width: Any,
    starting: Any,
    side: float,
) -> Any:
    """Use Huber-type weights in the `starting` lanes. Returns 1 where a weight still jumps."""
    keep_compact()
    jumps = zero = starting * 0.0
    for t in range(sizes.shape[0]):
        size, old, weight = load(sizes, t, zero), load(before, t, zero), load(w, t, zero)
        huber = load(prior, t, zero) * side * _PEAK_INFLUENCE * width / size
        weight = if_less(0.0, starting, if_less(_PEAK * width, size, huber, weight), weight)
        store(w, t, weight)
        jumps = if_less(
            old * _STABLE_RATIO, weight, 1.0, if_less(weight * _STABLE_RATIO, old, 1.0, jumps)
        )
    return jumps


@bare
def _load_lane(
    values: Floats,
    weights: Floats,
    distances: Floats,
    column: int,
    tiles: Floats,
    ledger: Floats,
    lane: int,
    first_factor: float,
) -> None:
    """Copy the series in `column` into a lane, and start its iteration."""
    keep_compact()
    y, w, prior = tiles[Y], tiles[W], tiles[PRIOR]
    offset, last, count = 0.0, y.shape[0] - 1, 0
    for t in range(y.shape[0]):
        value = values[t, column]
        weight = weights[t, column] if weights.shape[0] else 1.0
        used = (value == value) & (weight > 0)
        if count == 0 and used:
            offset = value
        last, count, weight = t if used else last, count + used, weight if used else 0.0
        y[t, lane], prior[t, lane], w[t, lane] = value - offset, weight, weight * first_factor
    if distances.shape[1] > 1:
        for t in range(y.shape[0]):
            tiles[DISTANCES, t, lane] = distances[t, column]
    ledger[_COLUMN, lane], ledger[_OFFSET, lane], ledger[_LAST, lane] = column, offset, last
    ledger[_COUNT, lane], ledger[_ITERATION, lane], ledger[_ACTIVE, lane] = count, 0, count


@bare
def _unload_lane(w: Floats, ledger: Floats, lane: int, out: Floats, unconverged: Floats) -> None:
    """Write the results of the series in a lane, if there is one."""
    keep_compact()
    column = int(ledger[_COLUMN, lane])
    if column >= 0:
        unconverged[0, column] = ledger[_ACTIVE, lane]
        for t in range(w.shape[0]):
            out[t, column] = w[t, lane]
    ledger[_COLUMN, lane], ledger[_ACTIVE, lane] = -1, 0


@bare
def _bisquare_width(sizes: Floats, ledger: Floats, total: Any, greatest: Any, rounding: Any) -> Any:
    """The size of cycle at which a weight falls to zero."""
    keep_compact()
    iteration, count = load(ledger, _ITERATION, greatest), load(ledger, _COUNT, greatest)
    previous = load(ledger, _MEDIAN, greatest)
    greatest = if_less(
        0.0, load(ledger, _ACTIVE, greatest), if_less(total, np.inf, greatest, 0.0), 0.0
    )
    pivot = if_less(0.0, iteration, previous, 0.8 * total / count)
    median = _median(sizes, count, pivot, greatest)
    damped = if_less(
        iteration, _DAMPED, median, if_less(iteration, _FIXED, (median + previous) * 0.5, previous)
    )
    median = if_less(median * _STABLE_RATIO, previous, median, damped)
    store(ledger, _MEDIAN, median)
    return if_less(median, rounding, rounding, median) * _BISQUARE_WIDTH


def reweight(
    work: Work,
    out: Result,
    unconverged: Result,
    robust: bool,
    over: float,
    under: float,
    max_iterations: float,
) -> None:
    """Write each series' final weights, and a positive number if they did not converge."""
    keep_compact()
    values, weights, distances, q, tiles, steps, saved, order, width = work
    zero, rows = zeros(width), values.shape[0]
    y, w, level, prior, spare = tiles[Y], tiles[W], tiles[LEVEL], tiles[PRIOR], tiles[SPARE]
    # The sweep no longer needs `saved` when the cycles are measured, so its memory is reused.
    sizes, ledger = saved[:rows], saved[saved.shape[0] - LEDGER_ROWS :]
    store(ledger, _COLUMN, zero - 1.0)
    store(ledger, _LAST, zero + (rows - 1))
    queued = np.int64(0)
    while True:
        for lane in range(len(width)):
            if ledger[_ACTIVE, lane] > 0 and ledger[_ITERATION, lane] < max_iterations:
                continue
            _unload_lane(w, ledger, lane, out, unconverged)
            while queued < values.shape[1] and ledger[_COLUMN, lane] < 0:
                _load_lane(
                    values, weights, distances, queued, tiles, ledger, lane, (over + under) / 2
                )
                ledger[_Q, lane] = q[0, queued]
                queued += 1
                if ledger[_COUNT, lane] == 0:
                    _unload_lane(w, ledger, lane, out, unconverged)
        active = load(ledger, _ACTIVE, zero)
        if not largest(active) > 0:
            return
        sweep(tiles, steps, saved, load(ledger, _Q, zero), load(ledger, _LAST, zero), order)
        offset = load(ledger, _OFFSET, zero)
        total, greatest, rounding = _measure_cycles(y, prior, level, offset, sizes, zero)
        cutoff = (
            _bisquare_width(sizes, ledger, total, greatest, rounding) if robust else zero + np.inf
        )
        iteration, starting = load(ledger, _ITERATION, zero), load(ledger, _STARTING, zero)
        starting = if_less(0.0, iteration, starting, if_less(_GROSS * cutoff, greatest, 1.0, 0.0))
        excess = _update_weights(y, prior, level, w, spare, cutoff, rounding, over, under, zero)
        active = if_less(0.0, active, excess + starting, 0.0)
        if largest(starting * active) > 0:
            jumps = _huber_weights(sizes, prior, w, spare, cutoff, starting, (over + under) / 2)
            starting = if_less(iteration, _FIXED, starting * jumps, 0.0)
        store(ledger, _STARTING, starting)
        store(ledger, _ACTIVE, active)
        store(ledger, _ITERATION, iteration + 1.0)
