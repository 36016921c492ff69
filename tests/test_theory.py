"""What theory says of a filter under a known model.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

from pandas_hp import theory
from pandas_hp._arima.spec import Arima
from pandas_hp._core.inputs.adjustment.x11 import x11_weights
from pandas_hp.errors import LimitError, OptionError
from pandas_hp.theory import Cycle
from tests.core.panels import dense_cycle_matrix


def arima(d, seasonal_d=0, ar=(), ma=(), sar=(), sma=()):
    order, seasonal_order = (len(ar), d, len(ma)), (len(sar), seasonal_d, len(sma))
    return SimpleNamespace(
        order=order, seasonal_order=seasonal_order, ar=ar, ma=ma, sar=sar, sma=sma
    )


NOISE, WALK = arima(0), arima(1)
AIRLINE = Arima((0, 1, 1), (0, 1, 1), ma=[-0.4], sma=[-0.6])


def six_places(value):
    return pytest.approx(value, abs=5e-7)


def test_periods_and_lambdas():
    assert theory.period_for_lambda(1600) == six_places(39.696885)
    assert theory.period_for_lambda(1600, integration=1) == six_places(30.139973)
    assert theory.period_for_lambda(1600, integration=2) == six_places(39.696885)
    assert theory.lambda_for_period(120) == pytest.approx(133107.938, abs=5e-4)
    assert theory.lambda_for_period(12) == six_places(13.928203)
    assert theory.lambda_for_period(np.inf) == theory.period_for_lambda(np.inf) == np.inf
    assert_allclose(theory.gain(theory.lambda_for_period(17.5), 17.5), 0.5)


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("period", [5, 32, 3000])
def test_the_spectrum_peaks_at_the_period_asked_for(d, period):
    cycle = Cycle(arima(d), theory.lambda_for_period(period, integration=d))
    assert cycle.dominant_period == pytest.approx(period, rel=1e-6)


def test_peaks_at_the_ends_of_the_spectrum():
    assert Cycle(NOISE, 10).dominant_period == 2
    assert Cycle(arima(4), 1600).dominant_period == np.inf


def test_the_implied_model_and_weights():
    model = theory.implied_model(1600)
    assert_allclose(model.ma, [1, -1.7770908783, 0.7994437833], atol=5e-11, rtol=0)
    assert model.var == six_places(2001.391509)
    assert_allclose(theory.weights(1600)["trend"].loc[0:1], [0.05607557, 0.05537899], atol=5e-9)


@pytest.mark.parametrize("lamb", [0.01, 6.25, 1600])
def test_weights_and_gain_are_those_of_the_middle_of_a_long_sample(lamb):
    row = dense_cycle_matrix(501, lamb)[250]
    assert_allclose(theory.weights(lamb, 250)["cycle"], row, atol=1e-11)
    gains = theory.gain(lamb)
    waves = np.cos(2 * np.pi * np.arange(-250, 251) / gains.index.to_numpy()[:, None])
    assert_allclose(gains["cycle"], waves @ row, atol=1e-10)
    assert_allclose(gains.sum(axis=1), 1)


def test_a_random_walks_cycle():
    cycle = Cycle(WALK, period=4)
    assert cycle.sd == six_places(1.291611)
    assert cycle.autocorrelations(4).tolist() == six_places(
        [1, 0.721321, 0.483980, 0.286138, 0.125151]
    )
    revisions = cycle.revisions()
    assert revisions.loc[[0, 4, 8], "extended"].tolist() == six_places(
        [0.913307, 0.456835, 0.192597]
    )
    assert revisions.loc[0, "plain"] == six_places(1.207174)
    assert cycle.revision_duration["extended"] == 9
    assert cycle.autocorrelations(5000).iloc[-1] == cycle.revisions(5000).iloc[-1].max() == 0


def test_the_plain_filter_is_best_for_its_own_model():
    stated = theory.implied_model(1600)
    cycle = Cycle(arima(2, ma=stated.ma[1:]), 1600)
    assert cycle.revisions(0).loc[0].tolist() == six_places([0.339859] * 2)
    assert cycle.revision_duration.tolist() == [9, 9]
    # The smoother's variance factors, in the middle and at the end of a sample.
    variances = cycle.error_sd()["plain"] ** 2 * stated.var / 1600
    assert variances[["final", "total"]].tolist() == six_places([0.056076, 0.200556])


def test_chance_correlations():
    for model, source, expected in [
        (WALK, "series", 0.196),
        (WALK, "x11", 0.204),
        (NOISE, "x11", 0.113),
    ]:
        sd = Cycle(model, period=4, input=source).chance_correlation_sd(100)
        assert sd == pytest.approx(expected, abs=5e-4)


def test_chance_correlation_of_unlike_cycles_by_simulation():
    first, second = np.random.default_rng(0).normal(size=(2, 400, 3000))
    first = dense_cycle_matrix(400, 1600) @ first.cumsum(axis=0)
    second = dense_cycle_matrix(400, 10) @ second
    correlations = (first * second).mean(axis=0) / (first.std(axis=0) * second.std(axis=0))
    expected = Cycle(WALK, 1600).chance_correlation_sd(400, Cycle(NOISE, 10))
    assert correlations.std() == pytest.approx(expected, rel=0.05)


def test_airline_through_x11():
    revision = Cycle(AIRLINE, period=4, input="x11").revisions(0).loc[0, "extended"]
    assert revision == six_places(0.669785)


def airline_errors(variance, theta):
    """Revision, final and total sd from the spectra, given the trend-cycle's model."""
    z = np.exp(-2j * np.pi * (np.arange(4096) + 0.5) / 4096)
    series = (1 - 0.4 * z) * (1 - 0.6 * z**4) / ((1 - z) * (1 - z**4))
    cycle = variance * abs((1 + z) * (1 + theta * z)) ** 2 / (1 / 1600 + abs(1 - z) ** 4)
    share = cycle / abs(series) ** 2
    revision = sum(np.mean(share * series * z**j).real ** 2 for j in range(1, 400))
    final = np.mean(cycle * (1 - share))
    return np.sqrt([revision, final, revision + final]).tolist()


