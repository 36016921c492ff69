"""A user's program. CI checks it with mypy and pyright; it is not run."""

from typing import assert_type

import pandas as pd
import xarray as xr

import pandas_hp
from pandas_hp import Arima, Decomposition, Estimates, hp, hpfilter


def quarterly_round(table: pd.DataFrame, gdp: pd.Series, grid: xr.DataArray) -> None:
    assert_type(hp(gdp).cycle(log=True, cutoff="8 years", weights={"2020": 0}), pd.Series)
    assert_type(hp(table).trend(1600, columns=["gdp", "jobs"], by="country"), pd.DataFrame)
    assert_type(hp(table).cycle(columns="gdp", by=["region", "country"], time="date"), pd.Series)
    assert_type(hp(table.groupby("country")).cycle(one_sided=True), pd.DataFrame)
    assert_type(hp(grid).trend(cutoff="30 years", input="anomaly", dim="time"), xr.DataArray)
    assert_type(hp(gdp).restrict(cycle={"1982": -5}).cycle("reml"), pd.Series)
    hpfilter(gdp).cycle.rename("gap")
    hpfilter([1.0, 3.0, 2.0], 10).trend.mean()

    result = hp(table).decompose(columns="gdp", extend="arima", model=Arima((0, 1, 1)))
    assert_type(result, Decomposition[pd.Series])
    stored = Estimates.from_json(result.estimates.to_json())
    now = hp(gdp).decompose(estimates=stored, refit=True, forecasts=[1.0, 2.0], exog=[gdp, gdp])
    assert_type(now.changes_since(result).total, pd.Series)
    assert_type(now.bands(0.9).upper, pd.Series)
    pandas_hp.plot.decomposition(now, start="2000").savefig("gap.png")
    now.plot(bands="trend").savefig("trend.png")

    hp(gdp).cycle(extend="forecast")  # type: ignore[call-overload]
    hp(gdp).hamilton(one_sided="yes")  # type: ignore[arg-type]
