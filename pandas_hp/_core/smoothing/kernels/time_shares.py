"""The kernel that finds the interval of time that each unevenly spaced observation covers."""

from functools import cache
from typing import Any

import numba

from pandas_hp._compile.jit import reading, typed_kernel, writing
from pandas_hp._typing import Bools, Floats


def _share_time(used: Bools, times: Floats, limit: Floats, before: Floats, after: Floats) -> None:
    """Write half the distance to each neighbour, up to `limit`, shared among repeated times."""
    rows = used.shape[0]
    for column in range(used.shape[1]):
        start, behind = 0, 0.0
        while start < rows:
            stop, repeats = start, 0
            while stop < rows and not (
                used[stop, column] and times[stop, column] > times[start, column]
            ):
                if used[stop, column]:
                    start = start if repeats else stop
                    repeats += 1
                elif not repeats:
                    start = min(stop + 1, rows - 1)
                stop += 1
            ahead = 0.0
            if stop < rows:
                ahead = min((times[stop, column] - times[start, column]) / 2, limit[column])
            for row in range(start, stop):
                if used[row, column]:
                    before[row, column], after[row, column] = behind / repeats, ahead / repeats
            start, behind = stop, ahead


@cache
def sharing_kernel() -> Any:
    inputs = reading(2, numba.boolean), reading(2), reading(1)
    return typed_kernel(_share_time, *inputs, writing(2), writing(2))
