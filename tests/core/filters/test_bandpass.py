"""Check values come from Stata, R's mFilter and statsmodels, and from the gain of pure waves."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter

from pandas_hp.errors import DataError, OptionError, SkippedSeriesWarning
from tests.core.panels import layouts, ragged_walks
from tests.oracles import close, gdp, quarterly, walks
from tests.reference import shared

METHODS = pytest.mark.parametrize("method", ["cf", "bk"])


def peer(series, method, low=6, high=32, lags=12):
    """statsmodels on the series' own span, with its holes bridged by pandas."""
    own = series.interpolate(limit_area="inside").dropna()
    cycle = cffilter(own, low, high)[0] if method == "cf" else bkfilter(own, low, high, lags)
    return cycle.reindex(series.index).where(series.notna())


def test_stata_and_r():
    data = pd.read_csv(shared("data/stata_bk_r_cf_us_macro.csv"), index_col="quarter")
    found = data[["realinv", "cpi"]].hp.bandpass(method="bk").cycle
    close(found, data[["stata_bk_realinv", "stata_bk_cpi"]], 5e-5)
    found = data[["tbilrate", "infl"]][1:].hp.bandpass().cycle
    close(found, data[["r_cf_tbilrate", "r_cf_infl"]][1:], 3e-12)


@METHODS
def test_mfilter(method):
    data = pd.read_csv(shared("data/mfilter_bandpass_us_gdp.csv"), index_col="quarter")
    # In 40 digits, mFilter's own Christiano-Fitzgerald values are off by up to 3.2e-12.
    close(data["y"].hp.bandpass(method=method).cycle, data[method], 3.3e-12)


@METHODS
def test_ragged_panels_with_holes_match_statsmodels(method):
    values = ragged_walks(120, 4, seed=0)
    expected = quarterly(values).apply(peer, method=method)
    for version in layouts(values):
        result = quarterly(version, copy=False).hp.bandpass(method=method)
        close(result.cycle, expected, 1e-11)
    parts = result.trend + result.cycle + result.irregular
    close(parts, np.where(expected.isna(), np.nan, values), 1e-11)
    holes = result.report["holes"]
    assert holes.all() and all("straight line" in note for note in result.report["note"])
    inside = quarterly(values).interpolate(limit_area="inside")
    close(result.trend, inside.hp.bandpass(method=method).trend, 1e-11)


@pytest.mark.parametrize("lags", [1, 2, 7, 101])
def test_any_number_of_lags(lags):
    panel = quarterly(ragged_walks(400, 2, seed=1))
    found = panel.hp.bandpass(3, 20.5, "bk", lags).cycle
    close(found, panel.apply(peer, method="bk", low=3, high=20.5, lags=lags), 1e-11)


@pytest.mark.parametrize(
    ("frequency", "low", "high", "lags"), [("Y", 2, 8, 3), ("Q", 6, 32, 12), ("M", 18, 96, 36)]
)
@METHODS
def test_defaults_follow_the_frequency(frequency, low, high, lags, method):
    series = pd.Series(walks(120), pd.period_range("1900", periods=120, freq=frequency))
    expected = peer(series, method, low, high, lags)
    close(series.hp.bandpass(method=method).cycle, expected)
    close(series.hp.bandpass(low, "8 years", method).cycle, expected)


def test_long_waves_are_trend_and_short_ones_irregular():
    t = np.arange(1201)
    long, middle, short = (np.sin(2 * np.pi * t / period) for period in (200, 16, 3))
    result = pd.Series(long + middle + short).hp.bandpass(6, 32)
    for part, wave in ((result.trend, long), (result.cycle, middle), (result.irregular, short)):
        close(part[300:900], wave[300:900], 0.01)
    assert {"irregular", "trendcycle"} < set(result.to_frame())
    close(result.trendcycle, result.trend + result.cycle)