def test_airline_through_the_trendcycle():
    cycle = Cycle(AIRLINE, period=4, input="trendcycle")
    stated, hp = cycle.component_model, theory.implied_model(1600)
    assert_allclose(stated.ar, hp.ma)
    assert_allclose(stated.ma, np.convolve([1, 1], [1, -0.881355]), atol=5e-7)
    assert stated.var == six_places(0.063936 * 1600 / hp.var)
    # The reference figures rest on the trend-cycle's coefficients rounded to six places.
    assert airline_errors(0.063936, -0.881355) == six_places([0.510646, 0.663616, 0.837344])
    exact = airline_errors(stated.var * hp.var / 1600, stated.ma[2])
    assert_allclose(cycle.error_sd()["extended"], exact, rtol=1e-9)


def test_x11_errs_more_than_the_models_own_adjustment():
    x11, best = (Cycle(AIRLINE, period=4, input=name).error_sd() for name in ("x11", "adjusted"))
    excess = (x11 / best).loc[["final", "total"], "extended"]
    assert ((excess > 1) & (excess < 1.1)).all()


@pytest.mark.parametrize(
    ("model", "source", "ar", "ma"),
    [
        (arima(0, ar=[0.8]), "series", [1, -0.8], [1]),
        (arima(1, ar=[0.5, -0.3], ma=[0.4]), "series", [1, -1.5, 0.8, -0.3], [1, 0.4]),
        (arima(2, ma=[-1.0]), "series", [1, -2, 1], [1, -1]),
        (arima(0, sar=[0.5]), "x11", [1, 0, 0, 0, -0.5], [1]),
        (AIRLINE, "x11", [1, -1, 0, 0, -1, 1], [1, -0.4, 0, 0, -0.6, 0.24]),
    ],
)
def test_revisions_match_dense_filtering_of_each_shock(model, source, ar, ma):
    length, date = 600, 300
    impulses = toeplitz(lfilter(ma, ar, np.eye(length)[0]), np.zeros(length))
    if source == "x11":
        impulses = toeplitz(np.pad(x11_weights(4)[28:], (0, length - 29))) @ impulses
    final = (dense_cycle_matrix(length, 100)[date] @ impulses)[100:500]
    cycle = Cycle(model, 100, period=4, input=source)
    assert cycle.sd == pytest.approx(np.linalg.norm(final), rel=1e-9)
    for later in (0, 1, 7):
        end = date + later + 1
        known = np.arange(100, 500) < end
        plain = (dense_cycle_matrix(end, 100)[date] @ impulses[:end])[100:500]
        expected = [np.linalg.norm(final - known * plain), np.linalg.norm(final[~known])]
        assert_allclose(cycle.revisions(7).loc[later], expected, rtol=1e-8)
        assert_allclose(cycle.error_sd(later).loc["revision"], expected, rtol=1e-8)


