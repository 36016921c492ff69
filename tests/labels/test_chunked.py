"""Lazy arrays give what memory gives."""

from contextlib import contextmanager

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DataError, OptionError
from tests.core.pipeline.support import MODEL, MODIFIED, grid
from tests.oracles import walks

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


@contextmanager
def nothing_computes():
    def refuse(*args, **kwargs):
        raise AssertionError("dask was asked to compute")

    with dask.config.set(scheduler=refuse):
        yield


LAZY = {
    "trend": lambda a: a.hp.trend(horizon=2),
    "float32": lambda a: a.astype("float32").hp.cycle(log=True),
    "reversed with absent dates": lambda a: a.isel(
        time=[*range(39, 20, -1), *range(18)]
    ).hp.trend(),
    "one series": lambda a: a[1, :, 1].hp.decompose().trend_se,
    "lazy weights": lambda a: a.hp.trend(weights=a / 50),
    "lazy shared regressor": lambda a: a.hp.trend(exog=a[1, :, 1].reset_coords(drop=True) ** 2),
    "lazy lambda": lambda a: a.hp.trend(a.hp.estimate_lambda()),
    "lazy z": lambda a: a.hp.multivariate(a.shift(time=1), 1, 1).trend(),
    "lambda per row": lambda a: a.hp.trend({10: 5, 20: 50, 30: 500}),
    "details": lambda a: a.hp.estimate_lambda(details=True),
    "parts": lambda a: a.hp.decompose(**MODIFIED).to_dataset(),
    "bands": lambda a: a.hp.decompose(**MODIFIED).bands().upper,
    "estimated": lambda a: a.hp.decompose("reml").lamb,
    "hamilton": lambda a: a.hp.hamilton(4, 2).cycle,
    "loglik": lambda a: a.hp.arima(MODEL).loglik,
    "forecast": lambda a: a.hp.arima(MODEL).forecast(3),
    "rmse": lambda a: a.hp.revisions().rmse,
    "summary": lambda a: a.hp.revisions(start="2003").summary(),
    "triangle": lambda a: a.hp.revisions(start="2008").triangle,
    "dataset": lambda a: a.to_dataset().assign(mean=a.mean("lon")).hp.cycle(boost=2),
}


@pytest.mark.parametrize("name", LAZY)
@pytest.mark.parametrize(
    "chunks", [{"lat": 2, "lon": 3}, {"time": 7, "lon": 1}], ids=["space", "time"]
)
def test_lazy_and_equal_to_memory(name, chunks):
    with nothing_computes():
        lazy = LAZY[name](grid().chunk(chunks))
    assert dask.is_dask_collection(lazy)
    xr.testing.assert_allclose(lazy.compute(), LAZY[name](grid()), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "table",
    [
        lambda a: a.hp.decompose(**MODIFIED).report,
        lambda a: a.hp.turning_points(),
        lambda a: a.hp.stylized_facts(reference=(20, 2)),
        lambda a: a.hp.response(periods=8),
        lambda a: a.hp.arima(MODEL).coefficients,
        lambda a: a.hp.estimate_lambda(pooled=True, details=True),
        lambda a: a.hp.restrict(cycle={"2005": 1}).decompose().restrictions,
    ],
)
def test_tables_equal_those_in_memory(table):
    pd.testing.assert_frame_equal(table(grid().chunk(lat=2, lon=3)), table(grid()))


def test_option_errors_come_at_once_and_data_errors_at_compute():
    data = grid()
    data[2, 9, 3] = np.inf
    with nothing_computes():
        with pytest.raises(OptionError):
            data.chunk(lon=2).hp.trend(breaks="1950")
        lazy = data.chunk(lon=2).hp.decompose()
        assert "Lazy" in repr(lazy)
    with pytest.raises(DataError, match=r"lat=30, lon=3.*2002-04-01"):
        lazy.trend.compute()


