"""The user's own forecasts."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp.errors import DataError, HPWarning, OptionError
from tests.core.inputs.support import GROWTH_AR1
from tests.oracles import close, dense_trend, gdp, quarterly, walks


@pytest.mark.parametrize("extend", [None, "arima"])
def test_forecasts_are_appended_first(extend):
    future = quarterly([950.0, 951, 953], "2009Q4")
    options = {"extend": extend, "model": GROWTH_AR1 if extend else None}
    whole = pd.concat([gdp(), future]).hp.cycle(**options)
    for given in (
        future,
        future.to_timestamp(),
        list(future),
        {str(k): v for k, v in future.items()},
    ):
        close(gdp().hp.cycle(forecasts=given, horizon=3, **options), whole)
    close(gdp().hp.cycle(forecasts=future, **options), whole[:-3])


def test_forecasts_follow_ragged_ends_and_give_way_to_the_data():
    frame = quarterly(walks(30, 2), columns=["a", "b"])
    frame.iloc[-4:, 1] = np.nan
    trend = frame.hp.trend(forecasts={"a": [60], "b": [61, 62]}, log=True)
    close(trend["b"][:26], np.exp(dense_trend(np.log([*frame["b"][:26], 61, 62]), 1600))[:26])
    result = frame.hp.decompose(forecasts={"1965Q3": 60, "1964": 1, "1950": 1})
    close(result.trend["a"], frame["a"].hp.trend())
    close(result.trend["b"], frame["b"].hp.trend(forecasts=[60]))
    assert "data replace its forecasts up to 1965Q3" in result.report.loc["a", "note"]


def path_of(series, forecasts, horizon, **options):
    return series.hp.decompose(forecasts=forecasts, horizon=horizon, **options).trendcycle


@pytest.mark.parametrize("log", [False, True])
def test_annual_means_are_met_by_a_smooth_path(log):
    level = np.exp(gdp() / 100)
    means = {"2009": 12_950.0, "2010": 13_300, "2011": 13_800}
    path = path_of(level, means, 9, log=log)
    close(path["2009":].groupby(lambda quarter: quarter.year).mean(), list(means.values()), 1e-6)
    # A staircase would stand still for three quarters and then grow by 3%.
    assert (100 * np.log(path).diff()["2010":]).between(0.3, 1.2).all()


@pytest.mark.parametrize(("freq", "per_year"), [("Q", 4), ("M", 12)])
def test_the_means_of_a_line_and_a_pattern_give_them_back(freq, per_year):
    rows = np.arange(12 * per_year)
    values = 50 + rows + 9 * np.cos(2 * np.pi * rows / per_year)
    whole = pd.Series(values, pd.period_range("2000", periods=len(rows), freq=freq))
    means, ahead = whole.groupby(whole.index.year).mean()[-2:], 2 * per_year - 1
    known = whole[:-ahead].mask(whole.index[:-ahead] == whole.index[20])
    close(path_of(known, means, ahead)[-ahead:], whole[-ahead:], 1e-6)
    close(
        known.hp.cycle(forecasts=means), whole.drop(whole.index[20]).hp.cycle().reindex(known.index)
    )


def test_every_form_of_annual_forecasts_agrees():
    frame = quarterly(walks(30, 2), columns=["a", "b"])
    table = pd.DataFrame({"a": [60.0, 61], "b": [np.nan, 58]}, [1967, 1968])
    expected = pd.DataFrame(
        {name: frame[name].hp.cycle(forecasts=table[name].dropna().to_dict()) for name in frame}
    )
    yearly = table.set_axis(pd.period_range("1967", periods=2, freq="Y"))
    for given in (table, yearly, table.rename(str), table.to_dict(), dict(table), yearly.T.stack()):
        close(frame.hp.cycle(forecasts=given), expected)
    array = frame.to_timestamp().rename_axis(index="time").to_xarray().to_dataarray("series")
    given = table.rename_axis(index="year").to_xarray().to_dataarray("series")
    close(array.chunk(series=1).hp.cycle(forecasts=given).to_numpy().T, expected)


def test_a_few_timestamps_a_year_apart_are_single_periods_with_a_warning():
    given = pd.Series([950.0, 955], pd.to_datetime(["2010-01-01", "2011-01-01"]))
    with pytest.warns(HPWarning, match="Label annual means by year"):
        found = gdp().hp.cycle(forecasts=given)
    close(found, gdp().hp.cycle(forecasts=given.to_period("Q")))


def test_a_quarter_may_be_given_beside_its_year():
    path = path_of(gdp(), {"2010": 950, "2010Q4": 952}, 5)
    close([path["2010"].mean(), path["2010Q4"]], [950, 952])


@pytest.mark.parametrize(
    ("forecasts", "reason"),
    [
        ({("1950", "2010"): 950}, "needs dates before the series"),
        ({"2009": 950, "2009Q4": 900}, "2009Q1 to 2009Q4 contradicts"),
        ({"2009": 2.5}, "not positive"),
        ({"2010": np.inf}, "infinite"),
    ],
)
def test_means_that_cannot_be_met(forecasts, reason):
    with pytest.raises(DataError, match=reason):
        gdp().hp.cycle(forecasts=forecasts, log=True)


def test_the_filters_weights_hold_the_path_fixed():
    coarse, fine = (gdp().hp.response(forecasts=own) for own in ({"2010": 950}, [950] * 5))
    close(coarse["value"], fine["value"])


US = pandas_hp.datasets.us_macro()[["gdp", "consumption", "investment"]].rename_axis(columns="name")


@pytest.mark.parametrize("log", [False, True])
def test_growth_rates_and_totals_are_met(log):
    level = US["gdp"]
    options = {"log": log, "forecasts_as": "growth"}
    path = path_of(level, [0.5, -1, 2], 3, **options)
    close(100 * path.pct_change()[-3:], [0.5, -1, 2])
    path = path_of(
        level, {"2008": 9, "2009": -2.5, "2010": 2, "2011": 3, "2010Q2": 1}, 9, **options
    )
    close(100 * path.groupby(path.index.year).mean().pct_change()[-3:], [-2.5, 2, 3], 1e-7)
    close(100 * path.pct_change()["2010Q2"], 1, 1e-7)
    late = level.hp.decompose(forecasts={"2010Q2": 1}, horizon=3, **options)
    close(100 * late.trendcycle.pct_change()["2010Q2"], 1, 1e-7)
    assert "ensemble fills the dates before 2010Q2" in late.report["note"].item()
    path = path_of(level, {"2009": 51_800, "2010": 53_000}, 5, log=log, forecasts_as="total")
    close(path.groupby(path.index.year).sum()[-2:], [51_800, 53_000], 1e-6)


@pytest.mark.parametrize("dates", [[2010, 2011], pd.period_range("2009Q4", periods=2, freq="Q")])
def test_a_table_may_omit_series_and_nest_either_way(dates):
    table = pd.DataFrame({"investment": [1.0, 2], "gdp": [0.5, 1]}, pd.Index(dates, name="quarter"))
    options = {"log": True, "forecasts_as": "growth"}
    right = US.apply(
        lambda one: one.hp.cycle(
            forecasts=table.get(one.name),
            log=True,
            forecasts_as="growth" if one.name in table else "level",
        )
    )
    forms = table, table.to_dict(), table.to_dict("index"), table.stack(), table.T.stack()
    long = US.stack().rename("y").reset_index()
    array = xr.DataArray(US)
    for given in forms:
        close(US.hp.cycle(forecasts=given, **options), right)
        close(array.to_dataset("name").hp.cycle(forecasts=given, **options).to_pandas(), right)
    for given in (*forms, table.rename_axis(columns="name").stack().rename("y").reset_index()):
        found = long.hp.cycle(by="name", time="quarter", columns="y", forecasts=given, **options)
        close(found, right.to_numpy().ravel())
    given = xr.DataArray(table.rename_axis(columns="name"))
    close(array.chunk(name=2).hp.cycle(forecasts=given, **options), right)
    with pytest.raises(OptionError, match="'gpd'"):
        US.hp.cycle(forecasts=table.rename(columns={"gdp": "gpd"}), **options)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    ("forecasts", "kind"),
    [
        ([0.5, 0.6], "level"),
        ({"2010": 53_000}, "level"),
        ({"2010": 13_300}, "total"),
        ([13_000], "growth"),
    ],
)
def test_forecasts_in_other_units_are_doubted(forecasts, kind, log):
    with pytest.warns(HPWarning, match=f"forecast for 20.*forecasts_as='{kind}'"):
        US["gdp"].hp.cycle(forecasts=forecasts, forecasts_as=kind, log=log)


def test_growth_rates_of_logarithms_are_doubted():
    logs = 100 * np.log(US["gdp"]["1995":])
    logs.hp.cycle(forecasts=[logs.iloc[-1] - 20])
    with pytest.warns(HPWarning, match="forecasts_as='growth'"):
        logs.hp.cycle(forecasts={"2010": -10}, forecasts_as="growth")


def test_what_really_happened_is_not_doubted():
    for end in range(20, 190, 12):
        for log in (False, True):
            US[:end].hp.cycle(forecasts=US[end : end + 12], log=log)
    US.hp.cycle(forecasts=[-20, 15], forecasts_as="growth", log=True)


def test_past_forecasts_are_read_and_doubted_as_todays_are():
    level, ends = US["gdp"], US.index[-4:]
    vintages = pd.DataFrame({end + 1: level[:end] for end in ends})
    rates = pd.DataFrame({end + 1: pd.Series(0.7, [end + 1, end + 2]) for end in ends})
    past = {"log": True, "vintages": vintages, "forecasts": rates}
    options = {"log": True, "forecasts": [0.7, 0.7], "forecasts_as": "growth"}
    right = [level[:end].hp.cycle(**options).iloc[-1] for end in ends]
    close(level.hp.revisions(**past, forecasts_as="growth").concurrent[-4:], right)
    with pytest.warns(HPWarning, match="release.*forecasts_as"):
        level.hp.revisions(**past)


OUTLOOK = pd.DataFrame({"gdp": [-2.6, 1.5], "consumption": [-0.5, 2.0]}, [2009, 2010])


@pytest.mark.parametrize(
    "forecasts",
    [
        OUTLOOK.T,
        OUTLOOK.rename(index=str).T,
        OUTLOOK.reset_index().melt("index"),
        xr.DataArray(OUTLOOK),
        xr.DataArray(OUTLOOK).T,
        OUTLOOK.to_dict() | {"investment": None},
    ],
    ids=["years across", "text across", "long", "array", "turned array", "None"],
)
def test_a_published_table_of_any_shape_may_omit_a_series(forecasts):
    data = pandas_hp.datasets.us_macro()[["gdp", "consumption", "investment"]]
    found, right = (
        data.hp.cycle(log=True, forecasts=one, forecasts_as="growth")
        for one in (forecasts, OUTLOOK.to_dict())
    )
    close(found, right, 0)