@pytest.mark.parametrize("source", ["x11", "adjusted", "trendcycle"])
@pytest.mark.parametrize(
    ("model", "period"), [(AIRLINE, 4), (AIRLINE, 12), (arima(1, 1, ar=[0.6], sma=[-0.5]), 4)]
)
def test_model_spectrum_and_autocorrelations_agree(model, period, source):
    cycle = Cycle(model, 1600, period=period, input=source)
    stated = cycle.model
    impulse = lfilter(stated.ma, stated.ar, np.arange(3000) == 0)
    covariances = stated.var * np.array([impulse[k:] @ impulse[: 3000 - k] for k in range(9)])
    assert_allclose(cycle.autocorrelations(8) * cycle.sd**2, covariances, rtol=1e-6)
    spectrum = cycle.spectrum(2000 / (np.arange(1000) + 0.5))
    assert spectrum.mean() == pytest.approx(covariances[0], rel=1e-6)
    assert spectrum.max() <= cycle.spectrum(cycle.dominant_period).item()
    assert_allclose(cycle.spectrum([np.inf, 2]), 0, atol=1e-20)
    # The model's filters leave a dip at the seasonal frequency; X-11 only cancels the pole.
    assert (cycle.spectrum(period).item() < 1e-20) == (source != "x11")


def test_the_unobserved_cycle_is_its_best_estimate_plus_the_final_error():
    cycle = Cycle(arima(1, 1, ar=[0.6], sma=[-0.5]), period=4, input="trendcycle")
    stated = cycle.component_model
    variance = arma_acovf(stated.ar, stated.ma, 1, stated.var)[0]
    assert cycle.sd**2 + cycle.error_sd().loc["final", "plain"] ** 2 == pytest.approx(variance)
    assert_allclose(cycle.error_sd(10**5).loc["total"], cycle.error_sd().loc["final"])


