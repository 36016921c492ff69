"""Component models and component series, against their definitions.

The airline model's figures come from a separate NumPy prototype that was matched to X-13.
"""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from pandas_hp._arima.components.canonical import component_models
from pandas_hp._arima.spec import Arima
from tests.arima.support import (
    extended,
    fit,
    polynomials,
    precision,
    regressor,
    simulate,
    spectrum,
)
from tests.reference import log_macro

QUARTERLY = Arima((0, 1, 1), (0, 1, 1), ma=(-0.4,), sma=(-0.6,))
MODELS = [
    (1, Arima((0, 1, 0))),
    (1, Arima((0, 2, 2), ma=(-0.9, 0.2))),
    (1, Arima((1, 0, 0), ar=(0.8,))),
    (4, Arima((1, 1, 0), ar=(0.15,))),
    (4, Arima((1, 1, 0), ar=(0.7,))),
    (4, QUARTERLY),
    (4, Arima((0, 1, 2), (0, 1, 1), ma=(-1.1, 0.25), sma=(-0.3,))),
    (4, Arima((1, 1, 1), (1, 1, 1), ar=(0.6,), ma=(-0.2,), sar=(0.5,), sma=(-0.9,))),
    (3, Arima((1, 0, 0), (1, 1, 1), ar=(-0.6,), sar=(-0.3,), sma=(-0.7,))),
    (12, Arima((2, 1, 0), (0, 1, 1), ar=(-0.95, -0.65), sma=(-0.5,))),
]


def _components(model, period):
    groups = (model.ar or (), model.ma or (), model.sar or (), model.sma or ())
    seasonal_d = (model.seasonal_order or (0, 0, 0))[1]
    return component_models(*groups, model.order[1], seasonal_d, period)


def _check_spectra(model, period, components):
    ar, ma, differences = polynomials(model, period)
    parts = {name: spectrum(part.ar, part.ma, part.var) for name, part in components.items()}
    adjusted = parts.pop("adjusted")
    whole = spectrum(np.convolve(ar, differences), ma)
    assert_allclose(sum(parts.values()), whole, rtol=1e-4)
    assert_allclose(
        adjusted, sum(parts.values()) - parts.pop("seasonal", 0), atol=1e-4 * whole.max()
    )
    for name in components.keys() - {"irregular", "adjusted"}:
        # Canonical means that no white noise is left: the spectrum touches zero.
        assert np.abs(np.roots(components[name].ma)).max() == pytest.approx(1, abs=1e-3)


def test_airline_components_have_their_known_values():
    parts = _components(QUARTERLY, 4)
    assert_allclose(parts["trendcycle"].ma, np.convolve([1, 1], [1, -0.881355]), atol=1e-6)
    assert parts["trendcycle"].ar == (1, -2, 1)
    assert parts["seasonal"].ar == (1, 1, 1, 1)
    variances = [parts[name].var for name in ("trendcycle", "seasonal", "irregular")]
    assert_allclose(variances, [0.063936, 0.019279, 0.305175], atol=1e-6)


@pytest.mark.parametrize(("ar", "admissible"), [(0.17, 1), (0.18, 0), (0.49, 0), (0.5, 1)])
def test_autoregressive_growth_is_inadmissible_in_a_known_range(ar, admissible):
    assert (component_models([ar], [], [], [], 1, 0, 4) is not None) == admissible


def test_spectra_of_random_models_add_up():
    rng = np.random.default_rng(0)
    checked = 0
    for period in rng.choice([1, 2, 3, 4, 6, 12], 200):
        order = rng.integers([4, 3, 3])
        seasonal = rng.integers(2, size=3) * (period > 1)
        ar, ma, sar, sma = (
            np.atleast_1d(np.poly(rng.uniform(-0.8, 0.9, count)))[1:]
            for count in (order[0], order[2], seasonal[0], seasonal[2])
        )
        model = Arima(order, seasonal, ar=-ar, ma=ma, sar=-sar, sma=sma)
        if (components := _components(model, period)) is not None:
            _check_spectra(model, period, components)
            checked += 1
    assert checked > 80


