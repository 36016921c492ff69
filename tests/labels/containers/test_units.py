"""The units of results: CF attributes, pandas attributes and pint."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp import Arima
from tests.oracles import close, quarterly, walks


def temperatures(**attrs):
    time = pd.date_range("2000", periods=36, freq="MS")
    coords = {"time": time, "depth": ("depth", [1.0, 2], {"units": "m"})}
    return xr.DataArray(walks(36, 2), coords, name="t", attrs=attrs)


def test_a_standard_name_can_mark_a_temperature():
    air = temperatures(units="C", standard_name="air_temperature")
    assert air.hp.cycle().attrs["units_metadata"] == "temperature: difference"
    assert "units_metadata" not in temperatures(units="C").hp.cycle().attrs


def test_differences_of_temperature_say_so():
    data = temperatures(units="degC", units_metadata="temperature: on_scale")
    result = data.hp.decompose()
    assert result.trend.attrs["units_metadata"] == "temperature: on_scale"
    for part in (result.cycle, result.growth, result.trend_se, data.hp.trend(input="anomaly")):
        assert part.attrs["units_metadata"] == "temperature: difference"
    assert "units_metadata" not in data.hp.cycle(log=True).attrs


def test_a_forecast_is_in_the_units_of_the_data():
    forecast = temperatures(units="K").hp.arima(Arima((0, 1, 0)), log=True).forecast(1)
    assert forecast.attrs["units"] == "K"


@pytest.mark.parametrize("columns", [None, 2])
def test_pandas_attributes_are_kept_and_true(columns):
    data = quarterly(walks(20, columns))
    data.attrs = {"source": "BEA", "units": "USD"}
    assert data.hp.trend(log=True).attrs == data.hp.cycle().attrs == data.attrs
    assert data.hp.cycle(log=True).attrs == {"source": "BEA", "units": "percent"}
    assert data.hp.decompose().growth.attrs["units"] == "USD year-1"


@pytest.mark.parametrize("lazy", [False, True])
def test_pint_xarray(lazy):
    pytest.importorskip("pint_xarray")
    plain = temperatures(units="degC")
    data = (plain.chunk() if lazy else plain).pint.quantify()
    result = data.hp.decompose()
    for name, units in (
        ("trend", "degree_Celsius"),
        ("cycle", "delta_degree_Celsius"),
        ("growth", "delta_degree_Celsius / year"),
    ):
        part = getattr(result, name)
        assert str(part.pint.units) == units
        assert isinstance(part.data.magnitude, np.ndarray) != lazy
        close(part.pint.magnitude, getattr(plain.hp.decompose(), name))
    assert str(data.to_dataset().hp.cycle(log=True, horizon=1)["t"].pint.units) == "percent"
    assert len(result.report) == 2


def test_pint_pandas():
    pytest.importorskip("pint_pandas")
    plain = quarterly(walks(20, 2), columns=["t", "rain"])
    data = plain.astype({"t": "pint[degC]", "rain": "pint[mm]"})
    cycle = data.hp.cycle(log={"t": False, "rain": True})
    assert [str(dtype.units) for dtype in cycle.dtypes] == ["delta_degree_Celsius", "percent"]
    trend = data["t"].hp.trend()
    assert trend.dtype == data["t"].dtype
    close(trend.pint.magnitude, plain["t"].hp.trend())


@pytest.mark.parametrize("units", ["K", "degC", "degrees_Celsius", "deg F", "°C"])
def test_a_cycle_in_any_unit_of_temperature_is_a_difference(units):
    data = temperatures(units=units)
    assert data.hp.cycle().attrs["units_metadata"] == "temperature: difference"
    assert "units_metadata" not in data.hp.trend().attrs


@pytest.mark.parametrize(
    ("step", "units"), [(20, "K (20 yr)-1"), (-20, "K (-20 yr)-1"), (1, "K yr-1")]
)
def test_growth_on_evenly_binned_ages_names_its_step(step, units):
    age = ("age", step * np.arange(24.0), {"units": "yr"})
    core = xr.DataArray(np.arange(24.0), {"age": age}, "age", attrs={"units": "K"})
    growth = core.hp.decompose(np.inf, dim="age").growth
    assert (growth[-1].round(9), growth.attrs["units"]) == (1, units)


@pytest.mark.parametrize("decode_coords", [True, "all"])
def test_saved_results_keep_the_grid(tmp_path, decode_coords):
    links = {"grid_mapping": "crs", "cell_measures": "area: area"}
    data = temperatures(**links).to_dataset().assign(crs=0, area=("depth", [1.0, 2]))
    data.to_netcdf(tmp_path / "in.nc")
    data = xr.load_dataset(tmp_path / "in.nc", decode_coords=decode_coords)
    for result, name in (
        (data.hp.trend(np.inf), "t"),
        (data.hp.decompose().to_dataset(), "t_cycle"),
        (data.hp.decompose().lamb, "t"),
        (data.hp.revisions().summary(), "rmse"),
        (data.hp.revisions(start="2002-11").triangle, "t"),
    ):
        json.dumps(result[name].attrs, allow_nan=False)
        result.to_netcdf(tmp_path / "out.nc")
        saved = xr.load_dataset(tmp_path / "out.nc")
        assert saved[name].attrs.items() >= links.items() and "crs" in saved
