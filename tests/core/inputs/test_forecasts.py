"""The user's own forecasts."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp.errors import DataError
from tests.core.inputs.support import GROWTH_AR1
from tests.oracles import close, dense_trend, gdp, quarterly, walks


@pytest.mark.parametrize("extend", [None, "arima"])
def test_forecasts_are_appended_first(extend):
    future = quarterly([950.0, 951, 953], "2009Q4")
    options = {"extend": extend, "model": GROWTH_AR1 if extend else None}
    whole = pd.concat([gdp(), future]).hp.cycle(**options)
    for given in (
        future,
        future.to_timestamp(),
        list(future),
        {str(k): v for k, v in future.items()},
    ):
        close(gdp().hp.cycle(forecasts=given, horizon=3, **options), whole)
    close(gdp().hp.cycle(forecasts=future, **options), whole[:-3])


def test_forecasts_follow_ragged_ends_and_may_not_overlap():
    frame = quarterly(walks(30, 2), columns=["a", "b"])
    frame.iloc[-4:, 1] = np.nan
    trend = frame.hp.trend(forecasts={"a": [60], "b": [61, 62]}, log=True)
    close(trend["b"][:26], np.exp(dense_trend(np.log([*frame["b"][:26], 61, 62]), 1600))[:26])
    with pytest.raises(DataError, match="'a'.*forecast for 1966Q2 is not after"):
        frame.hp.trend(forecasts={"1966Q2": 60})
