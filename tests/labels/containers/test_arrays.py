"""DataArrays and Datasets."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DataError, DateError, OptionError, SkippedSeriesWarning
from tests.oracles import close, dense_trend, walks


@pytest.fixture
def grid():
    values = walks(48, 12).reshape(48, 3, 4)
    values[:, 0, 0] = values[5, 1, 1] = np.nan
    time = pd.date_range("2000", periods=48, freq="MS")
    coords = {"time": time, "lat": [10.0, 20, 30], "lon": range(4), "month": ("time", time.month)}
    attrs = {"units": "K", "standard_name": "sea_surface_temperature", "valid_range": [0, 400]}
    return xr.DataArray(values, coords, ("time", "lat", "lon"), "sst", attrs)


@pytest.mark.parametrize(
    "dims", [("time", "lat", "lon"), ("lat", "time", "lon"), ("lon", "lat", "time")]
)
def test_any_order_of_dimensions(grid, dims):
    data = grid.transpose(*dims).isel(time=slice(None, None, -1))
    trend = data.hp.trend()
    assert trend.dims == dims and trend.name == "sst"
    xr.testing.assert_equal(trend.coords.to_dataset(), data.coords.to_dataset())
    close(trend.sel(lat=20, lon=1)[::-1], dense_trend(grid[:, 1, 1], 129_600), 1e-8)
    assert trend.sel(lat=10, lon=0).isnull().all()


def test_attributes_are_true_and_survive_netcdf(grid, tmp_path):
    grid = grid.astype("float32")
    grid.encoding = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -999}
    grid.attrs["valid_range"] = [0, 4000]  # packed, as CF wants
    parts = grid.hp.decompose(log=True, cutoff="2 years", weights={"2001": 0}).to_dataset()
    assert parts["trend"].attrs["units"] == "K" and "standard_name" in parts["trend"].attrs
    assert parts["cycle"].attrs["units"] == "percent"
    assert not {"standard_name", "valid_range"} & parts["cycle"].attrs.keys()
    assert parts["cycle"].attrs["hp_cutoff"] == "2 years" and parts["cycle"].dtype == np.float32
    assert parts["cycle"].count() == grid.count()
    parts.to_netcdf(tmp_path / "parts.nc")
    with xr.open_dataset(tmp_path / "parts.nc") as saved:
        xr.testing.assert_equal(saved, parts)


def test_options_broadcast_and_align(grid):
    lamb = xr.DataArray([100.0, 10, 1], {"lat": [30.0, 20, 10]})
    close(grid.hp.trend(lamb)[:, 2, 3], dense_trend(grid[:, 2, 3], 100))
    xr.testing.assert_equal(grid.hp.trend(lamb), grid.hp.trend({10: 1, 20: 10, 30: 100}))
    weights = 1 + grid["month"] * grid["lat"] / 100
    close(grid.hp.trend(5, weights=weights)[:, 2, 3], dense_trend(grid[:, 2, 3], 5, weights[:, 2]))
    with pytest.raises(OptionError, match="differ along 'lat': 10"):
        grid.hp.trend(lamb[:2])
    with pytest.raises(OptionError, match="cannot vary along 'time'"):
        grid.hp.trend(weights)


def test_dataset_passes_other_variables_through(grid):
    edges = pd.date_range("2000", periods=49, freq="MS").to_numpy()
    data = xr.Dataset(
        {
            "time_bnds": (("time", "nv"), np.column_stack([edges[:-1], edges[1:]])),
            "sst": grid,
            "index": grid.mean(["lat", "lon"]),
            "area": grid[0].drop_vars(["time", "month"]),
            "source": ("time", ["ship"] * 48),
        },
        attrs={"title": "sea"},
    )
    trend = data.hp.trend({"sst": 5, "index": 50})
    assert list(trend) == list(data) and trend.attrs == data.attrs
    xr.testing.assert_identical(
        trend[["time_bnds", "area", "source"]], data[["time_bnds", "area", "source"]]
    )
    close(trend["index"], dense_trend(data["index"], 50))
    longer = data.hp.trend(horizon=2)
    assert pd.Timestamp(longer["time_bnds"].values[-1, 1]) == pd.Timestamp("2004-03-01")
    result = data.hp.decompose(data.hp.estimate_lambda(pooled=True))
    assert len(result.report) == 13 and "sst_cycle" in result.to_dataset()
    xr.testing.assert_allclose(data.hp.trend(result.lamb), result.trend)


def test_one_warning_for_a_whole_dataset(grid):
    short = grid.where(grid["time"] < grid["time"][2])
    with pytest.warns(SkippedSeriesWarning, match="22 series") as caught:
        xr.Dataset({"a": short, "b": short}).hp.trend()
    assert len(caught) == 1


def test_errors_name_the_cell(grid):
    grid[7, 2, 1] = np.inf
    with pytest.raises(DataError, match=r"'sst' at lat=30.0, lon=1.*2000-08-01"):
        grid.hp.trend()
    with pytest.raises(DateError, match="repeated"):
        grid.isel(time=[0, 1, 2, 2, 3]).hp.trend()
    with pytest.raises(OptionError, match="dim="):
        xr.DataArray(walks(5, 4)).hp.trend(1)
    with pytest.raises(OptionError, match="by="):
        grid.hp.trend(by="lat")


def test_undated_dimension():
    data = xr.DataArray(walks(20, 2), dims=("step", "run"))
    close(data.hp.trend(10, dim="step", horizon=1)[:20, 1], dense_trend(data[:, 1], 10))


def test_dates_that_are_not_the_index_are_not_overlooked(grid):
    with pytest.raises(DateError, match="swap_dims"):
        grid.swap_dims(time="step").hp.trend(1, dim="step")
    raw = grid.assign_coords(
        time=("time", 1000 + 30.0 * np.arange(48), {"units": "days since 2000-01-01"})
    )
    with pytest.raises(DateError, match="decode_cf"):
        raw.hp.trend()
