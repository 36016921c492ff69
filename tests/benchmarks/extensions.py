"""Restrictions, estimated lambdas, revisions and boosting against their peers."""

import warnings

import numpy as np
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

from tests.benchmarks.core import LAYOUTS, framed, walks
from tests.benchmarks.timing import Table, one_thread, seconds


def restrictions(table):
    gaps = {"1970": 1.0, "1984": -2.0, "1999": 0.5, "2015": 1.0}
    for order, layout in LAYOUTS.items():
        frame = framed(walks(240, 10_000), order)
        ours = seconds(frame.hp.restrict(cycle=gaps).trend)
        work = f"four restrictions on 240 x 10,000, {layout}"
        table.within(work, ours, "unrestricted", seconds(frame.hp.trend), 3)


def reml(table):
    rng = np.random.default_rng(0)
    frame = framed(
        rng.normal(size=(240, 2_000)).cumsum(0).cumsum(0) + rng.normal(0, 5, (240, 2_000))
    )
    columns = frame.to_numpy().T[:40].copy()

    def theirs():
        return [UnobservedComponents(y, "smooth trend").fit(disp=False) for y in columns]

    ours = frame.iloc[:, :40].hp.estimate_lambda(details=True)[["var_cycle", "var_trend"]]
    exact = [UnobservedComponents(y, "smooth trend", use_exact_diffuse=True) for y in columns]
    shortfall = max(
        model.loglike(fit.params) - model.loglike(own)
        for model, fit, own in zip(exact, theirs(), ours.to_numpy(), strict=True)
    )
    each = seconds(frame.hp.estimate_lambda) / frame.shape[1]
    work = "REML on 240 x 2,000, per series"
    table.faster(work, each, "UnobservedComponents", seconds(theirs) / len(columns), 300)
    table.row(
        "… their log-likelihood less ours, at most",
        f"{shortfall:.1e}",
        "40 series",
        "",
        "0",
        shortfall < 1e-9,
    )


def revisions(table):
    frame = framed(walks(240, 1_000))
    columns = frame.to_numpy().T[:10].copy()
    theirs = seconds(lambda: [hpfilter(y[:stop], 1600) for y in columns for stop in range(3, 241)])
    ours = seconds(lambda: frame.hp.revisions().rmse)
    peer = "statsmodels on each prefix (10 series, scaled)"
    table.faster("revisions on 240 x 1,000", ours, peer, theirs * 100, 1000)


def dense_boost(y, lamb=1600):
    """The boosted filter with BIC, on matrices, one series at a time."""
    identity = np.eye(len(y))
    bends = np.diff(identity, 2, axis=0)
    residual = identity - np.linalg.inv(identity + lamb * bends.T @ bends)
    power, best = residual, (np.inf, y)
    first = residual @ y
    for _ in range(100):
        cycle = power @ y
        penalty = np.log(len(y)) * (len(y) - np.trace(power)) / np.trace(residual)
        criterion = cycle @ cycle / (first @ first) + penalty
        if criterion > best[0]:
            break
        best, power = (criterion, cycle), power @ residual
    return best[1]


def boosting(table):
    frame = framed(walks(240, 1_000))
    columns = frame.to_numpy().T[:50].copy()
    np.testing.assert_allclose(frame.hp.cycle(boost="bic")[0], dense_boost(columns[0]), atol=1e-8)
    theirs = seconds(lambda: [dense_boost(y) for y in columns]) * 20
    ours = seconds(lambda: frame.hp.cycle(boost="bic"))
    table.faster('boost="bic" on 240 x 1,000', ours, "dense NumPy (50 series, scaled)", theirs, 100)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    one_thread()
    results = Table()
    for benchmark in (restrictions, reml, revisions, boosting):
        benchmark(results)
    results.finish()
