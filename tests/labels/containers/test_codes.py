"""Fill values, packing and flags. xarray's own decoder gives the check values."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DataError, HPWarning
from tests.oracles import close, dense_trend, quarterly, walks


def stored(dtype, code, **attrs):
    values = walks(20).round().astype(dtype)
    values[[0, 7]] = code
    return xr.DataArray(values, dims="time", name="v", attrs=attrs)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    "raw",
    [
        stored("int16", -3000, _FillValue=-3000),
        stored("int16", -3000, _FillValue=-3000, scale_factor=1e-4),
        stored("uint8", 255, missing_value=np.uint8(255), scale_factor=0.5, add_offset=273.15),
        stored("int8", [-1, -100], _FillValue=np.int8(-1), _Unsigned="true"),
        stored("float32", 1e20, missing_value=np.float32(1e20)),
        stored("float64", 60, add_offset=5.0),
    ],
)
def test_undecoded_data_give_the_decoded_result(raw, lazy):
    right = dense_trend(xr.decode_cf(raw.to_dataset())["v"], 10)
    data = raw.chunk() if lazy else raw
    for trend in (data.hp.trend(10), data.to_dataset().hp.trend(10)["v"]):
        assert (trend.chunks is not None) == lazy
        assert not trend.attrs.keys() & raw.attrs.keys()
        close(trend, right, 1e-4 if raw.dtype == "float32" else 1e-9)


@pytest.mark.parametrize(
    "attrs", [{"nodata": -99.99}, {"missing_value": [-1, -99.99]}, {"_FillValue": "-99.99"}]
)
def test_other_ways_to_name_a_code(attrs):
    raw = stored("float32", -99.99, **attrs)
    right = dense_trend(raw.where(raw > 0), 10)
    series = raw.to_series()
    series.attrs = attrs
    close(raw.hp.trend(10), right, 1e-4)
    close(series.hp.trend(10), right, 1e-4)
    assert series[0] == raw[0] == np.float32(-99.99)


def test_packed_weights_are_unpacked():
    data = xr.DataArray(walks(20), dims="time")
    weights = stored("int16", 0, scale_factor=0.01)
    close(data.hp.trend(10, weights=weights), dense_trend(data, 10, weights.values / 100))


def test_doubtful_attributes_are_named():
    with pytest.warns(HPWarning, match="unpacked already"):
        stored("float64", 0.5, scale_factor=0.01).hp.trend(10)
    with pytest.raises(DataError, match="scale_factor='none'"):
        stored("int16", 0, scale_factor="none").hp.trend(10)


@pytest.mark.parametrize("flags", [{"flag_values": [0, 1]}, {"flag_masks": [1], "units": "1"}])
def test_flags_pass_through(flags):
    data = xr.Dataset({"t": ("time", walks(20)), "qa": stored("uint8", 1, _FillValue=1, **flags)})
    assert data.hp.cycle(10)["qa"].identical(data["qa"])
    with pytest.warns(HPWarning, match="flag_"):
        data["qa"].hp.cycle(10)


def test_a_measurement_with_flags_among_it_is_filtered_with_a_warning():
    ice = stored("uint8", 251, flag_values=[251], scale_factor=0.01, units="1").to_dataset()
    with pytest.warns(HPWarning, match="flag_values"):
        close(ice.hp.trend(10)["v"], dense_trend(ice["v"] / 100, 10))


def test_a_long_table_honours_its_codes():
    series = quarterly(walks(20), name="y")
    series.iloc[4] = -1
    long = pd.concat({"a": series, "b": series}, names=["unit"]).reset_index()
    long.attrs = {"nodata": -1}
    trend = long.hp.trend(columns="y", by="unit", time="quarter")
    close(trend[20:], dense_trend(series.where(series > 0), 1600))


@pytest.mark.parametrize(("text", "hole"), [("NA", 2.0), ("-9999.f", -9999), ("-1, -2", -2)])
def test_missing_values_described_in_words(text, hole):
    array = xr.DataArray([0.0, 1, hole, 3, 4], dims="time", attrs={"missing_value": text})
    np.testing.assert_allclose(array.hp.trend(10), range(5), atol=1e-12)


@pytest.mark.parametrize("dtype", ["int16", "Int16", "float32"])
def test_pandas_data_are_unpacked_once(dtype):
    raw = pd.Series([100, 200, -3000, 400, 500], dtype=dtype)
    raw.attrs = {"_FillValue": -3000, "scale_factor": 0.01, "add_offset": 3, "source": "MODIS"}
    trend = raw.hp.trend(10)
    close(trend.astype(float), [4, 5, 6, 7, 8], 1e-6)
    close(trend.hp.trend(10).astype(float), [4, 5, 6, 7, 8], 1e-6)
    assert trend.attrs["source"] == "MODIS"


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("is_decoded", [False, True])
@pytest.mark.parametrize(
    ("dtype", "attrs"),
    [
        ("u1", {"valid_range": np.uint8([0, 100]), "scale_factor": 0.1}),
        ("u1", {"valid_max": np.uint8(100), "scale_factor": -0.1, "add_offset": 273.15}),
        ("i2", {"valid_range": np.float32([0, 10]), "scale_factor": np.float32(0.1)}),
        ("i1", {"valid_range": np.int8([0, -56]), "_Unsigned": "true"}),
        ("u1", {"valid_min": 0, "_Unsigned": "false"}),
        ("f4", {"valid_range": "0, 100"}),
    ],
)
def test_values_outside_the_valid_range_are_missing(dtype, attrs, is_decoded, lazy):
    numbers = np.r_[0:50:5, 250, 55:101:5].astype("u1")
    raw = xr.DataArray(numbers.astype(dtype), dims="time", name="v", attrs=attrs)
    unpacked = xr.decode_cf(raw.to_dataset())["v"]
    data = unpacked if is_decoded else raw
    trend = (data.chunk() if lazy else data).hp.trend(0)
    close(trend, np.linspace(*unpacked.values[[0, -1]], 21), 1e-4)


def test_a_valid_range_from_other_units_masks_nothing():
    celsius = xr.DataArray(np.arange(20.0), dims="time", attrs={"valid_range": [180.0, 330.0]})
    with pytest.warns(HPWarning, match="valid_range"):
        close(celsius.hp.trend(10), np.arange(20))


def test_units_changed_in_place_do_not_blank_the_data():
    air = xr.DataArray(280 + np.arange(20.0), dims="time", attrs={"valid_range": [180.0, 330.0]})
    air.encoding["dtype"] = "float32"
    air.values -= 280
    with pytest.warns(HPWarning, match="valid_range"):
        np.testing.assert_allclose(air.hp.trend(100), np.arange(20.0), atol=1e-9)
    air.values[:] = 0
    assert air.hp.trend(100).isnull().all()


def test_a_pandas_result_does_not_keep_the_valid_range():
    series = pd.Series(np.r_[100.0:110, 999, 111:120])
    series.attrs = {"valid_range": [100, 200]}
    close(series.hp.trend(10), np.arange(100, 120))
    assert not series.hp.cycle(10).attrs
