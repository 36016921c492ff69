"""Labels that look like time never count as even, ordered rows in silence."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DateError, HPWarning, OptionError
from tests.oracles import close, dense_trend, walks

TERMS = [f"{term} {year}" for year in (2019, 2020, 2021) for term in ("Spring", "Summer", "Fall")]
MONTHS = pd.date_range("2020", periods=12, freq="MS").strftime("%b")


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([1500.1, 1501.3, 1502.2, 1504.4, 1507.1], "uneven"),
        ([f"{year}-{q}" for year in (2020, 2021) for q in (1, 2, 3, 4)], "quarters"),
        ([1990, 1991, 1993, 1994], "1993 follows 1991"),
        (pd.RangeIndex(2020, 2000, -1), "out of order"),
        ([202001, 202002, 202004, 202005], "202004 follows 202002"),
        ([202049, 202051, 202052, 202101, 202102], "202051 follows 202049"),
        ([201901, 201902, 201903, 202001, 202002, 202003, 202004], "202001 follows 201903"),
        (pd.Index([11, 12, 2, 3], name="month"), "out of order"),
        ([1_600_000_000 + 60 * k for k in (0, 1, 2, 4, 5)], "uneven"),
        ([0, 1, 2, 10, 50, 51, 200], "uneven"),
        (np.repeat([5, 25, 100], 10).cumsum(), "uneven"),
        ([0, 1, 2, 10, 50.5, 51, 200], "uneven=True"),
        (pd.Index([5, 4, 3, 2], name="t"), "out of order"),
        (pd.Index([0, 10, 20, 50], name="depth"), "uneven"),
        (pd.Index([1500.0, 1502.5, 1509.0, 1510.0], name="wavelength"), "uneven"),
        (pd.to_timedelta([0, 61, 119, 300.5, 301], "s"), "uneven"),
        (pd.IntervalIndex.from_breaks(pd.date_range("2020", periods=6))[::-1], "out of order"),
    ],
)
def test_doubtful_labels_warn(labels, words):
    with pytest.warns(HPWarning, match=words):
        pd.Series(walks(len(labels)), labels).hp.trend(100)


@pytest.mark.parametrize(
    "labels",
    [
        pd.CategoricalIndex(MONTHS, MONTHS, ordered=True),
        [201950, 201951, 201952, 202001, 202002],
        [100 * year + quarter for year in (2019, 2020) for quarter in (1, 2, 3, 4)],
        pd.Index([11, 12, 1, 2], name="month"),
        pd.Index((np.arange(30) / 12).round(2)),
        [0, 1, 2, 4, 5, 6, 9],
        [5, 2, 7, 0, 1],
        [3, 23, 43, 62, 81],
        np.repeat([3, 9, 20], 10).cumsum(),
        pd.Index([1000.0, 900, 800, 700], name="pressure"),
        pd.Index(np.arange(20) * 0.1),
        pd.Index(1500 + np.arange(40) * 1.4),
        pd.Index(1500 + np.arange(40) * 0.25, name="wavelength"),
        pd.Index(np.arange(1900, 1940), name="Wavelength (nm)"),
        pd.Index(np.arange(2000.0, 1900, -2), name="wavenumber"),
    ],
)
def test_other_labels_count_in_their_order(labels):
    series = pd.Series(walks(len(labels)), labels)
    close(series.hp.trend(100), dense_trend(series, 100))
    with pytest.raises(OptionError, match="freq="):
        series.hp.trend()


@pytest.mark.parametrize(
    "labels",
    [
        TERMS,
        sorted(TERMS),
        MONTHS,
        list("qwerty"),
        ["FY98", "FY99", "FY00"],
        ["9:00", "9:30", "10:00"],
    ],
)
@pytest.mark.parametrize("options", [{"lamb": 6.25}, {"freq": "Y"}])
def test_text_that_is_no_date_counts_in_its_order_with_a_warning(labels, options):
    series = pd.Series(walks(len(labels)), labels)
    for data in (series, series.to_frame(), xr.DataArray(series)):
        with pytest.warns(HPWarning, match="in their order.*transpose.*reset_index"):
            close(np.ravel(data.hp.trend(**options)), dense_trend(series, 6.25))
    close(series.reset_index(drop=True).hp.trend(**options), dense_trend(series, 6.25))


def test_the_labels_of_each_group_are_looked_at():
    first, last = [1990, 1991, 1992, 1993], [1990, 1991, 1993, 1994]
    table = pd.DataFrame({"group": list("aaaabbbb"), "value": walks(8)}, first + last)
    for layout in (table, table.set_index("group", append=True)):
        with pytest.warns(HPWarning, match="even steps"):
            layout.hp.trend(100, by="group")
    with pytest.warns(HPWarning, match="not dates"):
        table.set_axis(TERMS[:8]).hp.trend(100, by="group")
    table.set_axis(list("AAAABBBB")).hp.trend(100, by="group")
    table.set_axis(first * 2).hp.trend(100, by="group")
    table.set_axis([0, 1, 2, 90, 3, 40, 41, 95]).hp.trend(100, by="group")


def test_a_dimension_stacked_from_years_and_months():
    table = xr.DataArray(walks(3, 12), {"year": [2019, 2020, 2021], "month": range(1, 13)})
    close(table.stack(time=["year", "month"]).hp.trend(100), dense_trend(table.values.ravel(), 100))
    with pytest.warns(HPWarning, match="out of order"):
        table.stack(time=["month", "year"]).hp.trend(100)


@pytest.mark.parametrize(
    ("dates", "parts"),
    [
        (pd.date_range("2020", periods=5), pd.Index(range(24), name="hour")),
        (pd.date_range("2020", periods=5).date, ["06:00", "18:00"]),
        (pd.period_range("2020", periods=5, freq="M"), pd.Index(range(1, 29), name="day")),
    ],
)
def test_hours_beside_days_and_days_beside_months(dates, parts):
    series = pd.Series(walks(5 * len(parts)), pd.MultiIndex.from_product([dates, parts]))
    with pytest.warns(HPWarning, match="split the date"):
        series.hp.trend(100)
    series.hp.trend(100, by=series.index.names[1] or 1)


@pytest.mark.parametrize(
    ("name", "labels"),
    [("maturity_months", [3, 6, 12]), ("horizon_quarter", [1, 2, 3, 4]), ("id", range(1, 13))],
)
def test_lengths_and_numbers_beside_years_tell_series_apart(name, labels):
    index = pd.MultiIndex.from_product([range(1990, 2000), labels], names=["year", name])
    series = pd.Series(walks(len(index)), index)
    close(series.hp.trend(100).unstack(), series.unstack().hp.trend(100))


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("county", [19011, 19013, 20011]),
        (None, ["19011", "19013", "20011"]),
        ("period", [1990, 2000]),
    ],
)
def test_codes_that_look_like_dates_give_way_to_real_ones(name, codes):
    dates = pd.date_range("2020", periods=12, freq="MS", name="date")
    frame = pd.DataFrame(walks(12, len(codes)), dates, pd.Index(codes, name=name))
    close(frame.stack().hp.trend().unstack(), frame.hp.trend())
    close(xr.DataArray(frame).hp.trend(), frame.hp.trend())
    with pytest.raises(DateError, match="Several"):
        frame.set_axis(range(2001, 2001 + len(codes)), axis=1).rename_axis(
            index="vintage", columns="period"
        ).stack().hp.trend()


@pytest.mark.parametrize("dates", [[1990, 1991, 1992, 1993], [199011, 199012, 199101, 199102]])
def test_numbered_dates_in_a_column_that_was_overlooked(dates):
    frame = pd.DataFrame({"TIME_PERIOD": dates, "hours": [2010, 1900, 1985, 1799], "v": walks(4)})
    frame.assign(base_year=2015).hp.trend(100, columns="v")
    with pytest.warns(HPWarning, match="time='TIME_PERIOD'"):
        frame.iloc[[0, 2, 1, 3]].reset_index(drop=True).hp.trend(100, columns="v")


def test_a_categorical_level_in_another_order_than_its_categories():
    dates = pd.CategoricalIndex(["2020Q3", "2020Q1", "2021Q2", "2020Q2", "2020Q4"])
    series = pd.Series(walks(5), dates)
    close(pd.concat({"a": series, "b": series}).hp.trend()["b"], series.hp.trend())
