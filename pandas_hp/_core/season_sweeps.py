"""Kernels for calendar means, one per memory layout so that neither needs a transposed copy.

"Across rows" kernels take (time x series) arrays and "within rows" kernels (series x time).
Season s occupies the dates ``rows[bounds[s]:bounds[s + 1]]``. Indices are unsigned, which
spares numba's test for negative ones.
"""

import numpy as np

from pandas_hp._jit import kernel
from pandas_hp._typing import Floats, Ints


@kernel
def average_across_rows(x: Floats, rows: Ints, bounds: Ints, means: Floats) -> None:
    width = x.shape[1]
    counts = np.empty(width)
    for season in range(len(means)):
        totals = means[season]
        for j in range(width):
            totals[j] = 0.0
            counts[j] = 0.0
        for k in range(bounds[season], bounds[season + 1]):
            values = x[rows[k]]
            for j in range(width):
                observed = values[j] == values[j]
                totals[j] += values[j] if observed else 0.0
                counts[j] += 1.0 if observed else 0.0
        for j in range(width):
            totals[j] /= counts[j]


@kernel
def average_within_rows(x: Floats, rows: Ints, bounds: Ints, means: Floats) -> None:
    for j in range(len(x)):
        values = x[j]
        for season in range(means.shape[1]):
            total = 0.0
            count = 0
            for k in range(bounds[season], bounds[season + 1]):
                value = values[rows[k]]
                if value == value:
                    total += value
                    count += 1
            means[j, season] = total / count


@kernel
def subtract_across_rows(x: Floats, season: Ints, means: Floats, out: Floats) -> None:
    for t in range(len(x)):
        mean = means[season[t]]
        for j in range(x.shape[1]):
            out[t, j] = x[t, j] - mean[j]


@kernel
def subtract_within_rows(x: Floats, season: Ints, means: Floats, out: Floats) -> None:
    for j in range(len(x)):
        for t in range(x.shape[1]):
            out[j, t] = x[j, t] - means[j, season[t]]
