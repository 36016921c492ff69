"""The speed of the ARIMA extension and the trend-cycle, end to end through the accessor."""

import os
import tempfile
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

import pandas_hp
from pandas_hp import Arima
from tests.benchmarks import x13
from tests.benchmarks.arima_series import real_series
from tests.benchmarks.timing import Table, duration, in_new_process, one_thread, seconds

LENGTH, COLUMNS = 155, 512
AIRLINE = Arima((0, 1, 1), (0, 1, 1))
SIGNATURE = {"log": True, "extend": "arima", "input": "trendcycle"}
FIRST_CALL = """
import time, pandas_hp
panel = pandas_hp.datasets.us_macro()
began = time.perf_counter()
panel.hp.cycle(log=True, extend="arima", input="trendcycle")
print(time.perf_counter() - began)
"""


def latest(period, count):
    """The last LENGTH values of `count` real series, spread evenly over those at hand."""
    found = [s for s, own in real_series() if own == period and len(s) >= LENGTH]
    chosen = [found[k] for k in np.linspace(0, len(found) - 1, count).astype(int)]
    values = np.column_stack([series.to_numpy()[-LENGTH:] for series in chosen])
    return pd.DataFrame(values, chosen[0].index[:LENGTH])


def repeated(frame, columns=COLUMNS):
    return pd.DataFrame(np.tile(frame, columns // frame.shape[1]), frame.index)


def per_series(frame, budget=1.0, **options):
    return seconds(lambda: frame.hp.cycle(**options), budget) / frame.shape[1]


def sarimax(values, order, seasonal_order=(0, 0, 0, 0), trend=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SARIMAX(values, order=order, seasonal_order=seasonal_order, trend=trend)
        return model.fit(disp=False, cov_type="none").forecast(60)


def against_x13(table, work, ours, columns, period, steps, target):
    if not x13.find():
        table.row(work, duration(ours), "X-13 is absent", "")
        return
    runs = [x13.run(columns, period, f"{steps}\n{x13.HP_CYCLE}", "cyc") for _ in range(2)]
    assert any(cycle is not None for cycle in runs[0][0])
    table.faster(work, ours, "X-13", min(spent for _, spent in runs) / len(columns), target)


def against_peers(table):
    for period, unit, count in ((4, "quarters", 16), (12, "months", 8)):
        frame = latest(period, count)
        panel, columns = repeated(frame), list(frame.to_numpy().T)
        logs = 100 * np.log(columns)
        peer = seconds(lambda y=logs, s=period: [sarimax(v, (0, 1, 1), (0, 1, 1, s)) for v in y], 0)
        ours = per_series(panel, log=True, extend="arima", model=AIRLINE)
        table.faster(
            f"airline, fit and extend, {LENGTH} {unit}", ours, "SARIMAX", peer / count, 100
        )
        for name, model, steps, target in (
            ("airline", AIRLINE, x13.AIRLINE, 20),
            ("automatic with outliers", "auto", x13.AUTOMATIC, 10),
        ):
            ours = per_series(panel, **SIGNATURE, model=model)
            work = f"{name}, whole call, {LENGTH} {unit}"
            against_x13(table, work, ours, columns, period, steps, target)


def seasonal_quarters(table):
    """The search has most to do on these. The longest of them also have the largest models."""
    quarterly = [series[-LENGTH:] for series, period in real_series() if period == 4]
    seasonal = [series for series in quarterly if series.hp.arima(log=True).seasonal_order[1]]
    for chosen, unit in (
        ([series for series in seasonal if len(series) == LENGTH], f"{LENGTH} quarters"),
        (seasonal, f"up to {LENGTH} quarters"),
    ):
        frame = pd.DataFrame({k: pd.Series(series.to_numpy()) for k, series in enumerate(chosen)})
        ours = per_series(repeated(frame), **SIGNATURE, freq=4)
        work = f"automatic, whole call, {len(chosen)} seasonal series of {unit}"
        against_x13(table, work, ours, chosen, 4, x13.AUTOMATIC, 25)


def one_sided(table):
    gdp = pandas_hp.datasets.us_macro()["gdp"]
    values, first = 100 * np.log(gdp.to_numpy()), 40
    ends = range(first, len(gdp) + 1)
    for name, model, peer in (
        ("(1,1,0) with drift", Arima((1, 1, 0), drift=True), {"order": (1, 1, 0), "trend": "c"}),
        ("airline", AIRLINE, {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4)}),
    ):
        options = {"log": True, "extend": "arima", "one_sided": True, "min_periods": first}
        ours = seconds(lambda m=model, o=options: gdp.hp.cycle(model=m, **o)) / len(ends)
        sample = ends[::8]
        theirs = seconds(lambda p=peer, s=sample: [sarimax(values[:end], **p) for end in s], 0)
        table.faster(f"one-sided, {name}, per date", ours, "SARIMAX", theirs / len(sample), 100)


def scaling(table):
    frame = latest(4, 16)
    for name, model, columns in (("airline", AIRLINE, 4096), ("automatic", "auto", 1024)):
        panel = repeated(frame, columns)
        single = per_series(panel, 10, **SIGNATURE, model=model)
        with pandas_hp.set_options(threads=2):
            double = per_series(panel, 10, **SIGNATURE, model=model)
        table.faster(f"{name}, two threads", double, "one thread", single, 1.7)
    wide, narrow = (per_series(repeated(frame, n), **SIGNATURE) for n in (1280, 128))
    table.within("automatic, 1,280 series", wide, "128 series", narrow, 1.5)
    rng = np.random.default_rng(0)
    options = {**SIGNATURE, "log": False, "lamb": 1600}
    for name, share in (("complete", 0), ("a tenth missing", 0.1)):
        # One walk, cut both ways: the cost of a series varies with the model that it gets.
        walk = rng.normal(size=320_000).cumsum()
        walk[rng.random(len(walk)) < share] = np.nan
        long, short = (
            per_series(pd.DataFrame(walk.reshape(-1, n).T), **options) for n in (20_000, 2000)
        )
        table.within(f"automatic, 20,000 dates, {name}", long, "2,000 dates", short, 15)


def first_call(table):
    with tempfile.TemporaryDirectory() as cache:
        env = {**os.environ, "NUMBA_CACHE_DIR": cache}
        table.at_most("first call, empty cache", in_new_process(FIRST_CALL, env), 30, " s")
        table.row("first call, warm cache", f"{in_new_process(FIRST_CALL, env):.2f} s", "", "")


if __name__ == "__main__":
    one_thread()
    results = Table()
    for benchmark in (against_peers, seasonal_quarters, one_sided, scaling, first_call):
        benchmark(results)
    results.finish()
