"""The last cycle and its bands, on 760 real series.

python -m tests.benchmarks.end_point [accuracy] [speed] [ahead] [young] [remedies] [seasonal]
    [pandemic] [bands]

The first four take seconds. The others refit ARIMA models at a sample of origins, and take a minute
each. The error is the last cycle on the data so far, less the plain cycle on all the data.
"""

import sys
import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from pandas_hp.errors import HPWarning
from tests.benchmarks.end_point_panels import (
    Panel,
    at_rows,
    covered,
    error_ratios,
    halves,
    other_panels,
    panels,
)
from tests.benchmarks.timing import Table, one_thread, seconds

FILTERS = {"plain": {}, "ARIMA": {"extend": "arima"}, "ensemble": {"extend": "ensemble"}}
COVERAGE = {0.95: (0.93, 0.97), 0.68: (0.63, 0.73)}
SEASONAL_YEARS = {4: 60, 12: 35}


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))


def summarise(table, name, found, targets=(None,) * 3):
    """`found` pairs each panel with its series' error ratios."""
    ratios = np.concatenate([values for _, values in found])
    annual = np.concatenate([values for panel, values in found if panel.per_year == 1])
    figures = geometric_mean(ratios), geometric_mean(annual), np.quantile(ratios, 0.9)
    for part, figure, most in zip(("all", "annual", "90th pct"), figures, targets, strict=True):
        goal = (f"at most {most}", figure <= most) if most else ()
        table.row(f"{name}: {part}", f"{figure:.3f}", "the plain filter's error", "", *goal)


def coverage(table, name, level, hits, bounds=None):
    """`hits` has, for each panel, whether the band held at each origin."""
    share, shares = np.concatenate(hits).mean(), [one.mean() for one in hits]
    goal = ()
    if bounds:
        is_met = bounds[0] <= share <= bounds[1] and (level < 0.95 or min(shares) >= 0.88)
        goal = f"{bounds[0]:.0%} to {bounds[1]:.0%}", is_met
    result = f"panels from {min(shares):.1%} to {max(shares):.1%}"
    table.row(f"{level:.0%} {name}", f"{share:.1%}", "", result, *goal)


def accuracy(table):
    every, others = panels(), other_panels()
    found = [(panel, error_ratios(panel, extend="ensemble")) for panel in every]
    summarise(table, "ensemble, all origins", found, (0.775, 0.875, 0.97))
    groups = {"all origins": every, "held-out half": halves(every)[1], "other series": others}
    for name, level, group in product(("plain", "ensemble"), COVERAGE, groups):
        hits = [covered(panel, level, **FILTERS[name]) for panel in groups[group]]
        bounds = None if groups[group] is others else COVERAGE[level]
        coverage(table, f"calibrated band, {name}, {group}", level, hits, bounds)


def speed(table):
    for count in (10_000, 100_000):
        values = np.random.default_rng(0).normal(size=(240, count)).cumsum(axis=0)
        hp = pd.DataFrame(values, pd.period_range("1960", periods=240, freq="Q")).hp
        calls = {
            "one-sided ensemble": (lambda hp: hp.cycle(extend="ensemble", one_sided=True), 60),
            "two-sided ensemble": (lambda hp: hp.cycle(extend="ensemble"), 45),
            "summary": (lambda hp: hp.decompose().summary(), 120),
            "one-sided summary": (lambda hp: hp.decompose(4e5, one_sided=True).summary(), 150),
        }
        plain = seconds(hp.cycle)
        for name, (call, most) in calls.items():
            table.within(
                f"{name}, 240 x {count:,}", seconds(partial(call, hp)), "plain", plain, most
            )


def ahead(table):
    """The band of the ensemble's cycle one to four quarters past the last observation."""
    hits = {quarters: [] for quarters in (1, 2, 3, 4)}
    for panel in panels():
        rows, columns = panel.sampled(12)
        final = panel.data.hp.cycle().to_numpy()
        prefixes = panel.prefixes(rows, columns)
        band = prefixes.hp.decompose(extend="ensemble", horizon=panel.per_year).bands()
        for quarters, found in hits.items():
            if not quarters * panel.per_year % 4:
                later = rows + quarters * panel.per_year // 4
                lower, upper = at_rows(band.lower, later), at_rows(band.upper, later)
                found.append((lower <= final[later, columns]) & (final[later, columns] <= upper))
    for quarters, found in hits.items():
        coverage(table, f"band, quarter {quarters} ahead", 0.95, found, (0.92, 0.98))


def young(table):
    """The band on the shortest samples that have one: windows that end at four origins."""
    for years, name in product((5, 7), ("plain", "ensemble")):
        hits = []
        for panel in panels():
            rows, columns = panel.sampled(4)
            prefixes = panel.prefixes(rows, columns)
            is_early = np.arange(len(prefixes))[:, None] <= rows - years * panel.per_year
            found = prefixes.mask(is_early).hp.decompose(**FILTERS[name]).summary()
            final = panel.data.hp.cycle().to_numpy()[rows, columns]
            hits.append(((found["lower"] <= final) & (final <= found["upper"])).to_numpy())
        coverage(table, f"band on {years} years, {name}", 0.95, hits)


