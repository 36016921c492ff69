"""The kernel that filters and reweights until they agree: against spikes, or over clouds.

Series need very different numbers of rounds, so a lane takes a new one as soon as its own settles.
"""

from typing import Any

import numpy as np

from pandas_hp._compile.across_lanes import absolute
from pandas_hp._compile.jit import bare
from pandas_hp._compile.lanes import (
    if_equal,
    if_less,
    keep_compact,
    load,
    store,
    zeros,
)
from pandas_hp._compile.tracing import largest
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
# Beside the size of the trend, a smaller cycle is rounding error, and has no side.
_ROUNDING = 1e-12
# Weights have settled when no factor moves by more than this, and no value changes sides.
_SETTLED = 0.01
# After this many guesses at a median, bisection takes over.
_GUESSES = 5
# The median can swing between two values for ever. From these rounds on it is damped, then held.
_DAMPED, _HELD = 6, 30
# A spike this many widths out drags its neighbours past the width too, and once they have no
# weight the trend may never find them again. Such a series starts with weights that stay positive.
_GROSS = 3.0
# Those follow the bisquare out to where its pull peaks, and then keep that pull.
_PEAK = 5**-0.5
_PEAK_PULL = _PEAK * (1 - _PEAK**2) ** 2
# That start ends when no weight changes by more than this factor.
_CALM = 1.5

# With so many tiles in use, this many series at a time stay in the cache.
LANES = 8

# Rows of the ledger, which holds a number for each lane.
_COLUMN, _Q, _OFFSET, _LAST, _COUNT, _ROUND, _TYPICAL, _MOVING, _STARTING = range(9)
LEDGER_ROWS = 9


@bare
def _measure_cycles(
    y: Floats, prior: Floats, trend: Floats, offset: Any, sizes: Floats, zero: Any
) -> tuple[Any, Any, Any]:
    """Fill `sizes` with absolute cycles. Returns their sum, their largest, and rounding error."""
    keep_compact()
    total = top = level = zero
    for t in range(y.shape[0]):
        fitted, weight = load(trend, t, zero), load(prior, t, zero)
        cycle = load(y, t, zero) - fitted
        size = if_less(0.0, weight, absolute(cycle), np.nan)
        store(sizes, t, size)
        total = total + if_equal(size, size, size, 0.0)
        top = if_less(top, size, size, top)
        fitted = if_less(0.0, weight, absolute(fitted), 0.0)
        level = if_less(level, fitted, fitted, level)
    level = level + 0.01 * absolute(offset)
    return total, top, level * _ROUNDING + 1e-300


@bare
def _median(sizes: Floats, count: Any, pivot: Any, high: Any) -> Any:
    """Each lane's median of `count` numbers from 0 to `high`, found by counting from `pivot`."""
    keep_compact()
    low = zero = count * 0.0
    half = count * 0.5
    guesses = 0
    while largest(high - low) > 0:
        reached, below, above = zero, zero, zero + np.inf
        for t in range(sizes.shape[0]):
            size = load(sizes, t, zero)
            # A missing size is NaN, which is on neither side.
            reached = reached + if_less(pivot, size, 1.0, 0.0)
            under, over = if_less(pivot, size, 0.0, size), if_less(pivot, size, size, np.inf)
            below, above = if_less(below, under, under, below), if_less(over, above, over, above)
        excess = half - reached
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
    """Move `w` to `before`, and renew it. Returns a positive number where it has not settled."""
    keep_compact()
    moved = zero
    narrowness = 1.0 / width
    tolerance = _SETTLED * (abs(over - under) if over != under else over)
    for t in range(y.shape[0]):
        given = load(prior, t, zero)
        cycle = load(y, t, zero) - load(trend, t, zero)
        room = 1.0 - (cycle * narrowness) * (cycle * narrowness)
        room = if_less(0.0, room, room, 0.0)
        weight = given * if_less(rounding, cycle, over, zero + under) * (room * room)
        old = load(w, t, zero)
        store(before, t, old)
        store(w, t, weight)
        change = weight - old
        change = absolute(change) - given * tolerance
        moved = if_less(moved, change, change, moved)
    return moved


@bare
def _soften(
    sizes: Floats,
    prior: Floats,
    w: Floats,
    before: Floats,
    width: Any,
    starting: Any,
    side: float,
) -> Any:
    """Keep a pull for far values in the `starting` lanes. Returns 1 where a weight still jumps."""
    keep_compact()
    jumps = zero = starting * 0.0
    for t in range(sizes.shape[0]):
        size, old, weight = load(sizes, t, zero), load(before, t, zero), load(w, t, zero)
        pull = load(prior, t, zero) * side * _PEAK_PULL * width / size
        weight = if_less(0.0, starting, if_less(_PEAK * width, size, pull, weight), weight)
        store(w, t, weight)
        jumps = if_less(old * _CALM, weight, 1.0, if_less(weight * _CALM, old, 1.0, jumps))
    return jumps


