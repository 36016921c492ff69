"""Where the effects of outliers go."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima
from tests.arima.support import SEASONAL, regressor, simulate
from tests.oracles import close, quarterly
from tests.reference import shared

MODIFIED = {"extend": "arima", "input": "trendcycle"}
WALK = Arima((0, 1, 0), drift=0.5)


def shocked(model, kind, row=100, size=15):
    return quarterly(simulate(model, 4, 200, 1) + size * regressor(kind, row, 200, 4))


@pytest.mark.parametrize(("kind", "row"), [("AO", 100), ("LS", 100), ("TC", 100), ("AO", 199)])
@pytest.mark.parametrize("model", [SEASONAL, Arima((1, 1, 1), drift=0.5, ar=[0.6], ma=[-0.4])])
def test_a_filtered_outlier_is_filtered_like_any_other_value(model, kind, row):
    series = shocked(model, kind, row)
    unaware = series.hp.decompose(model=model, **MODIFIED)
    result = series.hp.decompose(model=replace(model, outliers="filter"), **MODIFIED)
    assert f"{kind} {series.index[row]}" in result.report["outliers"].item()
    close(result.trendcycle, unaware.trendcycle)


def test_a_filtered_outlier_sways_neither_the_forecasts_nor_the_seasonal():
    series = shocked(SEASONAL, "AO", 199)
    kept, filtered = (
        series.hp.decompose(model=replace(SEASONAL, outliers=word), horizon=4, **MODIFIED)
        for word in ("keep", "filter")
    )
    close(filtered.trendcycle["2009":], kept.trendcycle["2009":])
    close(filtered.seasonal, kept.seasonal)
    assert filtered.trendcycle["2008Q4"] < kept.trendcycle["2008Q4"] - 3


def test_a_shift_stays_whole_at_a_break_and_where_the_filter_is_too_stiff_to_follow():
    stiff, stationary = Arima((0, 1, 1), ma=[-0.95]), Arima((0, 0, 0), drift=True)
    for model, options in ((WALK, {"breaks": "1984Q1"}), (stiff, {}), (stationary, {})):
        series = shocked(model, "LS")
        kept, filtered = (
            series.hp.decompose(model=replace(model, outliers=word), **options, **MODIFIED)
            for word in ("keep", "filter")
        )
        close(filtered.trendcycle["1983":"1984"], kept.trendcycle["1983":"1984"])


def test_a_search_filters_outliers_unless_it_says_otherwise():
    series = shocked(SEASONAL, "AO")
    auto = series.hp.cycle(**MODIFIED)
    for same in (Arima(), Arima(outliers="filter")):
        close(series.hp.cycle(model=same, **MODIFIED), auto)
    assert series.hp.cycle(model=Arima(outliers="keep"), **MODIFIED)["1984Q1"] > auto["1984Q1"] + 5
    assert series.hp.arima(Arima(outliers=False)).outliers.empty
    assert len(series.hp.arima(Arima(events={"1970Q1": "LS"})).outliers) == 1


def test_2020_stays_the_lowest_gap():
    gdp = pd.read_csv(shared("data/us_macro_2023.csv"), index_col=0)["gdp"]
    cycle = gdp.hp.cycle(log=True, **MODIFIED)
    assert cycle.idxmin() == "2020Q2" and cycle.min() < -4.5
    assert np.isfinite(cycle).all()


def test_a_date_has_one_event_and_a_break_comes_first():
    model = replace(WALK, events={"1984": "AO", "1984Q2": "TC"})
    fit = shocked(WALK, "LS").hp.decompose(model=model, breaks="1984Q4", **MODIFIED)
    assert fit.report["outliers"].item() == "AO 1984Q1, TC 1984Q2, AO 1984Q3, LS 1984Q4"
