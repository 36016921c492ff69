"""Uneven times, other orders, reweighting and the V-curve, on 400 x 4,000 with a tenth missing."""

import warnings

import numpy as np
import pandas as pd
from scipy.interpolate import make_smoothing_spline
from whittaker_eilers import WhittakerSmoother

from pandas_hp.errors import BoundaryWarning
from tests.benchmarks.timing import Table, one_thread, seconds

ROWS, SERIES, LAMB = 400, 4_000, 1600.0
# The peers take one series at a time, so a sample of them is timed.
SAMPLE = 40


def panel(rng):
    """Random walks with noise, of which 2% is spikes."""
    shape = ROWS, SERIES
    values = rng.normal(0, 0.3, shape).cumsum(axis=0) + rng.normal(size=shape)
    values += 10 * (rng.random(shape) < 0.02)
    return pd.DataFrame(np.where(rng.random(shape) < 0.1, np.nan, values))


def with_scipy(times, columns):
    for column in columns:
        seen = ~np.isnan(column)
        make_smoothing_spline(times[seen], column[seen], lam=LAMB)(times)


def with_whittaker(times, columns):
    smoother = WhittakerSmoother(LAMB, 2, ROWS, x_input=times.tolist())
    for column in columns:
        smoother.update_weights(np.isfinite(column).astype(float).tolist())
        smoother.smooth(np.nan_to_num(column).tolist())


def main():
    one_thread()
    warnings.simplefilter("ignore", BoundaryWarning)
    rng, table = np.random.default_rng(0), Table()
    even = panel(rng)
    times = rng.uniform(0.2, 1.8, ROWS).cumsum()
    uneven, columns = even.set_axis(times), even.to_numpy().T[:SAMPLE].copy()

    ours = seconds(lambda: uneven.hp.trend(LAMB, uneven=True), 0.3)
    for name, peer, target in (
        ("scipy", with_scipy, 300),
        ("whittaker-eilers", with_whittaker, 20),
    ):
        theirs = seconds(lambda peer=peer: peer(times, columns), 0.3) * SERIES / SAMPLE
        table.faster("uneven", ours, name, theirs, target)

    plain = seconds(lambda: even.hp.trend(LAMB), 0.3)
    grid = np.logspace(-1, 5, 31)
    for name, work, target in (
        ("order 3", lambda: even.hp.trend(LAMB, order=3), 5),
        ("order 4", lambda: even.hp.trend(LAMB, order=4), None),
        ("uneven, with a cutoff", lambda: uneven.hp.trend(cutoff=40, uneven=True), None),
        ("envelope", lambda: even.hp.trend(LAMB, envelope=0.9), 15),
        ("robust", lambda: even.hp.trend(LAMB, robust=True), 15),
        ("V-curve, 31 lambdas", lambda: even.hp.estimate_lambda("vcurve", grid=grid), 40),
        ("V-curve and its trend", lambda: even.hp.trend("vcurve"), 40),
        ("GCV and its trend", lambda: even.hp.trend("gcv"), None),
    ):
        table.within(name, seconds(work, 0.3), "the plain filter", plain, target)
    table.finish()


if __name__ == "__main__":
    main()
