"""Small regressions inside kernels. Each works on an upper triangle with the response last."""

import math

import numpy as np

from pandas_hp._compile.jit import bare
from pandas_hp._typing import Floats


@bare
def eliminate(system: Floats, unknowns: int, least: float) -> int:
    """Gaussian elimination on cross-products, in place. Gives the number of regressors kept.

    A regressor whose pivot is not above `least` is collinear with the earlier ones. Its pivot is
    set to zero, which drops it. The last diagonal item becomes the residual sum of squares.
    """
    rank = 0
    for a in range(unknowns):
        if not system[a, a] > least:
            system[a, a] = 0.0
            continue
        rank, inverse = rank + 1, 1 / system[a, a]
        for b in range(a + 1, unknowns + 1):
            factor = system[a, b] * inverse
            for c in range(np.uint64(b), np.uint64(unknowns + 1)):
                system[b, c] -= factor * system[a, c]
    return rank


@bare
def add_row(triangle: Floats, row: Floats) -> None:
    """Update the R of a QR factorisation with one observation, by Givens rotations.

    Unlike cross-products, this does not square the condition number. It overwrites `row`.
    """
    for a in range(len(triangle)):
        radius = math.sqrt(triangle[a, a] * triangle[a, a] + row[a] * row[a])
        if row[a] != 0 and radius > 0:
            cosine, sine = triangle[a, a] / radius, row[a] / radius
            for b in range(a, len(row)):
                kept = triangle[a, b]
                triangle[a, b] = cosine * kept + sine * row[b]
                row[b] = cosine * row[b] - sine * kept


@bare
def back_substitute(triangle: Floats, unknowns: int, coefficients: Floats) -> None:
    """Solve after `eliminate` or `add_row`. A regressor with a zero pivot gets zero."""
    for a in range(unknowns - 1, -1, -1):
        rest = triangle[a, unknowns]
        for b in range(a + 1, unknowns):
            rest -= triangle[a, b] * coefficients[b]
        coefficients[a] = rest / triangle[a, a] if triangle[a, a] > 0 else 0.0
