"""Standard errors under autocorrelated noise, against simulation and the dense formula."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from tests.oracles import close


def noise(coefficients, rows=540, count=1000, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(rows + 300, count))
    values = lfilter([1], [1, *-np.array(coefficients, float)], shocks, axis=0)[300:]
    return pd.DataFrame(values, pd.date_range("1980", periods=rows, freq="MS", name="time"))


def significant(frame, **options):
    band = frame.hp.decompose(**options).bands(of="growth")
    return ((band.lower > 0) | (band.upper < 0))[1:].mean(axis=1)


@pytest.mark.parametrize("coefficients", [[0], [0.3], [0.6], [0.9], [1.2, -0.4]], ids=str)
def test_trendless_series_are_significant_as_often_as_the_band_says(coefficients):
    frame = noise(coefficients)
    assert 0.03 <= significant(frame, lamb=np.inf, noise="ar").iloc[-1] <= 0.08
    assert significant(frame, cutoff="30 years", noise="ar").max() <= 0.08


def test_white_noise_errors_are_fooled():
    assert significant(noise([0.6]), lamb=np.inf).iloc[-1] > 0.25


def test_holes_keep_the_coverage():
    frame = noise([0.7], seed=1)
    frame = frame.mask(np.random.default_rng(2).random(frame.shape) < 0.3)
    assert 0.03 <= significant(frame, lamb=np.inf, noise="ar").iloc[270] <= 0.08


def test_a_straight_lines_errors_are_the_sandwich_formula():
    rows = 2000
    result = noise([0.5], rows, 50).hp.decompose(np.inf, noise="ar")
    design = np.column_stack([np.ones(rows), np.arange(rows)])
    fit = np.linalg.pinv(design)
    covariance = fit @ toeplitz(0.5 ** np.arange(rows) / 0.75) @ fit.T
    exact = np.sqrt(np.einsum("ta,ab,tb->t", design, covariance, design))
    close(result.trend_se.mean(axis=1) / exact, 1, 0.03)
    close(result.growth_se[1:].mean(axis=1) / (12 * np.sqrt(covariance[1, 1])), 1, 0.03)


@pytest.mark.parametrize(
    "options",
    [{"lamb": 1e5}, {"cutoff": 100, "order": 3}, {"cutoff": "8 years", "uneven": True}],
    ids=str,
)
def test_white_noise_keeps_its_errors_and_the_trend_is_untouched(options):
    frame = noise([0], count=40)
    white, allowed = (frame.hp.decompose(**options, noise=kind) for kind in ("white", "ar"))
    close(allowed.trend, white.trend, 0)
    for name in ("trend_se", "growth_se"):
        close((getattr(allowed, name) / getattr(white, name))[1:].mean(axis=1), 1, 0.05)


def test_units_neighbours_and_dask_change_nothing():
    frame = noise([0.6], 120, 6).rename_axis(columns="cell")
    frame.iloc[:30, 2] = frame[4] = np.nan
    errors = frame.hp.decompose(noise="ar").growth_se
    close((1e6 * frame).hp.decompose(noise="ar").growth_se / 1e6, errors, 1e-9)
    close(frame[2].hp.decompose(noise="ar").growth_se, errors[2], 1e-9)
    close(xr.DataArray(frame).chunk(cell=2).hp.decompose(noise="ar").growth_se, errors, 1e-9)


def test_a_short_series_says_why_it_has_no_error_and_a_line_has_none_to_speak_of():
    result = noise([0], 8, 1).hp.decompose(noise="ar")
    assert result.trend_se.isna().all(axis=None) and "needs 10" in result.report["note"].item()
    close(pd.Series(np.arange(30.0)).hp.decompose(100, noise="ar").trend_se, 0, 1e-12)
