"""A test of whether a series' lowest or highest value stands apart from its other values."""

import numba

from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._typing import Bools, Floats


def _keep_isolated(values: Floats, extremes: Floats, marked: Bools) -> None:
    """Unmark each of the (2 x series) extremes that has a value within 2/3 of the range of it.

    For most series the loop ends at one of the first rows.
    """
    for column in range(values.shape[1]):
        width = extremes[1, column] - extremes[0, column]
        for side in range(2):
            marked[side, column] &= width > 0
            row = 0
            while marked[side, column] and row < len(values):
                distance = abs(values[row, column] - extremes[side, column])
                marked[side, column] = not 1e-9 * width < distance < 2 / 3 * width
                row += 1


keep_isolated = typed_kernel(_keep_isolated, reading(2), reading(2), writing(2, numba.boolean))
