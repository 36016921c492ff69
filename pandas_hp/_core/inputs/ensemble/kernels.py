"""The ensemble's Kalman filters: one pass over each series, with a model in each SIMD lane.

Every model has four states: level, drift, growth and gap. docs/method-ensemble.md has the formulas.
"""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from pandas_hp._compile.across_lanes import (
    absolute,
    any_less,
    lane_sum,
    smallest,
    square_root,
)
from pandas_hp._compile.jit import bare, reading, typed_kernel, writing
from pandas_hp._compile.lanes import if_less, load, muladd, store, zeros
from pandas_hp._core.inputs.ensemble.seasons import (
    ADJUSTED,
    BREAK,
    ERROR,
    FITTED,
    NOISINESS,
    SHARE,
    VALUE,
    WEIGHT,
    follow_pattern,
)
from pandas_hp._typing import Bools, Floats, Ints

MODELS = 8
_WIDTH = (0,) * MODELS
# The rows of a table of constants, each with a lane for every model.
GROWTH_DECAY, GAP_DECAY, GROWTH_VARIANCE, GAP_VARIANCE, DRIFT_VARIANCE, STEP_VARIANCE = range(6)
NOISE_VARIANCE, DIFFUSE, YEAR_OF_GROWTH, YEAR_OF_GAP = range(6, 10)
GROWTH_TO_LEVEL, GROWTH_TO_SLOPE, GAP_TO_LEVEL, GAP_TO_SLOPE = range(10, 14)
GAIN_ROWS = 6
# Dates wait in a queue until `_combine` averages the models. Each has a row for each state, then
# the year-ahead errors; the one-step errors, which the weights overwrite; and a row of scalars:
# the pass's share of the forecast, the noisiness, the smallest error and the date's row.
_ERRORS, _WEIGHTS, _SCALARS, _QUEUED = range(4, 8)
QUEUE_ROWS = 32 * _QUEUED
# A result has a row for each state, then this row for the equivalent line, error and noisiness.
_TOTALS = 4

# In mean absolute innovations: larger ones are clipped, and much larger ones skipped.
_CLIP, _SKIP = 3.0, 8.0
# The half-lives of the mean innovation, and of the mean year-ahead error.
_SCALE_YEARS, _ERROR_YEARS = 5.0, 10.0
# The clipped scale is at least this share of the unclipped, or flat data leave it at zero.
_LEAST_SCALE = 0.2
_LEAST_WEIGHT = 1e-6


@bare
def _gains(series: Floats, year: float, table: Floats, gains: Floats) -> None:
    """Fill in each row's four Kalman gains, the sd of its innovation, and one over that sd."""
    zero = zeros(_WIDTH)
    phi_g, phi_c = load(table, GROWTH_DECAY, zero), load(table, GAP_DECAY, zero)
    # The states' covariances are named by pairs of l(evel), d(rift), g(rowth) and c (the gap).
    ll = ld = lg = lc = dg = dc = gc = zero
    dd, gg = load(table, DRIFT_VARIANCE, zero), load(table, GROWTH_VARIANCE, zero)
    cc = load(table, GAP_VARIANCE, zero)
    growth_shock, gap_shock = gg * (1.0 - phi_g * phi_g), cc * (1.0 - phi_c * phi_c)
    # The prediction step of the first row adds this variance back.
    dd = dd - load(table, STEP_VARIANCE, zero)
    shock, broken = 1 / year, True
    for t in range(series.shape[1]):
        with_d, with_g = ld + dd + dg, lg + dg + gg
        ll = ll + ld + lg + with_d + with_g + shock
        ld, lg, lc = with_d, with_g * phi_g, (lc + dc + gc) * phi_c
        dd, dg, dc = dd + load(table, STEP_VARIANCE, zero), dg * phi_g, dc * phi_c
        gg, cc = gg * phi_g * phi_g + growth_shock, cc * phi_c * phi_c + gap_shock
        gc = gc * phi_g * phi_c
        broken = broken or series[BREAK, t] > 0
        if series[WEIGHT, t] == 0:
            continue
        # A weight below one also adds noise to the models that have none.
        inflation = 1 / max(series[WEIGHT, t], _LEAST_WEIGHT)
        noise = load(table, NOISE_VARIANCE, zero) * inflation + shock * max(inflation - 1, 0.0)
        if broken:
            ll, ld, lg, lc, broken = cc + noise, zero - dc, zero - gc, zero - cc, False
            continue
        zl, zd, zg, zc = ll + lc, ld + dc, lg + gc, lc + cc
        inverse, sd = 1.0 / (zl + zc + noise), square_root(zl + zc + noise)
        kl, kd, kg, kc = zl * inverse, zd * inverse, zg * inverse, zc * inverse
        ll, ld, lg, lc = ll - kl * zl, ld - kl * zd, lg - kl * zg, lc - kl * zc
        dd, dg, dc = dd - kd * zd, dg - kd * zg, dc - kd * zc
        gg, gc, cc = gg - kg * zg, gc - kg * zc, cc - kc * zc
        for place, lanes in enumerate((kl, kd, kg, kc, sd, sd * inverse)):
            store(gains, GAIN_ROWS * t + place, lanes)


