"""The choice between a second difference, a drift and growth that fades."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pandas_hp._arima.search.orders import criterion
from pandas_hp._arima.spec import Arima
from tests.arima.support import (
    AUTO,
    SEASONAL,
    covariance,
    dense_fit,
    difference_matrix,
    extended,
    fit,
    polynomials,
    simulate,
    simulate_panel,
)

PERSISTENT = Arima((1, 1, 0), ar=(0.96,))
DRIFTING = [
    Arima((1, 1, 1), drift=True, ar=(0.8,), ma=(-0.3,)),
    Arima((1, 0, 0), (0, 1, 1), drift=True, ar=(0.6,), sma=(-0.5,)),
]


def _forecast_errors(whole, count=12):
    x = whole[:-count]
    return extended(fit(x, 4, AUTO), x, after=count)[0][-count:] - whole[-count:]


@pytest.mark.parametrize("model", DRIFTING)
def test_the_standard_error_of_the_drift_is_that_of_dense_gls(model):
    x = 37 * simulate(model, 4, 60, seed=0)
    x[[9, 31]] = np.nan
    _, _, sizes, scores = dense_fit(x, model, 4, [(20, "LS")], with_drift=True)
    fits = fit(x, 4, model, {20: "LS"})._fits
    assert fits.drift_se[0] == pytest.approx(sizes[0] / scores[0], rel=1e-9)


@pytest.mark.parametrize("scale", [1e-3, 1, 250])
@pytest.mark.parametrize("model", DRIFTING)
def test_a_drift_is_judged_by_the_density_of_one_more_difference(model, scale):
    x = scale * simulate(model, 4, 60, seed=1)
    ar, ma, differences = polynomials(model, 4)
    once = difference_matrix(differences, 60) @ x
    again = difference_matrix([1, -1], len(once))
    fitted = fit(x, 4, model)
    matrix = fitted.sigma[0] ** 2 * again @ covariance(ar, ma, len(once)) @ again.T
    twice = again @ once
    deviance = np.linalg.slogdet(2 * np.pi * matrix)[1] + twice @ np.linalg.solve(matrix, twice)
    assert criterion(fitted._fits)[0] == pytest.approx(deviance, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "length", "differences"),
    [
        (Arima((0, 2, 0)), 240, 2),
        (Arima((1, 2, 0), ar=(0.5,)), 240, 2),
        (Arima((1, 1, 0), drift=1.0, ar=(0.9,)), 240, 1),
        (PERSISTENT, 600, 1),
        (Arima((1, 0, 0), (0, 1, 1), drift=2.0, ar=(0.8,), sma=(-0.6,)), 240, 0),
    ],
)
def test_persistent_growth_is_told_from_a_unit_root(model, length, differences):
    fitted = fit(simulate_panel(model, 4, length, 30), 4, AUTO)
    assert np.mean([fitted.describe(k).order[1] == differences for k in range(30)]) >= 0.8


def test_a_drift_is_kept_from_one_standard_error():
    changes = np.random.default_rng(3).normal(size=200)
    changes = (changes - changes.mean()) / changes.std()
    x = np.column_stack([np.r_[0, np.cumsum(changes + t / 200**0.5)] for t in (0.9, 1.1, -1.1)])
    names = fit(x, 4, AUTO).report(False)["model"]
    assert list(names) == ["ARIMA(0,1,0)", *["ARIMA(0,1,0) with drift"] * 2]


@pytest.mark.parametrize("model", [PERSISTENT, SEASONAL])
@pytest.mark.parametrize("slope", [1e3, 1e6])
def test_steep_growth_with_little_noise_does_not_fade(model, slope):
    flat = simulate_panel(model, 4, 212, 30)
    steep = flat + slope * np.arange(212)[:, None]
    assert _forecast_errors(steep).std() < 1.1 * _forecast_errors(flat).std()


@pytest.mark.parametrize("length", [24, 40, 80, 160])
def test_a_parabola_with_seasons_is_continued(length):
    dates = np.arange(length + 12)
    whole = 0.02 * dates**2 + np.array([3, -1, 0.5, -2.5])[dates % 4]
    assert_allclose(_forecast_errors(whole), 0, atol=1e-3)
