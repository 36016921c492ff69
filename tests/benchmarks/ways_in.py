"""`hpfilter` and ``groupby(...).hp`` against statsmodels."""

import numpy as np
import pandas as pd
from statsmodels.tsa.filters.hp_filter import hpfilter

import pandas_hp
from tests.benchmarks.timing import Table, one_thread, seconds
from tests.oracles import close, walks

if __name__ == "__main__":
    one_thread()
    table = Table()
    for name, x in (("array", walks(240)), ("Series", pd.Series(walks(240)))):
        close(pandas_hp.hpfilter(x).cycle, hpfilter(x)[0])
        ours, theirs = (seconds(lambda f=f, x=x: f(x)) for f in (pandas_hp.hpfilter, hpfilter))
        target = 20 if name == "array" else None
        table.faster(f"`hpfilter` on one {name} of 240", ours, "statsmodels", theirs, target)

    long = pd.DataFrame(
        {
            "country": np.repeat([f"c{number}" for number in range(300)], 120),
            "date": np.tile(pd.date_range("1990", periods=120, freq="QS"), 300),
            "gdp": walks(120, 300).T.ravel(),
        }
    )

    def by_transform():
        return long.groupby("country")["gdp"].transform(lambda y: hpfilter(y, 1600)[0])

    theirs = seconds(by_transform)
    for name, options in (("rows in order", {"lamb": 1600}), ("by date", {"time": "date"})):

        def by_accessor(options=options):
            return long.groupby("country")["gdp"].hp.cycle(**options)

        close(by_accessor(), by_transform())
        work = f"`groupby(...).hp.cycle` on 300 groups of 120, {name}"
        table.faster(work, seconds(by_accessor), "`transform` over statsmodels", theirs, 50)
    table.finish()
