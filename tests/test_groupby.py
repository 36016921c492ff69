"""``groupby(...).hp`` gives what ``by=`` gives, and treats keys as pandas does."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import pandas_hp
from pandas_hp.errors import OptionError
from tests.oracles import close, dense_trend, walks

DATES = pd.date_range("1990", periods=48, freq="QS")
TABLE = pd.DataFrame(
    {
        "country": np.tile(list("bac"), 48),
        "date": DATES.repeat(3),
        "gdp": 100 + walks(48, 3).ravel(),
    }
).assign(jobs=lambda table: table["gdp"][::-1].to_numpy())
SHUFFLED = TABLE.sample(frac=1, random_state=0)


def one_by_one(groups):
    return groups.transform(lambda y: dense_trend(y, 10))


@pytest.mark.parametrize(
    "call",
    [
        lambda hp, **layout: hp.trend(**layout),
        lambda hp, **layout: hp.cycle(log=True, one_sided=True, **layout),
        lambda hp, **layout: hp.trend(horizon=2, **layout),
        lambda hp, **layout: hp.decompose(**layout).summary(),
        lambda hp, **layout: hp.restrict(cycle={"1995": 0}).cycle(**layout),
        lambda hp, **layout: hp.hamilton(**layout).to_frame(),
        lambda hp, **layout: hp.bandpass(**layout).cycle,
        lambda hp, **layout: hp.beveridge_nelson(p=4, **layout).cycle,
        lambda hp, **layout: hp.estimate_lambda(grid=[1, 10], **layout),
        lambda hp, **layout: hp.arima(pandas_hp.Arima((0, 1, 0)), **layout).report,
        lambda hp, **layout: hp.revisions(**layout).summary(),
        lambda hp, **layout: hp.turning_points(**layout),
        lambda hp, **layout: hp.stylized_facts(reference="a", **layout),
        lambda hp, **layout: hp.response(**layout),
        lambda hp, **layout: hp.rate(**layout),
    ],
)
@pytest.mark.parametrize("columns", [None, "gdp", ["jobs"]])
def test_every_method_equals_by(call, columns):
    groups = SHUFFLED.groupby("country")
    ours = call((groups if columns is None else groups[columns]).hp, time="date")
    right = call(SHUFFLED.hp, by="country", time="date", columns=columns)
    (assert_series_equal if right.ndim == 1 else assert_frame_equal)(ours, right)


@pytest.mark.parametrize(
    "key",
    [
        "country",
        ["country", np.arange(144) // 72],
        TABLE["country"].to_numpy(),
        TABLE["country"].str.upper()[::-1],
        lambda row: row % 2,
        {row: row % 3 for row in range(144)},
        pd.Grouper(key="country"),
        ["country", pd.Grouper(key="date", freq="4YS")],
    ],
)
def test_any_key_gives_what_transform_gives(key):
    table = TABLE.drop(columns="date") if "freq" not in repr(key) else TABLE
    groups = table.groupby(key)["gdp"]
    layout = {"time": "date"} if "date" in table else {}
    assert_series_equal(groups.hp.trend(10, **layout), one_by_one(groups))


@pytest.mark.parametrize("columns", ["gdp", ["gdp"]])
def test_a_grouper_with_freq_keeps_shuffled_rows_with_their_keys(columns):
    keys = [pd.Grouper(key="date", freq="4YS"), "country"]
    right = one_by_one(TABLE.groupby(keys)["gdp"])[SHUFFLED.index]
    for table in (SHUFFLED, SHUFFLED.set_axis([0] * 144)):
        trend = table.groupby(keys)[columns].hp.trend(10, time="date")
        assert trend.index.equals(table.index)
        close(pd.DataFrame(trend)["gdp"], right)


@pytest.mark.parametrize("freq", [None, "4YS"])
def test_a_lone_grouper_that_sorts_gives_the_order_of_transform(freq):
    table = TABLE if freq is None else SHUFFLED[SHUFFLED["country"] == "a"]
    key = pd.Grouper(key="date" if freq else "country", freq=freq, sort=True)
    groups = table.groupby(key)["gdp"]
    assert_series_equal(groups.hp.trend(10, time=table["date"]), one_by_one(groups))
    if freq:
        with pytest.raises(OptionError, match="Grouper in a list"):
            groups.hp.trend(10, time="date")


def test_levels_and_a_series():
    indexed = SHUFFLED.set_index(["country", "date"])
    for groups in (indexed.groupby(level=0), indexed.groupby("country")):
        assert_frame_equal(groups.hp.cycle(), indexed.hp.cycle())
    series = indexed["gdp"]
    assert_series_equal(series.groupby(pd.Grouper(level="country")).hp.cycle(), series.hp.cycle())
    assert_series_equal(pandas_hp.hp(series.groupby("country")).cycle(), series.hp.cycle())
    by_period = series["a"].sort_index().groupby(pd.Grouper(freq="4YS"))
    assert_series_equal(by_period.hp.trend(10), one_by_one(by_period))


@pytest.mark.parametrize("dropna", [True, False])
@pytest.mark.parametrize("observed", [True, False])
def test_missing_keys_and_unobserved_categories(dropna, observed):
    country = pd.Categorical(TABLE["country"].mask(TABLE["country"] == "c"), list("zba"))
    groups = TABLE.assign(country=country).groupby("country", dropna=dropna, observed=observed)
    right = one_by_one(TABLE.groupby("country")["gdp"]).mask(dropna & (TABLE["country"] == "c"))
    close(groups["gdp"].hp.trend(10, time="date"), right)
    close(groups.hp.trend(10, time="date")["gdp"], right)


def test_groups_are_given_once():
    with pytest.raises(OptionError, match="by= and groupby"):
        TABLE.groupby("country").hp.cycle(by="country")


def test_each_group_of_vintages_has_its_nowcast():
    gdp = pandas_hp.datasets.us_macro()["gdp"][-60:]
    wide = pd.DataFrame({str(last + 1): gdp[:last] + last.quarter for last in gdp.index[-30:]})
    tables = {"a": wide, "b": 2 * wide}
    logs = {"a": True, "b": False}
    right = pd.concat({key: tables[key].hp.nowcast(log=logs[key]) for key in tables}, axis=1)
    stacked = pd.concat(tables, names=["country"])
    assert_frame_equal(stacked.groupby("country").hp.nowcast(log=logs), right)
    assert_frame_equal(stacked.reset_index(0).groupby("country").hp.nowcast(log=logs), right)
