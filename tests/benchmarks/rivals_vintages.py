"""Each filter's first estimate of the US output gap, on the data as they were first published.

It is judged against today's plain HP gap, and against the same filter's own estimate today.
"""

import sys

import numpy as np
import pandas as pd

from pandas_hp import hp
from tests.reference import SHARED

JUDGED = slice("1980Q1", "2016Q4")


def scores(first, own, plain):
    first, own, plain = first[JUDGED], own[JUDGED], plain[JUDGED]
    assert first.notna().all()
    revision = np.sqrt(((own - first) ** 2).mean())
    return {
        "rmse, HP": np.sqrt(((plain - first) ** 2).mean()),
        "correlation, HP": first.corr(plain),
        "rmse, own": revision,
        "sd, own": own.std(),
        "rmse over sd": revision / own.std(),
        "correlation, own": first.corr(own),
        "same sign, own": (np.sign(first) == np.sign(own)).mean(),
    }


def main():
    path = SHARED / "data" / "us_gdp_vintages.csv"
    if not path.exists():
        sys.exit(f"{path} is absent. Set PANDAS_HP_REFERENCE to the folder above data/.")
    releases = pd.read_csv(path, index_col="quarter")
    today = hp(releases.iloc[:, -1])
    results = {
        "HP": today.decompose(log=True),
        "Hamilton": today.hamilton(log=True),
        "Christiano-Fitzgerald": today.bandpass(log=True),
        "Baxter-King, three years late": today.bandpass(method="bk", log=True),
        "Beveridge-Nelson, 2025": today.beveridge_nelson(log=True),
        "Beveridge-Nelson, 2018": today.beveridge_nelson(version=2018, log=True),
    }
    rows = {}
    for name, result in results.items():
        found = result.revisions(vintages=releases, start=JUDGED.start)
        rows[name] = scores(found.concurrent, found.final, results["HP"].cycle)
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