@bare
def _combine(
    queue: Floats, count: int, is_last: bool, table: Floats, result: Floats, lines: Floats
) -> None:
    """Weight the models at the queued dates, and add their mean forecast to `result` and `lines`.

    Each row needs a chain of divisions. Three short loops let the processor overlap the rows.
    """
    zero = zeros(_WIDTH)
    for place in range(count):
        at = _QUEUED * place
        best = smallest(load(queue, at + _ERRORS, zero))
        # Noise adds the same to every model's errors and hides their differences. Where it makes
        # one-step errors larger than a random walk's would be, the differences count for more.
        queue[at + _SCALARS, 1] = max(smallest(load(queue, at + _WEIGHTS, zero)) / best, 1.0)
        queue[at + _SCALARS, 2] = best
    for place in range(count):
        at = _QUEUED * place
        noisiness, best = queue[at + _SCALARS, 1], queue[at + _SCALARS, 2]
        weights = best / muladd(load(queue, at + _ERRORS, zero) - best, noisiness * noisiness, best)
        for _ in range(3):  # to the eighth power
            weights = weights * weights
        store(queue, at + _WEIGHTS, weights)
    for place in range(count):
        at = _QUEUED * place
        t = np.uint64(queue[at + _SCALARS, 3])
        weights = load(queue, at + _WEIGHTS, zero)
        share = queue[at + _SCALARS, 0] / lane_sum(weights)
        level, drift = load(queue, at, zero), load(queue, at + 1, zero)
        growth, gap = load(queue, at + 2, zero), load(queue, at + 3, zero)
        to_level = muladd(growth, load(table, GROWTH_TO_LEVEL, zero), level)
        to_slope = muladd(growth, load(table, GROWTH_TO_SLOPE, zero), drift)
        line_level = lane_sum(weights * muladd(gap, load(table, GAP_TO_LEVEL, zero), to_level))
        line_slope = lane_sum(weights * muladd(gap, load(table, GAP_TO_SLOPE, zero), to_slope))
        is_final, error = is_last and place == count - 1, 0.0
        if is_final or len(lines) > ERROR:
            # Noise mostly averages out of a trend, so a noisy series' error counts for less.
            error = lane_sum(weights * load(queue, at + _ERRORS, zero))
            error /= np.sqrt(queue[at + _SCALARS, 1])
        if lines.shape[1]:
            lines[0, t] += share * line_level
            lines[1, t] += share * line_slope
            if len(lines) > FITTED:
                lines[FITTED, t] += share * lane_sum(weights * (level + gap))
            if len(lines) > ERROR:
                lines[ERROR, t] += share * error
        if is_final:
            result[_TOTALS, 0] += share * line_level
            result[_TOTALS, 1] += share * line_slope
            result[_TOTALS, ERROR] += share * error
            result[_TOTALS, NOISINESS] += queue[at + _SCALARS, 0] * queue[at + _SCALARS, 1]
            for state in range(4):
                weighted = weights * share * load(queue, at + state, zero)
                store(result, state, weighted + load(result, state, zero))


