"""The memory and time of a ragged long table: one 20,000-day series and 9,000 of ten days.

Run it under a cap, as ``(ulimit -v 6000000; python -m tests.benchmarks.tables)``. Memory is the
most that the call has allocated at once, as tracemalloc counts it, in a run of its own.
"""

import time
import tracemalloc

import numpy as np
import pandas as pd

from pandas_hp.errors import LimitError
from tests.benchmarks.timing import Table, duration, one_thread

KEYS = {"columns": "y", "by": "site", "time": "day"}
MOST_MB = 200


def ragged(days, count):
    rng = np.random.default_rng(0)
    short = rng.integers(0, days - 10, count)[:, None] + np.arange(10)
    day = pd.Timestamp("1970") + pd.to_timedelta(np.r_[np.arange(days), short.ravel()], "D")
    site = np.r_[np.zeros(days, np.int64), np.arange(1, count + 1).repeat(10)]
    y, w = rng.normal(size=len(day)).cumsum(), rng.uniform(0.5, 2, len(day))
    return pd.DataFrame({"site": site, "day": day, "y": y, "w": w})


def parts(table, **options):
    result = table.hp.decompose(100, **KEYS, **options)
    return result.to_frame(["trend", "trend_se"]), result.report


def refused(table):
    try:
        table.hp.restrict(cycle={"1970-02-01": {0: 0}}).cycle(100, **KEYS)
    except LimitError:
        return True
    return False


WORK = {
    "trend": lambda table: table.hp.trend(100, **KEYS),
    "trend_se and report": parts,
    "the same with weights and a horizon": lambda table: parts(table, weights="w", horizon=5),
    "the same under uneven": lambda table: parts(table, uneven=True),
    "one-sided": lambda table: table.hp.cycle(100, one_sided=True, **KEYS),
}


def main():
    one_thread()
    report, small, large = Table(), ragged(200, 5), ragged(20_000, 9_000)
    cases = [(name, work, large) for name, work in WORK.items()]
    # A restriction needs one calendar, and 220 million cells are past its limit.
    cases.append(("a restriction on 11,000 sites, refused", refused, ragged(20_000, 11_000)))
    for name, work, table in cases:
        work(small)
        began = time.perf_counter()
        outcome = work(table)
        took = duration(time.perf_counter() - began)
        tracemalloc.start()
        work(table)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        met = peak < MOST_MB and outcome is not False
        report.row(name, took, "", f"{peak:.0f} MB", f"under {MOST_MB} MB", met)
    report.finish()


if __name__ == "__main__":
    main()