@pytest.mark.parametrize("window", [None, 20])
def test_one_sided_is_the_last_value_of_each_prefix(window):
    panel = quarterly(ragged_walks(50, 2, seed=2, holes=0.1))
    result = panel.hp.bandpass(one_sided=True, window=window)
    for name, series in panel.items():
        past = (series[: t + 1][-(window or 50) :] for t in range(50))
        expected = [peer(own, "cf").iloc[-1] if own.count() > 2 else np.nan for own in past]
        close(result.cycle[name], expected)
    close(result.trend + result.cycle + result.irregular, panel.where(result.cycle.notna()))


def test_not_even_rounding_comes_from_the_future():
    series = quarterly(walks(100))
    shocked = series + 1e12 * (np.arange(100) >= 70)
    before, after = (own.hp.bandpass(one_sided=True) for own in (series, shocked))
    assert_array_equal(before.to_frame()[:70], after.to_frame()[:70])


@METHODS
def test_lines_have_no_cycle_and_short_series_say_why(method):
    t = np.arange(60.0)
    panel = quarterly(
        np.column_stack([0 * t + 7, 5 + t / 3, np.where(t < 2, t, np.nan), t * np.nan])
    )
    with pytest.warns(SkippedSeriesWarning, match="has 2 observations and needs"):
        result = panel.hp.bandpass(method=method)
    close(result.cycle.iloc[12:-12, :2], 0, 1e-13)
    assert result.report["status"].tolist() == ["ok", "ok", "short", "empty"]
    assert result.trend[[2, 3]].isna().all(axis=None)


@METHODS
def test_log_input_errors_and_dask(method):
    levels = np.exp(gdp() / 100)
    result = levels.hp.bandpass(method=method, log=True)
    close(result.cycle, peer(gdp(), method))
    adjusted = gdp().hp.decompose(input="stl").trendcycle
    close(gdp().hp.bandpass(method=method, input="stl").cycle, peer(adjusted, method))

    panel = pd.DataFrame({"good": levels, "bad": levels.mask(levels.index == "1970Q1", np.inf)})
    with pytest.raises(DataError, match="'bad'.*1970Q1"):
        panel.hp.bandpass(method=method)
    array = xr.DataArray(panel.to_timestamp(), dims=["time", "series"]).chunk(series=1)
    lazy = array.hp.bandpass(method=method, log=True, errors="coerce").cycle
    assert lazy.chunks
    with warnings.catch_warnings(action="ignore", category=SkippedSeriesWarning):
        close(lazy, np.column_stack([result.cycle, np.nan * levels]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"low": 32, "high": 6}, "low.*shorter than high"),
        ({"low": 1}, "low"),
        ({"high": np.nan}, "high"),
        ({"method": "hp"}, "'cf', 'bk'"),
        ({"lags": 4}, "lags.*method='cf'"),
        ({"method": "bk", "lags": 0}, "lags"),
        ({"method": "bk", "one_sided": True}, "one_sided.*method='bk'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(OptionError, match=message):
        gdp().hp.bandpass(**options)


def test_revisions_replay_the_filter():
    result = gdp().hp.bandpass(8, 40)
    found = result.revisions(start="2000")
    close(found.final["2000":], result.cycle["2000":])
    close(found.concurrent["2000":], gdp().hp.bandpass(8, 40, one_sided=True).cycle["2000":])
    close(found.triangle.iloc[:, 5].dropna(), peer(gdp()[:"2001Q2"], "cf", 8, 40))


def test_baxter_and_kings_first_estimate_comes_late_and_moves_only_with_the_data():
    result = gdp().hp.bandpass(method="bk", lags=4)
    close(result.revisions(start="2000").concurrent["2000":], result.cycle["2000":])
    noise = np.random.default_rng(0).normal(size=(203, 12))
    releases = {
        last + 1: (gdp() + noise[:, at])[:last] for at, last in enumerate(gdp().index[-12:])
    }
    found = result.revisions(vintages=pd.DataFrame(releases).rename(columns=str)).concurrent
    close(found.dropna(), [peer(own, "bk", lags=4).iloc[-5] for own in releases.values()])


@pytest.mark.parametrize("one_sided", [False, True])
def test_no_dates_give_no_rows(one_sided):
    assert gdp()[:0].hp.bandpass(6, 32, one_sided=one_sided).to_frame().empty
