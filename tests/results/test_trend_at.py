"""The trend at other times, against SciPy's smoothing spline."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import make_smoothing_spline

import pandas_hp
from pandas_hp.errors import LimitError, OptionError
from tests.oracles import close, walks

RNG = np.random.default_rng(0)
DAYS = np.sort(RNG.choice(400, 60, replace=False))
DATES = pd.Timestamp("2020") + pd.to_timedelta(DAYS, "D")
FRAME = pd.DataFrame(walks(60, 3), DATES.rename("time")).rename_axis(columns="site")
DAILY = pd.date_range(DATES[0], DATES[-1], name="time")


def spline(column, kept=slice(None)):
    return make_smoothing_spline(DAYS[kept], FRAME[column].iloc[kept], lam=500.0)


def test_acquisitions_become_a_daily_series_in_every_container():
    right = np.transpose([spline(column)(np.arange(DAYS[0], DAYS[-1] + 1)) for column in FRAME])
    daily = FRAME.hp.decompose(500, uneven=True).trend_at(DAILY)
    assert daily.index.equals(DAILY) and daily.columns.equals(FRAME.columns)
    close(daily, right, 1e-8)
    lazy = xr.DataArray(FRAME).chunk(site=2).hp.decompose(500, uneven=True).trend_at(DAILY)
    assert lazy.chunks is not None and lazy.indexes["time"].equals(DAILY)
    close(lazy, right, 1e-8)


def test_groups_with_their_own_times():
    long = pd.concat({0: FRAME[0][::2], 1: FRAME[1][1::2]}, names=["site"])
    found = long.hp.decompose(500, uneven=True).trend_at(DAILY[50:-50])
    days = np.arange(DAYS[0], DAYS[-1] + 1)[50:-50]
    for site in (0, 1):
        close(found.xs(site, level="site"), spline(site, slice(site, None, 2))(days), 1e-8)


def test_beyond_the_data_it_is_a_straight_line_and_any_order_of_times_is_kept():
    times = DATES[-1] + pd.to_timedelta([30, 10, 20], "D")
    found = FRAME[0].hp.decompose(500, uneven=True).trend_at(times)
    end = spline(0)
    close(found, end(DAYS[-1]) + end(DAYS[-1], 1) * np.array([30, 10, 20]), 1e-8)


def test_even_data_keep_their_trend_at_their_own_dates():
    gdp = pandas_hp.datasets.us_macro()["gdp"].to_timestamp()
    result = gdp.hp.decompose(log=True, horizon=2)
    close(result.trend_at(result.trend.index), result.trend, 1e-8)
    monthly = result.trend_at(pd.date_range("1990", "1999", freq="MS"))
    assert (monthly.diff()[1:] > 0).all()
    close(result.trend_at("1990-04-01"), result.trend["1990-04-01"], 1e-8)


def test_refusals():
    result = FRAME.hp.decompose(500, uneven=True)
    with pytest.raises(LimitError, match="trend_at"):
        result.trend_at(range(10**12))
    with pytest.raises(OptionError, match="one_sided and trend_at"):
        FRAME.hp.decompose(500, uneven=True, one_sided=True).trend_at(DAILY)
    with pytest.raises(LimitError, match="Check its units"):
        FRAME.set_axis(DAYS).hp.decompose(500, uneven=True).trend_at([3, 1e30])


@pytest.mark.parametrize("options", [{"lamb": 500}, {"cutoff": "60 days", "breaks": "2020-07"}])
@pytest.mark.parametrize("of", ["growth", "trend_se"])
def test_growth_and_errors_are_those_of_rows_without_a_value(of, options):
    result = FRAME.hp.decompose(uneven=True, **options)
    close(result.trend_at(DATES, of=of), getattr(result, of), 1e-7)
    if "lamb" in options:
        holed = FRAME.reindex(DAILY).hp.decompose(uneven=True, **options)
        close(result.trend_at(DAILY, of=of), getattr(holed, of), 1e-7)


@pytest.mark.parametrize("of", ["growth", "trend_se"])
def test_growth_and_errors_on_even_dates_and_past_them(of):
    y = pd.Series(walks(40), pd.period_range("2000", periods=40, freq="Q"))
    ahead = getattr(y.hp.decompose(horizon=30), of)
    close(y.hp.decompose().trend_at(ahead.index, of=of), ahead, 1e-7)


def test_long_gaps_and_cloudy_ends_can_be_left_empty():
    y = pd.Series([9.0, 1, 2, 3, 9, 5, 6, 9], [0, 1, 2, 4, 7, 10, 12, 15])
    result = y.hp.decompose(5, uneven=True, weights=y < 9)
    times = np.array([-1, 0.5, 1, 3, 4, 5, 7, 10, 11, 12, 13, 20])
    assert times[result.trend_at(times, max_gap=2).isna()].tolist() == [5, 7]
    assert times[result.trend_at(times, extrapolate=False).isna()].tolist() == [
        -1,
        0.5,
        13,
        20,
    ]
    with pytest.raises(OptionError, match="max_gap"):
        result.trend_at(times, max_gap=0)
