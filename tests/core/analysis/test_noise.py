"""Standard errors under autocorrelated noise, against simulation and dense formulas."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.linalg import null_space, toeplitz
from scipy.signal import lfilter

from pandas_hp._core.analysis.noise_blocks import restricted_likelihood
from pandas_hp._core.contiguous import frozen
from tests.oracles import close


def noise(coefficients, rows=540, count=400, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(rows + 300, count))
    values = lfilter([1], [1, *-np.array(coefficients, float)], shocks, axis=0)[300:]
    return pd.DataFrame(values, pd.date_range("1980", periods=rows, freq="MS", name="time"))


def significant(frame, **options):
    band = frame.hp.decompose(**options).bands(of="growth")
    return ((band.lower > 0) | (band.upper < 0))[1:].mean(axis=1)


@pytest.mark.parametrize(("correlation", "added"), [(-0.3, 0.0), (0.6, 0.0), (0.9, 1.5)])
def test_the_likelihood_is_the_dense_one(correlation, added):
    rng = np.random.default_rng(0)
    position = np.sort(rng.choice(32, 25, replace=False))
    thinness, regressor, means = rng.uniform(-0.5, 3, 25), *rng.normal(size=(2, 25))
    covariance = correlation ** np.abs(position - position[:, None])
    covariance += np.diag(added + 0.2 * thinness)
    contrasts = null_space(np.array([np.ones(25), position, regressor]))
    residuals, reduced = contrasts.T @ means, contrasts.T @ covariance @ contrasts
    squares, logs, freedom = restricted_likelihood(
        *(frozen(means[None, :, None]), np.array([position, regressor])[..., None]),
        *(position[:, None].copy(), thinness[:, None].copy(), np.array([25]), np.array([np.inf])),
        *(2, np.array([[correlation, added, 0.2]])),
    )
    close(squares, residuals @ np.linalg.solve(reduced, residuals), 1e-10)
    close(logs, np.linalg.slogdet(reduced)[1], 1e-10)
    assert freedom == 22


def test_weather_on_slow_variability_is_no_trend():
    frame = 4.5 * noise([0]) + noise([0.95], seed=1)
    assert significant(frame, lamb=np.inf, noise="ar").iloc[-1] <= 0.08
    assert significant(frame, cutoff="30 years", noise="ar").max() <= 0.08
    assert significant(frame, lamb=np.inf).iloc[-1] > 0.25


def test_two_years_with_their_calendar_means():
    assert significant(noise([0], 24), lamb=np.inf, input="anomaly", noise="ar").iloc[-1] <= 0.08


def test_a_straight_lines_errors_are_a_little_above_the_sandwich_formula():
    result = noise([0.5], 500, 100).hp.decompose(np.inf, noise="ar")
    design = np.column_stack([np.ones(500), np.arange(500)])
    fit = np.linalg.pinv(design)
    covariance = fit @ toeplitz(0.5 ** np.arange(500) / 0.75) @ fit.T
    exact = np.sqrt(np.einsum("ta,ab,tb->t", design, covariance, design))
    close(result.trend_se.median(axis=1) / exact, 1.3, 0.3)
    close(result.growth_se[1:].median(axis=1) / (12 * np.sqrt(covariance[1, 1])), 1.3, 0.3)


@pytest.mark.parametrize(
    "options", [{}, {"order": 3}, {"uneven": True}, {"breaks": ["2001-03"]}], ids=str
)
def test_errors_are_a_little_above_the_spread_of_the_estimates(options):
    frame = noise([0.5], 900, 100)
    result = frame.hp.decompose(cutoff="10 years", noise="ar", **options)
    close(result.trend, frame.hp.trend(cutoff="10 years", **options), 1e-12)
    for name in ("trend", "growth"):
        ratio = getattr(result, f"{name}_se").median(axis=1) / getattr(result, name).std(axis=1)
        assert 1 < ratio.mean() < 1.5 and ratio.min() > 0.9


def test_the_bands_allow_for_the_bias_at_the_ends_of_a_curve():
    curve = 20 * np.linspace(0, 1, 540)[:, None] ** 2
    result = (noise([0.5], count=100) + curve).hp.decompose(cutoff="30 years", noise="ar")
    errors = (result.growth - 12 * np.diff(curve, axis=0, prepend=0)).abs() / result.growth_se
    assert (errors[1:] < 1.96).mean(axis=1).min() >= 0.9


def test_units_neighbours_padding_and_dask_change_nothing():
    frame = noise([0.6], 120, 6).rename_axis(columns="cell")
    frame.iloc[:30, 2] = frame[4] = np.nan
    errors = frame.hp.decompose(noise="ar").growth_se
    close((1e6 * frame + 1e9).hp.decompose(noise="ar").growth_se / 1e6, errors, 1e-8)
    close(frame[2][30:].hp.decompose(noise="ar").growth_se, errors[2][30:], 1e-9)
    close(xr.DataArray(frame).chunk(cell=2).hp.decompose(noise="ar").growth_se, errors, 1e-9)


def test_a_restriction_narrows_the_error():
    series = noise([0.6], 120, 1)[0]
    errors = series.hp.restrict(trend={"1985-01": 0}).decompose(noise="ar").trend_se
    assert errors["1985-01-01"] < 1e-4 < errors.iloc[0]


def test_a_short_series_says_why_it_has_no_error_and_a_line_has_none_to_speak_of():
    result = noise([0], 8, 1).hp.decompose(noise="ar")
    assert result.trend_se.isna().all(axis=None) and "needs 10" in result.report["note"].item()
    close(pd.Series(np.arange(30.0)).hp.decompose(100, noise="ar").trend_se, 0, 1e-12)
    close(pd.Series(np.zeros(30)).hp.decompose(100, noise="ar").trend_se, 0, 1e-12)


@pytest.mark.parametrize("options", [{"input": "anomaly"}, {"breaks": ["1985"]}], ids=str)
def test_series_that_share_their_dates_get_the_errors_that_they_get_alone(options):
    frame, names = noise([0.6], 120, 3), ["trend_se", "growth_se"]
    together = frame.hp.decompose(noise="ar", **options).to_frame(names)
    alone = frame[1].hp.decompose(noise="ar", **options).to_frame(names)
    close(together.xs(1, axis=1, level=1), alone, 1e-9)
