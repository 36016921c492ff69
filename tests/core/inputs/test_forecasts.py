"""The user's own forecasts."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp.errors import DataError, HPWarning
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


def test_forecasts_follow_ragged_ends_and_may_not_overlap():
    frame = quarterly(walks(30, 2), columns=["a", "b"])
    frame.iloc[-4:, 1] = np.nan
    trend = frame.hp.trend(forecasts={"a": [60], "b": [61, 62]}, log=True)
    close(trend["b"][:26], np.exp(dense_trend(np.log([*frame["b"][:26], 61, 62]), 1600))[:26])
    with pytest.raises(DataError, match="'a'.*forecast for 1966Q2 is not after"):
        frame.hp.trend(forecasts={"1966Q2": 60})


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
        ({"2008": 950}, "2008Q1 to 2008Q4 is not after the last observation"),
        ({"2009": 950, "2009Q4": 900}, "2009Q4 to 2009Q4 contradicts"),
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