@bare
def _admit(
    values: Floats,
    weights: Floats,
    distances: Floats,
    column: int,
    tiles: Floats,
    ledger: Floats,
    lane: int,
    first_factor: float,
) -> None:
    """Put a series in a lane."""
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
    ledger[_COUNT, lane], ledger[_ROUND, lane], ledger[_MOVING, lane] = count, 0, count


@bare
def _release(w: Floats, ledger: Floats, lane: int, out: Floats, unsettled: Floats) -> None:
    """Write the results of the series in a lane, if there is one."""
    keep_compact()
    column = int(ledger[_COLUMN, lane])
    if column >= 0:
        unsettled[0, column] = ledger[_MOVING, lane]
        for t in range(w.shape[0]):
            out[t, column] = w[t, lane]
    ledger[_COLUMN, lane], ledger[_MOVING, lane] = -1, 0


@bare
def _bisquare_reach(sizes: Floats, ledger: Floats, total: Any, top: Any, rounding: Any) -> Any:
    """The size of cycle at which a weight falls to zero."""
    keep_compact()
    done, count = load(ledger, _ROUND, top), load(ledger, _COUNT, top)
    typical = load(ledger, _TYPICAL, top)
    top = if_less(0.0, load(ledger, _MOVING, top), if_less(total, np.inf, top, 0.0), 0.0)
    pivot = if_less(0.0, done, typical, 0.8 * total / count)
    found = _median(sizes, count, pivot, top)
    calmed = if_less(done, _DAMPED, found, if_less(done, _HELD, (found + typical) * 0.5, typical))
    found = if_less(found * _CALM, typical, found, calmed)
    store(ledger, _TYPICAL, found)
    return if_less(found, rounding, rounding, found) * _BISQUARE_WIDTH


def reweight(
    work: Work,
    out: Result,
    unsettled: Result,
    robust: bool,
    over: float,
    under: float,
    most_rounds: float,
) -> None:
    """Write the weights at which each series settles, and a positive number if it does not."""
    keep_compact()
    values, weights, distances, q, tiles, steps, notes, order, width = work
    zero, rows = zeros(width), values.shape[0]
    y, w, level, prior, spare = tiles[Y], tiles[W], tiles[LEVEL], tiles[PRIOR], tiles[SPARE]
    # The sweep has no more use for its notes by the time the cycles are measured.
    sizes, ledger = notes[:rows], notes[notes.shape[0] - LEDGER_ROWS :]
    store(ledger, _COLUMN, zero - 1.0)
    store(ledger, _LAST, zero + (rows - 1))
    waiting = np.int64(0)
    while True:
        for lane in range(len(width)):
            if ledger[_MOVING, lane] > 0 and ledger[_ROUND, lane] < most_rounds:
                continue
            _release(w, ledger, lane, out, unsettled)
            while waiting < values.shape[1] and ledger[_COLUMN, lane] < 0:
                _admit(values, weights, distances, waiting, tiles, ledger, lane, (over + under) / 2)
                ledger[_Q, lane] = q[0, waiting]
                waiting += 1
                if ledger[_COUNT, lane] == 0:
                    _release(w, ledger, lane, out, unsettled)
        moving = load(ledger, _MOVING, zero)
        if not largest(moving) > 0:
            return
        sweep(tiles, steps, notes, load(ledger, _Q, zero), load(ledger, _LAST, zero), order)
        offset = load(ledger, _OFFSET, zero)
        total, top, rounding = _measure_cycles(y, prior, level, offset, sizes, zero)
        reach = _bisquare_reach(sizes, ledger, total, top, rounding) if robust else zero + np.inf
        done, starting = load(ledger, _ROUND, zero), load(ledger, _STARTING, zero)
        starting = if_less(0.0, done, starting, if_less(_GROSS * reach, top, 1.0, 0.0))
        moved = _update_weights(y, prior, level, w, spare, reach, rounding, over, under, zero)
        moving = if_less(0.0, moving, moved + starting, 0.0)
        if largest(starting * moving) > 0:
            jumps = _soften(sizes, prior, w, spare, reach, starting, (over + under) / 2)
            starting = if_less(done, _HELD, starting * jumps, 0.0)
        store(ledger, _STARTING, starting)
        store(ledger, _MOVING, moving)
        store(ledger, _ROUND, done + 1.0)