@bare
def _filter_models(
    series: Floats,
    rows: int,
    adjusted: bool,
    year: float,
    table: Floats,
    gains: Floats,
    forecasts: Floats,
    queue: Floats,
    result: Floats,
    lines: Floats,
) -> None:
    """Run every model over the first `rows` of the raw or the seasonally `adjusted` values.

    `result` gets the last date's forecast, and `lines`, unless it is empty, that of every date.
    """
    zero = zeros(_WIDTH)
    lag, source = int(year + 0.5), ADJUSTED if adjusted else VALUE
    scale_discount = 0.5 ** (1 / (year * _SCALE_YEARS))
    error_discount = 0.5 ** (1 / (year * _ERROR_YEARS))
    level = drift = growth = gap = clipped = unclipped = step_errors = year_errors = skips = zero
    # The errors are discounted sums, and these are the discounted counts of their terms.
    step_count, year_count, root_of_year = 0.0, 0.0, np.sqrt(year)
    # `slot` is the place of this row's forecast, made a year ago, in the ring buffer `forecasts`.
    seen = level_row = slot = queued = 0
    broken = True
    for t in range(rows):
        level = level + (drift + growth)
        growth, gap = growth * load(table, GROWTH_DECAY, zero), gap * load(table, GAP_DECAY, zero)
        value, weight, at = series[source, t], min(series[WEIGHT, t], 1.0), GAIN_ROWS * t
        broken = broken or series[BREAK, t] > 0
        if weight > 0 and broken:
            level, level_row, broken = value - gap, t, False
        elif weight > 0:
            seen += 1
            innovation = update = value - gap - level
            if seen == 1:
                # A diffuse drift is set to the first slope exactly.
                excess = innovation * load(table, DIFFUSE, zero)
                level, drift, update = level + excess, excess / (t - level_row), innovation - excess
                level_row = t
            else:
                size = limited = absolute(innovation)
                if seen >= 2 * year and seen > 2:
                    least = unclipped * _LEAST_SCALE
                    limit = load(gains, at + 4, zero) * (_CLIP / step_count)
                    limit = limit * if_less(clipped, least, least, clipped)
                    if any_less(limit, size):
                        limited = if_less(size, limit, size, limit)
                        skips = if_less(limit * (_SKIP / _CLIP), size, skips + 1.0, 0.0)
                        is_used = if_less(0.0, skips, if_less(year / 2, skips, 1.0, 0.0), 1.0)
                        update = if_less(innovation, 0.0, zero - limited, limited) * is_used
                        level = level + (innovation * is_used - update)
                    else:
                        skips = zero
                unit = load(gains, at + 5, zero) * weight
                clipped = muladd(clipped, scale_discount, limited * unit)
                unclipped = muladd(unclipped, scale_discount, size * unit)
                step_errors = muladd(step_errors, scale_discount, size * weight)
                step_count = step_count * scale_discount + weight
                if t >= 2 * lag and t - lag >= level_row:
                    error = absolute(value - load(forecasts, slot, zero))
                    year_errors = muladd(year_errors, error_discount, error * weight)
                    year_count = year_count * error_discount + weight
            level = muladd(load(gains, at, zero), update, level)
            drift = muladd(load(gains, at + 1, zero), update, drift)
            growth = muladd(load(gains, at + 2, zero), update, growth)
            gap = muladd(load(gains, at + 3, zero), update, gap)
        ahead = muladd(growth, load(table, YEAR_OF_GROWTH, zero), muladd(drift, lag, level))
        store(forecasts, slot, muladd(gap, load(table, YEAR_OF_GAP, zero), ahead))
        slot = slot + 1 if slot + 1 < lag else 0

        is_last = t == series.shape[1] - 1
        share = series[SHARE, t] if adjusted else 1 - series[SHARE, t]
        if is_last or (lines.shape[1] and (share > 0 or t == rows - 1)):
            # The one-step errors count as one more year-ahead error, so that one always exists.
            step_error = step_errors * (root_of_year / max(step_count, 1e-300))
            at = _QUEUED * queued
            for state, lanes in enumerate((level, drift, growth, gap)):
                store(queue, at + state, lanes)
            year_error = muladd(year_errors + step_error, 1 / (year_count + 1), 1e-300)
            store(queue, at + _ERRORS, year_error)
            queue[at + _SCALARS, 0], queue[at + _SCALARS, 3] = share, t
            store(queue, at + _WEIGHTS, step_error)
            queued += 1
            if t == rows - 1 or _QUEUED * queued == len(queue):
                _combine(queue, queued, is_last, table, result, lines)
                queued = 0


