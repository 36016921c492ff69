"""Uneven times in every container. scipy's smoothing spline gives the check values."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import make_smoothing_spline

from pandas_hp._labels.containers.source import Source
from pandas_hp.errors import DataError, DateError, OptionError
from tests.oracles import close, walks

KEYS = {"columns": "y", "by": "site", "time": "when", "uneven": True}
START = pd.Timestamp("2001-01-01")


@pytest.fixture
def long():
    """Three sites of different lengths, each with its own days, some of them repeated."""
    rng = np.random.default_rng(0)
    site = np.repeat(list("abc"), [30, 12, 20])
    day = rng.integers(0, 150, len(site))
    when = START + pd.to_timedelta(day, "D")
    columns = {"site": site, "when": when, "day": day * 1.0, "y": walks(len(site))}
    frame = pd.DataFrame(columns).assign(w=rng.uniform(0.5, 2, len(site)))
    assert frame.duplicated(["site", "when"]).any()
    return frame.sample(frac=1, random_state=0)


def splines(long, weights=1.0):
    """Each row's trend. Repeats count as their weighted mean, with their weights' sum."""
    rows = long.assign(w=weights, wy=lambda rows: rows["w"] * rows["y"])
    trend = pd.Series(np.nan, long.index)
    for _, site in rows.groupby("site"):
        sums = site.groupby("day")[["w", "wy"]].sum()
        spline = make_smoothing_spline(sums.index, sums["wy"] / sums["w"], sums["w"], lam=300)
        trend[site.index] = spline(site["day"])
    return trend


def test_each_group_has_its_own_times(long):
    (panel,) = Source(long, KEYS, ()).panels
    assert panel.times.shape == panel.values.shape == (30, 3)
    for column, (_, site) in enumerate(long.sort_values("day", kind="stable").groupby("site")):
        count = len(site)
        close(panel.times[:count, column], site["day"] - long["day"].min())
        close(panel.values[:count, column], site["y"])
        assert np.isnan(panel.times[count:, column]).all()
        assert panel.render((3,), column) == str(site["when"].iloc[3].date())


def test_results_come_back_on_the_callers_rows(long):
    right = splines(long)
    pd.testing.assert_series_equal(long.hp.trend(300, **KEYS), right.rename("y"))
    for time in ("when", "day"):
        close(long.hp.trend(300, **KEYS | {"time": time}), right)
        close(long.set_index(["site", time])["y"].hp.trend(300, uneven=True), right)
        close(long.set_index(time).hp.trend(300, columns="y", by="site", uneven=True), right)
        one = long.query("site == 'a'").set_index(time)["y"]
        array = xr.DataArray(one.to_numpy(), {time: one.index})
        for data in (one, array, array.chunk()):
            close(data.hp.trend(300, uneven=True), right[long["site"] == "a"])


def test_weights_in_every_form(long):
    keyed = long.set_index(["site", "when"])["w"]
    for given in ("w", long["w"].to_numpy(), long["w"].sort_index(), keyed):
        close(long.hp.trend(300, weights=given, **KEYS), splines(long, long["w"]))
    daily = pd.Series(1 + np.arange(150.0) % 4, pd.date_range(START, periods=150))
    right = splines(long, 1 + long["day"] % 4)
    for given in (daily, dict.fromkeys("abc", daily), pd.DataFrame(dict.fromkeys("cba", daily))):
        close(long.hp.trend(300, weights=given, **KEYS), right)
    march = np.where(long["when"].dt.month == 3, 0.1, 1)
    close(long.hp.trend(300, weights={"2001-03": 0.1}, **KEYS), splines(long, march))
    one = long.query("site == 'a'").set_index("when")["y"]
    array = xr.DataArray(one.to_numpy(), {"when": one.index})
    for data, given in ((one, daily), (array, xr.DataArray(daily.rename_axis("when")))):
        close(data.hp.trend(300, weights=given, uneven=True), right[long["site"] == "a"])


def test_the_report_and_errors_name_each_groups_own_dates(long):
    result = long.hp.decompose(300, **KEYS)
    spans = long.groupby("site")["when"].agg(["min", "max"])
    assert result.report[["start", "end"]].to_numpy().tolist() == spans.to_numpy().tolist()
    assert result.to_frame().index.equals(pd.MultiIndex.from_frame(long[["site", "when"]]))
    assert str(long["when"].max().date()) in repr(result).splitlines()[0]
    row = long.query("site == 'c'").index[0]
    long.loc[row, "y"] = np.inf
    with pytest.raises(DataError, match=f"'c'.*{long.loc[row, 'when'].date()}"):
        long.hp.trend(300, **KEYS)


def test_a_break_starts_at_each_groups_first_time_from_its_date(long):
    together = long.hp.trend(300, breaks="2001-03", **KEYS)
    for _, site in long.groupby("site"):
        alone = site.set_index("when")["y"].hp.trend(300, breaks="2001-03", uneven=True)
        close(together[site.index], alone)


def test_a_break_between_two_times_starts_at_the_later(long):
    y = long.set_index("day")["y"]
    later = y.index[y.index > 70.5].min()
    close(y.hp.trend(300, breaks=70.5, uneven=True), y.hp.trend(300, breaks=later, uneven=True))
    with pytest.raises(OptionError, match="not inside the data"):
        y.hp.trend(300, breaks=500.0, uneven=True)


def test_a_dimension_without_labels_counts_its_rows():
    y = walks(20)
    trend = xr.DataArray(y, dims="time").hp.trend(300, uneven=True)
    close(trend, make_smoothing_spline(np.arange(20), y, lam=300)(np.arange(20)))


def test_no_arima_model_is_fitted_to_uneven_times(long):
    assert long.hp.decompose(300, **KEYS).model is None


@pytest.mark.parametrize("start", [pd.Timedelta(-3_000), START, START.tz_localize("Asia/Tokyo")])
def test_nanoseconds_count(start):
    nanoseconds, y = np.random.default_rng(0).integers(1, 700, 30).cumsum(), walks(30)
    times = start + pd.to_timedelta(nanoseconds, "ns")
    spline = make_smoothing_spline(nanoseconds, y, lam=1e8)
    result = pd.Series(y, times).hp.decompose(1e8 / 86_400e9**3, uneven=True)
    close(result.trend, spline(nanoseconds))
    close(result.trend_at(times[:5] + pd.Timedelta(1)), spline(nanoseconds[:5] + 1))


def test_times_are_not_guessed(long):
    with pytest.raises(OptionError, match="time="):
        long.hp.trend(300, columns="y", by="site", uneven=True)
    with pytest.raises(DateError, match="time='when'"):
        long.hp.trend(300, columns="y", uneven=True)
    array = xr.DataArray(long["y"].to_numpy(), {"age": ("sample", long["day"])}, ["sample"])
    with pytest.raises(DateError, match="swap_dims"):
        array.hp.trend(300, uneven=True)
    with pytest.raises(DateError, match="uneven=True"):
        long.hp.trend(300, **KEYS | {"uneven": False})
