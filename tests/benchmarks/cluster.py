"""An 8 GB grid from Zarr to Zarr on two workers that may use 2 GB each. Needs 16 GB of disk."""

import os
import resource
import sys
import tempfile
import time

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from distributed import Client, LocalCluster

import pandas_hp  # noqa: F401 (it registers .hp)

SHAPE = 480, 1440, 1450
LIMIT = 2e9
STORE = {"consolidated": False}


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def main(folder):
    months = pd.date_range("1981", periods=SHAPE[0], freq="MS")
    values = 280 + da.random.default_rng(0).standard_normal(SHAPE, chunks=(120, 144, 290))
    grid = xr.DataArray(values, {"time": months}, ("time", "lat", "lon"), "sst")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, memory_limit=LIMIT, **settings) as cluster,
        Client(cluster) as client,
    ):
        grid.to_zarr(f"{folder}/in.zarr", **STORE)
        processes = client.run(os.getpid)
        source = xr.open_zarr(f"{folder}/in.zarr", **STORE)["sst"]
        works = {
            "copy": lambda: source.drop_encoding(),
            "trend": lambda: source.hp.trend(cutoff="10 years"),
            "rate": lambda: source.hp.rate(),
        }
        for name, work in works.items():
            began = time.perf_counter()
            work().to_zarr(
                f"{folder}/{'rate' if name == 'rate' else 'out'}.zarr", mode="w", **STORE
            )
            took, peak = time.perf_counter() - began, max(client.run(peak_bytes).values())
            size = f"{grid.nbytes / 1e9:.1f} GB"
            print(f"{name}: {size} in {took:.0f} s; peak {peak / 1e9:.2f} GB a worker")
        assert client.run(os.getpid) == processes, "a worker was restarted"
        saved = xr.open_zarr(f"{folder}/out.zarr", **STORE)["sst"][:, 700, 700:705].compute()
        np.testing.assert_array_equal(
            saved, source[:, 700, 700:705].compute().hp.trend(cutoff="10 years")
        )
        saved = xr.open_zarr(f"{folder}/rate.zarr", **STORE)["se"][700, 700:705].compute()
        np.testing.assert_allclose(saved, source[:, 700, 700:705].compute().hp.rate()["se"])
    return peak > LIMIT


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(scratch))
