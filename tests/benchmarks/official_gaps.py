"""How closely first estimates of the output gap resemble the institutions' final ones.

python -m tests.benchmarks.official_gaps

The official gap is the CBO's for the USA, and otherwise the European Commission's or the IMF's.
Each country is cut at each origin from 1990 to 2015, starting in its 13th year: every year, or
every second and fourth quarter. The last estimate is compared with the official gap. The tables
give the mean of the countries' correlations, and the geometric means of their root mean squared
errors and revisions. The cutoff of 20 years was chosen with these countries in view.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import pandas_hp  # noqa: F401 (it registers the accessors)
from pandas_hp.errors import HPWarning
from tests.reference import SHARED

FOLDER = SHARED / "official_gaps"
ADVISED = {"extend": "ensemble", "cutoff": "20 years"}
FILTERS = {
    "plain": {},
    "20 years": {"cutoff": "20 years"},
    "ensemble": {"extend": "ensemble"},
    "ensemble, 20 years": ADVISED,
}
REGRESSORS = (["unemployment"], ["capacity"], ["unemployment", "capacity"])
YEARS_NEEDED = 12


def read(name, freq):
    """Dates by (variable, country)."""
    table = pd.read_csv(FOLDER / f"{name}.csv", dtype={"date": str})
    table["date"] = pd.PeriodIndex(table["date"], freq=freq)
    return table.pivot(index="date", columns="country")


def origins(data, regressors=()):
    """Where a first estimate is judged. The regressors need as long a record as GDP does."""
    dates = data.index
    per_year = 4 if dates.freqstr.startswith("Q") else 1
    judged = data["official"].notna()
    for name in ("gdp", *regressors):
        known = data[name].notna()
        judged &= known & (known.cumsum() > YEARS_NEEDED * per_year)
    judged.loc[(dates.year < 1990) | (dates.year > 2015) | (dates.quarter % 2 == 1)] = False
    return judged.loc[:, judged.any()]


def gaps(gdp, regressors, detrend, options):
    if detrend:
        regressors = [regressor.hp.cycle(**options) for regressor in regressors]
    return gdp.hp.cycle(log=True, exog=regressors or None, **options)


def scores(data, judged, regressors=(), detrend=False, **options):
    gdp, official, *others = (
        data[name][judged.columns] for name in ("gdp", "official", *regressors)
    )
    # Each cut is a series of its own, so nothing after its origin can reach it.
    cuts = judged.stack().loc[lambda cells: cells].index
    known = gdp.index.to_numpy()[:, None] <= cuts.get_level_values("date").to_numpy()

    def cut(table):
        columns = table[cuts.get_level_values("country")]
        return columns.set_axis(range(len(cuts)), axis=1).where(known)

    cycles = gaps(cut(gdp), [*map(cut, others)], detrend, options).to_numpy()
    first = pd.Series(cycles[known.sum(axis=0) - 1, np.arange(len(cuts))], cuts).unstack()
    assert first.count().sum() == len(cuts)
    final = gaps(gdp, others, detrend, options)

    def rmse(target):
        return np.exp(np.log(((first - target) ** 2).mean()).mean() / 2)

    return {
        "countries": first.shape[1],
        "correlation": first.corrwith(official).mean(),
        "RMSE": rmse(official),
        "revision": rmse(final),
    }


def main():
    if not FOLDER.exists():
        sys.exit(f"{FOLDER} is absent. Set PANDAS_HP_REFERENCE to the folder above it.")
    warnings.simplefilter("ignore", HPWarning)
    for name, freq in (("annual", "Y"), ("quarterly", "Q")):
        data = read(name, freq)
        rows = {
            ("all", label): scores(data, origins(data), **options)
            for label, options in FILTERS.items()
        }
        for regressors in REGRESSORS:
            judged, sample = origins(data, regressors), "with " + ", ".join(regressors)
            rows[sample, "ensemble, 20 years"] = scores(data, judged, **ADVISED)
            for label, detrend in (("exog: levels", False), ("exog: their cycles", True)):
                rows[sample, label] = scores(data, judged, regressors, detrend, **ADVISED)
        table = pd.DataFrame.from_dict(rows, orient="index")
        print(name, table.round(2).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
