"""Automatic models on very smooth series and at shocks. The plain filter is the yardstick."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_hp import Arima
from tests.arima.support import AUTO, SEASONAL, extended, fit, simulate, simulate_panel
from tests.reference import log_macro, shared

MODIFIED = {"log": True, "extend": "arima", "input": "trendcycle"}
MOMENTUM = Arima((2, 1, 0), drift=0.5, ar=(1.1, -0.3))


def _dated(columns, freq="Q"):
    frame = pd.DataFrame(columns)
    return frame.set_axis(pd.period_range("1960", periods=len(frame), freq=freq))


def _smooth(length, freq):
    t = np.arange(1.0, length + 1)
    curves = {
        "line": t,
        "root": np.sqrt(t),
        "saturating": 1 - np.exp(-4 * t / length),
        "noisy line": t * np.exp(0.001 * np.random.default_rng(0).normal(size=length)),
        "running total": np.exp(log_macro()[:length] / 100).cumsum(),
    }
    return _dated(curves | {f"{name}, reversed": y[::-1] for name, y in curves.items()}, freq)


@pytest.mark.parametrize(("length", "freq"), [(30, "Q"), (80, "Q"), (120, "M"), (60, "Y")])
@pytest.mark.parametrize("input", ["series", "trendcycle"])
def test_smooth_curves_do_not_explode_at_either_end(length, freq, input):
    curves = _smooth(length, freq)
    gaps = curves.hp.cycle(log=True, extend="arima", input=input)
    assert (gaps.abs().max() < 3 * curves.hp.cycle(log=True).abs().max()).all()


def test_the_safer_model_is_reported_and_reproduces_the_result():
    line = _smooth(80, "Q")["line"]
    line.iloc[40] = np.nan
    result = line.hp.decompose(**MODIFIED)
    assert "replaced by a safer model" in result.report["note"].item()
    again = line.hp.cycle(**MODIFIED, model=line.hp.arima(log=True).model)
    assert_allclose(again, result.cycle, atol=1e-6)
    # A bad start must not spoil the end, where the curve is all but straight.
    assert abs(result.cycle.iloc[-1]) < abs(line.hp.cycle(log=True).iloc[-1])


def test_the_safer_model_keeps_the_seasons_and_the_given_events():
    t = np.arange(1.0, 81)
    x = 100 * np.log(t) + np.tile([30, -10, 5, -25], 20)
    fitted = fit(x, 4, Arima(seasonal_order=(0, 1, 1), outliers="keep"), {9: "LS"})
    assert "safer model" in fitted.report(False)["note"][0]
    assert fitted.describe(0).seasonal_order == (0, 1, 1, 4)
    assert ("LS", 9) in [outlier[:2] for outlier in fitted.outliers(0)]


def test_given_orders_stay_but_lose_runaway_outliers_and_get_a_note():
    x = 100 * np.log(np.arange(1.0, 81))
    fitted = fit(x, 4, Arima((1, 2, 0), outliers="keep"))
    assert fitted.describe(0).order == (1, 2, 0)
    assert all(row >= 40 for _, row, _, _ in fitted.outliers(0))
    assert "given model implies an implausible" in fitted.report(False)["note"][0]


@pytest.mark.parametrize("model", [SEASONAL, MOMENTUM, Arima((0, 2, 1), ma=(-0.5,))])
def test_ordinary_series_keep_their_models(model):
    x = simulate_panel(model, 4, 100, 40)
    x[-2:, :20] -= np.array([[8], [60]])
    notes = fit(x, 4, AUTO).report(False)["note"]
    assert not any("implausible" in note for note in notes)


@pytest.mark.parametrize("period", [4, 12])
@pytest.mark.parametrize("steps", [(-10, -11), (-10, -11, -9), (12, 14)])
def test_a_shock_that_follows_the_momentum_to_the_end_is_found(period, steps):
    x = simulate_panel(MOMENTUM, period, 120, 20)
    x[-len(steps) :] += np.cumsum(steps)[:, None]
    fitted = fit(x, period, AUTO)
    for k in range(20):
        assert 120 - len(steps) in [outlier[1] for outlier in fitted.outliers(k)]
    # Without outliers the model would carry the move on by half as much again, or more.
    assert np.median(np.sign(steps[0]) * (extended(fitted, x, after=4)[0][-1] - x[-1])) < 0


@pytest.mark.parametrize(("country", "end"), [("IE", "2009Q1"), ("LV", "2009Q2")])
def test_a_slump_is_not_carried_on_until_it_looks_like_a_boom(country, end):
    table = pd.read_csv(shared("data/eurostat_gdp_panel.csv"), index_col=["geo", "quarter"])
    gdp = table["gdp"][country]
    final, plain = gdp.hp.cycle(log=True)[end], gdp[:end].hp.cycle(log=True)[end]
    assert plain < gdp[:end].hp.cycle(**MODIFIED)[end] < final / 2 < 0


def test_no_country_booms_in_the_lockdown():
    table = pd.read_csv(shared("data/eurostat_gdp_panel.csv"))
    panel = table.pivot(index="quarter", columns="geo", values="gdp")[:"2020Q2"]
    ratios = panel.hp.cycle(log=True, extend="arima") / panel.hp.cycle(log=True)
    assert ratios.iloc[-1].min() > 0.7
    assert panel.hp.cycle(**MODIFIED).iloc[-1].max() < 0


@pytest.mark.parametrize(("scale", "level"), [(1, 1381.55), (0.01, 0), (-7, 3)])
def test_units_do_not_choose_among_models_with_a_root_on_the_circle(scale, level):
    boundary = Arima((0, 1, 1), ma=(1.0,))
    x = np.column_stack([simulate(boundary, 4, 120, seed) for seed in range(40)])
    x += np.random.default_rng(0).standard_t(1.5, x.shape).cumsum(axis=0) / 5
    plain, moved = fit(x, 4, AUTO), fit(scale * x + level, 4, AUTO)
    assert list(moved.report(False)["model"]) == list(plain.report(False)["model"])
    found = (extended(moved, scale * x + level, after=8)[0] - level) / scale
    assert_allclose(found, extended(plain, x, after=8)[0], atol=1e-3)