def ratios_at(panel, rows, columns, remedies):
    """For each remedy, each series' RMSE at these origins over the plain filter's."""
    prefixes, final = panel.prefixes(rows, columns), panel.data.hp.cycle().to_numpy()[rows, columns]

    def rmse(options):
        errors = at_rows(prefixes.hp.cycle(errors="coerce", **options), rows) - final
        return np.sqrt(pd.Series(errors**2).groupby(columns).mean().to_numpy())

    return {name: rmse(options) / rmse({}) for name, options in remedies.items()}


def remedies(table):
    compared = {
        "ensemble": FILTERS["ensemble"],
        "ARIMA": FILTERS["ARIMA"],
        "Bruchez": {"endpoints": "bruchez"},
        "boost=bic": {"boost": "bic"},
    }
    found = [(panel, ratios_at(panel, *panel.sampled(8), compared)) for panel in panels()]
    for name in compared:
        summarise(table, f"{name}, 8 origins", [(panel, values[name]) for panel, values in found])


def _against_arima(table, work, found, margin=None):
    ours, theirs = (
        geometric_mean(np.concatenate([values[name] for values in found])) for name in _BOTH
    )
    goal = (f"within {margin}", ours <= theirs + margin) if margin else ()
    table.row(work, f"{ours:.3f}", f"ARIMA, {theirs:.3f}", "", *goal)


_BOTH = {name: FILTERS[name] for name in ("ensemble", "ARIMA")}


def seasonal(table):
    from tests.benchmarks.arima_series import real_series

    found = []
    for series, per_year in real_series():
        series = 100 * np.log(series[-SEASONAL_YEARS[per_year] * per_year :])
        if len(series) >= 20 * per_year and series.hp.arima().seasonal_order[1] > 0:
            panel = Panel(series.name, series.to_frame(), per_year)
            # Every fifth month visits all the seasons.
            rows = np.flatnonzero(panel.origins())[:: 5 if per_year == 12 else 1]
            found.append(ratios_at(panel, rows, 0 * rows, _BOTH))
    _against_arima(table, f"{len(found)} seasonal series", found, 0.03)


def pandemic(table):
    for panel in panels():
        dates = panel.data.index
        if panel.per_year > 1 and dates[-1].year >= 2023:
            quarters = dates.asfreq("Q")
            is_chosen = (quarters >= "2019Q4") & (quarters <= "2021Q4")
            is_chosen &= dates.month % 3 == 0
            reaches = panel.data[dates.year >= 2023].notna().any().to_numpy()
            rows, columns = np.nonzero(is_chosen[:, None] & reaches)
            found = [ratios_at(panel, rows, columns, _BOTH)]
            _against_arima(table, f"origins 2019Q4 to 2021Q4, {panel.name}", found)


def _judged_bands(panel, name):
    """At sampled origins, each band's half-width and the revision, at the last date and before."""
    rows, columns = panel.sampled(4 if panel.data.shape[1] > 60 else 8)
    result = panel.prefixes(rows, columns).hp.decompose(errors="coerce", **FILTERS[name])
    final, cycle, records = panel.data.hp.cycle().to_numpy(), result.cycle, []
    for level in COVERAGE:
        widths = {
            kind: result.bands(level, kind).upper - cycle for kind in ("calibrated", "revision")
        }
        for years in range(5):
            back = rows - years * panel.per_year
            record = {kind: at_rows(width, back) for kind, width in widths.items()}
            record["error"] = np.abs(final[back, columns] - at_rows(cycle, back))
            records.append(pd.DataFrame(record).assign(panel=panel.name, level=level, years=years))
    return pd.concat(records)


def bands(table):
    for name in FILTERS:
        judged = pd.concat([_judged_bands(panel, name) for panel in panels()], ignore_index=True)
        for level, part in judged.groupby("level"):
            last, earlier = part[part["years"] == 0], part[part["years"] > 0]
            for kind in ("calibrated", "revision"):
                hits = [one for _, one in (last["error"] <= last[kind]).groupby(last["panel"])]
                bounds = COVERAGE[level] if kind == "calibrated" else None
                coverage(table, f"{kind} band, {name}", level, hits, bounds)
            shares = (earlier["error"] <= earlier["calibrated"]).groupby(earlier["years"]).mean()
            work = f"{level:.0%} calibrated band, {name}, 1 to 4 years back"
            table.row(work, ", ".join(f"{share:.0%}" for share in shares), "", "")
        last = judged[(judged["years"] == 0) & (judged["level"] == 0.95)]
        width = (last["calibrated"] / last["revision"]).median()
        table.at_most(f"median width over the model's, {name}", width, 1.7, "x")


def main(names):
    every = accuracy, speed, ahead, young, remedies, seasonal, pandemic, bands
    parts = {part.__name__: part for part in every}
    if unknown := set(names) - parts.keys():
        sys.exit(f"No part is called {unknown.pop()!r}. There are {', '.join(parts)}.")
    one_thread()
    warnings.simplefilter("ignore", HPWarning)
    table, has_panels = Table(), bool(panels())
    for name in names or parts:
        if has_panels or name in ("speed", "seasonal"):
            parts[name](table)
        else:
            table.row(name, "", "absent: set PANDAS_HP_REFERENCE", "")
    table.finish()


if __name__ == "__main__":
    main(sys.argv[1:])
