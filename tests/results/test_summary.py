"""The briefing's table, and bounds beside the other fields."""

import numpy as np
import pytest
import xarray as xr

import pandas_hp
from pandas_hp.errors import HPWarning
from tests.oracles import close

PANEL = pandas_hp.datasets.us_macro()[["gdp", "investment"]].rename_axis(columns="name")
PANEL.loc["2009Q2":, "investment"] = np.nan


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"extend": "ensemble", "horizon": 3},
        {"one_sided": True, "window": 30},
        {"one_sided": True},
    ],
    ids=str,
)
def test_each_series_at_its_own_last_date(options):
    result = PANEL.hp.decompose(log=True, **options)
    table, band = result.summary(), result.bands()
    assert list(table) == ["date", "cycle", "lower", "upper", "growth", "year_ago", "band"]
    assert table["date"].astype(str).tolist() == ["2009Q3", "2009Q1"]
    for name, (date, *numbers, _) in table.iterrows():
        fields = result.cycle, band.lower, band.upper, result.growth
        close(
            numbers,
            [*(f.loc[date, name] for f in fields), result.cycle.loc[date - 4, name]],
            1e-12 if "one_sided" not in options else 1e-6,
        )


def test_other_containers_filters_and_empty_series():
    right = PANEL.hp.decompose(log=True).summary().drop(columns=["date", "band"])
    lazy = xr.DataArray(PANEL.to_timestamp()).chunk(name=1)
    close(lazy.hp.decompose(log=True).summary().drop(columns=["date", "band"]), right, 1e-9)
    table = PANEL.assign(none=np.nan).hp.hamilton(log=True).summary()
    close(table.loc["gdp", "cycle"], -6.983235, 1e-6)
    assert table["lower"].isna().all() and table.loc["none", :"year_ago"].isna().all()
    assert (table["band"] == "none").all()


def test_bounds_on_long_data_carry_the_keys():
    long = PANEL.stack().dropna().rename("y").reset_index().sample(frac=1, random_state=0)
    result = long.hp.decompose(log=True, by="name", time="quarter", columns="y")
    frame, band = result.to_frame(["cycle", "lower", "upper"]), PANEL.hp.decompose(log=True).bands()
    close(frame["upper"].unstack("name"), band.upper, 1e-9)
    close(result.to_dataset("lower")["lower"], band.lower, 1e-9)


def test_a_series_too_short_for_a_band_keeps_its_row():
    result = PANEL.assign(young=PANEL["gdp"][-6:]).hp.decompose(log=True)
    with pytest.warns(HPWarning, match="young.*too short"):
        table = result.summary()
    assert table["cycle"].notna().all() and table["upper"].isna().tolist() == [False, False, True]
    assert table["band"].tolist() == ["calibrated", "calibrated", "none"]


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_straight_trend_among_others_keeps_its_row(one_sided):
    result = PANEL.hp.decompose({"gdp": np.inf, "investment": 1600}, one_sided=one_sided)
    with pytest.warns(HPWarning, match="gdp.*kind='filter'"):
        assert result.summary()["band"].tolist() == ["none", "calibrated"]
    assert (result.report["status"] == "ok").all()
