"""The extension by an ensemble of fixed models."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp._core.inputs.ensemble.outlook import _MODELS
from pandas_hp._core.inputs.extension import EnsembleExtension
from pandas_hp.errors import HPWarning
from tests.benchmarks.end_point_panels import error_ratios, read_panel
from tests.oracles import close, dense_trend, gdp, quarterly, walks
from tests.reference import shared

ENSEMBLE = {"extend": "ensemble"}


def dated(values, freq):
    return pd.DataFrame(values, pd.period_range("1990", periods=len(values), freq=freq))


def seasonal_walks(rows, period, count=1):
    rng = np.random.default_rng(period)
    pattern = 4 * np.sin(2 * np.pi * (np.arange(rows) + 0.3) / period)[:, None]
    return 100 + pattern + rng.normal(0.1, period**-0.5, (rows, count)).cumsum(axis=0)


def one_model(y, f, model, length):
    """Forecasts and mean errors by docs/method-ensemble.md, with a textbook Kalman filter."""
    gap, gap_life, growth, growth_life, drift, step, noise, rough = model
    keep = 0.5 ** (1 / (f * np.array([growth_life, gap_life])))
    move, seen = np.diag([1, 1, *keep]), np.array([1.0, 0, 0, 1])
    move[0, 1:3] = 1
    stationary, noise = np.array([growth / f, gap]) ** 2, noise**2 + rough**2 * f
    shocks = np.diag([1 / f, step**2 / f**3, *(stationary * (1 - keep**2))])
    state = np.array([y[0], y[1] - y[0] if drift > 100 else 0, 0, 0])
    covariance = np.diag([gap**2 + noise, (drift / f) ** 2, *stationary])
    covariance[0, 3] = covariance[3, 0] = -(gap**2)

    def faded(values, years):
        weights = 0.5 ** (np.arange(len(values))[::-1] / (years * f))
        return weights @ values, weights.sum()

    def mean(values):
        return np.divide(*faded(values, 5))

    clipped, unclipped, steps, misses, ahead, skips = [], [], [], [], {}, 0
    for t in range(1, len(y)):
        state, covariance = move @ state, move @ covariance @ move.T + shocks
        variance = seen @ covariance @ seen + noise
        innovation = taken = y[t] - seen @ state
        if t >= max(2 * f, 3):
            usual = max(mean(clipped), 0.2 * mean(unclipped)) * variance**0.5
            taken = np.clip(innovation, -3 * usual, 3 * usual)
            skips = skips + 1 if abs(innovation) > 8 * usual else 0
        if t > 1:
            clipped.append(abs(taken) / variance**0.5)
            unclipped.append(abs(innovation) / variance**0.5)
            steps.append(abs(innovation))
        if t >= 2 * f and t in ahead:
            misses.append(abs(y[t] - ahead[t]))
        gain = covariance @ seen / variance
        if not 0 < skips <= f / 2:
            state = state + gain * taken + [innovation - taken, 0, 0, 0]
        covariance = covariance - np.outer(gain, gain) * variance
        ahead[t + f] = seen @ np.linalg.matrix_power(move, f) @ state
    total, count = faded(misses, 10)
    stand_in = mean(steps) * f**0.5
    path = [seen @ (state := move @ state) for _ in range(length)]
    return path, (total + stand_in) / (count + 1), stand_in


def ensemble_forecasts(y, f, length):
    paths, errors, steps = zip(*(one_model(y, f, model, length) for model in _MODELS), strict=True)
    best = min(errors)
    votes = (1 + max(min(steps) / best, 1) ** 2 * (np.array(errors) / best - 1)) ** -8
    return votes @ np.array(paths) / votes.sum()


@pytest.mark.parametrize(("freq", "f", "noise"), [("Y", 1, 0), ("Q", 4, 0), ("Q", 4, 3)])
def test_against_textbook_filters_and_a_dense_solve(freq, f, noise):
    y = gdp().to_numpy()[:70] + noise * np.random.default_rng(0).normal(size=70)
    y[[55, 69]] -= 25, 5
    length = 60 * f + 20
    before = ensemble_forecasts(y[: 12 * f][::-1], f, length)[::-1]
    extended = np.concatenate([before, y, ensemble_forecasts(y, f, length)])
    expected = dense_trend(extended, 1600 * (f / 4) ** 4)[length : length + 73]
    result = dated(y, freq)[0].hp.decompose(horizon=3, **ENSEMBLE)
    assert result.report["model"].item() == "ensemble"
    close(result.trend, expected, 1e-6)


@pytest.mark.parametrize("freq", ["Y", "Q", "M", "W", "D"])
@pytest.mark.parametrize("rows", [3, 7, 130])
def test_a_line_has_no_cycle(freq, rows):
    line = dated(np.outer(np.arange(rows), [0.7, 0, -3]) + 50, freq)
    line.iloc[4:-2:3, 0] = np.nan
    for one_sided in (False, True):
        assert np.nanmax(np.abs(line.hp.cycle(one_sided=one_sided, **ENSEMBLE))) < 1e-7


@pytest.mark.parametrize("factor", [1e-80, -3.0, 1e80])
def test_units_do_not_matter(factor):
    frame = dated(np.hstack([seasonal_walks(90, 4), walks(90, 2)]), "Q")
    close(((frame + 40) * factor).hp.cycle(**ENSEMBLE) / factor, frame.hp.cycle(**ENSEMBLE), 1e-8)


@pytest.mark.parametrize(("freq", "period"), [("Y", 1), ("Q", 4), ("M", 12)])
def test_one_pass_equals_each_prefix(freq, period):
    frame = dated(seasonal_walks(75, period, 4), freq)
    frame.iloc[[0, 5, 30, 31, 32, 60], 1] = frame.iloc[:9, 2] = frame.iloc[-6:, 2] = np.nan
    weights = frame * 0 + 1
    weights[3] = np.random.default_rng(0).choice([0, 0.1, 1, 3], len(frame))
    options = {"weights": weights.fillna(1), "log": True, "one_sided": True, **ENSEMBLE}
    # A window as long as the data sends each prefix through the two-sided filter.
    fast, slow = (frame.hp.decompose(window=window, **options) for window in (None, 75))
    for name in ("trend", "cycle", "growth", "trendcycle", "seasonal", "irregular"):
        close(getattr(fast, name), getattr(slow, name), 1e-8)
    close(
        fast.cycle.iloc[49],
        frame[:50].hp.cycle(log=True, weights=weights[:50], **ENSEMBLE).iloc[-1],
    )


@pytest.mark.parametrize("lamb", [0.01, 1600, 1e7])
@pytest.mark.parametrize("horizon", [0, 5])
def test_the_closed_form_equals_an_extension_written_out(lamb, horizon, monkeypatch):
    frame = dated(seasonal_walks(240, 4, 4), "Q")
    frame.iloc[:9, 1] = frame.iloc[-7:, 1] = frame.iloc[40:200, 2] = np.nan
    weights = dated(np.ones(frame.shape), "Q")
    weights[3] = np.random.default_rng(0).choice([0, 0.1, 1, 5], len(frame))
    options = {"weights": weights, "horizon": horizon, **ENSEMBLE}
    later = pd.period_range("2049", periods=20, freq="Q")

    def results():
        result = frame.hp.decompose(lamb, **options)
        return result.to_frame(["trend", "cycle", "growth", "trend_se"]), result.trend_at(later)

    closed = results()
    monkeypatch.setattr(EnsembleExtension, "closed_form", lambda self, inputs: None)
    for ours, written_out in zip(closed, results(), strict=True):
        close(ours, written_out, 1e-7)


def test_hourly_data_get_a_trend_and_a_band_with_no_extension_written_out(monkeypatch):
    monkeypatch.delattr(EnsembleExtension, "extended")
    series = dated(np.random.default_rng(0).normal(size=50_000).cumsum(), "h")[0]
    both = series.hp.decompose(**ENSEMBLE).summary()
    last = series.hp.decompose(one_sided=True, **ENSEMBLE)
    close(
        [last.cycle.iloc[-1], last.bands().upper.iloc[-1]], both[["cycle", "upper"]].iloc[0], 1e-5
    )


def test_a_long_one_sided_series_is_not_replayed():
    series = pd.Series(walks(30_000, 1)[:, 0])
    result = series.hp.decompose(1600, one_sided=True, min_periods=9, **ENSEMBLE)
    assert result.growth.isna().sum() == 8
    close(result.cycle[25_000], series[:25_001].hp.cycle(1600, **ENSEMBLE).iloc[-1], 1e-8)


@pytest.mark.parametrize(("freq", "period"), [("Q", 4), ("M", 12), ("W", 52), ("D", 365)])
def test_a_seasonal_pattern_goes_on(freq, period):
    rows = np.arange(7 * period)
    line = 10 + rows / period
    series = dated(line + 5 * np.sin(2 * np.pi * (rows + 0.3) / period), freq)[0]
    result = series.hp.decompose(**ENSEMBLE)
    assert result.report["model"].item() == "seasonal ensemble"
    # The filter lets this share of a yearly wave into the trend. The plain one is far off.
    close(result.trend, line, 5 / 6000)
    assert np.abs(series.hp.trend() - line).max() > 0.2


def test_breaks_and_weights_of_zero_hide_what_they_mark():
    series = dated(seasonal_walks(80, 4), "Q")[0]
    dates = series.index
    options = {"breaks": [dates[2], dates[76]], "weights": {dates[50]: 0, dates[79]: 0}, **ENSEMBLE}
    spoilt = series + 30 * (dates >= dates[2]) - 70 * (dates >= dates[76])
    spoilt.iloc[[50, 79]] += 500
    close((spoilt.hp.cycle(**options) - series.hp.cycle(**options)).drop(dates[[50, 79]]), 0, 1e-8)


def test_a_small_weight_is_nearly_none():
    spoilt = gdp() + 50 * (gdp().index == "2009Q3")
    small, none = (spoilt.hp.trend(weights={"2009Q3": w}, **ENSEMBLE) for w in (1e-5, 0))
    close(small, none, 0.01)


def test_a_series_that_was_flat_learns_its_new_slope():
    series = quarterly(np.maximum(np.arange(-40.0, 40), 0))
    assert abs(series.hp.cycle(**ENSEMBLE).iloc[-1]) < 0.3


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_trend_that_the_forecasts_decide_is_in_doubt(one_sided):
    with pytest.warns(HPWarning, match="cutoff is over twice its length"):
        gdp().hp.cycle(1e10, one_sided=one_sided, **ENSEMBLE)


def test_on_white_noise_it_beats_the_plain_filter():
    noise = dated(np.random.default_rng(0).normal(size=(360, 60)), "M")
    ours, plain = (noise.hp.trend(**options).iloc[-1].std() for options in (ENSEMBLE, {}))
    assert ours < plain


@pytest.mark.parametrize("input", ["trendcycle", "adjusted", "x11", "stl", "anomaly"])
def test_it_extends_what_input_leaves(input):
    series = dated(seasonal_walks(60, 4), "Q")[0]
    adjusted = series.hp.decompose(input=input).trendcycle
    close(series.hp.cycle(input=input, **ENSEMBLE), adjusted.hp.cycle(**ENSEMBLE), 1e-8)


def test_a_panel_equals_its_series_and_dask_equals_memory():
    frame = quarterly(walks(50, 3))
    frame.iloc[:7, 0] = frame.iloc[20:23, 1] = np.nan
    lambs = dict(zip(frame, (100.0, 1600.0, 4e5), strict=True))
    cycle = frame.hp.cycle(lambs, **ENSEMBLE)
    for name, lamb in lambs.items():
        close(cycle[name].dropna(), frame[name].dropna().hp.cycle(lamb, **ENSEMBLE), 1e-9)
    array = frame.to_timestamp().rename_axis(index="time").to_xarray().to_dataarray("series")
    lazy = array.chunk(series=1).hp.cycle(one_sided=True, **ENSEMBLE)
    close(lazy.to_numpy().T, frame.hp.cycle(one_sided=True, **ENSEMBLE))


def test_its_weights_add_up_to_the_trend():
    series = gdp()[:60]
    table = series.hp.response(**ENSEMBLE)
    weights = table.loc[table["measure"] == "trend_weight", "value"].to_numpy()[::-1]
    close(weights.sum(), 1, 1e-4)
    close(weights @ (series - series.iloc[-1]), -series.hp.cycle(**ENSEMBLE).iloc[-1], 1e-3)


@pytest.mark.parametrize(("name", "most"), [("a_worldbank_gdp", 0.875), ("q_fred_qd", 0.775)])
def test_it_beats_the_plain_filter_on_real_panels(name, most):
    ratios = error_ratios(read_panel(shared(f"panels/{name}.csv")), **ENSEMBLE)
    assert np.exp(np.log(ratios).mean()) < most
