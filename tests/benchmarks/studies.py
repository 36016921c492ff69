"""The remedies for the end of the sample, on the vintages of US output.

python -m tests.benchmarks.studies
"""

import warnings

import numpy as np
import pandas as pd

import pandas_hp
from pandas_hp.errors import HPWarning
from tests.reference import SHARED

JUDGED = slice("1980Q1", "2016Q4")


def _scores(first, target, own_final):
    first, target, own_final = first[JUDGED], target[JUDGED], own_final[JUDGED]
    assert first.notna().all()
    return {
        "rmse": np.sqrt(((target - first) ** 2).mean()),
        "correlation": first.corr(target) if first.std() else np.nan,
        "same sign": (np.sign(first) == np.sign(target)).mean() if first.std() else np.nan,
        "revision over own size": np.sqrt(((own_final - first) ** 2).mean()) / own_final.std(),
        "sd, own final": own_final.std(),
    }


def _first_published(cycles):
    """Each date's value in the earliest release that has one."""
    return cycles.bfill(axis=1).iloc[:, 0]


def releases_and_surveys(folder):
    """US output by release, and the levels that professional forecasters expected then."""
    releases = pd.read_csv(folder / "us_gdp_vintages.csv", index_col="quarter")
    growth = pd.read_csv(folder / "us_gdp_spf.csv").pivot(index="quarter", columns="survey")
    growth = growth["growth"]
    return releases, releases.ffill().iloc[-1][growth.columns] * np.exp(growth.cumsum() / 100)


def vintages():
    """Each remedy's first estimate of the US output gap against today's plain estimate."""
    path = SHARED / "data" / "us_gdp_vintages.csv"
    if not path.exists():
        return f"Skipped: {path} is absent. Set PANDAS_HP_REFERENCE to the folder above data/."
    releases, surveys = releases_and_surveys(path.parent)
    today = releases.iloc[:, -1]
    extended = {"extend": "arima"}
    remedies = {
        "plain": {},
        "window=40": {"window": 40},
        "bruchez": {"endpoints": "bruchez"},
        "bruchez, window=40": {"endpoints": "bruchez", "window": 40},
        "boost=bic": {"boost": "bic"},
        "boost=adf": {"boost": "adf"},
        "nowcast": {"nowcast": releases},
        "ensemble": {"extend": "ensemble"},
        "ensemble, surveys": {"extend": "ensemble", "forecasts": surveys},
        "surveys": {"forecasts": surveys},
        "extend": extended,
        "extend, surveys": {**extended, "forecasts": surveys},
        "extend, ARIMA(1,1,0)": {**extended, "model": pandas_hp.Arima((1, 1, 0), drift=True)},
        "extend, trendcycle": {**extended, "input": "trendcycle"},
        "extend, nowcast": {**extended, "nowcast": releases},
    }
    target = today.hp.cycle(log=True)
    rows = {}
    for name, options in remedies.items():
        found = today.hp.revisions(log=True, vintages=releases, start=JUDGED.start, **options)
        rows[name] = _scores(found.concurrent, target, found.final)
    rows["one-sided, today's data"] = _scores(
        today.hp.cycle(log=True, one_sided=True), target, target
    )
    hamilton = releases.hp.hamilton(log=True).cycle
    rows["hamilton"] = _scores(_first_published(hamilton), target, hamilton.iloc[:, -1])
    rows["always zero"] = _scores(0 * target, target, target)
    table = pd.DataFrame(rows).T
    table.insert(1, "against plain, %", 100 * (table["rmse"] / table.loc["plain", "rmse"] - 1))
    return table.round(4)


if __name__ == "__main__":
    warnings.simplefilter("ignore", HPWarning)
    result = vintages()
    print(result if isinstance(result, str) else result.to_string())
