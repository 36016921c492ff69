"""The manual's figures that need reference data or many draws.

python -m tests.benchmarks.studies [vintages] [schlicht] [dermoune]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import pandas_hp
from pandas_hp.errors import HPWarning
from tests.reference import SHARED

JUDGED = slice("1980Q1", "2016Q4")
DRAWS = 1000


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


def _smooth_trends(rng, length):
    """Their second differences are standard normal."""
    return rng.normal(size=(length, DRAWS)).cumsum(axis=0).cumsum(axis=0)


def _misprinted_ml(data):
    """The best interior peak of the paper's equation (85) as printed; 0 where it has none."""
    length, grid = len(data), np.logspace(-6, 10, 641)
    second = np.diff(np.eye(length), 2, axis=0)
    roots, vectors = np.linalg.eigh(second.T @ second)
    odds = np.outer(grid, roots[2:])
    objective = odds / (1 + odds) @ (vectors[:, 2:].T @ data) ** 2
    penalty = (length + 2) * np.log(grid) - np.log1p(odds).sum(axis=1)
    criterion = penalty[:, None] - length * np.log(objective)
    inner = criterion[1:-1]
    is_peak = (inner > criterion[:-2]) & (inner > criterion[2:])
    best = grid[1:-1][np.where(is_peak, inner, -np.inf).argmax(axis=0)]
    return pd.Series(np.where(is_peak.any(axis=0), best, 0))


def schlicht():
    """log10 of the estimates of a true lambda of 10, without those at a corner."""
    rng, rows = np.random.default_rng(0), {}
    for length in (20, 25, 50, 100, 200):
        trends = _smooth_trends(rng, length)
        data = pd.DataFrame(trends + np.sqrt(10) * rng.normal(size=trends.shape))
        found = {method: data.hp.estimate_lambda(method) for method in ("moments", "ml", "reml")}
        for method, lamb in {**found, "ml as printed": _misprinted_ml(data.to_numpy())}.items():
            logs = np.log10(lamb[(lamb > 0) & (lamb < np.inf)])
            corners = 100 * (1 - len(logs) / DRAWS)
            rows[length, method] = {"mean": logs.mean(), "sd": logs.std(), "corners, %": corners}
    return pd.DataFrame(rows).T.round(2)


def dermoune():
    """The moment estimates of lambda 1, weight 1 and slope 0.5 from 5,000 second differences."""
    rng = np.random.default_rng(0)
    trends = _smooth_trends(rng, 5002)
    y, z = (pd.DataFrame(slope * trends + rng.normal(size=trends.shape)) for slope in (1, 0.5))
    found = y.hp.multivariate(z, method="moments").estimate_lambda(details=True, errors="coerce")
    return found[["lamb", "weight", "slope"]].agg(["mean", "std", "count"]).round(3)


def main(names):
    studies = {study.__name__: study for study in (vintages, schlicht, dermoune)}
    if unknown := set(names) - studies.keys():
        sys.exit(f"No study is called {unknown.pop()!r}. There are {', '.join(studies)}.")
    warnings.simplefilter("ignore", HPWarning)
    for name in names or studies:
        result = studies[name]()
        text = result if isinstance(result, str) else result.to_string()
        print(f"{name}: {studies[name].__doc__}\n{text}\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
