"""Bruchez's end weights, against dense algebra and his table."""

import numpy as np
import pandas as pd
import pytest

from tests.core.analysis.support import measure
from tests.oracles import close, dense_trend, quarterly, walks, with_gaps


def test_bruchez_on_ragged_panels():
    values = with_gaps(walks(30, 4))
    trend = quarterly(values).hp.trend(100, endpoints="bruchez")
    for column, y in enumerate(values.T):
        first, last = np.flatnonzero(~np.isnan(y))[[0, -1]]
        weights = np.ones(30)
        weights[[first, first + 1, last - 1, last]] = 1 / 3, 2 / 3, 2 / 3, 1 / 3
        close(trend[column], dense_trend(y, 100, weights))


@pytest.mark.parametrize(
    ("endpoints", "weights", "gain", "phase", "gap"),
    [
        ("standard", [0.361961, 0.281992, 0.208404], 0.546789, -0.913749, 1.144617),
        ("bruchez", [0.176135, 0.276059, 0.308011], 0.537182, -1.503282, 1.635613),
    ],
)
def test_bruchezs_table(endpoints, weights, gain, phase, gap):
    options = {"one_sided": True, "window": 20, "endpoints": endpoints}
    table = pd.Series(walks(50)).hp.response(100, periods=8, **options)
    close(measure(table, "trend_weight")[:3], weights, 1e-6)
    close([*measure(table, "gain"), *measure(table, "phase")], [gain, phase], 1e-6)
    close(measure(table, "growth_weight")[:4].sum(), gap, 1e-6)
