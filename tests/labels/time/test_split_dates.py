"""Dates split over columns or levels are joined to the dates that they were cut from."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp._labels.time.split_dates import date_parts, joined_parts, split_like
from pandas_hp.errors import DateError, HPWarning
from tests.oracles import walks

MONTHS = pd.period_range("2019-11", periods=20, freq="M")
QUARTERS = pd.period_range("2019Q3", periods=20, freq="Q")
DAYS = pd.date_range("2019-12-20", periods=80)
HOURS = pd.date_range("2019-12-31", periods=60, freq="h")
WEEKS = pd.period_range("2020-11-02", periods=20, freq="W")
ISO = WEEKS.to_timestamp().isocalendar()


def named(**parts):
    return [pd.Index(np.asarray(own), name=name) for name, own in parts.items()]


@pytest.mark.parametrize(
    ("dates", "parts"),
    [
        (MONTHS, named(year=MONTHS.year, month=MONTHS.month)),
        (MONTHS, named(Monat=MONTHS.month, Jahr=MONTHS.year)),
        (MONTHS, named(Year=MONTHS.year, variable=MONTHS.strftime("%b"))),
        (MONTHS, named(year=MONTHS.strftime("%Y"), period=MONTHS.strftime("M%m"))),
        (MONTHS, named(year=MONTHS.year, quarter=MONTHS.quarter, month=MONTHS.month)),
        (QUARTERS, named(fiscal_year=QUARTERS.year, qtr=QUARTERS.quarter)),
        (QUARTERS, named(yr=QUARTERS.year, variable=QUARTERS.strftime("Q%q"))),
        (QUARTERS, named(année=QUARTERS.year, variable=QUARTERS.strftime("T%q"))),
        (WEEKS, named(year=ISO["year"].astype(int), week=ISO["week"].astype(int))),
        (DAYS, named(year=DAYS.year, month=DAYS.month, day=DAYS.day)),
        (DAYS, named(YEAR=DAYS.year, DOY=DAYS.day_of_year)),
        (HOURS, named(year=HOURS.year, month=HOURS.month, day=HOURS.day, hour=HOURS.hour)),
    ],
)
def test_parts_join_and_split_again(dates, parts):
    assert (joined_parts(parts) == dates).all()
    again = split_like(joined_parts(parts), [part[:-3] for part in parts])
    assert [own.tolist() for own in again] == [own.tolist() for own in parts]
    levels = [pd.Index(["FR", "DE"], name="country"), *(part.unique() for part in parts)]
    assert date_parts(levels) == list(range(1, len(levels)))


def test_a_date_and_an_hour():
    parts = named(date=HOURS.strftime("%Y-%m-%d"), hour=HOURS.hour)
    assert (joined_parts(parts) == HOURS).all()
    assert date_parts(parts) == []


def test_what_is_no_date_is_missing():
    dates = joined_parts(named(year=[2021] * 4, month=[2, 2, 13, np.nan], day=[28, 30, 1, 1]))
    assert dates.isna().tolist() == [False, True, True, True]
    assert joined_parts(named(year=[2021] * 3, month=["Jan", "Feb", "Annual"]))[2] is pd.NaT


def test_unclear_parts():
    years, counts = pd.Index([2020, 2021], name="year"), pd.Index([1, 2, 3, 4])
    assert date_parts([years, counts]) == []
    with pytest.raises(DateError, match="Cannot tell"):
        joined_parts([years.repeat(2), counts])
    with pytest.raises(DateError, match="may not start in January"):
        joined_parts(named(water_year=MONTHS.year, month=MONTHS.month))


def stacked(years, columns):
    return pd.DataFrame(
        walks(len(years) * len(columns)).reshape(len(years), -1), years, columns
    ).stack()


YEARS = pd.Index(range(2001, 2007), name="year")
FOUR = ["Q1", "Q2", "Q3", "Q4"]


@pytest.mark.parametrize("columns", [["M1", "M2", "M3"], ["S1", "S2"], ["MAR", "SEN", "DEU"]])
def test_series_that_sound_like_parts_of_years(columns):
    assert (stacked(YEARS, columns).hp.decompose().lamb == 6.25).all()


@pytest.mark.parametrize(
    ("years", "columns"),
    [
        (YEARS, [1, 2, 3, 4]),
        (YEARS, ["H1", "H2"]),
        (YEARS, ["DJF", "MAM", "JJA", "SON"]),
        (YEARS, ["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"]),
        (YEARS, pd.Index(FOUR, name="group")),
        (YEARS, pd.Index(range(1, 37), name="dekad")),
        ([f"{year}-{year % 100 + 1:02d}" for year in YEARS], FOUR),
        (pd.date_range("2001", periods=6, freq="YS"), FOUR),
    ],
)
def test_levels_that_may_split_the_date_warn(years, columns):
    with pytest.warns(HPWarning, match="split the date"):
        stacked(years, columns).hp.trend()


def test_a_table_from_july_to_june():
    with pytest.raises(DateError, match="may not start in January"):
        stacked(YEARS, MONTHS[8:].strftime("%b")).hp.trend()


@pytest.mark.parametrize("count", [4, 12])
@pytest.mark.parametrize("seasonal", [0, 10])
def test_the_values_show_that_an_unknown_level_splits_the_year(count, seasonal):
    parts = pd.Index(list("qwertyuiopas")[:count], name="part")
    series = stacked(pd.Index(range(1981, 2021), name="year"), parts) + np.tile(
        seasonal * np.sin(range(count)), 40
    )
    for rows in (series, series.sort_index(), series.iloc[2:]):
        with pytest.warns(HPWarning, match="split the date.*'part'"):
            rows.hp.trend()
    series.hp.trend(by="part", freq="Y")


def test_series_that_move_together_are_not_parts_of_the_year():
    values = walks(40, 1) + 0.05 * np.random.default_rng(1).normal(size=(40, 12))
    frame = pd.DataFrame(values, pd.Index(range(1981, 2021), name="year"), list("qwertyuiopas"))
    assert np.allclose(frame.stack().hp.trend().unstack()[frame.columns], frame.hp.trend())
