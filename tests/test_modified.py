"""Extension, seasonal input and the fitted models, through the accessor."""

import json

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima, datasets
from pandas_hp.errors import DataError, OptionError, SkippedSeriesWarning
from tests.oracles import close, dense_trend, gdp, quarterly, walks, with_gaps
from tests.reference import shared

GROWTH_AR1 = Arima((1, 1, 0), drift=0.8, ar=[0.3])
AIRLINE = Arima((0, 1, 1), (0, 1, 1))
INPUTS = "trendcycle", "adjusted", "x11", "stl", "anomaly"


def seasonal_panel(rows=72, columns=3):
    return quarterly(walks(rows, columns) + np.resize([3.0, -1, -4, 2], rows)[:, None])


def exact_extended_trend(y, lamb, drift, rho):
    """The infinite-sample filter for AR(1) growth, with its forecasts summed in closed form."""
    import mpmath

    with mpmath.workdps(50):
        e = 1 / mpmath.sqrt(lamb)
        r = 1 / (1 + 0.5j * e + mpmath.sqrt(1j * e - e * e / 4))

        def onward(x, mean):
            extra = (x[-1] - x[-2] - mean) * rho * r / (1 - rho * r)
            sums = [(x[-1] + extra) / (1 - r) + mean * r / (1 - r) ** 2]
            for value in x[-2::-1]:
                sums.append(value + r * sums[-1])
            return sums[::-1]

        x = [mpmath.mpf(value) for value in y]
        parts = zip(onward(x, drift), onward(x[::-1], -drift)[::-1], x, strict=True)
        return np.array([float((1j * e * r / (1 - r * r) * (u + d - v)).real) for u, d, v in parts])


def test_extension_check_values():
    close(
        gdp().hp.cycle(extend="arima", model=GROWTH_AR1).iloc[[0, -1]], [0.477674, -2.707297], 1e-6
    )


@pytest.mark.parametrize("lamb", [1e-3, 6.25, 1600, 1.1e11, 1e16])
def test_extension_converges_for_any_lambda(lamb):
    exact = exact_extended_trend(gdp().tolist(), lamb, 0.8, 0.3)
    # Along a noiseless line the solver's rounding errors share a sign, over lamb**0.25 periods.
    tolerance = 1e-9 + 1e-11 * lamb**0.25
    close(gdp().hp.trend(lamb, extend="arima", model=GROWTH_AR1), exact, tolerance)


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


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.parametrize("log", [False, True])
def test_parts_add_up_on_ragged_panels(kind, log):
    frame = seasonal_panel().pipe(lambda d: d.where(~np.isnan(with_gaps(d.to_numpy(), share=0.03))))
    frame.iloc[40, 0] += 15
    model = Arima((0, 1, 1), (0, 1, 1), outliers="remove")
    result = frame.hp.decompose(input=kind, log=log, extend="arima", model=model, smooth=4)
    gap = 100 * np.log(frame / result.trend) if log else frame - result.trend
    close(result.cycle + result.seasonal + result.irregular, gap)
    close(
        result.trendcycle,
        result.trend * np.exp(result.cycle / 100) if log else result.trend + result.cycle,
    )
    assert result.cycle.isna().equals(frame.isna())
    if kind != "anomaly":  # calendar means of a ragged trending series pick up the trend
        pattern = result.seasonal[[1, 2]].groupby(frame.index.quarter).mean() / (1.65 if log else 1)
        close(pattern - pattern.mean(), np.tile([[3], [-1], [-4], [2]], 2), 1)
    close(
        result.cycle[1].dropna(),
        frame[1].dropna().hp.cycle(input=kind, log=log, extend="arima", model=model, smooth=4),
    )


def test_direct_adjustments_match_their_peers():
    from statsmodels.tsa.seasonal import STL

    sea = datasets.sea_temperature()
    close(
        sea.hp.trend(input="anomaly"),
        (sea - sea.groupby(sea.index.month).transform("mean")).hp.trend(),
    )
    close(sea.hp.trend(input="stl"), (sea - STL(sea.to_numpy(), 12).fit().seasonal).hp.trend())


@pytest.mark.parametrize("freq", ["D", "B", "W"])
@pytest.mark.parametrize("kind", ["anomaly", "stl"])
def test_daily_and_weekly_seasons(freq, kind):
    index = pd.date_range("2000", "2011-12-31", freq=freq)
    series = pd.Series(10 * np.cos(2 * np.pi * index.day_of_year / 365.25), index)
    assert series.hp.cycle(input=kind).abs().max() < 0.7
    with pytest.raises(OptionError, match="stl"):
        series.hp.cycle(input="adjusted")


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
    result = us.hp.decompose(**options)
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