def _outlooks(
    values: Floats,
    weights: Floats,
    breaks: Bools,
    starts: Ints,
    stops: Ints,
    kinds: Ints,
    years: Floats,
    tables: Floats,
    to_lines: Floats,
    work: Floats,
    gains: Floats,
    forecasts: Floats,
    queue: Floats,
    results: Floats,
    patterns: Floats,
    lines: Floats,
) -> None:
    """Forecast each series from its rows `starts` to `stops`; see `Ensemble._pass`."""
    gain_rows = gain_kind = 0
    for column in range(values.shape[1]):
        start, kind = starts[column], kinds[column]
        rows = stops[column] - start
        if rows <= 0:
            continue
        series, column_lines = work[:, :rows], lines[column, :, start:]
        # The gains do not depend on the values, so the previous series' can often be reused.
        has_same_gains = kind == gain_kind and rows <= gain_rows
        for t in range(rows):
            value = values[start + t, column]
            weight = weights[start + t, column] if weights.shape[0] else 1.0
            weight = 0.0 if np.isnan(value) else weight
            is_break = 1.0 if breaks.shape[0] and breaks[start + t, column] else 0.0
            has_same_gains &= (weight == series[WEIGHT, t]) & (is_break == series[BREAK, t])
            series[VALUE, t], series[WEIGHT, t], series[BREAK, t] = value, weight, is_break
            series[SHARE, t] = 0.0
        year, table = years[kind], tables[kind]
        if not has_same_gains:
            _gains(series, year, table, gains)
            gain_rows, gain_kind = rows, kind
        seasonal_rows, period = 0, patterns.shape[2]
        if period > 1 and rows >= 2 * period - 1:
            seasonal_rows = follow_pattern(series, patterns[column], to_lines[kind], column_lines)
        for lead in range(period):
            effect = patterns[column, 0, (rows + lead) % period] if seasonal_rows == rows else 0.0
            patterns[column, 1, lead] = effect * series[SHARE, rows - 1]
        # The forecast mixes a pass over the raw values with one over the adjusted values. A pass
        # is left out if it has no share in any forecast that is asked for.
        has_lines, share = column_lines.shape[1] > 0, series[SHARE, rows - 1]
        needs_raw = has_lines or share < 1
        needs_adjusted = seasonal_rows > 0 if has_lines else share > 0
        for step in range(0 if needs_raw else 1, 2 if needs_adjusted else 1):
            length, result = seasonal_rows if step else rows, results[column]
            _filter_models(
                series, length, step > 0, year, table, gains, forecasts, queue, result, column_lines
            )


@cache
def outlook_kernel() -> Callable[..., None]:
    whole = reading(1, numba.int64)
    return typed_kernel(
        _outlooks,
        *(reading(2), reading(2), reading(2, numba.bool_), whole, whole, whole, reading(1)),
        *(writing(ndim, layout="C") for ndim in (3, 3, 2, 2, 2, 2, 3, 3, 3)),
    )
