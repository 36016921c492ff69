"""Check values are pandas' own statistics on the cycles' common dates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp.errors import OptionError, SkippedSeriesWarning
from tests.core.panels import ragged_walks
from tests.oracles import close, gdp, quarterly

MEASURES = ["sd", "persistence", "latest", "correlation", "sign_agreement"]
PANEL = quarterly(ragged_walks(120, 3, seed=0), columns=["b", "a", "c"])


def by_pandas(cycles):
    table = pd.DataFrame(cycles).sort_index()
    table = table.where(table.notna().all(axis=1), axis=0)
    common, first = table.dropna(), table.dropna().iloc[:, 0]
    return [
        [own.std(), table[name].autocorr(), own.iloc[-1], own.corr(first), (own * first > 0).mean()]
        for name, own in common.items()
    ]


def results_of(data, **options):
    return {
        "hp": data.hp.decompose(**options),
        "hamilton": data.hp.hamilton(**options),
        "bk": data.hp.bandpass(method="bk", **options),
    }


def test_each_series_is_measured_on_its_own_common_dates():
    results = results_of(PANEL)
    table = pandas_hp.compare(results)
    assert table.round(2).index.names == ["series", "method"]
    assert table.index.tolist() == [(name, method) for name in PANEL for method in results]
    for name in PANEL:
        cycles = {method: result.cycle[name] for method, result in results.items()}
        close(table.loc[name][MEASURES], by_pandas(cycles))
        dates = pd.DataFrame(cycles).dropna().index
        found = table.loc[(name, "hp"), ["start", "end", "latest_date"]]
        assert found.tolist() == [dates[0], dates[-1], dates[-1]]


def test_every_container_gives_the_same_table():
    expected = pandas_hp.compare(results_of(PANEL))[MEASURES]
    long = PANEL.rename_axis(columns="country").melt(ignore_index=False).reset_index()
    array = xr.DataArray(PANEL.to_timestamp(), dims=["time", "country"])
    for results in (
        results_of(long, by="country", time="quarter"),
        results_of(array.chunk(country=2)),
        results_of(array.to_dataset("country")),
        {**results_of(PANEL), "hamilton": array.hp.hamilton()},
    ):
        table = pandas_hp.compare(results)
        for name in PANEL:
            close(table.loc[name][MEASURES], expected.loc[name])


def test_other_samples_orders_and_ready_cycles_are_matched_by_label():
    shorter = PANEL[["c", "b"]][20:100].hp.decompose(horizon=4)
    official = PANEL.hp.cycle(100).sample(frac=1, random_state=0)
    table = pandas_hp.compare({"all": PANEL.hp.decompose(), "part": shorter, "official": official})
    cycles = {"all": PANEL.hp.cycle(), "part": shorter.cycle[:-4], "official": official}
    close(table.loc["c"][MEASURES], by_pandas({name: own["c"] for name, own in cycles.items()}))
    assert table.loc[("a", "part")].isna().all()
    expected = by_pandas({name: cycles[name]["a"] for name in ("all", "official")})
    close(table.loc["a"].drop("part")[MEASURES], expected)


def test_one_series_needs_no_matching_name():
    table = pandas_hp.compare(
        {"hp": gdp().hp.decompose(), "twice": 2 * gdp().hp.cycle().rename("x")}
    )
    close(table["sd"] / gdp().hp.cycle().std(), [1, 2])


def test_a_method_without_a_cycle_leaves_the_others_their_dates():
    with pytest.warns(SkippedSeriesWarning):
        table = pandas_hp.compare(results_of(gdp()[:20])).loc["gdp"]
    assert table.loc["bk"].isna().all() and str(table.loc["hp", "start"]) == "1961Q4"


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: PANEL.add_prefix("x"), "'xb'.*cannot be matched"),
        (lambda: PANEL.set_axis(PANEL.index + 200), "no date in common"),
        (lambda: PANEL.set_axis(pd.period_range("1960", periods=120, freq="M")), "frequencies"),
        (lambda: np.zeros(3), "'other' must be a Decomposition"),
    ],
)
def test_what_cannot_be_compared(other, message):
    with pytest.raises(OptionError, match=message):
        pandas_hp.compare({"hp": PANEL.hp.decompose(), "other": other()})


def test_results_need_names():
    with pytest.raises(OptionError, match="map names"):
        pandas_hp.compare([gdp().hp.decompose()])
