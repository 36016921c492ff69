"""Preconditioned conjugate gradients, for a system of equations in each column."""

from collections.abc import Callable

import numpy as np

from pandas_hp._typing import Bools, Floats

_TOLERANCE = 1e-13
_MOST_STEPS = 2_000
# The equations do not determine a direction with less curvature than this.
_FLAT = 1e-12


def solve(
    product: Callable[[Floats], Floats], approximate: Callable[[Floats], Floats], target: Floats
) -> tuple[Floats, Bools]:
    """Solve product(x) = target. Gives x, and the columns that did not converge.

    `approximate` is a rough inverse of `product`. The tolerance assumes that x is of size one.
    """
    residual = target.copy()
    solution, direction = np.zeros((2, *target.shape))
    is_open, last_norm = np.ones(target.shape[1], bool), np.ones(target.shape[1])
    for _ in range(_MOST_STEPS):
        correction = approximate(residual)
        is_open &= np.abs(correction).max(axis=0) > _TOLERANCE
        if not is_open.any():
            break
        norm = np.where(is_open, (residual * correction).sum(axis=0), 1)
        direction = np.where(is_open, correction + norm / last_norm * direction, 0)
        effect = product(direction)
        curvature = (direction * effect).sum(axis=0)
        is_open &= curvature > _FLAT * norm
        step = norm / np.where(is_open, curvature, np.inf)
        solution += step * direction
        residual -= step * effect
        last_norm = norm
    return solution, is_open
