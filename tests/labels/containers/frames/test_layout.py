"""Finding the time: dates in several parts, and rows and columns that are not dates."""

import calendar

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DataError, DateError, HPWarning, OptionError
from tests.oracles import close, dense_trend, walks

MONTHS = pd.period_range("2001-01", periods=36, freq="M")
SPELLINGS = {
    "numbers": MONTHS.month,
    "names": [calendar.month_abbr[month] for month in MONTHS.month],
    "codes": [f"M{month:02}" for month in MONTHS.month],
}


@pytest.fixture(params=SPELLINGS)
def split(request):
    return pd.DataFrame({"year": MONTHS.year, "month": SPELLINGS[request.param], "y": walks(36)})


def test_a_date_in_columns_or_levels(split):
    rows = split.drop(index=7).sample(frac=1, random_state=0)
    right = dense_trend(split["y"].mask(split.index == 7), 129_600)[rows.index]
    trend = rows.hp.trend(time=["year", "month"])
    close(trend["y"], right, 1e-7)
    pd.testing.assert_frame_equal(trend[["year", "month"]], rows[["year", "month"]])
    close(rows.set_index(["year", "month"])["y"].hp.trend(), right, 1e-7)
    close(rows.set_index("year").hp.trend(time=("month", "year"))["y"], right, 1e-7)
    panel = pd.concat({"a": rows, "b": rows}, names=["site", "row"]).droplevel("row")
    close(panel.set_index(["year", "month"], append=True).hp.trend()["y"][len(rows) :], right, 1e-7)


def test_a_horizon_goes_on_in_the_same_spelling(split):
    longer = split[:-3].hp.trend(time=["year", "month"], horizon=3)
    pd.testing.assert_frame_equal(longer[["year", "month"]], split[["year", "month"]])
    series = split.set_index(["year", "month"])["y"]
    assert series[:-3].hp.trend(horizon=3).index.equals(series.index)


def test_weights_with_the_same_parts(split):
    series = split.set_index(["year", "month"])["y"]
    close(series.hp.trend(5, weights=series[::-1]), dense_trend(series, 5, series))


def test_a_misspelt_part_is_named(split):
    with pytest.raises(OptionError, match="'Month' is neither"):
        split.hp.trend(time=["year", "Month"])


def test_a_level_that_may_be_the_month_is_not_a_group_in_silence():
    series = pd.Series(walks(36), pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]))
    series = series.rename_axis(["year", None])
    with pytest.warns(HPWarning, match="split the date"):
        trend = series.hp.trend()
    close(series.hp.trend(by=1), trend)


@pytest.mark.parametrize(
    "level",
    [
        pd.Index(["M1", "M2", "M3"]),
        pd.Index(["S1", "S2"], name="station"),
    ],
)
def test_series_with_names_like_months_stay_series(level):
    wide = pd.DataFrame(walks(9, len(level)), pd.RangeIndex(2001, 2010, name="year"), level)
    close(wide.stack(future_stack=True).hp.trend().unstack(), wide.hp.trend())


@pytest.mark.parametrize("options", [{"time": "year"}, {"columns": "y"}])
def test_overlooked_parts_are_named(split, options):
    with pytest.raises(DataError, match=r"time=\['year', 'month'\]"):
        split.hp.trend(5, **options)


@pytest.mark.parametrize("stocks", [["4210", "(2870)", "1530"], ["1,200", "3,400", "n.a."]])
def test_a_column_of_amounts_is_not_the_dates(stocks):
    frame = pd.DataFrame({"gdp": walks(9), "stocks": stocks * 3})
    close(frame.hp.trend(5, columns="gdp"), dense_trend(frame["gdp"], 5))


def test_rows_without_a_value_do_not_decide_the_calendar():
    series = pd.Series(walks(15), pd.bdate_range("2021-03-01", periods=15, name="day"), name="y")
    right = np.append(dense_trend(series, 5), np.nan)
    series[pd.Timestamp("2021-03-06")] = np.nan
    frame = series.reset_index().assign(note=1.0, site="a")
    close(series.hp.trend(5, weights=pd.Series(1.0, series.index)), right)
    close(frame.hp.trend(5, columns="y", time="day"), right)
    close(frame.hp.trend(5, columns="y", time="day", by="site"), right)
    close(xr.DataArray(series).hp.trend(5), right)


def test_a_value_without_a_date_is_named():
    labels = ["Codes:", *MONTHS.strftime("%Y-%m-%d")]
    with pytest.raises(DateError, match="Codes:"):
        pd.Series(walks(37), labels).hp.trend()
