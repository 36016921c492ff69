"""STL, against statsmodels and known patterns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.seasonal import MSTL, STL

from pandas_hp._core.inputs.adjustment import stl
from pandas_hp._labels.time.seasons import day_and_week
from tests.core.panels import layouts, ragged_walks


@pytest.mark.parametrize("period", [4, 52])
def test_stl_is_statsmodels_on_each_span(period):
    x = ragged_walks(220, 3, seed=2, holes=0)
    x[:, 2] = np.nan
    expected = np.full(x.shape, np.nan)
    for column in range(2):
        span = ~np.isnan(x[:, column])
        expected[span, column] = STL(x[span, column], period=period).fit().seasonal
    for version in layouts(x):
        assert_array_equal(stl.stl_patterns(version, {period: 7})[0], expected)


def test_stl_recovers_the_pattern_through_long_holes():
    t = np.arange(96)
    pattern = np.array([9.0, -4, 1, 3, -7, 2, 0, 5, -8, 4, -6, 1])[t % 12]
    x = 50 + 0.7 * t + pattern
    x[[3, 17, 90]] = x[40:58] = np.nan
    assert_allclose(stl.stl_patterns(x[:, None], {12: 7})[0, :, 0], pattern, atol=1e-9)


def test_stl_bridges_a_season_that_is_never_observed():
    t = np.arange(121)
    wave = np.sin(2 * np.pi * t / 12)
    x = np.where(t % 12 == 6, np.nan, 0.1 * t + wave)
    assert_allclose(stl.stl_patterns(x[:, None], {12: 7})[0, :, 0], wave, atol=1e-9)


def test_daily_stl_is_close_to_stl_without_jumps():
    t = np.arange(365 * 5)
    x = 10 * np.sin(2 * np.pi * t / 365) + t / 500 + np.random.default_rng(3).normal(size=len(t))
    exact = STL(x, period=365).fit().seasonal
    assert_allclose(stl.stl_patterns(x[:, None], {365: 7})[0, :, 0], exact, atol=0.01)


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
    assert list(day_and_week(per_year).values()) == periods


def test_several_patterns_are_those_of_statsmodels_mstl():
    x = np.random.default_rng(0).normal(size=400).cumsum()
    expected = MSTL(x, periods=(3, 7, 50), windows=(15, 15, 7)).fit().seasonal
    assert_allclose(
        stl.stl_patterns(x[:, None], {3: 15, 7: 15, 50: 7})[..., 0].T, expected, atol=1e-12
    )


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
