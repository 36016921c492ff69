"""The boosted filter, and the smoothed cycle.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd

from pandas_hp import Arima
from tests.oracles import close, dense_trend, gdp, quarterly, walks, with_gaps


def test_boosting_and_smoothing():
    result = gdp().hp.decompose(boost="bic")
    assert result.report["passes"].item() == 10
    close(result.cycle.iloc[-1], -0.065191, 1e-6)
    assert gdp().hp.decompose(boost="adf").report["passes"].item() == 1
    close(gdp().hp.cycle(smooth=6).iloc[-1], -3.019487, 1e-6)
    values = with_gaps(walks(50, 5))
    boosted = quarterly(values).hp.decompose(boost=3)
    for column, y in enumerate(values.T):
        trend = np.zeros(50)
        for _ in range(3):
            trend += dense_trend(y - trend, 1600)
        close(boosted.trend[column], trend)
        close(boosted.cycle[column], y - trend)


def test_boosted_extension_has_converged():
    line = gdp().iloc[-1] + 0.8 * np.arange(1, 3001), gdp().iloc[0] - 0.8 * np.arange(3000, 0, -1)
    long = pd.Series(np.concatenate([line[1], gdp(), line[0]])).hp.cycle(1600, boost=100)[
        3000:-3000
    ]
    close(gdp().hp.cycle(boost=100, extend="arima", model=Arima((0, 1, 0), drift=0.8)), long)
