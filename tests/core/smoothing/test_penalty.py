"""Other orders on even dates. Check values are from dense algebra or 90-digit arithmetic."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp import Arima, errors
from pandas_hp._core.smoothing.penalty import reach
from tests.core.smoothing.exact import even_trend, penalty_matrix
from tests.oracles import quarterly, walks, with_gaps
from tests.reference import shared

ORDERS = 1, 3, 4


def holed(rows=60, seed=0):
    y = walks(rows, seed=seed)
    y[[1, 7, 8, 30, rows - 2]] = np.nan
    return y


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("cutoff", "hole"), [(3, 0), (10, 500), (1000, 300), (1e6, 0)])
def test_the_trend_keeps_seven_digits_of_the_cycle(order, cutoff, hole):
    y = 1000 + walks(1500)
    y[1:-1][np.random.default_rng(1).random(1498) < 0.1] = np.nan
    y[3 : 3 + hole] = np.nan
    exact = even_trend(y, (2 * np.sin(np.pi / cutoff)) ** (-2 * order), order)
    trend = pd.Series(y).hp.trend(cutoff=cutoff, order=order)
    assert np.abs(trend - exact).max() < 1e-8 * np.nanstd(y - exact)


@pytest.mark.parametrize("order", ORDERS)
def test_the_limits_of_lambda_are_the_data_and_a_polynomial(order):
    y = pd.Series(holed())
    seen = y.dropna()
    polynomial = np.polynomial.Polynomial.fit(seen.index, seen, order - 1)
    np.testing.assert_allclose(y.hp.trend(np.inf, order=order), polynomial(y.index), rtol=1e-12)
    np.testing.assert_allclose(y.hp.trend(0, order=order), even_trend(y, 1e-30, order), rtol=1e-12)


def test_a_ragged_panel_equals_its_columns_to_the_bit():
    frame = pd.DataFrame(with_gaps(walks(90, 19)))
    frame[4] = np.nan
    lambs = pd.Series(np.geomspace(1, 1e9, 19))
    trend = frame.hp.trend(lambs, order=3)
    for name, column in frame.drop(columns=4).items():
        own = column.loc[column.first_valid_index() : column.last_valid_index()]
        assert trend[name].dropna().tolist() == own.hp.trend(lambs[name], order=3).tolist()
    assert trend[4].isna().all()


@pytest.mark.parametrize("order", ORDERS)
def test_the_default_keeps_its_period_of_half_gain(order):
    plain = quarterly(walks(40)).hp.decompose().report["cutoff"].item()
    wave = quarterly(np.sin(2 * np.pi * np.arange(900) / plain))
    result = wave.hp.decompose(order=order)
    assert result.report["cutoff"].item() == pytest.approx(plain)
    np.testing.assert_allclose(result.trend.iloc[400:500], wave.iloc[400:500] / 2, atol=1e-6)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_weights_have_died_out_at_the_reach(order):
    impulse = pd.Series(np.eye(1, 1201, 600)[0])
    weights = impulse.hp.trend(1600.0 ** (order / 2), order=order).abs().to_numpy()[600:]
    lag = reach(1600.0 ** (order / 2), 1e-6, order)
    assert weights[lag:].max() < 2e-6 * weights[0] < weights[lag * 3 // 4 :].max()


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("breaks", [(), (20, 41)])
@pytest.mark.parametrize("lamb", [0.3, 500])
def test_standard_errors_match_the_dense_inverse(order, breaks, lamb):
    y, weights = holed(), np.random.default_rng(2).uniform(0.5, 2, 60)
    result = pd.Series(y).hp.decompose(
        lamb, order=order, weights=pd.Series(weights), breaks=list(breaks) or None
    )
    w, y0, bend = weights * ~np.isnan(y), np.nan_to_num(y), penalty_matrix(60, order, breaks)
    inverse = np.linalg.inv(np.diag(w) + lamb * bend)
    trend = inverse @ (w * y0)
    noise = (w @ (y0 * (y0 - trend))) / (55 - order - len(breaks))
    change = np.diff(np.eye(60), axis=0)
    np.testing.assert_allclose(result.trend, trend, rtol=1e-9)
    np.testing.assert_allclose(result.trend_se**2, noise * np.diag(inverse), rtol=1e-6)
    expected = noise * np.diag(change @ inverse @ change.T)
    np.testing.assert_allclose(result.growth_se[1:] ** 2, expected, rtol=1e-6)


@pytest.mark.parametrize("order", ORDERS)
def test_reml_peaks_where_the_likelihood_of_the_differences_does(order):
    rng = np.random.default_rng(order)
    trend = rng.normal(size=80)
    for _ in range(order):
        trend = trend.cumsum()
    y = trend + 5 * rng.normal(size=80)
    found = pd.Series(y).hp.estimate_lambda(order=order, details=True).iloc[0]
    k = np.diff(np.eye(80), order, axis=0)

    def loglik(lamb):
        covariance = k @ k.T + np.eye(len(k)) / lamb
        noise = (k @ y) @ np.linalg.solve(covariance, k @ y) / len(k)
        return -(np.linalg.slogdet(covariance)[1] + len(k) * (1 + np.log(2 * np.pi * noise))) / 2

    lamb = found["lamb"]
    assert loglik(lamb) > max(loglik(lamb * 1.002), loglik(lamb / 1.002))
    assert found["loglik"] == pytest.approx(loglik(lamb))
    assert loglik(lamb) - loglik(found["upper"]) == pytest.approx(3.841459 / 2, rel=1e-4)


@pytest.mark.parametrize("order", ORDERS)
def test_one_sided_is_the_end_of_each_prefix(order):
    y = holed(40)
    trend = pd.Series(y).hp.trend(30, order=order, one_sided=True)
    first = np.flatnonzero(~np.isnan(y))[max(order, 2)]
    assert trend[:first].isna().all()
    expected = [even_trend(y[: stop + 1], 30, order)[-1] for stop in range(first, 40)]
    np.testing.assert_allclose(trend[first:], expected, rtol=1e-12)
    replayed = pd.Series(y).hp.trend(30, order=order, one_sided=True, window=40)
    np.testing.assert_allclose(replayed, trend, rtol=1e-12)


@pytest.mark.parametrize("order", ORDERS)
def test_restrictions_in_holes_and_past_the_end_match_a_bordered_solve(order):
    y = quarterly(np.append([np.nan] * 2, holed(58)))
    targets = {y.index[3]: 52.0, y.index[40]: 60.0, y.index[-1] + 3: 75.0}
    trend = y.hp.restrict(trend=targets).trend(200, order=order, horizon=3)
    values = np.append(y, [np.nan] * 3)
    rows = np.eye(63)[[3, 40, 62]]
    matrix = np.diag(~np.isnan(values)) + 200 * penalty_matrix(63, order)
    bordered = np.block([[matrix, rows.T], [rows, np.zeros((3, 3))]])
    expected = np.linalg.solve(bordered, [*np.nan_to_num(values), *targets.values()])
    np.testing.assert_allclose(trend[2:], expected[2:63], rtol=1e-8)


def test_boosting_and_smoothing_use_the_same_order():
    y = pd.Series(walks(50))
    rest = np.eye(50) - np.linalg.inv(np.eye(50) + 900 * penalty_matrix(50, 3))
    np.testing.assert_allclose(y.hp.cycle(900, order=3, boost=2), rest @ rest @ y, atol=1e-8)
    smoothed = np.linalg.solve(np.eye(50) + penalty_matrix(50, 3), rest @ y)
    np.testing.assert_allclose(y.hp.cycle(900, order=3, smooth=6), smoothed, atol=1e-8)


@pytest.mark.filterwarnings("ignore:.*without a constant")
def test_a_second_equation_uses_the_same_order():
    y, z = quarterly(walks(40)), quarterly(walks(40, seed=1))
    trend = y.hp.multivariate(z, on="trend", weight=0.5, slope=2).trend(900, order=3)
    expected = np.linalg.solve(3 * np.eye(40) + 900 * penalty_matrix(40, 3), y + z)
    np.testing.assert_allclose(trend, expected, rtol=1e-9)


def test_an_extension_is_long_enough_for_the_order():
    y, model = quarterly(walks(60)), Arima((0, 1, 0), drift=False, outliers="keep")
    flat = np.pad(y, 900, mode="edge")
    trend = y.hp.trend(order=4, extend="arima", model=model)
    np.testing.assert_allclose(trend, even_trend(flat, 1600**2, 4)[900:-900], rtol=1e-10)


def test_a_gap_past_the_limit_is_refused():
    y = pd.Series(walks(2000))
    y[100:1900] = np.nan
    with pytest.raises(errors.HPError, match="gap before 1900 .* cutoffs for order=4"):
        y.hp.trend(cutoff=4, order=4)
    assert y.hp.trend(cutoff=40, order=4).notna().all()


def test_eilers_own_results():
    nmr = pd.read_csv(shared("data/eilers_nmr.csv"))
    assert (nmr["y"].hp.trend(20000, order=3) - nmr["order3"]).abs().max() < 1e-9
