"""The one-sided filter under the ensemble, in one pass.

An infinitely long extension has the same effect on the trend as a prior on its level and slope.
So a Kalman filter starts from the backcasts' prior, and at each date adds that of the forecasts.
"""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._core.inputs.ensemble.outlook import FEWEST, Ensemble
from pandas_hp._core.inputs.ensemble.seasons import ERROR, FITTED
from pandas_hp._typing import Floats, Ints

# Multiplying the backcasts' covariance by this gives a diffuse start.
_DIFFUSE = 1e10


def _concurrent(
    values: Floats,
    weights: Floats,
    firsts: Ints,
    bounds: Ints,
    backcasts: Floats,
    lines: Floats,
    kinds: Ints,
    settings: Floats,
    inflation: float,
    out: Floats,
) -> None:
    """The Kalman filter of the trend's level and slope, whose covariance is p.

    Each stage has its own backcasts, and gives the rows between two `bounds`. The covariance of the
    forecasts' line is r, and w for a random walk. The gain g moves the state toward that line.
    """
    for column in range(values.shape[1]):
        row = settings[kinds[column]]
        shock, r11, r12, r22 = row[0], row[1], row[2], row[3]
        w11, w12, w22, walk_step = row[4], row[5], row[6], row[7]
        for stage in range(len(backcasts)):
            begin, end, first = bounds[stage, column], bounds[stage + 1, column], firsts[column]
            # The state is the trend and its change. Backcasts run against time.
            level, slope = backcasts[stage, 0, column], -backcasts[stage, 1, column]
            p11, p12, p22 = r11 * inflation, -r12 * inflation, r22 * inflation
            # In a hole, a copy of the filter takes the forecasts as observations. Its level is a,
            # its slope b and its covariance q. The Kalman gain is k.
            a = b = q11 = q12 = q22 = k1 = k2 = g11 = g12 = g21 = g22 = sd = unobserved = 0.0
            # After backcasts the gains are constant, until a row has a weight other than one.
            is_steady = inflation == 1
            for t in range(first, end if begin < end else first):
                value, weight = values[t, column], weights[t, column] if weights.shape[0] else 1.0
                is_hole = np.isnan(value)
                is_steady = is_steady and weight == 1 and not is_hole
                if t > first:
                    level, a = level + slope, a + b
                if not is_steady or t <= first + 1:
                    if t > first:
                        step = shock if t > first + 1 else 0.0
                        p22, q22 = p22 + step, q22 + step
                        p11, p12 = p11 + 2 * p12 + p22, p12 + p22
                        q11, q12 = q11 + 2 * q12 + q22, q12 + q22
                    if is_hole:
                        value, weight = lines[column, FITTED, t], 1.0
                    else:
                        q11, q12, q22 = p11, p12, p22
                    kept = 1 / (1 + weight * q11)
                    k1, k2 = weight * kept * q11, weight * kept * q12
                    q11, q12, q22 = q11 * kept, q12 * kept, q22 - k2 * q12
                    if not is_hole:
                        p11, p12, p22 = q11, q12, q22
                    s11, s12, s22 = q11 + r11, q12 + r12, q22 + r22
                    inverse = 1 / (s11 * s22 - s12 * s12)
                    g11, g12 = (q11 * s22 - q12 * s12) * inverse, (q12 * s11 - q11 * s12) * inverse
                    g21, g22 = (q12 * s22 - q22 * s12) * inverse, (q22 * s11 - q12 * s12) * inverse
                    unobserved = unobserved + walk_step if is_hole or weight == 0 else 0.0
                    sd = np.sqrt(g11 * (g11 * (w11 + unobserved) + 2 * g12 * w12) + g12 * g12 * w22)
                if is_hole:
                    a, b = a + k1 * (value - a), b + k2 * (value - a)
                else:
                    a, b = level + k1 * (value - level), slope + k2 * (value - level)
                    level, slope = a, b
                if t >= begin:
                    to_level, to_slope = lines[column, 0, t] - a, lines[column, 1, t] - b
                    out[0, column, t] = a + g11 * to_level + g12 * to_slope
                    if len(out) > 1:
                        out[1, column, t] = b + g21 * to_level + g22 * to_slope
                        out[2, column, t] = lines[column, ERROR, t] * sd


@cache
def _kernel() -> Callable[..., None]:
    whole = numba.int64
    arguments = reading(2), reading(2), reading(1, whole), reading(2, whole), reading(3), reading(3)
    settings = reading(1, whole), reading(2), numba.float64
    return typed_kernel(_concurrent, *arguments, *settings, writing(3))


def concurrent(ensemble: Ensemble, with_backcasts: bool, trend_only: bool) -> Floats:
    """Each date's result on the data up to that date, extended; from three observations on.

    The result is (3 x time x series): the trend, its change since the row before, and the
    ensemble's error times the sd of a random walk's revision. The series must have no breaks, and
    lambdas that are `in_closed_form`.
    """
    constants, (first, last) = ensemble.constants, ensemble.span
    counts = ensemble.backcast_counts if with_backcasts else np.full((1, len(first)), FEWEST)
    bounds = np.array([*map(ensemble.row_of, counts), last + 1]).clip(max=last + 1)
    backcasts = np.array([ensemble.backward(count).line() for count in counts])
    walk = constants.walk_covariance() / constants.years
    settings = 1 / constants.lamb, *constants.line_covariance, *walk, 1 / constants.years
    out = np.full((1 if trend_only else 3, *ensemble.values.T.shape), np.nan)
    _kernel()(
        ensemble.values,
        np.empty((0, 0)) if ensemble.weights is None else ensemble.weights,
        first.astype(np.int64),
        bounds.astype(np.int64),
        backcasts,
        ensemble.every_origin(not trend_only),
        constants.kinds,
        np.column_stack(settings),
        1.0 if with_backcasts else _DIFFUSE,
        out,
    )
    return out.transpose(0, 2, 1)
