"""Every method at ten times its usual length, and at ten times its usual number of series.

Words on the command line pick the methods whose names hold them.
"""

import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd

from pandas_hp import Arima, Estimates
from tests.benchmarks.core import walks
from tests.benchmarks.timing import duration, one_thread, seconds

AIRLINE = Arima((0, 1, 1), (0, 1, 1))
MODIFIED = {"extend": "arima", "input": "trendcycle"}


def fixed_points(frame):
    dates = frame.index[:: len(frame) // 100][:100]
    return frame.hp.restrict(trend=frame.loc[dates]).trend()


def releases(frame):
    """Sixty releases of the first series, each with a noisy last figure."""
    y = frame[0].to_numpy()
    known = np.arange(len(y) - 59, len(y) + 1)
    rows = np.arange(len(y))[:, None]
    table = np.where(rows < known, y[:, None] + (rows == known - 1) * np.sin(known), np.nan)
    return pd.DataFrame(table, frame.index, frame.index[known - 1] + 1)


def at_odd_times(frame):
    times = np.random.default_rng(2).exponential(size=len(frame)).cumsum()
    return frame.set_axis(times).hp.trend(cutoff=40, uneven=True)


def next_round(frame):
    last = frame.iloc[:-1].hp.decompose(model=AIRLINE, **MODIFIED)
    held = Estimates.from_json(last.estimates.to_json())
    return frame.hp.decompose(estimates=held, **MODIFIED).changes_since(last).total


def with_calendar(frame):
    return frame.hp.cycle(model=Arima((0, 1, 1), (0, 1, 1), calendar="auto"), **MODIFIED)


def waves(frame):
    steps = np.arange(len(frame))
    return pd.DataFrame({period: np.sin(steps / period) for period in (2, 3, 5)}, frame.index)


def grouped(frame):
    return frame.stack().groupby(level=1).hp.cycle()


# The call, and its usual rows and series.
METHODS = {
    "trend": (lambda d: d.hp.trend(), 240, 10_000),
    "one_sided": (lambda d: d.hp.trend(one_sided=True), 240, 10_000),
    "window=40": (lambda d: d.hp.trend(one_sided=True, window=40), 240, 100),
    "bruchez": (lambda d: d.hp.trend(endpoints="bruchez"), 240, 1_000),
    "breaks": (lambda d: d.hp.trend(breaks=[d.index[90]]), 240, 1_000),
    "100 restrictions": (fixed_points, 10_000, 1),
    "REML": (lambda d: d.hp.estimate_lambda(), 10_000, 1),
    "pooled REML": (lambda d: d.hp.estimate_lambda(pooled=True), 240, 100),
    "trend_se": (lambda d: d.hp.decompose().trend_se, 10_000, 1),
    "multivariate": (lambda d: d.hp.multivariate(d.diff(), on="cycle").trend(), 240, 2),
    "modified, airline": (lambda d: d.hp.cycle(model=AIRLINE, **MODIFIED), 240, 50),
    "modified, automatic": (lambda d: d.hp.cycle(**MODIFIED), 240, 10),
    "x11": (lambda d: d.hp.cycle(input="x11", model=AIRLINE), 240, 50),
    "stl": (lambda d: d.hp.cycle(input="stl"), 240, 20),
    "anomaly": (lambda d: d.hp.cycle(input="anomaly"), 240, 10_000),
    "boost": (lambda d: d.hp.cycle(boost=10), 240, 1_000),
    "smooth": (lambda d: d.hp.cycle(smooth=6), 240, 1_000),
    "hamilton": (lambda d: d.hp.hamilton().cycle, 240, 200),
    "revision_se": (lambda d: d.hp.decompose(model=AIRLINE).revision_se, 240, 5),
    "revisions": (lambda d: d.hp.revisions().summary(), 240, 1_000),
    "nowcast": (lambda d: d.hp.cycle(nowcast=dict.fromkeys(d, releases(d))), 240, 2),
    "response": (lambda d: d.hp.response(), 240, 5),
    "turning_points": (lambda d: d.hp.turning_points(), 240, 1_000),
    "stylized_facts": (lambda d: d.hp.stylized_facts(reference=0), 240, 500),
    "ensemble": (lambda d: d.hp.cycle(extend="ensemble"), 240, 50),
    "calibrated bands": (lambda d: d.hp.decompose().bands(kind="calibrated").upper, 240, 20),
    "uneven": (at_odd_times, 240, 1_000),
    "order=3": (lambda d: d.hp.trend(order=3), 240, 1_000),
    "robust": (lambda d: d.hp.trend(robust=True), 240, 200),
    "envelope": (lambda d: d.hp.trend(envelope=0.9), 240, 200),
    "gcv": (lambda d: d.hp.trend("gcv"), 240, 50),
    "vcurve": (lambda d: d.hp.trend("vcurve"), 240, 50),
    'noise="ar"': (lambda d: d.hp.decompose(noise="ar").growth_se, 240, 100),
    "anomaly, ragged": (lambda d: d.shift().hp.cycle(input="anomaly"), 240, 1_000),
    "bandpass, cf": (lambda d: d.hp.bandpass().cycle, 240, 1_000),
    "bandpass, bk": (lambda d: d.hp.bandpass(method="bk").cycle, 240, 1_000),
    "beveridge_nelson": (lambda d: d.hp.beveridge_nelson().cycle, 240, 10),
    "calendar": (with_calendar, 240, 20),
    "estimates, changes_since": (next_round, 240, 10),
    "summary": (lambda d: d.hp.decompose().summary(), 240, 1_000),
    "summary, one_sided": (lambda d: d.hp.decompose(4e5, one_sided=True).summary(), 240, 1_000),
    "exog": (lambda d: d.hp.trend(exog=waves(d)), 240, 1_000),
    "harmonic": (lambda d: d.hp.cycle(input="harmonic"), 240, 1_000),
    "rate": (lambda d: d.hp.rate(), 240, 1_000),
    "rate, exog": (lambda d: d.hp.rate(exog=waves(d)), 240, 1_000),
    "groupby": (grouped, 120, 300),
}


def cost(work, rows, columns):
    values = walks(rows, columns) + np.random.default_rng(1).normal(size=(rows, columns))
    frame = pd.DataFrame(values, pd.period_range("1700", periods=rows, freq="Q"))
    time = seconds(lambda: work(frame), 0.1)
    tracemalloc.start()
    work(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([time, peak])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    one_thread()
    print("| method | usual size | time | 10x length: time, memory | 10x series: time, memory |")
    print("| --- | --- | --- | --- | --- |")
    for name, (work, rows, columns) in METHODS.items():
        if not any(word in name for word in sys.argv[1:] or [""]):
            continue
        usual = cost(work, rows, columns)
        growth = [
            cost(work, *size) / usual for size in ((10 * rows, columns), (rows, 10 * columns))
        ]
        ratios = " | ".join(f"{time:.1f}x, {memory:.1f}x" for time, memory in growth)
        print(f"| {name} | {rows:,} x {columns:,} | {duration(usual[0])} | {ratios} |", flush=True)
