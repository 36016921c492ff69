"""Estimating a lambda for each series of a 240 x 10,000 panel, against the plain filter."""

import numpy as np
import pandas as pd

from tests.benchmarks.timing import Table, one_thread, seconds

SHAPE = 240, 10_000


def main():
    one_thread()
    table, rng = Table(), np.random.default_rng(0)
    trend = rng.normal(0, 1600**-0.5, SHAPE).cumsum(axis=0).cumsum(axis=0)
    complete = pd.DataFrame(trend + rng.normal(size=SHAPE))
    holed = complete.mask(rng.random(SHAPE) < 0.05)
    for name, panel, method, target in (
        ("GCV", complete, "gcv", 200),
        ("GCV, 5% missing", holed, "gcv", None),
        ("REML", complete, "reml", None),
    ):
        plain = seconds(lambda panel=panel: panel.hp.trend(1600))
        ours = seconds(lambda panel=panel, method=method: panel.hp.estimate_lambda(method))
        table.within(name, ours, "the plain filter", plain, target)
    table.finish()


if __name__ == "__main__":
    main()
