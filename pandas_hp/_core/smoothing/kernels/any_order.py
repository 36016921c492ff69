"""Kernels for a penalty of any order, on even or uneven times. They take tiles of series."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any

import numba
import numpy as np

from pandas_hp._compile.across_lanes import largest
from pandas_hp._compile.jit import bare, reading, typed_kernel, writing
from pandas_hp._compile.lanes import if_equal, if_less, keep_compact, load, store, zeros
from pandas_hp._core.smoothing.kernels import information as algebra
from pandas_hp._core.smoothing.kernels.sweeps import copy_tile
from pandas_hp._typing import Floats

# Every kernel's first argument: the panels of values, weights (or no rows) and time steps (or no
# rows; one column if shared); q = 1 / lambda, (trials x series); the scratch `tiles`; the tile of
# time steps, or None; `saved`, which the forward pass fills for the backward pass; and two tuples
# whose lengths are the order and the number of lanes.
Work = tuple[Floats, Floats, Floats, Floats, Floats, Any, Floats, tuple[int, ...], tuple[int, ...]]
# `compiled` takes the types of a kernel's other arguments from their annotations. Arguments of
# these two types are outputs.
Result = Annotated[Floats, "a panel"]
Results = Annotated[Floats, "a stack of panels"]

Y, W, DISTANCES, LEVEL, SLOPE, PRIOR, SPARE = range(7)
TILES = 7
# A weight below any that users may give. With it, a date without an observation can have a
# right-hand side, as products with the inverse matrix need.
FAINT = 2.0**-250


@bare
def _read_tile(panel: Floats, base: int, tile: Floats, zero: Any) -> None:
    keep_compact()
    part = panel[:, base : base + tile.shape[1]]
    copy_tile(part, tile[:, : part.shape[1]], zero)


@bare
def _write_tile(tile: Floats, panel: Floats, base: int, zero: Any) -> None:
    keep_compact()
    part = panel[:, base : base + tile.shape[1]]
    copy_tile(tile[: part.shape[0], : part.shape[1]], part, zero)


@bare
def _read_lanes(table: Floats, row: int, base: int, tiles: Floats, zero: Any) -> Any:
    keep_compact()
    for lane in range(tiles.shape[2]):
        tiles[SPARE, 0, lane] = table[row, min(base + lane, table.shape[1] - 1)]
    return load(tiles[SPARE], 0, zero)


@bare
def _write_lanes(lanes: Any, table: Floats, row: int, base: int, tiles: Floats) -> None:
    keep_compact()
    store(tiles[SPARE], 0, lanes)
    for lane in range(min(tiles.shape[2], table.shape[1] - base)):
        table[row, base + lane] = tiles[SPARE, 0, lane]


@bare
def _load(
    values: Floats, weights: Floats, distances: Floats, base: int, tiles: Floats, zero: Any
) -> tuple[Any, Any]:
    """Fill the tiles. Returns each series' first value, which is subtracted, and last row."""
    keep_compact()
    y, w, weighted = tiles[Y], tiles[W], weights.shape[0] > 0
    _read_tile(values, base, y, zero)
    if weighted:
        _read_tile(weights, base, w, zero)
    if distances.shape[1] > 1:
        _read_tile(distances, base, tiles[DISTANCES], zero)
    for lane in range(values.shape[1] - base, y.shape[1]):
        for t in range(y.shape[0]):
            y[t, lane] = np.nan
    offset = last = count = zero
    for t in range(y.shape[0]):
        value = load(y, t, zero)
        weight = load(w, t, zero) if weighted else zero + 1.0
        weight = if_equal(value, value, if_less(0.0, weight, weight, 0.0), 0.0)
        offset = if_equal(count, 0.0, if_less(FAINT, weight, value, 0.0), offset)
        count = count + if_less(0.0, weight, 1.0, 0.0)
        last = if_less(0.0, weight, zero + t, last)
        store(w, t, weight)
        store(y, t, value - offset)
    nan_if_empty = if_less(0.0, count, 0.0, np.nan)
    return offset + nan_if_empty, if_less(0.0, count, last, y.shape[0] - 1.0)


@bare
def sweep(tiles: Floats, steps: Any, saved: Floats, q: Any, last: Any, order: Any) -> Any:
    """Fill the tiles of level and slope. Returns the trend's roughness."""
    keep_compact()
    y, w, level, slope = tiles[Y], tiles[W], tiles[LEVEL], tiles[SLOPE]
    rows, zero = y.shape[0], last * 0.0
    earliest = int(-largest(zero - last))
    equations = algebra.diffuse(order, zero)
    final = algebra.solve(equations)
    for t in range(rows):
        equations = algebra.step_forward(equations, y, w, steps, t, q, saved)
        if t >= earliest:
            final = algebra.choose(last, zero + t, final, algebra.solve(equations))
    # The backward pass starts at each series' last observation: extrapolating first loses digits.
    state, roughness = final, zero
    for t in range(rows - 1, -1, -1):
        if t >= earliest:
            state, roughness = algebra.choose(zero + t, last, (state, roughness), (final, zero))
        store(level, t, state[0])
        if steps is not None:
            store(slope, t, algebra.slope_of(state))
        state, roughness = algebra.step_back(state, roughness, steps, t, q, saved)
    for t in range(earliest + 1, rows):
        final = algebra.choose(last, zero + t, algebra.extrapolate(final, steps, t), final)
        store(level, t, if_less(last, t, final[0], load(level, t, zero)))
        store(slope, t, if_less(last, t, algebra.slope_of(final), load(slope, t, zero)))
    return roughness * q


