"""Input past a limit is refused."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima
from pandas_hp.errors import LimitError
from tests.oracles import gdp, quarterly, walks


@pytest.mark.parametrize(
    "call",
    [
        lambda: gdp().hp.trend(horizon=10**9),
        lambda: quarterly(walks(5, 5000)).hp.trend(horizon=10**5),
        lambda: gdp().hp.trend(boost=10**6),
        lambda: gdp().hp.trend(np.inf, extend="arima"),
        lambda: gdp().hp.trend(cutoff=1e9, extend="arima"),
        lambda: gdp().hp.arima(Arima((500, 1, 0))),
        lambda: gdp().hp.arima().forecast(10**9),
        lambda: gdp().hp.hamilton(p=10**6),
        lambda: gdp().hp.restrict(matrix=np.ones((6000, 203)), values=np.ones(6000)).trend(),
        lambda: pd.Series(walks(50)).hp.restrict(trend={10**9: 1}).trend(1),
        lambda: pd.Series(walks(50)).hp.trend(1, forecasts=pd.Series([1.0], [10**12])),
        lambda: pd.Series(walks(1000)).hp.trend(1, breaks=list(range(2, 900, 2))),
        lambda: pd.Series(walks(30_000)).hp.trend("reml", one_sided=True),
        lambda: pd.Series(walks(30_000)).hp.response(np.inf, boost=2),
        lambda: pd.Series(walks(19_000)).hp.revisions(1).triangle,
    ],
)
def test_limits(call):
    with pytest.raises(LimitError, match="limit|would add"):
        call()