def test_the_plain_filter_cannot_follow_three_differences():
    cycle = Cycle(arima(3), 1600)
    assert np.isposinf(cycle.revisions(2000)["plain"]).all()
    assert np.isfinite(cycle.revisions()["extended"]).all()
    assert cycle.revision_duration.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.lambda_for_period(1.5), "at least 2"),
        (lambda: theory.lambda_for_period("8 years"), "number of observations"),
        (lambda: theory.lambda_for_period(8, integration=4), "1, 2 or 3"),
        (lambda: theory.period_for_lambda(0.01), "0.0625"),
        (lambda: theory.gain(-1), "positive"),
        (lambda: theory.gain(1600, [1]), "2 or more"),
        (lambda: theory.weights(1600, 2.5), "whole number"),
        (lambda: Cycle(WALK), "Give lamb"),
        (lambda: Cycle("auto", 1600), "fully specified"),
        (lambda: Cycle(SimpleNamespace(order=(1, 1, 0)), 1600), "in ar="),
        (lambda: Cycle(arima(1, ar=[1.0]), 1600), "stationary"),
        (lambda: Cycle(arima(1, ma=[2.0]), 1600), "unit circle"),
        (lambda: Cycle(arima(5), 1600), "up to 4"),
        (lambda: Cycle(arima(3), 1600).error_sd(), "up to 2"),
        (lambda: Cycle(Arima((0, 1, 0), (0, 1, 0, 12)), period=4), "disagrees"),
        (lambda: Cycle(AIRLINE, 1600), "needs period"),
        (lambda: Cycle(AIRLINE, period=4), "infinite variance"),
        (lambda: Cycle(WALK, 1600, input="x11"), "period=4"),
        (lambda: Cycle(arima(0, 2), period=4, input="x11"), "only one seasonal"),
        (lambda: Cycle(WALK, 1600, input="stl"), "one of"),
        (lambda: Cycle(arima(1, ar=[0.3]), 1600, input="trendcycle"), "admissible"),
        (lambda: Cycle(arima(1, ma=[-0.995]), 1600, input="trendcycle"), "up to 0.99"),
        (lambda: Cycle(NOISE, 1600, input="trendcycle"), "no trendcycle"),
    ],
)
def test_bad_requests_say_what_is_wrong(call, message):
    with pytest.raises(OptionError, match=message):
        call()


def test_a_filter_too_long_to_follow():
    with pytest.raises(LimitError):
        Cycle(WALK, 1e30).revisions(0)


@pytest.mark.parametrize(
    ("model", "source", "ar", "ma"),
    [
        (arima(0, ar=[0.8]), "series", [1, -0.8], [1]),
        (WALK, "series", [1, -1], [1]),
        (AIRLINE, "x11", [1, -1, 0, 0, -1, 1], [1, -0.4, 0, 0, -0.6, 0.24]),
    ],
)
def test_the_loss_matches_dense_filtering_of_each_shock(model, source, ar, ma):
    length, date = 500, 300
    impulses = toeplitz(lfilter(ma, ar, np.eye(length)[0]), np.zeros(length))
    if source == "x11":
        weights = toeplitz(np.pad(x11_weights(4)[28:], (0, length - 29)))
        impulses = weights @ impulses
    dates = np.arange(date - 2, date + 1)
    known = np.arange(length) <= dates[:, None]
    final = dense_cycle_matrix(length, 100)[dates] @ impulses
    plain = np.array([dense_cycle_matrix(t + 1, 100)[t] @ impulses[: t + 1] for t in dates])

    def loss(cycle, filtered):
        cycle, trend = cycle[:, 100:400], (filtered - cycle)[:, 100:400]
        return (cycle[-1] ** 2).sum() + 100 * (np.diff(trend, 2, axis=0) ** 2).sum()

    concurrent = [loss(known * cycle, known * impulses[dates]) for cycle in (plain, final)]
    expected = [concurrent, [loss(final, impulses[dates])] * 2]
    assert_allclose(Cycle(model, 100, period=4, input=source).loss(), expected, rtol=1e-7)


def test_spectra_of_the_series_and_the_unobserved_cycle():
    periods = np.array([2.5, 7, 30])
    z = np.exp(2j * np.pi / periods)
    expected = abs((1 - 0.4 * z) * (1 - 0.6 * z**4) / ((1 - z) * (1 - z**4))) ** 2
    assert_allclose(Cycle(AIRLINE, period=4, input="x11").spectrum(periods, of="series"), expected)
    walk, gain = Cycle(WALK, 1600), theory.gain(1600, periods)["cycle"]
    assert_allclose(walk.spectrum(periods, of="component"), gain / abs(1 - z) ** 2)
    assert walk.spectrum(np.inf, of="series").item() == np.inf


