"""Forecasting rounds through two recessions, each refitted from the previous round's JSON file.

The error is the last cycle of each round, less the plain cycle on all of Eurostat's GDP data.
A chain of refits should do about as well as a fresh fit in every round.
"""

import numpy as np
import pandas as pd

from pandas_hp import Estimates
from tests.benchmarks.timing import Table, one_thread
from tests.reference import SHARED

EPISODES = ("2008Q1", "2011Q4"), ("2020Q1", "2022Q4")
INPUTS = "series", "trendcycle"
LEAST_HISTORY, TARGET = 32, 1.10


def replay(gdp, first, last, **options):
    """The errors of the chain and of fresh fits, each with a row per round."""
    quarters = pd.period_range(first, last, freq="Q")
    gdp = gdp.loc[:, (gdp[: quarters[0] - 1].count() >= LEAST_HISTORY) & gdp.loc[last].notna()]
    final = gdp.hp.cycle().loc[quarters]
    result, chained, fresh = gdp[: quarters[0] - 1].hp.decompose(**options), [], []
    for quarter in quarters:
        held = Estimates.from_json(result.estimates.to_json())
        result = gdp[:quarter].hp.decompose(estimates=held, refit=True, **options)
        chained.append(result.cycle.iloc[-1])
        fresh.append(gdp[:quarter].hp.cycle(**options).iloc[-1])
    return (pd.DataFrame(cycles, quarters) - final for cycles in (chained, fresh))


def study(table, gdp):
    for first, last in EPISODES:
        for kind in INPUTS:
            errors = list(replay(gdp, first, last, extend="arima", input=kind))
            chained, fresh = (np.sqrt(np.mean(error.to_numpy() ** 2)) for error in errors)
            table.row(
                f"RMSE of the chain, {first} to {last}, {errors[0].shape[1]} series, {kind}",
                f"{chained:.2f}",
                f"fresh fits, {fresh:.2f}",
                f"{chained / fresh:.3f}",
                f"at most {TARGET:.2f}",
                chained <= TARGET * fresh,
            )


if __name__ == "__main__":
    one_thread()
    results = Table()
    if (path := SHARED / "panels" / "q_eurostat_gdp.csv").exists():
        panel = pd.read_csv(path, index_col=0)
        study(results, panel.set_axis(pd.PeriodIndex(panel.index, freq="Q")))
    else:
        results.row("RMSE of the chain", "", "the panel is absent: set PANDAS_HP_REFERENCE", "")
    results.finish()
