"""Seasonal adjustment before filtering."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima, datasets
from pandas_hp.errors import OptionError
from tests.core.inputs.support import INPUTS, seasonal_panel
from tests.oracles import close, with_gaps


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.parametrize("log", [False, True])
def test_parts_add_up_on_ragged_panels(kind, log):
    frame = seasonal_panel().pipe(lambda d: d.where(~np.isnan(with_gaps(d.to_numpy(), share=0.03))))
    frame.iloc[40, 0] += 15
    model = Arima((0, 1, 1), (0, 1, 1), outliers="remove")
    options = {"input": kind, "log": log, "extend": "arima", "model": model, "smooth": 4}
    result = frame.hp.decompose(**options)
    gap = 100 * np.log(frame / result.trend) if log else frame - result.trend
    close(result.cycle + result.seasonal + result.irregular, gap)
    close(
        result.trendcycle,
        result.trend * np.exp(result.cycle / 100) if log else result.trend + result.cycle,
    )
    assert result.cycle.isna().equals(frame.isna())
    pattern = result.seasonal[[1, 2]].groupby(frame.index.quarter).mean() / (1.65 if log else 1)
    close(pattern - pattern.mean(), np.tile([[3], [-1], [-4], [2]], 2), 1)
    alone = frame[1].dropna()
    close(result.seasonal[1].dropna(), alone.hp.decompose(**options).seasonal, 1e-12)
    if kind == "anomaly":
        # Its means agree only to rounding, which a new ARIMA fit would magnify to about 1e-9.
        options["estimates"] = result.estimates
    close(result.cycle[1].dropna(), alone.hp.cycle(**options))


def test_stl_matches_statsmodels():
    from statsmodels.tsa.seasonal import STL

    sea = datasets.sea_temperature()
    close(sea.hp.trend(input="stl"), (sea - STL(sea.to_numpy(), 12).fit().seasonal).hp.trend())


@pytest.mark.parametrize("freq", ["D", "B", "W"])
@pytest.mark.parametrize("kind", ["anomaly", "stl"])
def test_daily_and_weekly_seasons(freq, kind):
    index = pd.date_range("2000", "2011-12-31", freq=freq)
    series = pd.Series(10 * np.cos(2 * np.pi * index.day_of_year / 365.25), index)
    assert series.hp.cycle(input=kind).abs().max() < 0.7
    with pytest.raises(OptionError, match="stl"):
        series.hp.cycle(input="adjusted")
