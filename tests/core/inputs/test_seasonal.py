import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.seasonal import STL

from pandas_hp._core.inputs import seasonal
from pandas_hp.errors import OptionError
from tests.core.panels import layouts, ragged_walks


@pytest.mark.parametrize(
    ("period", "reach", "expected"),
    [
        (4, 28, {0: 0.855951, 1: 0.051336, 2: 0.040861, 3: 0.049912, 4: -0.140079}),
        (12, 84, {0: 0.819062, 1: 0.018794, 12: -0.178670}),
    ],
)
def test_x11_weights_match_the_reference(period, reach, expected):
    weights = seasonal.x11_weights(period)
    assert len(weights) == 2 * reach + 1
    assert_allclose(weights, weights[::-1], atol=1e-15)
    assert_allclose([weights[reach + lag] for lag in expected], list(expected.values()), atol=5e-7)


def test_x11_refuses_other_periods():
    with pytest.raises(OptionError, match="quarterly or monthly"):
        seasonal.x11_weights(52)


@pytest.mark.parametrize("period", [4, 12])
def test_x11_removes_a_fixed_pattern_and_keeps_a_cubic(period):
    t = np.arange(240)
    cubic = (t / 50 - 2) ** 3
    pattern = np.random.default_rng(0).normal(size=period)
    x = cubic + (pattern - pattern.mean())[t % period]
    inside = slice(7 * period, -7 * period)
    assert_allclose(seasonal.x11_adjusted(x[:, None], period)[inside, 0], cubic[inside], atol=1e-12)


def test_x11_is_missing_exactly_where_it_meets_a_gap_or_the_edge():
    x = ragged_walks(300, 4, seed=1, holes=0.003)
    expected = np.full(x.shape, np.nan)
    for column in range(4):
        expected[28:-28, column] = np.convolve(x[:, column], seasonal.x11_weights(4), "valid")
    for version in layouts(x):
        assert_allclose(seasonal.x11_adjusted(version, 4), expected, atol=1e-11)
    assert np.isnan(seasonal.x11_adjusted(np.ones((20, 2)), 4)).all()


@pytest.mark.parametrize("period", [4, 52])
def test_stl_is_statsmodels_on_each_span(period):
    x = ragged_walks(220, 3, seed=2, holes=0)
    x[:, 2] = np.nan
    expected = np.full(x.shape, np.nan)
    for column in range(2):
        span = ~np.isnan(x[:, column])
        expected[span, column] = STL(x[span, column], period=period).fit().seasonal
    for version in layouts(x):
        assert_array_equal(seasonal.stl_seasonal(version, period), expected)


def test_stl_recovers_the_pattern_through_long_holes():
    t = np.arange(96)
    pattern = np.array([9.0, -4, 1, 3, -7, 2, 0, 5, -8, 4, -6, 1])[t % 12]
    x = 50 + 0.7 * t + pattern
    x[[3, 17, 90]] = x[40:58] = np.nan
    assert_allclose(seasonal.stl_seasonal(x[:, None], 12)[:, 0], pattern, atol=1e-9)


def test_stl_bridges_a_season_that_is_never_observed():
    t = np.arange(121)
    wave = np.sin(2 * np.pi * t / 12)
    x = np.where(t % 12 == 6, np.nan, 0.1 * t + wave)
    assert_allclose(seasonal.stl_seasonal(x[:, None], 12)[:, 0], wave, atol=1e-9)


def test_daily_stl_is_close_to_stl_without_jumps():
    t = np.arange(365 * 5)
    x = 10 * np.sin(2 * np.pi * t / 365) + t / 500 + np.random.default_rng(3).normal(size=len(t))
    exact = STL(x, period=365).fit().seasonal
    assert_allclose(seasonal.stl_seasonal(x[:, None], 365)[:, 0], exact, atol=0.01)


def test_calendar_anomalies_match_pandas():
    x = ragged_walks(50, 7, seed=4, holes=0.3)
    x[:, 3], x[:, 5] = np.nan, np.sqrt(np.arange(50))
    season = np.random.default_rng(5).choice([0, 1, 2, 4], size=50)
    expected = pd.DataFrame(x).groupby(season).mean().reindex(range(6)).to_numpy()
    for version in layouts(x):
        means = seasonal.calendar_means(version, season, 6)
        assert_allclose(means, expected, rtol=1e-14)
        assert_array_equal(seasonal.subtract_means(version, season, means), x - means[season])


@pytest.mark.parametrize("season", [[0, 1, 2], [0, -1, 1], [0, 1]])
def test_seasons_out_of_range_never_reach_a_kernel(season):
    with pytest.raises(ValueError, match="from 0 to 1"):
        seasonal.subtract_means(np.ones((3, 2)), np.array(season), np.ones((2, 2)))
