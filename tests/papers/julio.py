"""Julio (2011): restrictions on three filters. US GDP stands in for his Colombian series."""

from functools import cache

import pandas as pd
from matplotlib import pyplot

import pandas_hp
from tests.papers.page import number
from tests.reference import SHARED

# Illustrative yearly mean gaps: in the past, in the last full year, and after the sample's end.
GAPS = {"2000": 2, "2008": -1, "2010": -4}
EXTENDED = {"extend": "arima", "input": "trendcycle", "horizon": 9}


def _releases():
    """The Philadelphia Fed's vintages, up to the release that `us_macro` holds."""
    path = SHARED / "data" / "us_gdp_vintages.csv"
    if not path.exists():
        raise FileNotFoundError(f"{path} is absent; set PANDAS_HP_REFERENCE to the folder above.")
    return pd.read_csv(path, index_col="quarter").loc[:, :"2009Q4"].dropna(how="all")


@cache
def _cycles(name):
    """The free and the restricted gap."""
    gdp, gaps, options = pandas_hp.datasets.us_macro()["gdp"], GAPS, EXTENDED
    if name == "ordinary":
        gaps, options = {year: gap for year, gap in GAPS.items() if year < "2010"}, {}
    elif name == "further extended":
        options = EXTENDED | {"nowcast": _releases()}
    restricted = gdp.hp.restrict(cycle=gaps).cycle(log=True, **options)
    return pd.DataFrame({"free": gdp.hp.cycle(log=True, **options), "restricted": restricted})


def three_filters():
    """Figures 1 to 3: yearly mean gaps, free and then restricted."""
    rows = []
    for name in ("ordinary", "extended", "further extended"):
        cycles = _cycles(name)
        means = cycles.groupby(cycles.index.year).mean()
        cells = {
            year: " → ".join(number(gap, 1) for gap in means.loc[year])
            if year in means.index
            else ""
            for year in (2000, 2008, 2009, 2010)
        }
        rows.append({"filter": name, **cells})
    return rows


def three_kinds():
    """Restrictions on the gap, the trend and its growth in 2008, and the last gap."""
    gdp, rows = pandas_hp.datasets.us_macro()["gdp"], []
    for kind, target in (("cycle", -1), ("trend", 13_400), ("growth", 2)):
        result = gdp.hp.restrict(**{kind: {"2008": target}}).decompose(log=True)
        moves = {name: number(result.restrictions[name].item(), 1) for name in ("before", "after")}
        rows.append({"restricted": kind, **moves, "last gap": number(result.cycle.iloc[-1], 1)})
    return rows


def figure():
    """Figures 1 to 3."""
    canvas, axes = pyplot.subplots(1, 3, figsize=(10, 3), sharey=True, layout="constrained")
    for ax, name in zip(axes, ("ordinary", "extended", "further extended"), strict=True):
        cycles = _cycles(name).loc["1996":]
        cycles = cycles.set_axis(cycles.index.year + (cycles.index.quarter - 0.5) / 4)
        ax.plot(cycles, label=cycles.columns)
        for year, gap in GAPS.items():
            if int(year) < cycles.index[-1]:
                ax.plot([int(year), int(year) + 1], [gap, gap], "k", lw=3)
        ax.axhline(0, color="grey", lw=0.5)
        ax.set(title=f"The {name} filter", xlim=(1996, 2012), xticks=range(1996, 2013, 4))
    axes[0].set_ylabel("US output gap, percent")
    axes[0].legend(frameon=False, loc="lower left")
    return canvas


EXACT = [three_kinds]
SLOW = [three_filters]
