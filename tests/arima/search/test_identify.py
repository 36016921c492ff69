"""The automatic choice of model and outliers, and panels of awkward series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pandas_hp._arima.spec import Arima, min_observations
from tests.arima.support import (
    AIRLINE,
    AUTO,
    SEASONAL,
    dense_fit,
    extended,
    fit,
    padded,
    regressor,
    simulate,
    simulate_panel,
)
from tests.reference import log_macro, shared

GROWTH = Arima((1, 1, 0), drift=0.8, ar=(0.5,))


@pytest.mark.parametrize(
    ("period", "model", "name"),
    [
        (4, SEASONAL, "ARIMA(0,1,1)(0,1,1)[4]"),
        (12, SEASONAL, "ARIMA(0,1,1)(0,1,1)[12]"),
        (4, GROWTH, "ARIMA(1,1,0) with drift"),
        (12, Arima((0, 1, 0)), "ARIMA(0,1,0)"),
        (1, Arima((0, 2, 1), ma=(-0.5,)), "ARIMA(0,2,1)"),
        (1, Arima((1, 0, 0), drift=9.0, ar=(0.5,)), "ARIMA(1,0,0) with mean"),
        (4, Arima((2, 1, 0), drift=1.0, ar=(0.8, -0.5)), "ARIMA(2,1,0) with drift"),
    ],
)
def test_the_true_model_is_usually_found_with_few_false_outliers(period, model, name):
    fitted = fit(simulate_panel(model, period, 240, 30), period, AUTO)
    assert np.mean(fitted.report(False)["model"] == name) >= 0.6
    assert sum(len(fitted.outliers(k)) for k in range(30)) <= 6


def test_given_parts_of_a_searched_model_are_kept():
    x = np.tile(simulate(GROWTH, 4, 120, seed=0)[:, None], 4)
    specs = [
        Arima(seasonal_order=(0, 1, 1)),
        Arima(drift=False),
        Arima(drift=0.25),
        Arima(outliers=False),
    ]
    x[60] += 30
    fitted = fit(x, 4, specs)
    assert fitted.describe(0).seasonal_order == (0, 1, 1, 4)
    assert fitted.describe(1).drift is None
    assert fitted.describe(2).drift == 0.25
    assert fitted.outliers(3) == []


@pytest.mark.parametrize("drift", [False, 0.01])
def test_a_fixed_drift_is_never_taken_for_the_level(drift):
    x = 500 + np.random.default_rng(0).normal(size=100)
    forecasts = extended(fit(x, 4, Arima(drift=drift)), x, after=20)[0][100:]
    assert_allclose(forecasts, 500, atol=1.5)


@pytest.mark.parametrize("spec", [AUTO, Arima((0, 1, 1), (0, 1, 1), outliers="keep")])
def test_planted_outliers_are_found_with_their_kinds(spec):
    planted = [("AO", 2, 12.0), ("LS", 50, -12.0), ("TC", 90, 12.0), ("AO", 130, -12.0)]
    x = simulate(SEASONAL, 12, 160, seed=1)
    x += sum(size * regressor(kind, row, 160, 12) for kind, row, size in planted)
    x[[5, 70]] = np.nan
    found = fit(padded(x, 7, 3), 12, spec).outliers(0)
    assert [(kind, row - 7) for kind, row, _, _ in found] == [entry[:2] for entry in planted]
    assert_allclose([entry[2] for entry in found], [entry[2] for entry in planted], atol=3)


@pytest.mark.parametrize("row", [0, 3, 21, 38])
@pytest.mark.parametrize("size", [(9, 0), (9, 6), (9, 9), (-5, -9)])
def test_the_first_outlier_is_the_one_that_dense_gls_ranks_highest(row, size):
    model = Arima((1, 0, 1), (0, 1, 1), True, "keep", ar=(0.5,), ma=(0.2,), sma=(-0.7,))
    x = 0.3 * simulate(model, 4, 40, seed=row)
    x[row] += size[0]
    x[row + 1 :] += size[1] * 0.8 ** np.arange(39 - row)
    x[[2, 22]] = np.nan
    dates = {"AO": range(40), "LS": range(2, 39), "TC": range(39)}
    candidates = [(t, kind) for kind in dates for t in dates[kind] if not np.isnan(x[t])]
    logliks = [dense_fit(x, model, 4, [event], with_drift=True)[0] for event in candidates]
    fitted = fit(x, 4, model)
    first = fitted._fits.events[0, 0]
    assert (first[1], ["AO", "LS", "TC"][first[0] - 1]) == candidates[np.argmax(logliks)]


def test_the_search_says_when_it_stops_at_its_limit():
    x = simulate(GROWTH, 1, 1000, seed=2)
    x[10::20] += 40
    fitted = fit(x, 1, Arima((1, 1, 0), drift=True, outliers="keep"))
    assert len(fitted.outliers(0)) == 30
    assert "limit" in fitted.report(False)["note"][0]


def test_events_that_cannot_be_sized_are_left_out():
    x = padded(simulate(GROWTH, 4, 60, seed=3), 5, 5)
    x[30] = np.nan
    events = {2: "TC", 5: "LS", 30: "AO", 40: "LS", 67: "AO"}
    fitted = fit(x, 4, Arima((1, 1, 0), drift=True), events)
    assert [entry[:2] for entry in fitted.outliers(0)] == [("LS", 40)]


@pytest.fixture(scope="module")
def gdp():
    table = pd.read_csv(shared("data/us_macro_2023.csv"), index_col="quarter")
    return 100 * np.log(table["gdp"])


def test_2020_neither_wrecks_the_model_nor_leaves_the_signal(gdp):
    x, collapse = gdp.to_numpy(), gdp.index.get_loc("2020Q2")
    calm, whole = fit(x[: collapse - 1], 4, AUTO), fit(x, 4, AUTO)
    assert collapse in [row for _, row, _, _ in whole.outliers(0)]
    assert whole.describe(0).order == calm.describe(0).order
    assert whole.sigma[0] == pytest.approx(calm.sigma[0], rel=0.05)
    trend = extended(whole, x, "trendcycle")[0]
    assert trend[collapse] < trend[collapse - 2] - 8


@pytest.mark.parametrize("end", ["2020Q1", "2020Q2", "2020Q3", "2020Q4"])
def test_forecasts_made_during_2020_are_sane(gdp, end):
    x = gdp[:end].to_numpy()
    forecasts = extended(fit(x, 4, AUTO), x, after=12)[0][len(x) :]
    assert np.abs(forecasts - gdp["2019Q4"] - 0.5 * np.arange(2, 14)).max() < 12
    assert 0.4 < forecasts[-1] - forecasts[-2] < 1


@pytest.mark.parametrize("size", [-40, 40])
def test_a_wild_last_value_does_not_steer_the_forecasts(size):
    x = simulate(SEASONAL, 4, 80, seed=4)
    expected = extended(fit(x[:-1], 4, AUTO), x[:-1], after=9)[0]
    x[-1] += size
    found = extended(fit(x, 4, AUTO), x, after=8)[0]
    assert found[79] == pytest.approx(x[-1])
    assert_allclose(found[80:], expected[80:], atol=0.2)


PATTERN = np.tile([3.0, -1.0, 0.5, -2.5], 20)


@pytest.mark.parametrize("spec", [AUTO, AIRLINE, Arima((1, 1, 1), (1, 1, 1), outliers="keep")])
@pytest.mark.parametrize(
    ("level", "slope", "swing"), [(0, 0, 0), (7.1, 0, 0), (461.3, 0.7, 0), (5, 0, 1), (9, -0.1, 1)]
)
def test_exact_series_continue_exactly(spec, level, slope, swing):
    line = level + slope * np.arange(80)
    whole = line + swing * PATTERN
    x = whole[12:-12].copy()
    x[30] = np.nan
    fitted = fit(x, 4, spec)
    assert_allclose(extended(fitted, x, "series", 12, 12)[0], whole, atol=1e-9)
    trend, seasonal = extended(fitted, x, "trendcycle", 12, 12)
    assert_allclose(trend, line, atol=1e-9)
    assert_allclose(seasonal, swing * PATTERN[12:-12], atol=1e-9)
    assert fitted.sigma[0] == 0
    assert "fits exactly" in fitted.report(True)["note"][0]


def test_a_series_that_seldom_moves_is_forecast_flat():
    x = np.repeat([5.0, 5.25, 4.0, 4.5, 4.75], 20)
    assert_allclose(extended(fit(x, 12, AUTO), x, after=12)[0][100:], 4.75, atol=1e-9)


@pytest.mark.parametrize("period", [1, 2, 4, 12])
@pytest.mark.parametrize("spec", [AUTO, Arima((2, 1, 1), drift=True), Arima((0, 2, 0))])
def test_the_stated_minimum_length_is_enough_and_one_less_is_not(period, spec):
    needed = min_observations(spec, period)
    x = np.random.default_rng(5).normal(size=(needed, 40)).cumsum(axis=0)
    x[-1, 0] = np.nan
    fitted = fit(x, period, spec)
    assert list(fitted.problems) == [0]
    assert f"needs {needed}" in fitted.problems[0]
    assert np.isfinite(extended(fitted, x, "trendcycle", 5, 5)[0][:, 1:]).all()


def test_an_unobserved_season_is_refused_unless_the_model_is_free():
    x = np.tile(simulate(SEASONAL, 4, 80, seed=6)[:, None], 2)
    x[2::4] = np.nan
    fitted = fit(x, 4, [AIRLINE, AUTO])
    assert list(fitted.problems) == [0]
    assert "season without observations" in fitted.problems[0]
    assert "never observed" in fitted.report(False)["note"][1]


def test_too_many_events_are_refused():
    x = simulate(GROWTH, 1, 500, seed=7)
    assert "limit of 200" in fit(x, 1, AUTO, dict.fromkeys(range(201), "AO")).problems[0]
    assert "fewer events" in fit(x[:20], 1, AUTO, dict.fromkeys(range(20), "AO")).problems[0]


@pytest.mark.parametrize("input", ["series", "trendcycle"])
def test_a_column_does_not_depend_on_its_neighbours(input):
    series = [log_macro()[:90], simulate(SEASONAL, 4, 70, 8), np.ones(2), log_macro("cpi")[:80], []]
    series[1][[3, 33]] = np.nan
    specs = [AUTO, AUTO, AIRLINE, Arima((5, 1, 0), (1, 0, 0), drift=True), AUTO]
    x = np.column_stack([padded(s, 3 * k, 100 - 3 * k - len(s)) for k, s in enumerate(series)])
    x = np.asfortranarray(x)
    x.flags.writeable = False
    fitted = pickle.loads(pickle.dumps(fit(x, 4, specs)))
    before, after = np.array([9, 0, 4, 30, 1]), np.array([2, 40, 4, 0, 1])
    together = extended(fitted, x, input, before, after, logged=True)[0]
    assert sorted(fitted.problems) == [2, 4]
    assert np.isnan(together[:, [2, 4]]).all()
    assert np.isnan(fitted.sigma[[2, 4]]).all()
    assert sorted(fitted.take(np.array([4, 0, 4])).problems) == [0, 2]
    for k in (0, 1, 3):
        alone = extended(fit(series[k], 4, specs[k]), series[k], input, before[k], after[k], True)[
            0
        ]
        start = 30 + 3 * k - before[k]
        assert_array_equal(together[:, k], padded(alone, start, 170 - start - len(alone)))


@pytest.mark.parametrize(("scale", "level"), [(1e-150, 0), (-3e150, 0), (1, 1e6), (0.01, -5)])
def test_results_follow_scale_and_level(scale, level):
    columns = ["realgdp", "realinv", "cpi", "unemp", "m1"]
    x = np.column_stack([*map(log_macro, columns), simulate_panel(SEASONAL, 4, 203, 5)])
    plain, moved = fit(x, 4, AUTO), fit(scale * x + level, 4, AUTO)
    assert_array_equal(moved.report(True)["model"], plain.report(True)["model"])
    expected = extended(plain, x, "trendcycle", 8, 8)[0]
    found = (extended(moved, scale * x + level, "trendcycle", 8, 8)[0] - level) / scale
    assert np.abs((found - expected) / plain.sigma).max() < 1e-4


def test_a_long_series_with_many_holes_is_fitted():
    x = simulate(GROWTH, 1, 20_000, seed=9)
    x[5::7] = x[6::7] = np.nan
    x[10_004] += 30
    fitted = fit(x, 1, Arima((1, 1, 0), drift=True, outliers="keep"))
    assert fitted.describe(0).ar[0] == pytest.approx(0.5, abs=0.03)
    assert [entry[:2] for entry in fitted.outliers(0)] == [("AO", 10_004)]
