"""The likelihood, its maximum, interpolation and forecasts."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.statespace.sarimax import SARIMAX

from pandas_hp._arima.spec import Arima
from tests.arima.support import (
    AIRLINE,
    covariance,
    dense_fit,
    extended,
    fit,
    padded,
    polynomials,
    simulate,
)
from tests.reference import log_macro

MODELS = [
    (1, Arima((0, 0, 0))),
    (1, Arima((0, 1, 0), drift=0.5)),
    (1, Arima((2, 0, 1), drift=3.0, ar=(0.9, -0.3), ma=(0.4,))),
    (1, Arima((1, 1, 0), drift=0.8, ar=(0.3,))),
    (1, Arima((1, 2, 3), ar=(-0.5,), ma=(-0.6, 0.2, 0.1))),
    (1, Arima((0, 1, 1), ma=(-1.0,))),
    (2, Arima((0, 3, 1), (0, 0, 1), drift=0.01, ma=(-0.5,), sma=(0.3,))),
    (4, Arima((0, 1, 1), (0, 1, 1), ma=(-0.4,), sma=(-0.6,))),
    (4, Arima((3, 0, 0), (2, 1, 0), drift=1.0, ar=(0.5, 0.2, -0.3), sar=(-0.4, -0.2))),
    (12, Arima((1, 1, 1), (1, 1, 1), drift=0.1, ar=(0.5,), ma=(0.2,), sar=(0.3,), sma=(-0.9,))),
]
HOLES = [[], [40], [1, 2, 9, 30, 31, 32, 33, 34, 50, 78]]


@pytest.mark.parametrize("holes", HOLES, ids=["complete", "one hole", "many holes"])
@pytest.mark.parametrize(("period", "model"), MODELS, ids=str)
def test_fixed_models_match_dense_algebra(period, model, holes):
    x = simulate(model, period, 80, seed=1)
    x[holes] = np.nan
    fitted = fit(x, period, model)
    assert fitted.describe(0).loglik == pytest.approx(dense_fit(x, model, period)[0], abs=1e-7)
    expected = dense_fit(padded(x, 50, 60), model, period)[1]
    assert_allclose(extended(fitted, x, before=50, after=60)[0], expected, rtol=1e-7, atol=1e-6)


@pytest.mark.parametrize("holes", HOLES, ids=["complete", "one hole", "many holes"])
@pytest.mark.parametrize(("period", "model"), MODELS, ids=str)
def test_drift_and_events_are_sized_by_gls(period, model, holes):
    x = simulate(model, period, 80, seed=2)
    x[holes] = np.nan
    events = {3: "TC", 20: "AO", 45: "LS", 77: "TC"}
    fitted = fit(x, period, replace(model, drift=True), events)
    loglik, _, sizes, scores = dense_fit(x, model, period, events.items(), with_drift=True)
    kinds, rows, found_sizes, found_scores = zip(*fitted.outliers(0), strict=True)
    assert dict(zip(rows, kinds, strict=True)) == events
    assert fitted.describe(0).loglik == pytest.approx(loglik, abs=1e-7)
    assert_allclose([fitted.describe(0).drift, *found_sizes], sizes, atol=1e-7)
    assert_allclose(found_scores, scores[1:], atol=1e-7)
    shifted = [(row + 9, kind) for row, kind in events.items()]
    expected = dense_fit(padded(x, 9, 9), model, period, shifted, with_drift=True)[1]
    assert_allclose(extended(fitted, x, before=9, after=9)[0], expected, rtol=1e-8, atol=1e-6)


@pytest.mark.parametrize(
    ("column", "order", "seasonal"),
    [
        ("realgdp", (1, 1, 0), (0, 0, 0)),
        ("realgdp", (2, 1, 2), (0, 0, 0)),
        ("realgdp", (0, 1, 1), (0, 1, 1)),
        ("realinv", (1, 1, 1), (1, 0, 1)),
        ("realdpi", (0, 2, 2), (0, 0, 0)),
        ("cpi", (3, 1, 1), (0, 0, 0)),
        ("unemp", (2, 0, 1), (0, 0, 0)),
        ("m1", (1, 1, 2), (0, 0, 1)),
    ],
)
def test_maximum_is_no_lower_than_sarimax(column, order, seasonal):
    x = log_macro(column)
    drift = order[1] + seasonal[1] < 2
    found = fit(x, 4, Arima(order, seasonal, drift=drift)).describe(0)
    changes = np.convolve(x, polynomials(found, 4)[2], "valid")
    peer = SARIMAX(
        changes,
        exog=np.ones(len(changes)) if drift else None,
        order=(order[0], 0, order[2]),
        seasonal_order=(seasonal[0], 0, seasonal[2], 4),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert found.loglik > peer.fit(disp=False, cov_type="none").llf - 0.01
    ours = [found.drift] * drift + [*found.ar, *found.ma, *found.sar, *found.sma, found.sigma2]
    assert found.loglik == pytest.approx(peer.loglike(np.array(ours)), abs=1e-5)


def test_maximum_with_holes_is_a_maximum_of_the_dense_likelihood():
    x = simulate(MODELS[7][1], 4, 80, seed=3)
    x[HOLES[2]] = np.nan
    found = fit(x, 4, AIRLINE).describe(0)
    assert dense_fit(x, found, 4)[0] == pytest.approx(found.loglik, abs=1e-7)
    for name in ("ma", "sma"):
        for step in (-1e-3, 1e-3):
            moved = replace(found, **{name: (getattr(found, name)[0] + step,)})
            assert dense_fit(x, moved, 4)[0] < found.loglik


def test_one_polynomial_can_be_fixed_while_another_is_estimated():
    x = log_macro()
    free = fit(x, 4, Arima((1, 1, 1), drift=True)).describe(0)
    same = fit(x, 4, Arima((1, 1, 1), drift=True, ar=free.ar)).describe(0)
    other = fit(x, 4, Arima((1, 1, 1), drift=True, ar=(0.2,))).describe(0)
    assert same.ma == pytest.approx(free.ma, abs=1e-4)
    assert same.aic == pytest.approx(free.aic - 2)
    assert other.ar == (0.2,)
    assert other.loglik < free.loglik - 1


def test_estimated_moving_averages_are_invertible():
    noise = np.random.default_rng(4).normal(size=(40, 60))
    fitted = fit(noise, 1, Arima((0, 2, 3)))
    moduli = [np.abs(np.roots([1, *fitted.describe(k).ma])).max() for k in range(60)]
    assert 0.999 < np.median(moduli) <= max(moduli) < 1 + 1e-6


def test_psi_and_forecast_errors_match_sarimax():
    x = log_macro()
    fitted = fit(x, 4, Arima((2, 1, 1), ar=(0.5, 0.2), ma=(-0.3,)))
    peer = SARIMAX(x, order=(2, 1, 1)).filter([0.5, 0.2, -0.3, fitted.sigma[0] ** 2])
    assert_allclose(fitted.psi(0, 13), peer.impulse_responses(12))
    errors = fitted.sigma[0] * np.sqrt(np.cumsum(fitted.psi(0, 12) ** 2))
    assert_allclose(errors, peer.get_forecast(12).se_mean, rtol=1e-7)


def test_residual_tests_match_statsmodels_and_scipy():
    x = log_macro()
    fitted = fit(x, 4, Arima((0, 1, 1), drift=True))
    found, report = fitted.describe(0), fitted.report(decomposed=False)
    factor = np.linalg.cholesky(covariance([1], [1, *found.ma], len(x) - 1))
    residuals = np.linalg.solve(factor, np.diff(x) - found.drift)
    expected = acorr_ljungbox(residuals, lags=[10], model_df=1)["lb_pvalue"].item()
    assert report["ljung_box_p"][0] == pytest.approx(expected)
    assert report["normality_p"][0] == pytest.approx(stats.jarque_bera(residuals).pvalue)
    assert report["sigma"][0] == pytest.approx(np.sqrt(np.mean(residuals**2)))
    assert report["model"][0] == "ARIMA(0,1,1) with drift"


@pytest.mark.parametrize("input", ["series", "trendcycle"])
def test_a_million_forecasts_stay_on_their_line(input):
    model = Arima((1, 1, 1), (0, 1, 1), ar=(0.7,), ma=(-0.4,), sma=(-0.6,))
    x = 500 + simulate(model, 4, 100, seed=5)
    years = extended(fit(x, 4, model), x, input, after=1_000_000)[0][400::4]
    line = years[0] + (years[1000] - years[0]) / 1000 * np.arange(len(years))
    assert_allclose(years, line, rtol=0, atol=1e-9 * np.abs(line).max())


def test_appended_values_move_the_forecasts_but_not_the_model():
    x = log_macro()
    fitted = fit(x[:-8], 4, Arima((1, 1, 0), drift=True))
    found = fitted.describe(0)
    forecast = extended(fitted, x, after=1)[0]
    assert_allclose(forecast[:-1], x)
    growth = found.drift + found.ar[0] * (x[-1] - x[-2] - found.drift)
    assert forecast[-1] == pytest.approx(x[-1] + growth, abs=1e-9)