AR2 = theory.LinearModel([1, -1.293, 0.49], [1], 1.0)
RANDOM_TREND = theory.LinearModel([1, -1], [1], 0.1)
SEASONAL = theory.LinearModel([1, 1, 1, 1], [1], 1.0)
VARIANCES = {"var_cycle": 1, "var_trend": 1, "var_noise": 0}


def test_autocorrelations_of_components_match_dense_filters():
    length, middle = 800, slice(400, 409)
    impulses = [
        toeplitz(lfilter(part.ma, part.ar, np.eye(length)[0]), np.zeros(length)) * part.var**0.5
        for part in (AR2, RANDOM_TREND, SEASONAL)
    ]
    true, series = impulses[0] @ impulses[0].T, sum(part @ part.T for part in impulses)
    x11 = toeplitz(np.pad(x11_weights(4)[28:], (0, length - 29)))
    hp = dense_cycle_matrix(length, 1600)[middle] @ x11
    best = np.linalg.solve(series, true[:, middle]).T
    covariances = np.array([true[400, middle], *((f @ series @ f.T)[0] for f in (hp, best))]).T
    found = theory.component_autocorrelations(
        AR2, [RANDOM_TREND, SEASONAL], 1600, lags=8, x11_period=4
    )
    assert_allclose(found, covariances / covariances[0], atol=1e-6)


def test_the_trend_covariance_is_that_of_simulated_errors():
    rng = np.random.default_rng(0)
    trend = rng.normal(size=(12, 40_000)).cumsum(axis=0).cumsum(axis=0) / np.sqrt(5)
    data = trend + rng.normal(size=trend.shape)
    errors = data - dense_cycle_matrix(12, 5) @ data - trend
    covariance = theory.trend_covariance(5, 12)
    assert_allclose(covariance, np.cov(errors), atol=0.015)
    assert_allclose(covariance, np.eye(12) - dense_cycle_matrix(12, 5), atol=1e-13)


@pytest.mark.parametrize("weight", [0, 0.3, 2, 9])
def test_the_multivariate_lambda_minimises_the_error(weight):
    slope, var_cycle, var_trend, var_noise = 0.7, 4.0, 0.5, 2.0
    k, second = 1 + weight * slope**2, np.diff(np.eye(30), 2, axis=0)

    def mean_squared_error(lamb):
        inverse = np.linalg.inv(k * np.eye(30) + lamb * second.T @ second)
        noise = (var_cycle + (weight * slope) ** 2 * var_noise) * (inverse**2).sum()
        return noise + var_trend * ((lamb * inverse @ second.T) ** 2).sum()

    best = theory.multivariate_lambda(
        weight, slope=slope, var_cycle=var_cycle, var_trend=var_trend, var_noise=var_noise
    )
    assert mean_squared_error(best) < min(mean_squared_error(best * f) for f in (0.999, 1.001))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Cycle(arima(3), 1600).loss(), "up to 2"),
        (lambda: Cycle(WALK, 1600).spectrum(of="trend"), "one of"),
        (lambda: theory.trend_covariance(1600, 2), "from 3"),
        (lambda: theory.component_autocorrelations(AR2, [SEASONAL], 1600), "seasonal unit root"),
        (lambda: theory.component_autocorrelations(AR2, [], 1600, x11_period=5), "quarterly"),
        (lambda: theory.component_autocorrelations(RANDOM_TREND, [], 1600), "stationary"),
        (lambda: theory.component_autocorrelations(AR2, SEASONAL, 1600), "a list"),
        (lambda: theory.component_autocorrelations(AIRLINE, [], 1600), "LinearModel"),
        (lambda: theory.multivariate_lambda(-1, slope=1, **VARIANCES), "at least 0"),
        (lambda: theory.multivariate_lambda(1, slope=1, **VARIANCES), "var_noise"),
    ],
)
def test_bad_requests_for_the_papers_formulas(call, message):
    with pytest.raises(OptionError, match=message):
        call()


def test_a_covariance_matrix_too_large_to_hold():
    with pytest.raises(LimitError):
        theory.trend_covariance(1600, 5001)
