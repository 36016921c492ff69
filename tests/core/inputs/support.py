"""What the tests of this folder share."""

import numpy as np

from pandas_hp import Arima
from tests.oracles import quarterly, walks

GROWTH_AR1 = Arima((1, 1, 0), drift=0.8, ar=[0.3])
INPUTS = "trendcycle", "adjusted", "x11", "stl", "anomaly"


def seasonal_panel(rows=72, columns=3):
    return quarterly(walks(rows, columns) + np.resize([3.0, -1, -4, 2], rows)[:, None])
