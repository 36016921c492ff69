"""What the tests of this folder share."""

from pandas_hp import Arima
from tests.oracles import quarterly, walks

AIRLINE = Arima((0, 1, 1), (0, 1, 1), ma=[-0.4], sma=[-0.6])
Z = quarterly(walks(48, seed=7))
FILTERS = {
    "plain": ({}, None),
    "bruchez": ({"endpoints": "bruchez"}, None),
    "weights": ({"weights": {"1962": 0.2}, "log": True}, None),
    "estimated": ({"lamb": "reml"}, None),
    "extended": ({"extend": "arima", "model": Arima((1, 1, 0), drift=True)}, None),
    "modified": ({"extend": "arima", "input": "trendcycle"}, None),
    "x11": ({"input": "x11", "model": AIRLINE}, None),
    "stl": ({"input": "stl"}, None),
    "anomaly": ({"input": "anomaly"}, None),
    "boosted": ({"boost": "bic"}, None),
    "smoothed": ({"smooth": 5}, None),
    "break": ({"breaks": "1966Q1"}, None),
    "restricted": ({}, lambda hp: hp.restrict(cycle={"1966": 1}, growth={"1967": 2}, sd=0.1)),
    "multivariate": ({}, lambda hp: hp.multivariate(Z, 0.5, 1)),
}


def measure(table, name):
    return table.loc[table["measure"] == name, "value"].to_numpy()
