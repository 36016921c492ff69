"""How often the tests of a fit reject a true model, and how often a report sees seasons."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pandas_hp import Arima
from tests.arima.support import AIRLINE, SEASONAL, polynomials
from tests.benchmarks.timing import Table, one_thread
from tests.reference import SHARED

COUNT = 2000
GROWTH, FITTED_GROWTH = Arima((1, 1, 0), ar=[0.4]), Arima((1, 1, 0), drift=True)


def simulated(model, freq, length, shocks):
    ar, ma, differences = polynomials(model, {"Q": 4, "M": 12}[freq])
    values = lfilter(ma, np.convolve(ar, differences), shocks((length + 50, COUNT)), axis=0)
    return pd.DataFrame(values[50:], pd.period_range("1990", periods=length, freq=freq))


def sizes(table):
    rng = np.random.default_rng(0)
    laws = {"normal": rng.standard_normal, "t(4)": lambda size: rng.standard_t(4, size)}
    for name, true, fitted, freq, length, law in (
        ("airline", SEASONAL, AIRLINE, "M", 180, "normal"),
        ("airline", SEASONAL, AIRLINE, "Q", 100, "normal"),
        ("airline", SEASONAL, AIRLINE, "Q", 40, "normal"),
        ("AR(1) growth", GROWTH, FITTED_GROWTH, "Q", 100, "normal"),
        ("AR(1) growth", GROWTH, FITTED_GROWTH, "M", 180, "t(4)"),
    ):
        found = simulated(true, freq, length, laws[law]).hp.arima(fitted).diagnostics
        shares = ", ".join(f"{test} {share:.1%}" for test, share in (found < 0.05).mean().items())
        table.row(f"rejected at 5%: {name}, {length} x {freq}, {law} shocks", shares, "", "")


def notes_on_real_panels(table, paths):
    """The panels are seasonally adjusted, except for about two dozen series."""
    notes = []
    for path in paths:
        panel = pd.read_csv(path, index_col=0)
        panel.index = pd.PeriodIndex(panel.index, freq=path.name[0].upper())
        notes.append(panel.hp.decompose().report["note"])
    notes = pd.concat(notes)
    for words in ("seasonal pattern", "trading-day"):
        named = notes.index[notes.str.contains(words)]
        table.row(f"{words} notes, {len(notes)} series", len(named), "", ", ".join(named))


if __name__ == "__main__":
    one_thread()
    results = Table()
    sizes(results)
    if panels := sorted((SHARED / "panels").glob("[mq]_*.csv")):
        notes_on_real_panels(results, panels)
    results.finish()
