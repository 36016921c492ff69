"""The calls that the manual shows, on data of the size that its readers have.

Words on the command line pick the calls whose names hold them.
"""

import io
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

import pandas_hp
from pandas_hp import Arima, Estimates
from tests.benchmarks.timing import duration, one_thread, seconds

RANDOM = np.random.default_rng(0)
MODIFIED = {"log": True, "extend": "arima", "input": "trendcycle"}
ENSEMBLE = {"log": True, "extend": "ensemble"}


def countries():
    """200 series of 160 quarters that start at different dates."""
    logs = RANDOM.normal(0.006, 0.01, (160, 200)).cumsum(axis=0)
    logs[np.arange(160)[:, None] < RANDOM.integers(0, 80, 200)] = np.nan
    quarters = pd.period_range(end="2025Q4", periods=160, freq="Q", name="quarter")
    return pd.DataFrame(100 * np.exp(logs), quarters).add_prefix("c").rename_axis(columns="country")


def grid():
    """45 years of months on a grid of two degrees, a third of it land."""
    months = pd.date_range("1980", periods=540, freq="MS")
    values = 285 + RANDOM.normal(size=(540, 90, 180)).astype(np.float32)
    values += 5 * np.cos(np.arange(540) * np.pi / 6)[:, None, None]
    values[:, :, :60] = np.nan
    return xr.DataArray(values, {"time": months}, ("time", "lat", "lon"), "sst")


def stations():
    """A year of hourly readings at 50 stations, with 2% missing."""
    hours = pd.date_range("2025", periods=8760, freq="h", tz="America/New_York")
    values = RANDOM.normal(size=(8760, 50)) + RANDOM.normal(0, 0.1, (8760, 50)).cumsum(axis=0)
    return pd.DataFrame(values, hours).mask(RANDOM.random(values.shape) < 0.02)


def drawn(figure):
    figure.savefig(io.BytesIO())
    plt.close(figure)


def calls():
    gdp, sst, hourly = countries(), grid(), stations()
    long = gdp.stack().dropna().rename("gdp").reset_index().sample(frac=1, random_state=0)
    layout = {"by": "country", "time": "quarter", "columns": "gdp"}
    slack = gdp.hp.cycle(log=True) * -0.4 + RANDOM.normal(0, 0.3, gdp.shape)
    index = pd.Series(RANDOM.normal(size=540), sst.indexes["time"], name="enso")
    ages = RANDOM.exponential(8, 100_000).cumsum()
    core = pd.Series(np.sin(ages / 9000) + RANDOM.normal(0, 0.3, len(ages)), ages)
    samples = hourly.sample(frac=0.02, random_state=0).sort_index()
    outlook = {name: {"2026": 1.5, "2027": 1.8} for name in gdp}
    last = gdp[:-1].hp.decompose(**ENSEMBLE)
    stored = gdp[:-1].hp.decompose(**MODIFIED).estimates.to_json()

    def next_round():
        judged = gdp.hp.restrict(cycle={"2023": {"c1": 1.5}})
        now = judged.decompose(**ENSEMBLE, forecasts=outlook, forecasts_as="growth")
        return now.changes_since(last).summary()

    def refitted():
        return gdp.hp.cycle(**MODIFIED, estimates=Estimates.from_json(stored), refit=True)

    def compared():
        results = gdp.hp.decompose(log=True), gdp.hp.hamilton(log=True), gdp.hp.bandpass(log=True)
        return pandas_hp.compare(dict(zip("abc", results, strict=True)))

    def envelope():
        result = samples.hp.decompose(cutoff="90 days", uneven=True, envelope=0.9)
        return result.trend_at(hourly.index[::24], max_gap="20 days", extrapolate=False)

    def warming():
        options = {"input": "anomaly", "baseline": ("1981", "2010"), "noise": "ar"}
        return sst.hp.decompose(cutoff="30 years", **options).bands(of="trend").upper

    return {
        "countries": {
            "ensemble, summary": lambda: gdp.hp.decompose(**ENSEMBLE).summary(),
            "the same, long": lambda: long.hp.decompose(**ENSEMBLE, **layout).summary(),
            "report": lambda: gdp.hp.decompose(**ENSEMBLE).report,
            "to_frame": lambda: gdp.hp.decompose(**ENSEMBLE).to_frame(),
            "repr": lambda: repr(gdp.hp.decompose(**ENSEMBLE)),
            "modified filter": lambda: gdp.hp.cycle(**MODIFIED),
            "the same, refitted": refitted,
            "changes_since": next_round,
            "diagnostics": lambda: gdp.hp.arima(log=True).diagnostics,
            "calendar": lambda: gdp.hp.cycle(**MODIFIED, model=Arima(calendar="auto")),
            "Basel summary": lambda: gdp.hp.decompose(400_000, one_sided=True).summary(),
            "groupby, one-sided": lambda: long.groupby("country")["gdp"].hp.cycle(
                time="quarter", one_sided=True
            ),
            "revisions": lambda: gdp.hp.revisions(**ENSEMBLE).summary(),
            "exog": lambda: gdp.hp.decompose(**ENSEMBLE, exog=[slack]).regression,
            "breaks": lambda: gdp.hp.decompose(log=True, breaks=["2010Q1"]).report,
            "multivariate": lambda: gdp.hp.multivariate(slack, on="cycle").cycle(log=True),
            "estimate_lambda": lambda: gdp.hp.estimate_lambda(log=True, details=True),
            "turning_points": lambda: gdp.hp.turning_points(log=True),
            "stylized_facts": lambda: gdp.hp.stylized_facts(reference="c0", log=True),
            "response": lambda: gdp.hp.response(),
            "compare": compared,
            "beveridge_nelson": lambda: gdp.hp.beveridge_nelson(log=True).cycle,
            "boost": lambda: gdp.hp.cycle(log=True, boost="bic"),
            "plot of four": lambda: drawn(last.plot(series=list(gdp)[:4], part="cycle")),
            "heatmap": lambda: drawn(last.plot(kind="heatmap")),
        },
        "grid": {
            "rate": lambda: sst.hp.rate("decade"),
            "rate, exog": lambda: sst.hp.rate("decade", exog=index),
            "anomaly": lambda: sst.hp.trend(cutoff="30 years", input="anomaly"),
            'baseline, band with noise="ar"': warming,
        },
        "stations": {
            "harmonic": lambda: hourly.hp.decompose(cutoff="5 days", input="harmonic").report,
            "robust": lambda: hourly.hp.decompose(cutoff="2 days", robust=True).weights,
            "envelope, trend_at": envelope,
        },
        "ice core": {
            "trend_se": lambda: core.hp.decompose(cutoff=20_000, uneven=True).trend_at(
                ages[::100], of="trend_se"
            ),
        },
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    one_thread()
    print("| data | call | time |\n| --- | --- | --- |")
    for data, works in calls().items():
        for name, work in works.items():
            if any(word in f"{data} {name}" for word in sys.argv[1:] or [""]):
                print(f"| {data} | {name} | {duration(seconds(work, 0.1))} |", flush=True)
