"""Against stored output of X-13ARIMA-SEATS 1.1 build 61: `x13_cases`, and further reference files.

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

from pandas_hp._arima.search import diagnostics
from pandas_hp._arima.spec import Arima
from tests.arima import x13_cases
from tests.arima.support import extended, fit, polynomials, regressor
from tests.reference import shared

PURE_MA = [
    *("passengers", "accidents", "earnings", "gas", "gdp_drift", "prices"),
    *("airline_m_level", "airline_m_log", "airline_q_level", "airline_q_log"),
    *("ima11_drift", "ima22", "ma_boundary", "outliers", "top_heavy"),
]
WITH_AR = [
    *("prices_ar", "unemployment", "accidents_ar"),
    *("ar_complex", "ar_seasonal", "ar_trend", "ari110_transitory", "ari110_trend"),
    *("inadmissible", "sar_negative"),
]
MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
X13_NAMES = {"trendcycle": "trend", "adjusted": "sa"}


class Case:
    """One stored run, in this library's units and signs."""

    def __init__(self, name):
        if name in x13_cases.SPECS:
            stored = x13_cases.load(name)
        else:
            stored = json.loads(shared(f"x13/{name}.json").read_text())
        self.stored = stored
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
        year, season = label[2:].split(".")
        within = int(season) - 1 if season.isdigit() else MONTHS.index(season) // 3
        return self.period * (int(year) - self.stored["start"][0]) + within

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
    given, estimated = case.fit(case.given).describe(0), case.fit(case.free).describe(0)
    assert given.nobs == case.stored["nobs_effective"]
    jacobian = given.nobs * np.log(case.unit)
    assert given.loglik + jacobian == pytest.approx(case.stored["loglik"], abs=1e-6)
    assert given.sigma2 == pytest.approx(case.sigma**2, rel=1e-7)
    assert estimated.loglik > given.loglik - 1e-6
    for group in ("ar", "ma", "sar", "sma"):
        assert_allclose(getattr(estimated, group), getattr(given, group), atol=1e-3)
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
    if case.stored.get("seasonal"):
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


def public_fit(name):
    """The fit through the accessor, with the data and the model that X-13 got."""
    spec, case = x13_cases.SPECS[name], Case(name)
    y = x13_cases.series(spec.data)
    model = replace(
        case.free,
        events={y.index[row]: kind for row, kind in case.events.items()},
        calendar=spec.calendar,
        outliers="keep" if spec.search else None,
    )
    return y, model, y.hp.arima(model, log=spec.log), case


@pytest.mark.parametrize("name", ["passengers_calendar", "earnings_calendar"])
def test_calendar_effects(name):
    y, model, fitted, case = public_fit(name)
    for column in ("coef", "se"):
        expected = [100 * term[column] for term in case.stored["regression"]]
        assert_allclose(fitted.regression[column], expected, atol=1e-4)
    jacobian = case.stored["nobs_effective"] * np.log(100)
    assert fitted.loglik + jacobian == pytest.approx(case.stored["loglik"], abs=1e-5)
    assert_allclose(np.log(fitted.forecast(3 * case.period)), case.stored["forecast"], atol=1e-5)
    for kind, table in (("adjusted", "sa"), ("trendcycle", "trend")):
        found = y.hp.decompose(log=True, input=kind, model=model).trendcycle
        assert np.ptp(np.log(found.to_numpy() / case.stored[table])) < 1e-4


@pytest.mark.parametrize("name", ["gas_search", "investment_search", "drivers_search"])
def test_the_search_finds_the_same_outliers(name):
    y, _, fitted, case = public_fit(name)
    terms = [term for term in case.stored["regression"] if term["name"] != "Constant"]
    expected = [(y.index[case.row(term["name"])], term["name"][:2]) for term in terms]
    assert list(zip(fitted.outliers["date"], fitted.outliers["kind"], strict=True)) == expected
    sizes = [100 * term["coef"] for term in terms]
    assert_allclose(fitted.outliers["size"].astype(float), sizes, atol=1e-3)


@pytest.mark.parametrize("name", x13_cases.SPECS)
def test_qs(name):
    _, model, fitted, case = public_fit(name)
    differences = np.array([model.order[1] + model.seasonal_order[1]])
    (original,) = diagnostics.seasonality_p(case.x[None], case.period, differences)
    statistics = -2 * np.log([original, fitted.diagnostics["seasonality"].item()])
    assert_allclose(
        statistics, [case.stored["qs"][key] for key in ("qsori", "qssadjevadj")], atol=1e-4
    )


@pytest.mark.parametrize("name", ["gas_search", "drivers_search", "deaths_unadjusted"])
def test_ljung_box_on_the_same_residuals(name):
    stored = x13_cases.load(name)
    estimated = np.array([sum(map(len, stored["coef"].values()))])
    found = diagnostics.ljung_box_p(np.array([stored["residuals"]]), stored["period"], estimated)
    assert found[0] == pytest.approx(stored["ljung_box_p"], abs=1e-8)


@pytest.mark.parametrize("name", [name for name in x13_cases.SPECS if "accidents" not in name])
def test_ljung_box(name):
    """X-13's first residuals use later data too, which matters on the six years of accidents."""
    _, _, fitted, case = public_fit(name)
    found = fitted.diagnostics["ljung_box"].item()
    assert found == pytest.approx(case.stored["ljung_box_p"], abs=0.04)
