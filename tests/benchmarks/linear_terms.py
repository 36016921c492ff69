"""Shared breaks, regressors and harmonics: ``python -m tests.benchmarks.linear_terms``."""

from functools import partial

import numpy as np
import pandas as pd

from tests.benchmarks.timing import Table, one_thread, seconds


def main():
    one_thread()
    rng = np.random.default_rng(0)
    quarters = pd.period_range("1960", periods=240, freq="Q")
    panel = pd.DataFrame(rng.normal(size=(240, 10_000)).cumsum(axis=0), quarters)
    exog = pd.DataFrame(rng.normal(size=(240, 3)), quarters)
    ragged = panel.mask(np.arange(240)[:, None] < rng.integers(0, 40, 10_000))
    breaks = ["1975", "1991", "2009"]
    table, plain = Table(), seconds(panel.hp.cycle)
    for work, call, target in (
        ("three shared breaks", partial(panel.hp.cycle, breaks=breaks), 8),
        ("three shared regressors", partial(panel.hp.cycle, exog=exog), 8),
        ("the same through `decompose()`", lambda: panel.hp.decompose(exog=exog).cycle, None),
        ("the same on ragged series", partial(ragged.hp.cycle, exog=exog), None),
        ('`input="harmonic"`', partial(panel.hp.cycle, input="harmonic"), None),
    ):
        table.within(f"240 x 10,000, {work}", seconds(call), "the plain filter", plain, target)
    table.finish()


if __name__ == "__main__":
    main()
