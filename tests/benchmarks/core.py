"""The plain filter against its peers, end to end through the accessor."""

import os
import tempfile
import warnings

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import solveh_banded
from statsmodels.tsa.filters.hp_filter import hpfilter

from tests.benchmarks.timing import Table, in_new_process, one_thread, seconds

ROWS, COLUMNS = 240, 10_000
LAYOUTS = {"C": "rows contiguous", "F": "columns contiguous"}


def walks(rows, columns, seed=0):
    return 100 + np.random.default_rng(seed).normal(size=(rows, columns)).cumsum(axis=0)


def framed(values, order="F"):
    dates = pd.date_range("1960", periods=len(values), freq="QS", unit="s")
    frame = pd.DataFrame(np.asarray(values, order=order), dates, copy=False)
    assert frame.to_numpy().flags[f"{order}_CONTIGUOUS"]
    return frame


def ragged(values):
    rng = np.random.default_rng(1)
    rows = np.arange(len(values))[:, None]
    first, last = rng.integers(0, 60, values.shape[1]), rng.integers(200, 240, values.shape[1])
    absent = (rows < first) | (rows > last) | (rng.random(values.shape) < 0.03)
    return np.where(absent, np.nan, values)


def banded(values, lamb=1600.0):
    bands = np.array([[1.0], [-4], [6]]) * np.full(len(values), lamb)
    bands[1, [1, -1]], bands[2, [0, -1]], bands[2, [1, -2]] = -2 * lamb, lamb, 5 * lamb
    bands[2] += 1
    return solveh_banded(bands, values, check_finite=False)


def panels(table):
    values = walks(ROWS, COLUMNS)
    columns = list(values.T.copy())
    loop = seconds(lambda: [hpfilter(column, 1600) for column in columns], 0)
    lambs = pd.Series(np.random.default_rng(2).uniform(100, 10_000, COLUMNS))
    for order, layout in LAYOUTS.items():
        frame, holed = framed(values, order), framed(ragged(values), order)
        array = frame.to_numpy()
        np.testing.assert_allclose(frame.hp.trend(), banded(array), atol=1e-7)
        work = f"240 x 10,000, {layout}"
        ours = seconds(frame.hp.trend)
        table.faster(work, ours, "statsmodels loop", loop, 750)
        table.faster(work, ours, "solveh_banded", seconds(lambda a=array: banded(a)), 8)
        table.within(work, ours, "a copy", seconds(lambda a=array: a.copy("K")), 3)
        one_sided = seconds(lambda f=frame: f.hp.trend(one_sided=True))
        table.within("… one-sided", one_sided, "two-sided", ours, 1.5)
        own = seconds(lambda f=holed: f.hp.trend(lambs))
        table.faster("… own spans, holes and lambdas", own, "statsmodels loop", loop, 200)
        one_sided = seconds(lambda f=holed: f.hp.trend(lambs, one_sided=True))
        table.within("… those, one-sided", one_sided, "two-sided", own, 1.5)
    try:
        from whittaker_eilers import WhittakerSmoother
    except ImportError:
        return
    lists = [column.tolist() for column in columns]
    smoother = WhittakerSmoother(lmbda=1600, order=2, data_length=ROWS)
    np.testing.assert_allclose(smoother.smooth(lists[0]), frame[0].hp.trend(), atol=1e-7)
    theirs = seconds(lambda: [smoother.smooth(own) for own in lists])
    table.faster(work, ours, "whittaker-eilers, factored once", theirs)


def grid(table):
    values = walks(ROWS, COLUMNS).reshape(ROWS, 100, 100)
    values[:, 20:60, 10:80] = np.nan
    months = pd.date_range("2000", periods=ROWS, freq="MS")
    sea = xr.DataArray(values, {"time": months}, ("time", "lat", "lon"))
    ours = seconds(lambda: sea.hp.trend(input="anomaly"))
    table.within(
        '240 x 100 x 100 with land, input="anomaly"', ours, "plain", seconds(sea.hp.trend), 5
    )
    sea = sea.where(np.random.default_rng(1).random(sea.shape) > 0.03)
    ours = seconds(lambda: sea.hp.trend(input="anomaly"))
    table.within("… and holes in every cell", ours, "plain", seconds(sea.hp.trend))


def long_panel(table):
    wide = framed(walks(ROWS, 2_000)).rename(columns="unit {}".format).rename_axis("date")
    long = wide.reset_index().melt("date", var_name="unit").sample(frac=1, random_state=0)

    def theirs():
        groups = long.sort_values("date").groupby("unit")["value"]
        return groups.transform(lambda own: hpfilter(own.to_numpy(), 1600)[1])

    def ours():
        return long.hp.trend(columns="value", by="unit", time="date")

    np.testing.assert_allclose(ours(), theirs()[long.index], atol=1e-7)
    work = "long, 2,000 groups x 240, shuffled"
    table.faster(work, seconds(ours), "groupby.transform", seconds(theirs), 30)


def single_series(table):
    short = framed(walks(200, 1))[0]
    theirs = seconds(lambda: hpfilter(short, 1600))
    table.faster("one series of 200", seconds(lambda: short.hp.trend()), "statsmodels", theirs, 5)
    long = pd.Series(walks(10**6, 1)[:, 0], pd.date_range("2000", periods=10**6, freq="h"))
    ours, theirs = seconds(lambda: long.hp.trend(1600)), seconds(lambda: hpfilter(long, 1600))
    table.faster("one series of 1,000,000", ours, "statsmodels", theirs, 80)


PEAK = """
import numpy as np, pandas as pd, pandas_hp
def status(key):
    return int(next(row for row in open("/proc/self/status") if row.startswith(key)).split()[1])
pandas_hp.set_options(threads=1)
values = np.empty((240, 520_000), order="{order}")
values[:] = np.arange(1, 241.0)[:, None] ** 1.5
frame = pd.DataFrame(values, pd.period_range("1960", periods=240, freq="Q"), copy=False)
frame.iloc[:, :20].hp.cycle(log=True)
before = status("VmRSS")
frame.hp.cycle(log={log})
print((status("VmHWM") - before) * 1024 / values.nbytes)
"""
IMPORT = """
import sys, time, pandas, xarray
began = time.perf_counter()
import pandas_hp
took = time.perf_counter() - began
assert not {"numba", "statsmodels"} & sys.modules.keys()
print(took)
"""
FIRST_CALL = """
import time, pandas_hp
panel = pandas_hp.datasets.us_macro()
began = time.perf_counter()
panel.hp.trend()
print(time.perf_counter() - began)
"""


def costs(table):
    if os.path.exists("/proc/self/status"):
        for order, layout in LAYOUTS.items():
            peak = max(in_new_process(PEAK.format(order=order, log=log)) for log in (False, True))
            table.at_most(f"peak extra memory on 1 GB, {layout}", peak, 1.25, "x")
    table.at_most("import", min(in_new_process(IMPORT) for _ in range(3)), 0.1, " s")
    with tempfile.TemporaryDirectory() as cache:
        env = {**os.environ, "NUMBA_CACHE_DIR": cache}
        table.at_most("first call, empty cache", in_new_process(FIRST_CALL, env), 6, " s")
        table.at_most("first call, warm cache", in_new_process(FIRST_CALL, env), 1.5, " s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    one_thread()
    results = Table()
    for benchmark in (panels, grid, long_panel, single_series, costs):
        benchmark(results)
    results.finish()
