"""Small programs that a user of each release could have written. Never edit those of a release.

They use public names only, and none searches for an ARIMA model, since the search may improve.
"""

import numpy as np
import pandas as pd
import xarray as xr

import pandas_hp
from pandas_hp import Arima, theory

us = pandas_hp.datasets.us_macro()["1975":]
gdp, spending = us["gdp"], us[["consumption", "investment"]]
co2 = pandas_hp.datasets.co2()["1985":"1999"]
ragged = spending.copy()
ragged.iloc[:7, 0] = ragged.iloc[[20, 21, 90], 1] = np.nan
long = spending.stack().rename_axis(["date", "item"]).rename("amount").reset_index()
cube = xr.DataArray(
    np.log(spending.to_numpy()).T,
    {"item": list(spending), "time": spending.index.to_timestamp().rename("time")},
)
irregular = co2.to_timestamp().iloc[np.flatnonzero(np.arange(len(co2)) ** 2 % 7 < 3)]
# Each release understates its last three figures by a varying amount.
vintages = pd.DataFrame(
    {
        str(gdp.index[n - 1] + 1): gdp.iloc[:n] - (np.arange(n) >= n - 3) * (20 + 9 * np.sin(n))
        for n in range(100, len(gdp) + 1)
    }
)
drifting = Arima((2, 1, 0), drift=True)
airline = Arima((0, 1, 1), (0, 1, 1))


def model_to_pickle():
    return Arima((1, 1, 1), ar=[0.5], ma=[-0.2], drift=0.7, events={"1982Q1": "AO"})


def with_model(model):
    return gdp.hp.cycle(log=True, extend="arima", model=model)


# Each takes `estimates`. The record holds the file that it saved, and the cycle that it gave.
WITH_ESTIMATES = {
    "lambda": lambda **held: ragged.hp.decompose("reml", log=True, **held),
    "boosting": lambda **held: cube.hp.decompose(boost="bic", **held),
    "model": lambda **held: co2.hp.decompose(extend="arima", input="trendcycle", **held),
    "equation": lambda **held: gdp.hp.multivariate(
        us["unemployment"].hp.cycle(), on="cycle"
    ).decompose(log=True, **held),
}

PROGRAMS = {
    "0.1.0": {
        "trend": lambda: gdp.hp.trend(1000),
        "ragged cycle": lambda: ragged.hp.cycle(log=True),
        "cutoff": lambda: co2.hp.trend(cutoff="5 years"),
        "no dates": lambda: pd.Series(gdp.to_numpy()).hp.cycle(freq="M"),
        "long table": lambda: long.hp.trend(by="item", time="date", columns="amount"),
        "multi-index": lambda: long.set_index(["date", "item"]).hp.cycle(log=True),
        "data array": lambda: cube.hp.cycle(dim="time"),
        "dataset": lambda: cube.to_dataset("item").hp.trend(horizon=3)["investment"],
        "weights": lambda: gdp.hp.trend(weights={"2001": 0.25}),
        "breaks": lambda: spending.hp.cycle(log=True, breaks=["2008Q4"]),
        "one-sided": lambda: ragged.hp.cycle(log=True, one_sided=True, min_periods=12),
        "window": lambda: gdp.hp.cycle(log=True, one_sided=True, window=30),
        "end weights": lambda: gdp.hp.trend(endpoints="bruchez"),
        "forecasts": lambda: gdp.hp.cycle(log=True, forecasts=[13050, 13150, 13300]),
        "extension": lambda: spending.hp.cycle(log=True, extend="arima", model=drifting),
        "trend-cycle": lambda: co2.hp.cycle(extend="arima", input="trendcycle", model=airline),
        "adjusted": lambda: co2.hp.trend(input="adjusted", model=airline),
        "x11": lambda: co2.hp.trend(input="x11", model=airline),
        "stl": lambda: co2.hp.cycle(input="stl"),
        "boost": lambda: spending.hp.cycle(log=True, boost="bic"),
        "smooth": lambda: gdp.hp.cycle(log=True, smooth="18 months"),
        "growth": lambda: gdp.hp.decompose(log=True).growth,
        "trend_se": lambda: ragged.hp.decompose(log=True).trend_se,
        "revision_se": lambda: gdp.hp.decompose(log=True, model=drifting).revision_se,
        "bands": lambda: gdp.hp.decompose(log=True).bands(0.8, "filter").upper,
        "reml": lambda: ragged.hp.estimate_lambda("reml", log=True),
        "pooled": lambda: spending.hp.estimate_lambda("moments", pooled=True, log=True),
        "restrict": lambda: gdp.hp.restrict(cycle={"2000": 2}).trend(log=True),
        "multivariate": lambda: gdp.hp.multivariate(us["investment"], 0.3, 0.15).trend(),
        "hamilton": lambda: spending.hp.hamilton(log=True).cycle,
        "arima": lambda: co2.hp.arima(airline).forecast(18),
        "revisions": lambda: gdp.hp.revisions(log=True, start="1995").concurrent,
        "nowcast": lambda: vintages.hp.nowcast(log=True, mature=3),
        "turning points": lambda: gdp.hp.turning_points(log=True),
        "stylized facts": lambda: spending.hp.stylized_facts(reference="consumption", log=True),
        "response": lambda: gdp.hp.response(at=-2, periods=[6, 20, 40]),
        "theory": lambda: theory.lambda_for_period(32),
    },
    "0.2.0": {
        "order": lambda: ragged.hp.trend(order=1, log=True),
        "uneven": lambda: irregular.hp.trend(cutoff="3 years", uneven=True),
        "trend_at": lambda: irregular.hp.decompose(cutoff="3 years", uneven=True).trend_at(
            pd.to_datetime(["1990-02-14", "1995-07-04"])
        ),
        "robust": lambda: spending.hp.trend(log=True, robust=True),
        "envelope": lambda: co2.hp.trend(envelope=0.8),
        "gcv": lambda: (ragged.diff() / ragged).hp.estimate_lambda("gcv"),
        "v-curve": lambda: ragged.hp.estimate_lambda("vcurve", grid=np.logspace(0, 5, 11)),
        "anomaly": lambda: co2.hp.cycle(np.inf, input="anomaly"),
        "annual forecasts": lambda: gdp.hp.cycle(log=True, forecasts={"2010": 13250}),
        "calendar": lambda: co2.hp.arima(Arima((0, 1, 1), (0, 1, 1), calendar="easter")).forecast(
            6
        ),
        "changes": lambda: gdp.hp.decompose().changes_since(gdp[:-3].hp.decompose()).to_frame(),
        "band-pass": lambda: spending.hp.bandpass(8, 40, log=True).cycle,
        "beveridge-nelson": lambda: gdp.hp.beveridge_nelson(log=True).cycle,
        "vintages": lambda: gdp.hp.revisions(log=True, vintages=vintages).concurrent,
    },
}
