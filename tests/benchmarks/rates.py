"""The time of a map of rates, and the memory of lazy rates and errors."""

import tracemalloc

import numpy as np
import pandas as pd
import xarray as xr

from tests.benchmarks.timing import Table, one_thread, seconds


def peak_over_chunk(result, chunk):
    """The most memory that computing a lazy result takes, the result included."""
    tracemalloc.start()
    result.compute(scheduler="synchronous")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / chunk.nbytes


def growth_se(grid, **options):
    return grid.hp.decompose(input="anomaly", noise="ar", **options).growth_se


def main():
    one_thread()
    table, rng = Table(), np.random.default_rng(0)
    months = {"time": pd.date_range("1980", periods=540, freq="MS")}
    grid = xr.DataArray(rng.standard_normal((540, 100, 100), "f4"), months, ("time", "y", "x"))
    land, clouds = grid.where(grid[0] < 0.5), grid.where(rng.random(grid.shape) < 0.9)
    for name, data, target in (("", grid, 4), (", 30% land", land, 4), (", 10% holes", clouds, 0)):
        polyfit = seconds(lambda data=data: data.polyfit("time", 1))
        work = f"rate() on 540 x 100 x 100 float32{name}"
        table.within(work, seconds(data.hp.rate), "polyfit", polyfit, target)
    lazy = grid.chunk()
    table.at_most("peak memory of a lazy rate()", peak_over_chunk(lazy.hp.rate(), grid), 6, "x")
    for name, options in (("line", {"lamb": np.inf}), ("30 years", {"cutoff": "30 years"})):
        growth_se(grid[:, :5, :5], **options)
        peak = peak_over_chunk(growth_se(lazy, **options), grid)
        table.at_most(f'peak memory of lazy growth_se, noise="ar", {name}', peak, 10, "x")
    table.finish()


if __name__ == "__main__":
    main()