def _dense_component(x, components, name, pad):
    """The component that, with the others, explains `x` at the least cost."""
    length = len(x) + 2 * pad
    parts = {key: part for key, part in components.items() if key not in ("irregular", "adjusted")}
    read = np.eye(length)[pad : pad + len(x)][~np.isnan(x)]
    stacked = np.hstack([read] * len(parts))
    normal = stacked.T @ stacked / components["irregular"].var
    for k, part in enumerate(parts.values()):
        roots = np.roots(part.ar)
        unit = np.abs(roots) > 0.999
        stationary, differences = (np.atleast_1d(np.poly(roots[m])).real for m in (~unit, unit))
        block = slice(k * length, (k + 1) * length)
        normal[block, block] += precision(stationary, part.ma, differences, length) / part.var
    solution = np.linalg.solve(normal, stacked.T @ x[~np.isnan(x)] / components["irregular"].var)
    return dict(zip(parts, solution.reshape(-1, length), strict=True)).get(name, np.zeros(length))


@pytest.mark.parametrize("holes", [[], [2, 25, 26, 48]])
@pytest.mark.parametrize(("period", "model"), MODELS, ids=str)
def test_component_series_and_their_forecasts_match_dense_algebra(period, model, holes):
    x = simulate(model, period, 50, seed=1)
    x[holes] = np.nan
    fitted = fit(x, period, model)
    components = fitted.components(0)
    _check_spectra(model, period, components)
    trend, seasonal = extended(fitted, x, "trendcycle", 30, 30)
    assert_allclose(trend, _dense_component(x, components, "trendcycle", 30), atol=1e-5)
    dense_seasonal = _dense_component(x, components, "seasonal", 30)
    assert_allclose(seasonal, dense_seasonal[30:-30], atol=1e-5)
    series, adjusted = (extended(fitted, x, kind, 30, 30)[0] for kind in ("series", "adjusted"))
    assert_allclose(adjusted, series - dense_seasonal, atol=1e-5)


def test_drift_belongs_to_the_trend():
    plain = Arima((0, 0, 1), (0, 1, 1), ma=(0.3,), sma=(-0.6,))
    drifting = Arima((0, 0, 1), (0, 1, 1), drift=2.0, ma=(0.3,), sma=(-0.6,))
    x, line = simulate(plain, 4, 60, seed=2), 0.5 * np.arange(-20, 80)
    trend, seasonal = extended(fit(x, 4, plain), x, "trendcycle", 20, 20)
    tilted = x + line[20:-20]
    moved, same = extended(fit(tilted, 4, drifting), tilted, "trendcycle", 20, 20)
    assert_allclose(moved, trend + line, atol=1e-9)
    assert_allclose(same, seasonal, atol=1e-9)


def test_logged_factors_average_one():
    x = 5 * simulate(QUARTERLY, 4, 62, seed=3)
    fitted = fit(x, 4, QUARTERLY)
    trend, seasonal = extended(fitted, x, "trendcycle", logged=True)
    assert np.exp(seasonal[:60] / 100).mean() == pytest.approx(1, abs=1e-12)
    assert np.exp((x - trend - seasonal) / 100).mean() == pytest.approx(1, abs=1e-12)
    assert_allclose(extended(fitted, x, "adjusted", logged=True)[0], x - seasonal, atol=1e-10)


@pytest.mark.parametrize("input", ["series", "adjusted", "trendcycle"])
def test_remove_leaves_only_level_shifts_in_the_signal(input):
    events = {20: "AO", 30: "LS", 58: "TC"}
    effects = {kind: 30 * regressor(kind, row, 70, 4) for row, kind in events.items()}
    x = simulate(QUARTERLY, 4, 60, seed=4) + sum(effects.values())[:60]
    keep, remove = (
        fit(x, 4, Arima((0, 1, 1), (0, 1, 1), outliers=choice), events)
        for choice in ("keep", "remove")
    )
    passing = sum(
        size * regressor(kind, row, 70, 4)
        for kind, row, size, _ in keep.outliers(0)
        if kind != "LS"
    )
    kept, removed = (extended(fitted, x, input, after=10)[0] for fitted in (keep, remove))
    assert_allclose(kept - removed, passing, atol=1e-9)
    assert passing[20] == pytest.approx(30, abs=3)


