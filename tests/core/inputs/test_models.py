"""ARIMA models behind `extend` and `input`."""

import json

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima
from pandas_hp.errors import SkippedSeriesWarning
from tests.core.inputs.support import INPUTS, seasonal_panel
from tests.oracles import close, gdp
from tests.reference import shared

AIRLINE = Arima((0, 1, 1), (0, 1, 1))


@pytest.mark.parametrize("kind", ["series", *INPUTS])
def test_weight_zero_reaches_no_model(kind):
    series = seasonal_panel()[0]
    options = {
        "input": kind,
        "extend": "arima",
        "model": AIRLINE,
        "weights": {"1968Q2": 0, "1976Q4": 0},
    }
    shock = 30 * series.index.astype(str).isin(options["weights"])
    calm, shocked = series.hp.decompose(**options), (series + shock).hp.decompose(**options)
    close(shocked.trend, calm.trend)
    close(shocked.cycle, calm.cycle + shock)
    assert shocked.cycle.notna().all()


def test_2020_stays_in_the_cycle():
    us = pd.read_csv(shared("data/us_macro_2023.csv"), index_col=0)["gdp"]
    options = {"log": True, "extend": "arima", "input": "trendcycle"}
    result = us.hp.decompose(model=Arima(outliers="keep"), **options)
    assert result.cycle.idxmin() == "2020Q2" and result.cycle.min() < -7
    assert "2020Q2" in result.report["outliers"].item()
    assert us.hp.cycle(model=Arima(outliers="remove"), **options)["2020Q2"] > -5


@pytest.mark.parametrize("name", ["airline_m_log", "airline_q_level", "top_heavy"])
def test_components_match_x13(name):
    case = json.loads(shared(f"x13/{name}.json").read_text())
    log, coefficients = case["transform"] == "log", case["coef"]
    signed = {k: [-c if k.endswith("ma") else c for c in v] for k, v in coefficients.items()}
    model = Arima(case["order"], case["seasonal_order"], **signed)
    result = pd.Series(case["y"]).hp.decompose(
        freq=case["period"], log=log, input="trendcycle", model=model
    )
    scale = np.log if log else np.asarray
    tolerance = 1e-6 * case["sigma2"] ** 0.5
    close(scale(result.trendcycle), scale(case["trend"]), tolerance)
    close(result.seasonal / (100 if log else 1), scale(case["seasonal"]), tolerance)


def test_an_inadmissible_model_is_replaced_and_reported():
    row = (
        gdp().hp.decompose(input="trendcycle", model=Arima((1, 1, 0), drift=True)).report.loc["gdp"]
    )
    assert "replaced by ARIMA(0,1,1)" in row["note"] and row["model"] == "ARIMA(1,1,0) with drift"
    assert 0.8 < row["sigma"] < 0.9 and 0 <= row["ljung_box_p"] <= 1 and row["normality_p"] < 0.05


def test_fitted_models_and_statsmodels_results():
    from statsmodels.tsa.arima.model import ARIMA

    theirs = ARIMA(gdp().to_numpy(), order=(1, 1, 0), trend="t").fit()
    close(gdp().hp.arima(theirs).forecast(6), theirs.forecast(6), 1e-6)
    fit = gdp().hp.arima(Arima((1, 1, 0), drift=True))
    close(fit.coefficients[["drift", "ar1"]], theirs.params[:2], 1e-3)
    close(
        gdp().hp.cycle(extend="arima", model=fit.model),
        gdp().hp.cycle(extend="arima", model=Arima((1, 1, 0), drift=True)),
    )
    assert fit.order == (1, 1, 0) and "trendcycle" in fit.components and "ARIMA(1,1,0)" in repr(fit)


def test_models_per_series_and_ragged_forecasts():
    frame = seasonal_panel()
    frame.iloc[-3:, 1] = frame[2] = np.nan
    frame.iloc[30, 0] += 20
    fit = frame.hp.arima({0: "auto", 1: AIRLINE, 2: "auto"}, log=True)
    assert fit.seasonal_order[1] == (0, 1, 1, 4) and fit.order[2] is None
    close(fit.forecast(2)[1].dropna(), frame[1].dropna().hp.arima(AIRLINE, log=True).forecast(2))
    assert fit.forecast(2).count().tolist() == [2, 2, 0]
    assert fit.outliers[["series", "date", "kind"]].astype(str).values.tolist() == [
        ["0", "1966Q3", "AO"]
    ]


def test_awkward_series_cost_no_other():
    frame = seasonal_panel()[[0]].assign(flat=5.0, line=np.arange(72.0), short=np.nan)
    frame.iloc[:4, 3] = 1.0
    with pytest.warns(SkippedSeriesWarning, match="'short'.*needs"):
        cycle = frame.hp.cycle(extend="arima", input="trendcycle")
    close(cycle[["flat", "line"]], 0)
    close(cycle[0], frame[0].hp.cycle(extend="arima", input="trendcycle"), 0)
