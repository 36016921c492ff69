"""Robust and envelope weights, against their definitions and a plain dense iteration."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp import errors
from tests.core.smoothing.exact import penalty_matrix
from tests.oracles import quarterly, walks, with_gaps


def spiked(rows=120, seed=0):
    rng = np.random.default_rng(seed)
    y = 5 * np.sin(np.arange(rows) / 15) + 0.3 * rng.normal(size=rows)
    y[[15, 50, 51, 90]] += [30, -20, -25, 400]
    y[[3, 70]] = np.nan
    return pd.Series(y)


def bisquare(cycle):
    return (1 - (cycle / (6 * cycle.abs().median())) ** 2).clip(lower=0) ** 2


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("breaks", [(), (40,)])
def test_the_envelope_is_where_a_dense_iteration_stops(order, breaks):
    y, given = walks(80), np.random.default_rng(0).uniform(0.5, 2, 80)
    weights = given
    for _ in range(30):
        matrix = np.diag(weights) + 100 * penalty_matrix(80, order, breaks)
        trend = np.linalg.solve(matrix, weights * y)
        weights = given * np.where(y > trend, 0.9, 0.1)
    options = {"order": order, "weights": pd.Series(given), "breaks": list(breaks) or None}
    result = pd.Series(y).hp.decompose(100, envelope=0.9, **options)
    np.testing.assert_allclose(result.trend, trend, rtol=1e-9)
    np.testing.assert_allclose(result.weights, weights)
    np.testing.assert_allclose(pd.Series(y).hp.trend(100, envelope=0.9, **options), trend, 1e-9)


@pytest.mark.parametrize("options", [{}, {"order": 3}, {"breaks": [60]}, {"uneven": True}])
def test_spikes_stay_in_the_cycle(options):
    y = spiked()
    result = y.hp.decompose(300, robust=True, **options)
    without = y.mask(y.index.isin([15, 50, 51, 90])).hp.trend(300, **options)
    assert (result.trend - without).abs().max() < 0.15  # half the noise
    assert result.cycle[90] == pytest.approx(400, abs=1)
    assert (result.weights[[15, 50, 51, 90]] < 1e-8).all()
    np.testing.assert_allclose(result.weights, bisquare(result.cycle), atol=0.02)
    held = y.hp.decompose(300, weights=result.weights, **options)
    np.testing.assert_allclose(result.trend, held.trend, atol=1e-9)
    np.testing.assert_allclose(result.trend_se, held.trend_se, rtol=1e-9)


def test_every_series_of_a_panel_settles_as_it_would_alone():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(with_gaps(walks(70, 40) + rng.standard_t(2, (70, 40))).round(1))
    frame[[0, 17, 18]] = np.nan
    result = frame.hp.decompose(1600, robust=True)
    expected = result.cycle.dropna(axis=1, how="all").apply(bisquare).reindex_like(frame)
    np.testing.assert_allclose(result.weights, expected, atol=0.02)
    alone = frame.apply(lambda column: column.hp.decompose(1600, robust=True).weights)
    pd.testing.assert_frame_equal(result.weights, alone, check_exact=True)


@pytest.mark.parametrize("options", [{"robust": True}, {"envelope": 0.8}])
def test_data_without_noise_settle_at_once(options):
    frame = pd.DataFrame({"line": 0.1 * np.arange(30) + 7, "flat": 3.3, "zero": 0.0})
    result = frame.hp.decompose(100, **options)
    np.testing.assert_allclose(result.trend, frame, atol=1e-12)
    assert (result.report["note"] == "").all()


def test_one_spike_on_a_constant_is_ignored():
    y = pd.Series(np.where(np.arange(60) == 25, 1e3, 2.0))
    np.testing.assert_allclose(y.hp.trend(100, robust=True), 2, atol=1e-9)


@pytest.mark.parametrize("size", [1e2, 3.1e4, 7.7e8])
def test_the_trend_comes_back_from_gross_spikes(size):
    wave = np.sin(2 * np.pi * np.arange(200) / 23)
    clean = pd.DataFrame(wave[:, None] + np.random.default_rng(0).normal(0, 0.15, (200, 8)))
    dirty = clean.copy()
    dirty.iloc[[30, 75, 76, 140]] -= size
    expected = clean.mask(dirty != clean).hp.trend(10, robust=True)
    np.testing.assert_allclose(dirty.hp.trend(10, robust=True), expected, atol=0.15)


def test_the_report_says_where_the_weights_did_not_settle(monkeypatch):
    monkeypatch.setattr("pandas_hp._core.smoothing.reweighting.MOST_ROUNDS", 2)
    frame = pd.DataFrame({"spiked": spiked(), "line": np.arange(120.0)})
    with pytest.warns(errors.HPWarning, match="spiked.*did not converge"):
        notes = frame.hp.decompose(300, robust=True).report["note"]
    assert notes.str.contains("did not converge").tolist() == [True, False]


def test_one_sided_weights_know_nothing_later():
    y = spiked()
    result = y.hp.decompose(300, robust=True, one_sided=True)
    for stop in (15, 52, 100):
        past = y.loc[:stop].hp.decompose(300, robust=True)
        assert result.trend[stop] == pytest.approx(past.trend[stop], abs=1e-12)
        assert result.weights[stop] == past.weights[stop]


@pytest.mark.parametrize("rule", ["reml", "gcv"])
def test_spikes_do_not_count_in_an_estimate_of_lambda(rule):
    y = spiked()
    without = y.mask(y.index.isin([15, 50, 51, 90])).hp.estimate_lambda(rule)
    assert y.hp.estimate_lambda(rule, robust=True) == pytest.approx(without, rel=1e-6)


def test_the_response_holds_the_weights_fixed():
    y = quarterly(spiked().to_numpy())
    weights = y.hp.decompose(robust=True).weights
    pd.testing.assert_frame_equal(y.hp.response(robust=True), y.hp.response(weights=weights))


def test_robust_says_when_it_drops_the_end_of_a_series():
    y = pd.Series(np.random.default_rng(0).normal(size=80))
    y.iloc[-1] -= 60
    assert "last observation" in y.hp.decompose(1600, robust=True).report["note"].item()
    y.iloc[-4:] -= [30, 60, 90, 90]
    with pytest.warns(errors.HPWarning, match="last 4 observations"):
        y.hp.trend(1e5, robust=True)
    with pytest.warns(errors.HPWarning, match="last 4 observations"):
        report = y.hp.decompose(1e5, robust=True, one_sided=True, min_periods=75).report
    assert report["note"].item().count("last 4 observations") == 1


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_cutoff_holds_for_weights_of_any_scale(one_sided):
    wave = pd.Series(np.sin(2 * np.pi * np.arange(300) / 20))
    weights = np.random.default_rng(0).uniform(0.5, 1.5, 300)
    small, large = (
        wave.hp.decompose(cutoff=20, weights=scale * weights, one_sided=one_sided)
        for scale in (1e-3, 400)
    )
    np.testing.assert_allclose(small.trend, large.trend, atol=1e-10)
    if not one_sided:
        np.testing.assert_allclose(large.trend[100:200], wave[100:200] / 2, atol=0.1)
        again = wave.hp.decompose(large.lamb, weights=large.weights)
        np.testing.assert_allclose(again.trend, large.trend, atol=1e-10)
        assert again.report["cutoff"].item() == pytest.approx(20)


def test_a_cutoff_holds_when_a_minority_of_weights_is_heavy():
    wave = pd.Series(np.sin(2 * np.pi * np.arange(1000) / 100))
    result = wave.hp.decompose(cutoff=100, weights=np.where(wave.index % 5, 1, 100))
    np.testing.assert_allclose(result.trend[400:600], wave[400:600] / 2, atol=0.01)
    assert "weights" not in result.report["note"].item()
    pinned = wave.hp.decompose(cutoff=100, weights={500: 1e6})
    assert pinned.lamb == wave.hp.decompose(cutoff=100).lamb


def test_drifting_weights_are_noted_under_a_cutoff():
    wave = pd.Series(np.sin(2 * np.pi * np.arange(400) / 20))
    result = wave.hp.decompose(cutoff=20, weights=np.repeat([1, 161], 200))
    assert "from 0.84 to 3 times" in result.report["note"].item()


def test_weights_of_zero_throughout_are_said_to_move_the_cutoff():
    wave = pd.Series(np.sin(2 * np.pi * np.arange(2000) / 141))
    with pytest.warns(errors.HPWarning, match="cutoff 1.4 times"):
        trend = wave.hp.trend(cutoff=100, weights=(wave.index % 4 == 0) * 1.0)
    np.testing.assert_allclose(trend[800:1200], wave[800:1200] / 2, atol=0.01)
