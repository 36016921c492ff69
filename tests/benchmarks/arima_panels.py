"""How much of the plain filter's end-point error the ARIMA extension leaves, on real panels.

The error is the last cycle on the data so far, less the plain cycle on all the data. Each series
is cut at ORIGINS dates from its tenth year to five years before its end.
"""

import numpy as np
import pandas as pd

from tests.benchmarks.timing import Table, one_thread
from tests.reference import SHARED

ORIGINS, FIRST_ORIGIN_YEARS, SETTLING_YEARS = 16, 10, 5
FREQUENCIES = {"a": ("annual", 1), "q": ("quarterly", 4), "m": ("monthly", 12)}
TARGET = 0.83


def origins(length, period, phase):
    """Evenly spread sample lengths. The phase, from 0 to 1, keeps series off the same dates."""
    every = np.arange(FIRST_ORIGIN_YEARS * period, length - SETTLING_YEARS * period + 1)
    if not len(every):
        return every
    return np.unique(every[((np.arange(ORIGINS) + phase) * len(every) / ORIGINS).astype(int)])


def replay(values, period, phase):
    """The RMSE with the extension over the plain filter's, and the share of safer models."""
    ends = origins(len(values), period, phase)
    if not len(ends):
        return np.nan, np.nan
    final = pd.Series(values).hp.cycle(freq=period).to_numpy()[ends - 1]
    samples = pd.DataFrame(
        np.where(np.arange(len(values))[:, None] < ends, values[:, None], np.nan)
    )
    result = samples.hp.decompose(freq=period, extend="arima")
    extended, plain = (
        np.linalg.norm(cycle.to_numpy()[ends - 1, np.arange(len(ends))] - final)
        for cycle in (result.cycle, samples.hp.cycle(freq=period))
    )
    return extended / plain, result.report["note"].str.contains("safer model").mean()


def replay_all(paths):
    rows = []
    for path in paths:
        name, period = FREQUENCIES[path.name[0]]
        for _, series in pd.read_csv(path, index_col=0).items():
            rows.append((name, *replay(series.dropna().to_numpy(), period, len(rows) * 0.618 % 1)))
    return pd.DataFrame(rows, columns=["frequency", "ratio", "safer"]).dropna()


def study(table, paths):
    found = replay_all(paths)
    for name, group in (("in all", found), *found.groupby("frequency")):
        ratio = np.exp(np.log(group["ratio"]).mean())
        goal = (f"at most {TARGET}", ratio <= TARGET) if group is found else ()
        table.row(f"end-point RMSE, {len(group)} {name}", "", "plain", f"{ratio:.3f}", *goal)
    table.row("end-point RMSE, 90th percentile", "", "plain", f"{found['ratio'].quantile(0.9):.3f}")
    table.row("fits replaced by a safer model", f"{found['safer'].mean():.2%}", "", "")


if __name__ == "__main__":
    one_thread()
    results = Table()
    if panels := sorted((SHARED / "panels").glob("*.csv")):
        study(results, panels)
    else:
        results.row("end-point RMSE", "", "the panels are absent: set PANDAS_HP_REFERENCE", "")
    results.finish()
