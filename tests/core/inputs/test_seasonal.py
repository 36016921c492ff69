import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.seasonal import MSTL, STL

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
        assert_array_equal(seasonal.stl_patterns(version, period, [])[0], expected)


def test_stl_recovers_the_pattern_through_long_holes():
    t = np.arange(96)
    pattern = np.array([9.0, -4, 1, 3, -7, 2, 0, 5, -8, 4, -6, 1])[t % 12]
    x = 50 + 0.7 * t + pattern
    x[[3, 17, 90]] = x[40:58] = np.nan
    assert_allclose(seasonal.stl_patterns(x[:, None], 12, [])[0, :, 0], pattern, atol=1e-9)


def test_stl_bridges_a_season_that_is_never_observed():
    t = np.arange(121)
    wave = np.sin(2 * np.pi * t / 12)
    x = np.where(t % 12 == 6, np.nan, 0.1 * t + wave)
    assert_allclose(seasonal.stl_patterns(x[:, None], 12, [])[0, :, 0], wave, atol=1e-9)


def test_daily_stl_is_close_to_stl_without_jumps():
    t = np.arange(365 * 5)
    x = 10 * np.sin(2 * np.pi * t / 365) + t / 500 + np.random.default_rng(3).normal(size=len(t))
    exact = STL(x, period=365).fit().seasonal
    assert_allclose(seasonal.stl_patterns(x[:, None], 365, [])[0, :, 0], exact, atol=0.01)


@pytest.mark.parametrize(
    ("per_year", "periods"),
    [
        (12, []),
        (365.25 / 7, []),
        (365.25, [7]),
        (365.25 * 5 / 7, [5]),
        (360, []),
        (365.25 * 24, [24, 168]),
        (360 * 4, [4]),
    ],
)
def test_days_and_weeks_are_found_from_the_frequency(per_year, periods):
    assert seasonal.periods_within_a_week(per_year) == periods


def test_several_patterns_are_those_of_statsmodels_mstl():
    x = np.random.default_rng(0).normal(size=400).cumsum()
    expected = MSTL(x, periods=(3, 7, 50), windows=(15, 15, 7)).fit().seasonal
    assert_allclose(seasonal.stl_patterns(x[:, None], 50, [3, 7])[..., 0].T, expected, atol=1e-12)


@pytest.mark.parametrize("freq", ["D", "B", "6h"])
def test_stl_takes_out_the_week_and_the_day_through_holes(freq):
    dates = pd.date_range("2010", "2013-03", freq=freq)
    week, day = 5.0 * (dates.day_of_week == 4), 2.0 * (dates.hour == 12)
    series = pd.Series(100 + week + day + np.arange(len(dates)) / 100, dates)
    series.iloc[[9, 300, *range(500, 520)]] = np.nan
    # The last days have weight zero, so each pattern must be continued at its own period.
    weights = pd.Series(np.arange(len(dates)) < len(dates) - 30, dates, float)
    # Two rounds leave about a hundredth of the week's pattern in the day's.
    assert series.hp.cycle(input="stl", weights=weights).abs().max() < (0.1 if day.any() else 0.01)
