"""How well the automatic model forecasts real series, and what it does for the cycle."""

import numpy as np
import pandas as pd

from tests.benchmarks import x13
from tests.benchmarks.arima_series import real_series
from tests.benchmarks.timing import Table, one_thread

# X-13 takes seconds on longer monthly series.
FORECAST_YEARS = {4: 60, 12: 20}
REPLAY_YEARS = {4: 60, 12: 35}
FIRST_ORIGIN_YEARS, SETTLING_YEARS = 10, 5


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))


def held_out_forecasts(table, corpus):
    """Two years of forecasts from three origins, the latest two years before the end."""
    work = "held-out forecast RMSE"
    if not x13.find():
        table.row(work, "", "X-13 is absent", "")
        return
    ratios = []
    for series, period in corpus:
        series, count = series[-FORECAST_YEARS[period] * period :], 2 * period
        ends = len(series) - count * np.arange(1, 4)
        peers = x13.automatic_forecasts([series[:end] for end in ends], period, count)
        ours, theirs = [], []
        for end, peer in zip(ends, peers, strict=True):
            if peer is not None:
                actual = 100 * np.log(series.to_numpy()[end : end + count])
                forecast = series[:end].hp.arima(log=True).forecast(count)
                ours.append(100 * np.log(forecast.to_numpy()) - actual)
                theirs.append(peer - actual)
        if ours:
            ratios.append(rms(ours) / rms(theirs))
    for name, ratio in (("geometric", geometric_mean(ratios)), ("plain", np.mean(ratios))):
        label = f"{work}, {name} mean of {len(ratios)} series"
        table.row(label, "", "X-13 automdl", f"{ratio:.3f}", "at most 1.03", ratio <= 1.03)


def turns(cycle):
    """The number of peaks and troughs, however small."""
    return np.count_nonzero(np.diff(np.sign(np.diff(cycle))))


def replay(series, period, **options):
    """The last point's revision RMSE, and the final cycle's turns and standard deviation."""
    first, stop = FIRST_ORIGIN_YEARS * period, len(series) - SETTLING_YEARS * period
    final = series.hp.cycle(log=True, **options)
    concurrent = series[:stop].hp.cycle(log=True, one_sided=True, min_periods=first, **options)
    return rms((concurrent - final[:stop])[first - 1 :]), turns(final), final.std()


def replays(corpus):
    """For each series, what each method gives as a ratio to the plain filter."""
    rows = []
    for series, period in corpus:
        series = series[-REPLAY_YEARS[period] * period :]
        if len(series) < (FIRST_ORIGIN_YEARS + SETTLING_YEARS + 5) * period:
            continue
        seasonal = series.hp.arima(log=True).seasonal_order[1] > 0
        # As in Kaiser and Maravall, the plain filter gets seasonal series adjusted by X-11.
        baseline = "x11" if seasonal else "series"
        plain = replay(series, period, input=baseline)
        extended = replay(series, period, input=baseline, extend="arima")
        modified = replay(series, period, input="trendcycle", extend="arima")
        ratios = [extended[0] / plain[0], *np.divide(modified, plain)]
        rows.append([seasonal, *ratios])
    return pd.DataFrame(rows, columns=["seasonal", "extended", "modified", "turns", "size"])


def revisions(table, corpus):
    found = replays(corpus)
    groups = {"all": found, "seasonal": found[found.seasonal], "other": found[~found.seasonal]}
    for column, work, target in (
        ("extended", "revision RMSE with the extension", 0.75),
        ("modified", "revision RMSE with the trend-cycle too", 0.65),
        ("turns", "turns of that cycle", 0.6),
        ("size", "standard deviation of that cycle", None),
    ):
        for name, group in groups.items():
            ratio = geometric_mean(group[column])
            goal = (f"at most {target}", ratio <= target) if target and name == "all" else ()
            label = f"{work}, {len(group)} series" if name == "all" else f"… {len(group)} {name}"
            table.row(label, "", "plain filter", f"{ratio:.3f}", *goal)


if __name__ == "__main__":
    one_thread()
    results, everything = Table(), real_series()
    revisions(results, everything)
    held_out_forecasts(results, everything)
    results.finish()