def test_one_fit_feeds_all_fields(monkeypatch):
    from pandas_hp._arima import models

    fitted, fit = [], models.fit
    monkeypatch.setattr(models, "fit", lambda x, *rest: fitted.append(x.shape[1]) or fit(x, *rest))
    result = grid().chunk(lon=2).hp.decompose(**MODIFIED)
    result.to_dataset(["trend", "cycle", "irregular", "revision_se"]).compute()
    assert sum(fitted) == 12


@pytest.mark.parametrize(
    ("given", "cut"),
    [((4, 5), (4, 5)), ((12, 10), (4, 10)), ((23, 10), (5, 10)), ((2, 120), (1, 40))],
)
def test_time_is_joined_and_the_other_chunks_divided(given, cut):
    values = xr.DataArray(walks(40, 24 * 120).reshape(40, 24, 120), dims=("time", "lat", "lon"))
    with dask.config.set({"array.chunk-size": 8 * 40 * 50}):
        trend = values.chunk(time=10, lat=given[0], lon=given[1]).hp.trend(1600, dim="time")
    assert trend.data.chunksize == (40, *cut)
    xr.testing.assert_equal(trend.compute(), values.hp.trend(1600, dim="time"))


def test_on_a_cluster_from_store_to_store(tmp_path):
    from distributed import Client, LocalCluster

    grid().to_dataset().chunk(time=10, lon=2).to_zarr(tmp_path / "in.zarr", consolidated=False)
    grid().to_netcdf(tmp_path / "in.nc")
    expected = grid().hp.decompose(**MODIFIED).to_dataset()
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(processes=True, **settings) as cluster, Client(cluster):
        source = xr.open_zarr(tmp_path / "in.zarr", consolidated=False)["y"]
        source.hp.decompose(**MODIFIED).to_dataset().to_zarr(
            tmp_path / "out.zarr", consolidated=False
        )
        with xr.open_dataarray(tmp_path / "in.nc", chunks={"lat": 1}) as source:
            source.hp.cycle(**MODIFIED).to_netcdf(tmp_path / "out.nc")
    xr.testing.assert_allclose(
        xr.load_dataset(tmp_path / "out.zarr", consolidated=False, engine="zarr"), expected
    )
    xr.testing.assert_allclose(xr.load_dataarray(tmp_path / "out.nc"), expected["cycle"])


def keys(result):
    arrays = result.values() if isinstance(result, xr.Dataset) else [result]
    return [array.data.name for array in arrays if dask.is_dask_collection(array)]


@pytest.mark.parametrize("name", LAZY)
def test_the_same_call_has_the_same_keys(name):
    first, second = (keys(LAZY[name](grid().chunk(lat=2))) for _ in range(2))
    assert first and first == second


def test_different_calls_have_different_keys():
    a = grid().chunk(lat=2)
    days = pd.date_range("2000", periods=a.sizes["time"])
    dates = a.indexes["time"]
    results = [
        a.hp.trend(),
        a.hp.cycle(),
        a.hp.trend(10),
        a.hp.trend(log=True),
        a.hp.trend(one_sided=True),
        a.hp.trend(errors="coerce"),
        a.hp.trend(weights=a),
        a.hp.trend(weights=a + 1),
        a.hp.trend(breaks=dates[[5]]),
        a.hp.trend(breaks=dates[[6]]),
        a.hp.trend(input="stl"),
        a.hp.trend(input="adjusted"),
        a.hp.trend(input="trendcycle"),
        a.hp.trend(input="trendcycle", model=MODEL),
        a.hp.restrict(cycle={"2005": 1}).trend(),
        a.hp.restrict(cycle={"2005": 2}).trend(),
        a.hp.restrict(cycle={"2006": 1}).trend(),
        a.hp.decompose().bands(0.9).upper,
        a.hp.decompose().bands(0.8).upper,
        a.hp.hamilton().trend,
        (a + 1).hp.trend(),
        a.assign_coords(time=days).hp.trend(10),
    ]
    assert len({key for result in results for key in keys(result)}) == len(results)
