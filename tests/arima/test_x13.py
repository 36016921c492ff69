"""Against stored output of X-13ARIMA-SEATS 1.1 build 61.

X-13 approximates in two places where this library is exact: it forecasts an autoregression from
the series less its first values, and SEATS takes the plain mean of the differences for the drift.
The tests of components give the library X-13's drift and forecasts, so that all else must agree.
"""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from pandas_hp._arima.spec import Arima
from tests.arima.support import extended, fit, polynomials, regressor
from tests.reference import shared

PURE_MA = [
    *("airline_m_level", "airline_m_log", "airline_q_level", "airline_q_log"),
    *("ima11_drift", "ima22", "ma_boundary", "outliers", "top_heavy"),
]
WITH_AR = [
    *("ar_complex", "ar_seasonal", "ar_trend", "ari110_transitory", "ari110_trend"),
    *("inadmissible", "sar_negative"),
]
MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
X13_NAMES = {"trendcycle": "trend", "adjusted": "sa"}


class Case:
    """One stored run, in this library's units and signs."""

    def __init__(self, name):
        self.stored = stored = json.loads(shared(f"x13/{name}.json").read_text())
        self.period, self.logged = stored["period"], stored["transform"] == "log"
        self.unit = 100 if self.logged else 1
        self.x = self.table("y")
        self.sigma = self.unit * np.sqrt(stored["sigma2"])
        self.events = {self.row(label): label[:2] for label in stored["outliers"]}
        self.free = Arima(stored["order"], stored["seasonal_order"], drift=stored["mean"])
        self.given = self.with_coefficients(stored)

    def table(self, key):
        return 100 * np.log(self.stored[key]) if self.logged else np.array(self.stored[key], float)

    def row(self, label):
        year, month = label[2:].split(".")
        return 12 * (int(year) - self.stored["start"][0]) + MONTHS.index(month) // 3

    def with_coefficients(self, model):
        signs = {"ar": 1, "ma": -1, "sar": 1, "sma": -1}
        coef = {name: sign * np.array(model["coef"][name]) for name, sign in signs.items()}
        return Arima(model["order"], model["seasonal_order"], drift=self.stored["mean"], **coef)

    def fit(self, spec):
        return fit(self.x, self.period, spec, self.events)

    def x13_forecasts(self, x, model, count):
        """`x` and its forecasts, with the whole autoregression treated like differences."""
        ar, ma, differences = polynomials(model, self.period)
        full = np.convolve(ar, differences)
        mean = float(model.drift or 0) * ar.sum()
        moving = np.convolve(x, full, "valid")
        pure = Arima((0, 0, len(ma) - 1), drift=mean, ma=ma[1:])
        ahead = extended(fit(moving, 1, pure), moving, after=count)[0][len(moving) :]
        state = signal.lfiltic([1], full, x[::-1])
        return np.concatenate([x, signal.lfilter([1], full, ahead, zi=state)[0]])


@pytest.mark.parametrize("name", PURE_MA + WITH_AR)
def test_likelihood_and_estimates(name):
    case = Case(name)
    given, own = case.fit(case.given).describe(0), case.fit(case.free).describe(0)
    assert given.nobs == case.stored["nobs_effective"]
    jacobian = given.nobs * np.log(case.unit)
    assert given.loglik + jacobian == pytest.approx(case.stored["loglik"], abs=1e-6)
    assert given.sigma2 == pytest.approx(case.sigma**2, rel=1e-7)
    assert own.loglik > given.loglik - 1e-6
    for group in ("ar", "ma", "sar", "sma"):
        assert_allclose(getattr(own, group), getattr(given, group), atol=1e-3)
    sizes = [given.drift] * case.stored["mean"] + [o[2] for o in case.fit(case.given).outliers(0)]
    expected = [case.unit * term["coef"] for term in case.stored["regression"]]
    assert_allclose(sizes, expected, atol=1e-6 * case.sigma)


@pytest.mark.parametrize("name", PURE_MA + WITH_AR)
def test_forecasts(name):
    case = Case(name)
    fitted, count = case.fit(case.given), 3 * case.period
    found = extended(fitted, case.x, after=count)[0]
    expected = case.unit * np.array(case.stored["forecast"])
    if name in WITH_AR:
        assert_allclose(found[-count:], expected, rtol=0, atol=0.1 * case.sigma)
        found = case.x13_forecasts(case.x, fitted.describe(0), count)
    assert_allclose(found[-count:], expected, rtol=0, atol=1e-5 * case.sigma)


@pytest.mark.parametrize("name", PURE_MA + WITH_AR)
def test_component_models(name):
    case = Case(name)
    components = case.fit(case.with_coefficients(case.stored["seats_model"])).components(0)
    stored = {key: part for key, part in case.stored["components"].items() if part}
    assert {X13_NAMES.get(key, key) for key in components} == set(stored)
    for key, part in components.items():
        expected = stored[X13_NAMES.get(key, key)]
        assert_allclose(part.ar, expected["ar"], atol=1e-6)
        assert_allclose(part.ma, expected["ma"], atol=1e-4)
        assert part.var == pytest.approx(expected["var"], abs=1e-5)


@pytest.mark.parametrize("name", PURE_MA + WITH_AR)
def test_component_series(name):
    case = Case(name)
    model = case.with_coefficients(case.stored["seats_model"])
    if model.drift:
        changes = np.convolve(case.x, polynomials(model, case.period)[2], "valid")
        model = replace(model, drift=changes.mean())
    fitted = case.fit(model)
    trend, seasonal = extended(fitted, case.x, "trendcycle", logged=case.logged)
    adjusted = extended(fitted, case.x, "adjusted", logged=case.logged)[0]
    if model.ar or model.sar:
        pad = 1500
        ahead = case.x13_forecasts(case.x, model, pad)
        back = case.x13_forecasts(
            case.x[::-1], replace(model, drift=-model.drift if model.drift else None), pad
        )
        long = np.concatenate([back[: -pad - 1 : -1], ahead])
        approximate = extended(fitted, long, "trendcycle")
        exact = extended(fitted, case.x, "trendcycle")
        trend_error, seasonal_error = (
            a[pad:-pad] - e for a, e in zip(approximate, exact, strict=True)
        )
        trend, seasonal, adjusted = (
            trend + trend_error,
            seasonal + seasonal_error,
            adjusted - seasonal_error,
        )
    for kind, row, size, _ in fitted.outliers(0):
        if kind != "LS":
            trend = trend - size * regressor(kind, row, len(trend), case.period)
    assert_allclose(trend, case.table("trend"), rtol=0, atol=1e-6 * case.sigma)
    assert_allclose(adjusted, case.table("sa"), rtol=0, atol=1e-6 * case.sigma)
    if case.stored["seasonal"]:
        assert_allclose(seasonal, case.table("seasonal"), rtol=0, atol=1e-6 * case.sigma)


def test_an_inadmissible_model_is_replaced_as_in_x13():
    case = Case("inadmissible")
    replaced = case.fit(case.free).components(0)
    stored = case.fit(case.with_coefficients(case.stored["seats_model"])).components(0)
    assert replaced["adjusted"].ma == pytest.approx(stored["adjusted"].ma, abs=5e-3)


def test_a_unit_ma_root_is_clipped_as_in_x13():
    case = Case("ma_boundary")
    fitted = case.fit(case.given)
    stored = case.fit(case.with_coefficients(case.stored["seats_model"])).components(0)
    assert fitted.components(0)["seasonal"].var == pytest.approx(stored["seasonal"].var)
    assert "clipped to 0.99" in fitted.report(True)["note"][0]