def test_gdp_is_decomposed_by_a_replacement_but_forecast_by_its_own_model():
    x = log_macro()
    fitted = fit(x, 4, Arima((1, 1, 0), drift=True))
    own = extended(fitted, x, after=4)[0]
    assert fitted.report(decomposed=False)["note"][0] == ""
    report = fitted.report(decomposed=True)
    assert report["model"][0] == "ARIMA(1,1,0) with drift"
    assert report["decomposed_model"][0] == "ARIMA(0,1,1) with drift"
    assert "replaced by ARIMA(0,1,1) with drift" in report["note"][0]
    direct = fit(x, 4, Arima((0, 1, 1), drift=fitted.describe(0).drift))
    trends = [extended(model, x, "trendcycle", 8, 8)[0] for model in (fitted, direct)]
    assert_allclose(*trends, atol=1e-4)
    assert_allclose(extended(fitted, x, after=4)[0], own, rtol=0)


def test_noise_is_added_when_no_simpler_model_is_left():
    model = Arima((0, 1, 1), (0, 1, 1), ma=(-0.2,), sma=(0.6,))
    x = simulate(model, 4, 80, seed=5)
    fitted = fit(x, 4, model)
    assert fitted.report(True)["decomposed_model"][0] == "ARIMA(0,1,1)(0,1,1)[4] plus noise"
    parts = fitted.components(0)
    assert parts["irregular"].var == 0
    assert_allclose(sum(extended(fitted, x, "trendcycle")), x, atol=1e-8)
    _, ma, differences = polynomials(model, 4)
    total = sum(spectrum(p.ar, p.ma, p.var) for p in (parts["trendcycle"], parts["seasonal"]))
    design = np.column_stack([spectrum(differences, ma), np.ones(len(total))]) / total[:, None]
    weights = np.linalg.lstsq(design, np.ones(len(total)), rcond=None)[0]
    assert_allclose(design @ weights, 1, atol=1e-6)
    assert weights[1] > 0


@pytest.mark.parametrize("period", [1, 4, 12])
def test_every_order_can_be_decomposed(period):
    seasonal = itertools.product(range(2), repeat=3) if period > 1 else [None]
    orders = itertools.product(itertools.product(range(4), range(3), range(3)), seasonal)
    specs = [Arima(*pair, drift=True) for pair in orders][:: 5 if period > 1 else 1]
    noise = np.random.default_rng(period).normal(size=(70, len(specs)))
    x = signal.lfilter([1], [1, -1.3, 0.3], noise, axis=0) + 2 * np.cos(np.pi * np.c_[:70] / 2)
    fitted = fit(x, period, specs)
    trend, seasonal = extended(fitted, x, "trendcycle", 20, 20)
    assert not fitted.problems
    assert np.isfinite(trend).all()
    assert (np.std(x - trend[20:-20] - seasonal, axis=0) < 1.5 * np.std(x, axis=0)).all()


@pytest.mark.parametrize("input", ["series", "adjusted", "trendcycle"])
def test_refit_makes_the_signal_a_linear_filter(input):
    x = log_macro()[:60]
    x[[1, 30]] = np.nan
    fitted = fit(x, 4, Arima((1, 0, 1), (0, 1, 1), drift=True), {20: "LS", 57: "TC"})
    expected = extended(fitted, x, input, 10, 10)[0]
    impulses = np.eye(60, 61) + 0 * x[:, None]
    copies = fitted.take(np.zeros(61, int)).refit(impulses)
    weights = extended(copies, impulses, input, 10, 10)[0]
    assert not weights[:, 60].any()
    assert_allclose(weights[:, :60] @ np.nan_to_num(x), expected, rtol=1e-9)
    assert copies.describe(5).ma == fitted.describe(0).ma
    assert copies.sigma[5] == fitted.sigma[0]