def fit(
    work: Work, out: Result, slopes: Result, cycle: bool, misfits: Result, roughnesses: Result
) -> None:
    """Write the trend or cycle and slopes at the last lambda; misfit and roughness at each."""
    keep_compact()
    values, weights, distances, q, tiles, steps, saved, order, width = work
    zero = zeros(width)
    y, w, level = tiles[Y], tiles[W], tiles[LEVEL]
    for base in range(0, values.shape[1], len(width)):
        offset, last = _load(values, weights, distances, base, tiles, zero)
        for trial in range(q.shape[0]):
            lane_q = _read_lanes(q, trial, base, tiles, zero)
            roughness = sweep(tiles, steps, saved, lane_q, last, order)
            if misfits.shape[0]:
                misfit = zero
                for t in range(y.shape[0]):
                    weighted = load(w, t, zero) * (load(y, t, zero) - load(level, t, zero))
                    misfit = misfit + if_equal(weighted, weighted, weighted * weighted, 0.0)
                _write_lanes(misfit, misfits, trial, base, tiles)
                _write_lanes(roughness, roughnesses, trial, base, tiles)
        for t in range(out.shape[0]):
            trend = load(level, t, zero)
            store(level, t, load(y, t, zero) - trend if cycle else trend + offset)
        _write_tile(level, out, base, zero)
        _write_tile(tiles[SLOPE], slopes, base, zero)


def likelihood(work: Work, out: Results) -> None:
    """For each lambda, write the sums of `step_likelihood` and the final precisions."""
    keep_compact()
    values, weights, distances, q, tiles, steps, _, order, width = work
    zero = zeros(width)
    y, w = tiles[Y], tiles[W]
    for base in range(0, values.shape[1], len(width)):
        _load(values, weights, distances, base, tiles, zero)
        for trial in range(q.shape[0]):
            lane_q = _read_lanes(q, trial, base, tiles, zero)
            equations, sums = algebra.diffuse(order, zero), (zero, zero + 1.0, zero)
            for t in range(y.shape[0]):
                equations, sums = algebra.step_likelihood(equations, sums, y, w, steps, t, lane_q)
            results = sums + algebra.precisions(equations)
            for item in range(len(results)):
                _write_lanes(results[item], out[item], trial, base, tiles)


@bare
def _level_repeats(level: Floats, steps: Any, zero: Any) -> None:
    """Where a time repeats, give all its rows the level of the last one."""
    keep_compact()
    if steps is not None:
        for t in range(level.shape[0] - 1, 0, -1):
            current, later = load(level, t - 1, zero), load(level, t, zero)
            store(level, t - 1, if_less(0.0, load(steps, t, zero), current, later))


def one_sided(work: Work, early_weights: Floats, out: Result) -> None:
    """Write the trend at each date from the data up to it, later repeats of its time included."""
    keep_compact()
    values, weights, distances, q, tiles, steps, _, order, width = work
    zero = zeros(width)
    y, w, level, early = tiles[Y], tiles[W], tiles[LEVEL], tiles[PRIOR]
    for base in range(0, values.shape[1], len(width)):
        offset, _ = _load(values, weights, distances, base, tiles, zero)
        lane_q = _read_lanes(q, 0, base, tiles, zero)
        if early_weights.shape[0]:
            _read_tile(early_weights, base, early, zero)
        latest = early if early_weights.shape[0] else w
        equations = so_far = algebra.diffuse(order, zero)
        state = algebra.solve(equations)
        for t in range(y.shape[0]):
            equations, so_far = algebra.step_one_sided(
                equations, so_far, y, w, latest, steps, t, lane_q
            )
            predicted = algebra.extrapolate(state, steps, t)
            state = algebra.choose(zero, load(w, t, zero), algebra.solve(so_far), predicted)
            store(level, t, state[0] + offset)
        _level_repeats(level, steps, zero)
        _write_tile(level, out, base, zero)


def variances(work: Work, levels: Result, slopes: Result) -> None:
    """Write the variances of the level and the slope. For order 1 the slope is the change."""
    keep_compact()
    values, weights, distances, q, tiles, steps, saved, order, width = work
    zero = zeros(width)
    w, level, slope = tiles[W], tiles[LEVEL], tiles[SLOPE]
    for base in range(0, values.shape[1], len(width)):
        _load(values, weights, distances, base, tiles, zero)
        lane_q = _read_lanes(q, 0, base, tiles, zero)
        equations = later = algebra.diffuse(order, zero)
        for t in range(w.shape[0]):
            equations = algebra.step_precision(equations, w, steps, t, lane_q, saved)
        for t in range(w.shape[0] - 1, -1, -1):
            later, of_level, of_slope = algebra.step_variances(later, w, steps, t, lane_q, saved)
            store(level, t, of_level)
            store(slope, t, of_slope)
        _write_tile(level, levels, base, zero)
        _write_tile(slope, slopes, base, zero)


@cache
def compiled(function: Callable[..., None], order: int, uneven: bool, width: int) -> Any:
    """One of the kernels, for one kind of penalty and `width` series at a time."""
    tile = writing(2, layout="C")
    scratch = writing(3, layout="C"), tile if uneven else numba.types.none, tile
    counts = [numba.types.UniTuple(numba.int64, count) for count in (order, width)]
    work = numba.types.Tuple((*[reading(2)] * 4, *scratch, *counts))
    kinds: dict[object, Any] = {Result: writing(2), Results: writing(3), Floats: reading(2)}
    kinds |= {bool: numba.boolean, float: numba.float64}
    annotations = list(function.__annotations__.values())[1:-1]
    return typed_kernel(function, work, *(kinds[annotation] for annotation in annotations))
