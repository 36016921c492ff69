"""What the tests of this folder share."""

import numpy as np


def simulated(rows, columns, lamb, seed=0):
    rng = np.random.default_rng(seed)
    trend = rng.normal(size=(rows, columns)).cumsum(axis=0).cumsum(axis=0)
    return trend + rng.normal(0, lamb**0.5, trend.shape), trend
