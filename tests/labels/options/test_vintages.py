"""Tables of releases, in nowcasts and in replays."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pandas_hp.errors import DataError, HPError, OptionError
from tests.oracles import close, quarterly
from tests.reference import shared


@pytest.fixture(scope="module")
def vintages():
    """Releases whose first figure for growth is half a point too low, rebased every 30."""
    rng = np.random.default_rng(0)
    growth = 0.7 + lfilter([1], [1, -0.4], rng.normal(0, 0.6, 160))
    table = np.full((160, 120), np.nan)
    for release, known in enumerate(range(41, 161)):
        seen = growth[:known].copy()
        seen[-1] += rng.normal(-0.5, 0.1)
        table[:known, release] = 100 * 1.3 ** (release // 30) * np.exp(seen.cumsum() / 100)
    frame = quarterly(
        table, "1960Q1", columns=pd.period_range("1970Q2", periods=120, freq="Q").astype(str)
    )
    return frame, growth


def test_nowcast_removes_the_bias(vintages):
    table, growth = vintages
    errors = [
        100 * np.log(table.iloc[:, :stop].hp.nowcast(log=True)).diff().iloc[-1] - growth[stop + 39]
        for stop in range(60, 121, 2)
    ]
    assert abs(np.mean(errors)) < 0.1 * 0.5
    close(table.hp.nowcast(), table.hp.nowcast(log=True))
    assert "rebased" in table.hp.nowcast().attrs["note"]


def test_tables_as_publishers_give_them(vintages):
    table, _ = vintages
    expected = table.hp.nowcast(log=True)
    releases = pd.PeriodIndex(table.columns, freq="Q")
    coded = table.set_axis([f"ROUTPUT{p.year % 100:02}Q{p.quarter}" for p in releases], axis=1)
    days = releases.to_timestamp() + pd.Timedelta(days=44)
    long = (
        table.set_axis(days, axis=1).rename_axis(columns="release").stack().dropna().rename("value")
    )
    changed = long[long != long.groupby("quarter").shift()].rename_axis(["date", "realtime_start"])
    for given in (
        coded.set_axis(table.index.strftime("%Y:Q%q")).rename_axis("DATE").reset_index(),
        coded.iloc[::-1, ::-1],
        table.to_timestamp().set_axis(days.strftime("GDPC1_%Y%m%d"), axis=1),
        long,
        long.reset_index().sample(frac=1, random_state=0)[["value", "release", "quarter"]],
        changed.reset_index(),
    ):
        close(given.hp.nowcast(log=True), expected)
    close(table.drop(columns=["1980Q1", "1990Q2"]).hp.nowcast(log=True), expected, 0.5)
    both = (
        pd.concat({"a": long, "b": 2 * long}, names=["series"]).reset_index().hp.nowcast(log=True)
    )
    close(both["b"], 2 * expected)


def test_unreadable_tables_say_why(vintages):
    table, _ = vintages
    for given, words in (
        (table.T, r"\.T"),
        (table.rename(columns={"1980Q1": "latest"}), "'latest'.*names no release"),
        (table.reset_index(drop=True), "period|date"),
        (table.iloc[:, :10], "mature|too few"),
        (table.astype(object).fillna("#N/A"), "na_values"),
    ):
        with pytest.raises(HPError, match=words):
            given.hp.nowcast(log=True)


def test_nowcast_option_replaces_the_young_figures(vintages):
    table, _ = vintages
    latest, final = table.iloc[:, -1], table.hp.nowcast(log=True)
    options = {"log": True, "extend": "arima"}
    result = latest.hp.restrict(cycle={"1990": 1}).decompose(nowcast=table, **options)
    close(result.cycle, final.hp.restrict(cycle={"1990": 1}).cycle(**options), 1e-6)
    close(result.irregular, 100 * np.log(latest / final))
    assert "nowcasts replace 1997Q1 to 1999Q4" in result.report["note"].item()
    close(latest.hp.cycle(nowcast=table.iloc[:, :-1], log=True), final.hp.cycle(log=True))
    old = table["1990Q1"].dropna()
    close(
        old.hp.cycle(nowcast=table, log=True),
        table.loc[:, :"1990Q1"].hp.nowcast(log=True).hp.cycle(log=True),
    )
    panel = pd.DataFrame({"a": latest, "b": 3 * latest})
    close(
        panel.hp.cycle(nowcast={"b": 3 * table, "a": table}, log=True)["b"],
        final.hp.cycle(log=True),
    )
    with pytest.raises(OptionError, match="mapping"):
        panel.hp.cycle(nowcast=table)
    with pytest.raises(DataError, match="cannot be nowcast"):
        table.iloc[:, 5].hp.cycle(nowcast=table)


def test_true_releases(vintages):
    table, _ = vintages
    result = table.iloc[:, -1].hp.revisions(vintages=table, log=True)
    close(result.triangle, table.hp.cycle(log=True))
    close(result.concurrent[40:], np.diag(table.hp.cycle(log=True)[40:]))
    with_nowcasts = table.iloc[:, -1].hp.revisions(vintages=table, nowcast=table, log=True)
    known = table.loc[:, :"1990Q1"].hp.nowcast(log=True)
    close(with_nowcasts.concurrent["1989Q4"], known.hp.cycle(log=True).iloc[-1])


def test_remedies_on_the_philadelphia_fed_vintages():
    table = pd.read_csv(shared("data/us_gdp_vintages.csv"), index_col=0)
    latest = table["2024Q1"].hp

    def rmse(**options):
        first = latest.revisions(start="1980", vintages=table, log=True, **options).concurrent
        return ((first - latest.cycle(log=True))["1980Q1":"2016Q4"] ** 2).mean() ** 0.5

    plain, extended, nowcast = rmse(), rmse(extend="arima"), rmse(extend="arima", nowcast=table)
    close(plain, 1.42, 0.005)
    assert extended <= 0.7 * plain and nowcast <= 1.02 * extended


def test_true_releases_in_a_window(vintages):
    table, _ = vintages
    result = table.iloc[:, -1].hp.revisions(
        start="1995", vintages=table, nowcast=table, window=50, log=True
    )
    recent = table["1999Q1"].dropna()[-50:]
    close(result.concurrent["1998Q4"], recent.hp.cycle(nowcast=table, log=True).iloc[-1])
