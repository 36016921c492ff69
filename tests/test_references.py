"""Other programs' results and published figures."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from statsmodels.tsa.filters.hp_filter import hpfilter

from pandas_hp.errors import DateError, SkippedSeriesWarning
from tests.oracles import close
from tests.reference import shared


def read(name, **options):
    return pd.read_csv(shared(f"data/{name}.csv"), **options)


def peer_cycle(series, lamb, log=True):
    series = series.dropna()
    values = 100 * np.log(series) if log else series
    # The peer's rounding error grows with the level, on which the cycle does not depend.
    return pd.Series(hpfilter(values - values.mean(), lamb)[0])


def test_stata():
    table = read("stata_us_gdp", index_col=0)
    close(table["realgdp"].hp.trend(), table["trend"], 2.1e-10)
    close(table["realgdp"].hp.cycle(), table["cycle"], 2.1e-10)


def test_matlab():
    table = read("matlab_us_employment", index_col=0)
    jobs = table["employment"].hp
    close(jobs.cycle(log=True), table["hp_cycle"], 3.5e-10)
    close(jobs.hamilton(log=True).cycle, table["hamilton_cycle"], 4.5e-8)
    close(jobs.hamilton(random_walk=True, log=True).cycle, table["random_walk_cycle"], 1e-12)


def test_hamiltons_table():
    series, table = (
        read("hamilton_2018_inputs", index_col=0),
        read("hamilton_2018_table2", index_col=0),
    )
    for name, random_walk in (("regression", False), ("random_walk", True)):
        result = series.hp.hamilton(random_walk=random_walk, log=True)
        facts = result.stylized_facts(reference="gdp").loc[table.index]
        close(facts["sd"], table[f"{name}_sd"], 0.005)
        close(facts["corr(0)"], table[f"{name}_corr_gdp"], 0.005)


def test_mfilter_and_gretl():
    table = read("mfilter_gretl_us_gdp", index_col=0)
    y = table["y"].hp
    close(y.cycle(), table["mfilter_cycle"], 1e-12)
    close(y.cycle(cutoff=32), table["mfilter_cycle_cutoff32"], 1e-12)
    close(y.cycle(), table["gretl_cycle"], 2e-11)
    one_sided = y.cycle(one_sided=True, min_periods=1)
    close(one_sided, table["gretl_one_sided_cycle"], 4.3e-6)
    close(one_sided[80:], table["gretl_one_sided_cycle"][80:], 2e-9)


def test_bis_credit_gaps():
    table = read("bis_credit_gap")
    layout = {"columns": "ratio", "by": "economy", "time": "quarter"}
    result = table.hp.decompose(400_000, one_sided=True, min_periods=41, **layout)
    close(result.trend, table["trend"], 5.1e-5)
    close(result.cycle, table["gap"], 5.1e-5)


def test_european_commission_trend():
    table = read("ameco_trend_gdp")
    trend = table.pivot(index="year", columns="country", values="trend")
    fixed = trend.where(trend[::-1].notna().cumsum()[::-1] <= 2)
    fixed["DEU"] = fixed["DEU"].fillna(trend["DEU"].dropna()[:2])
    ours = table.hp.restrict(trend=fixed).trend(
        100, log=True, columns="gdp", by="country", time="year"
    )
    close(np.log(ours), np.log(table["trend"]), 2e-6)


def test_boosted_panel():
    table = read("boosted_panel").assign(y=lambda d: np.log(d["value"]))
    counts = read("boosted_iterations", index_col=["country", "series"])
    layout = {"columns": "y", "by": ["country", "series"], "time": "quarter"}
    close(table.hp.cycle(**layout), table["cycle_hp"], 1e-11)
    close(table.hp.cycle(boost="bic", **layout), table["cycle_bic"], 1e-11)
    for rule, column in (("bic", "iterations_bic"), ("adf", "iterations_adf_5pct")):
        passes = table.hp.decompose(boost=rule, **layout).report["passes"]
        assert passes[counts.index].tolist() == counts[column].tolist()


def test_boosted_production():
    table = read("boosted_us_production", index_col=0)
    result = np.log(table["production"]).hp.decompose(boost="bic")
    close(result.cycle, table["cycle_bic"], 2e-12)
    assert result.report["passes"].item() == 7


def test_vintages_as_ragged_columns():
    releases = read("us_gdp_vintages", index_col=0)
    cycles = releases.hp.cycle(log=True)
    for release in ("2009Q1", "2024Q1"):
        close(cycles[release].dropna(), peer_cycle(releases[release].dropna(), 1600), 1e-8)


def test_eurostat_panel():
    table = read("eurostat_gdp_panel")
    ours = table.sample(frac=1, random_state=0).hp.cycle(
        log=True, columns="gdp", by="geo", time="quarter"
    )
    close(ours.sort_index(), table.groupby("geo")["gdp"].transform(peer_cycle, 1600), 6e-10)


def test_world_bank_as_downloaded():
    table = read("API_NY.GDP.MKTP.KD_DS2_en_csv_v2_19406", skiprows=4)
    with pytest.raises(DateError, match=r"\.T"):
        table.hp.cycle(log=True)
    wide = table.set_index("Country Code").select_dtypes("number").T
    with pytest.warns(SkippedSeriesWarning):
        cycles = wide.hp.cycle(log=True)
    for code in wide.columns[wide.count() >= 4]:
        close(cycles[code].dropna(), peer_cycle(wide[code], 6.25), 1e-11)


@pytest.mark.parametrize(
    ("name", "lamb", "log"), [("GDPC1", 1600, True), ("IRLTLT01USM156N", 129_600, False)]
)
@pytest.mark.parametrize("parse_dates", [False, True])
def test_fred_as_downloaded(name, lamb, log, parse_dates):
    series = read(name, index_col=0, parse_dates=parse_dates)[name]
    close(series.hp.cycle(log=log), peer_cycle(series, lamb, log), 2e-10)


@pytest.mark.parametrize(
    ("file", "name", "lamb", "tolerance"),
    [
        ("ostia_sst_monthly", "surface_temperature", 129_600, 1e-8),
        ("a1b_air_temperature_360day", "air_temperature", 6.25, 1e-12),
    ],
)
def test_climate_grids(file, name, lamb, tolerance, tmp_path):
    with xr.open_dataset(shared(f"data/{file}.nc")) as opened:
        data = opened.load()
    cells = data[name].astype(float).stack(cell=["latitude", "longitude"])
    sea = cells.dropna("cell")[:, ::7]
    cycles = [peer_cycle(pd.Series(cell), lamb, log=False) for cell in sea.values.T]
    expected = sea.values - np.column_stack(cycles)
    close(sea.hp.trend(), expected, tolerance)

    trend = data.hp.trend(horizon=2)
    assert trend[name].dtype == np.float32
    assert (trend[name][0].isnull() == data[name][0].isnull()).all()
    assert (trend["time_bnds"][-1, 0] == trend["time_bnds"][-2, 1]).item()
    trend.to_netcdf(tmp_path / "trend.nc")
    with xr.open_dataset(tmp_path / "trend.nc") as saved:
        xr.testing.assert_equal(saved, trend)
