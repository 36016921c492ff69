"""Calendar effects: the speed of the fit beside X-13's, and how often "auto" finds none."""

import numpy as np
import pandas as pd

from pandas_hp import Arima
from tests.arima.support import SEASONAL, simulate_panel
from tests.benchmarks import x13
from tests.benchmarks.arima import AIRLINE, LENGTH, SIGNATURE, latest, per_series, repeated
from tests.benchmarks.timing import Table, duration, one_thread

X13_EFFECTS = "regression{variables=(tdnolpyear lpyear easter[8])}"
SERIES, SIMULATED = 8, 400


def from_1950(values, freq="M"):
    """X-13 is told that every series starts in 1950."""
    return pd.DataFrame(values, pd.period_range("1950", periods=len(values), freq=freq))


def speed(table):
    frame = from_1950(latest(12, SERIES).to_numpy())
    panel, columns = repeated(frame, 256), list(frame.to_numpy().T)
    model = Arima(AIRLINE.order, AIRLINE.seasonal_order, calendar=["weekdays", "leap", "easter"])
    work = f"airline with weekdays, leap and Easter, whole call, {LENGTH} months"
    ours = per_series(panel, **SIGNATURE, model=model)
    if x13.find():
        steps = f"{X13_EFFECTS}\n{x13.AIRLINE}\n{x13.HP_CYCLE}"
        runs = [x13.run(columns, 12, steps, "cyc") for _ in range(2)]
        assert all(cycle is not None for cycle in runs[0][0])
        table.faster(work, ours, "X-13", min(spent for _, spent in runs) / SERIES, 15)
    else:
        table.row(work, duration(ours), "X-13 is absent", "")
    chosen, plain = (
        per_series(repeated(frame, 64), **SIGNATURE, model=Arima(calendar=calendar))
        for calendar in ("auto", None)
    )
    table.within('automatic model with calendar="auto"', chosen, "without", plain)


def false_alarms(table):
    for freq, period, length in (("M", 12, 180), ("Q", 4, 100)):
        panel = from_1950(simulate_panel(SEASONAL, period, length, SIMULATED), freq)
        found = panel.hp.arima(Arima(calendar="auto")).regression["series"]
        share = 1 - len(np.unique(found)) / SIMULATED
        work = (
            f'"auto" keeps nothing: {SIMULATED} airline series without effects, {length} x {freq}'
        )
        table.row(work, f"{share:.0%}", "", "", "at least 70%", share >= 0.7)


if __name__ == "__main__":
    one_thread()
    results = Table()
    speed(results)
    false_alarms(results)
    results.finish()
