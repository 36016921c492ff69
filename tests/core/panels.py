"""Seeded panels with ragged ends and holes, and the layouts in which they may arrive."""

import numpy as np


def ragged_walks(length, width, seed, holes=0.03):
    rng = np.random.default_rng(seed)
    x = 100 + rng.normal(0.3, 1, (length, width)).cumsum(axis=0)
    x[rng.random(x.shape) < holes] = np.nan
    for column in range(width):
        x[: rng.integers(length // 5), column] = np.nan
        x[length - rng.integers(length // 5) :, column] = np.nan
    return x


def layouts(x):
    """Read-only C-ordered, Fortran-ordered and strided versions of `x`."""
    versions = [x.copy(order="C"), x.copy(order="F"), np.repeat(x, 2, axis=1)[:, ::2]]
    for version in versions:
        version.flags.writeable = False
    return versions


def dense_cycle_matrix(length, lamb):
    """I - S, for S the HP smoother."""
    second = np.diff(np.eye(length), 2, axis=0)
    return second.T @ np.linalg.solve(second @ second.T + np.eye(length - 2) / lamb, second)
