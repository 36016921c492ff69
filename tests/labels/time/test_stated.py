"""What the user or the file says about the dates settles how they are read."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp._labels.time.frequency import offset_from
from pandas_hp.errors import DateError, HPWarning, OptionError
from tests.oracles import close, dense_trend, walks


@pytest.mark.parametrize(
    ("spelling", "count", "freq"),
    [
        ("{}:0{}", 4, "Q"),
        ("{}.0{}", 4, "Q"),
        ("{}-{}", 4, "Q"),
        ("{1}/{0}", 4, "QE"),
        ("{}-0{}", 2, 2),
    ],
)
def test_freq_says_that_the_months_are_quarters_or_halves(spelling, count, freq):
    labels = [spelling.format(2001 + k // count, k % count + 1) for k in range(13)]
    series = pd.Series(walks(12), labels[:12])
    trend = series.drop(labels[5]).hp.trend(50, freq=freq, horizon=1)
    assert trend.index[-1] == labels[12]
    close(
        trend.iloc[:-1],
        series.mask(series.index == labels[5]).reset_index(drop=True).hp.trend(50).drop(5),
    )
    step = pd.Series(np.arange(12.0) >= 6, labels[:12], float)
    close(step.hp.cycle(freq=freq, breaks=[labels[6]]), np.zeros(12))


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("freq", ["MS", "D"])
def test_freq_says_whether_the_day_comes_first(spelling, freq):
    dates = pd.date_range("2020", periods=10, freq=freq).strftime(spelling)
    trend = pd.Series(walks(9), dates[:9]).hp.trend(50, freq=freq, horizon=1)
    assert trend.index.equals(dates)


@pytest.mark.parametrize(
    ("units", "numbers", "freq", "date"),
    [
        ("months since 1850-01-01", 1200.5 + np.arange(24), "M", "1951-01"),
        ("months since 1960-01-01", 3 * np.arange(24), "Q", "1963Q1"),
        ("common_years since 1900-01-01", np.arange(24), "Y", "1912"),
        ("years since 1900-1-1 00:00:00", np.arange(24.0), "Y", "1912"),
    ],
)
def test_freq_settles_months_and_years_since_a_date(units, numbers, freq, date):
    step = xr.DataArray(np.repeat([1.0, 6], 12), {"time": ("time", numbers, {"units": units})})
    trend = step.drop_isel(time=3).hp.trend(freq=freq, breaks=[date], horizon=1)
    close(trend, np.repeat([1.0, 6], [11, 13]))
    assert trend["time"][-1] == 2 * numbers[-1] - numbers[-2]
    with pytest.raises(DateError, match="freq="):
        step.hp.trend()
    with pytest.raises(OptionError, match="freq= says"):
        step.hp.trend(freq=2)


def test_rounded_years_since_a_date_mark_the_time_dimension():
    time = "T", (np.arange(24) / 12).round(2), {"units": "yr since 1960-01-01"}
    grid = xr.DataArray(walks(24, 2), {"T": time, "X": [1.0, 2.0]})
    close(grid.hp.trend(freq="M")[:, 0], dense_trend(grid.values[:, 0], 129_600))


def bounded(edges, stamp):
    lower, upper = edges[:-1].values, edges[1:].values
    times = {"start": lower, "middle": lower + (upper - lower) / 2, "end": upper}[stamp]
    bounds = ("time", "side"), np.column_stack([lower, upper])
    time = "time", times, {"bounds": "edges"}
    return xr.Dataset({"v": ("time", np.repeat([1.0, 6], 12)), "edges": bounds}, {"time": time})


@pytest.mark.parametrize("stamp", ["start", "middle", "end"])
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize(
    ("start", "freq", "dates"),
    [
        ("2010-01-01", "MS", ["2011", "2011-01", "2011-01-01", "2011-01-31"]),
        ("1999-12-01", "YS-DEC", ["2012", "2011-12-15", "2012-11"]),
        ("2010-12-01", "QS-DEC", ["2013-12", "2014-02-20"]),
        ("2010-01-01", "D", ["2010-01-13", "2010-01-13 18:00"]),
        ("2010-01-01", "6h", ["2010-01-04", "2010-01-04 05:00"]),
    ],
)
def test_a_date_belongs_to_the_period_whose_bounds_hold_it(stamp, calendar, start, freq, dates):
    edges = xr.date_range(start, periods=25, freq=freq, calendar=calendar)
    data = bounded(edges, stamp)
    for date in [*dates, data.indexes["time"][12]]:
        close(data.hp.cycle(100, breaks=[date])["v"], np.zeros(24))
    weights = xr.ones_like(data["v"]).where(data["v"] > 1, 1e-9)
    longer = xr.concat([weights, bounded(edges.shift(24, freq), stamp)["v"]], "time")
    close(data.hp.trend(100, weights=longer)["v"], data.hp.trend(100, weights=weights)["v"])


@pytest.mark.parametrize("as_array", [False, True])
@pytest.mark.parametrize("first", ["2010", "2005"])
def test_a_regressor_at_month_starts_warns_if_the_data_mark_month_ends(as_array, first):
    edges = pd.date_range("2010", periods=25, freq="MS")
    months = pd.date_range(first, "2011-12", freq="MS", name="time")
    enso = pd.Series(walks(len(months)), months, name="enso")
    data = bounded(edges, "end").assign(v=("time", 3 * enso["2010":].to_numpy()))

    def residuals(regressor, data=data):
        is_array = as_array and isinstance(regressor.index, pd.DatetimeIndex)
        result = data.hp.decompose(100, exog=regressor.to_xarray() if is_array else regressor)
        return result.cycle["v"] - result.explained["v"]

    with pytest.warns(HPWarning, match=f"{first}-01-01 in exog was read as the end"):
        assert abs(residuals(enso)).max() > 0.1
    for dated in (enso.shift(14, "D"), enso.shift(1, "MS"), enso.to_period()):
        close(residuals(dated), np.zeros(24))
    at_starts = bounded(edges, "start").assign(v=("time", data["v"].data))
    close(residuals(enso, at_starts), np.zeros(24))


def test_lazy_bounds_give_the_same_periods():
    data = bounded(pd.date_range("2010", periods=25, freq="MS"), "end").chunk()
    close(data.hp.cycle(breaks=["2011-01"])["v"], np.zeros(24))


def test_a_year_may_be_a_number_under_bounds():
    data = bounded(pd.date_range("2010", periods=25, freq="MS"), "end")
    close(data.hp.cycle(breaks=[2011])["v"], np.zeros(24))


def test_dates_in_options_are_doubted_where_bounds_cannot_be_used():
    edges = pd.date_range("2010", periods=25, freq="MS")
    bounded(edges, "end")["v"].hp.cycle()
    close(bounded(edges, "start")["v"].hp.cycle(breaks=["2011-01"]), np.zeros(24))
    with pytest.warns(HPWarning, match="ends of periods.*Filter the Dataset"):
        bounded(edges, "end")["v"].hp.cycle(breaks=["2011-01"])


def test_dates_in_a_column_are_named_and_the_advice_is_right():
    frame = pd.DataFrame({"v": walks(8), "when": pd.date_range("2020", periods=8, freq="QS")})
    with pytest.raises(OptionError, match="time='when'"):
        frame.hp.trend(columns="v")
    close(frame.hp.trend(columns="v", time="when"), dense_trend(frame["v"], 1600))


def test_numbers_stored_as_text_are_not_dropped_in_silence():
    frame = pd.DataFrame({"a": walks(4), "b": ["1", "3", "2", "5"], "name": list("wxyz")})
    with pytest.warns(HPWarning, match="left out 'b', where"):
        assert list(frame.hp.trend(10, numeric_only=True)) == ["a"]


def test_coerce_spares_the_other_series_a_column_of_flagged_numbers():
    frame = pd.DataFrame({"a": walks(4), "b": ["1.0 u", "3.0 (e)", ": c", "<5"]})
    with pytest.warns(HPWarning, match="flag"):
        trend = frame.hp.trend(10, errors="coerce")
    close(trend["a"], dense_trend(frame["a"], 10))
    assert trend["b"].isna().all()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("32Q-MAR", "32QE-MAR"),
        ("2A", "2YE"),
        ("AS-JUL", "YS-JUL"),
        ("1H30T", "90min"),
        ("2w", "2W"),
    ],
)
def test_older_names_of_frequencies_raise_no_warning_from_pandas(old, new):
    with warnings.catch_warnings(action="error"):
        assert offset_from(old) == pd.tseries.frequencies.to_offset(new)
