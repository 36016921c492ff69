"""The two-sided HP trend of a series that is extended without end, from the data's rows alone.

Each extension acts as a prior on the trend's level and slope at its end of the data: the mean is
the extension's equivalent line, and the covariance is `Constants.line_covariance`.
"""

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._core.inputs.ensemble.outlook import Ensemble
from pandas_hp._typing import Floats, Ints


def _smooth(
    values: Floats,
    weights: Floats,
    spans: Ints,
    settings: Floats,
    lines: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """An information filter and its smoother. The state is the trend's level and its slope.

    `lines` has the level and slope of the forecasts' line, then those of any backcasts' line.
    """
    has_backcasts = len(lines) > 2
    for column in range(values.shape[1]):
        first, last = spans[0, column], spans[1, column]
        if last <= first:
            continue
        # The precision of both priors is r.
        lamb, r11, r12 = settings[column, 0], settings[column, 1], settings[column, 2]
        r22 = settings[column, 3]
        # The state's precision is j, and h is j times its mean. Backcasts run against time.
        j11 = j12 = j22 = h1 = h2 = 0.0
        if has_backcasts:
            j11, j12, j22 = r11, -r12, r22
            h1 = r11 * lines[2, column] + r12 * lines[3, column]
            h2 = -r12 * lines[2, column] - r22 * lines[3, column]
        # After backcasts the precision is constant, until a row has a weight other than one.
        is_steady, inverse, kept, on_level = has_backcasts, 0.0, 1.0, 0.0
        for t in range(first, last + 1):
            value, weight = values[t, column], weights[t, column] if weights.shape[0] else 1.0
            if np.isnan(value):
                value = weight = 0.0
            h1 += weight * value
            is_steady = is_steady and weight == 1
            if t == last:
                j11 += weight
                break
            if not is_steady or t <= first + 1:
                # Eliminate the slope into this row, if there is one, in favour of the next.
                inverse = 1 / (j22 + lamb) if t > first else 0.0
                kept, on_level = lamb * inverse if t > first else 1.0, j12 * inverse
                j11, j12, j22 = j11 + weight - j12 * on_level, j12 * kept, j22 * kept
                j12, j22 = j12 - j11, j11 - 2 * j12 + j22
            work[t, 0], work[t, 1], work[t, 2] = kept, on_level, h2 * inverse
            h1, h2 = h1 - h2 * on_level, h2 * (kept + on_level) - h1
        j11, j12, j22 = j11 + r11, j12 + r12, j22 + r22
        h1 += r11 * lines[0, column] + r12 * lines[1, column]
        h2 += r12 * lines[0, column] + r22 * lines[1, column]
        inverse = 1 / (j11 * j22 - j12 * j12)
        for result in range(len(out)):
            # The trend is linear in h, so its derivatives solve the same equations without data.
            if result:
                h1, h2 = (r11, r12) if result == 1 else (r12, r22)
            level, slope = (j22 * h1 - j12 * h2) * inverse, (j11 * h2 - j12 * h1) * inverse
            if out.shape[2] == 1:
                out[result, column, 0] = level
                continue
            for t in range(last - 1, first, -1):
                out[result, column, t + 1] = level
                earlier = (0.0 if result else work[t, 2]) - work[t, 1] * level
                level, slope = level - slope, earlier + (work[t, 0] + work[t, 1]) * slope
            out[result, column, first + 1], out[result, column, first] = level, level - slope


@cache
def _kernel() -> Callable[..., None]:
    inputs = reading(2), reading(2), reading(2, numba.int64), reading(2), reading(2)
    return typed_kernel(_smooth, *inputs, writing(2, layout="C"), writing(3, layout="C"))


def smoothed(
    ensemble: Ensemble, *lines: Floats, with_gains: bool = False, at_last: bool = False
) -> Floats:
    """The trend, given the equivalent line of the forecasts and, optionally, of the backcasts.

    The result is (1 x time x series). `with_gains` adds two rows: the trend's derivatives with
    respect to the level and to the slope of the forecasts' line. With `at_last` the only time is
    each series' last. The ensemble must have no breaks.
    """
    constants, (rows, count) = ensemble.constants, ensemble.values.shape
    r11, r12, r22 = constants.line_covariance
    precision = np.array([r22, -r12, r11]) / (r11 * r22 - r12**2)
    out = np.full((3 if with_gains else 1, count, 1 if at_last else rows), np.nan)
    _kernel()(
        ensemble.values,
        np.empty((0, 0)) if ensemble.weights is None else ensemble.weights,
        np.array(ensemble.span, np.int64),
        np.column_stack([constants.lamb, *precision])[constants.kinds],
        np.vstack(lines),
        np.empty((rows, 3)),
        out,
    )
    return out.transpose(0, 2, 1)
