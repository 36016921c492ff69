"""How well the ARIMA models fit and forecast real series, and what they do for the cycle."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

from pandas_hp import Arima
from tests.benchmarks import x13
from tests.benchmarks.arima_series import real_series
from tests.benchmarks.timing import Table, one_thread

# X-13 takes seconds on longer monthly series.
FORECAST_YEARS = {4: 60, 12: 20}
REPLAY_YEARS = {4: 60, 12: 35}
FIRST_ORIGIN_YEARS, SETTLING_YEARS = 10, 5
PEER_STRIDE = 7
MODELS = [
    ((0, 1, 1), (0, 1, 1)),
    ((1, 1, 1), (0, 1, 1)),
    ((2, 1, 1), (1, 1, 1)),
    ((3, 1, 0), (1, 1, 0)),
    ((0, 2, 2), (0, 0, 0)),
    ((2, 1, 2), (0, 0, 0)),
]


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def geometric_mean(ratios):
    return float(np.exp(np.mean(np.log(ratios))))


def spread(ratios):
    return f"median {ratios.median():.3f}, from {ratios.min():.2f} to {ratios.max():.2f}"


def sarimax_likelihood(series, order, seasonal_order):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = SARIMAX(
            np.log(series.to_numpy()),
            order=order,
            seasonal_order=seasonal_order,
            simple_differencing=True,
            concentrate_scale=True,
        )
        return model.fit(disp=False, cov_type="none").llf


def likelihoods(table, corpus):
    """The log-likelihood reached, less each peer's, on the last 160 values of every series."""
    ours, theirs = [], {"SARIMAX": [], "X-13": []}
    for period in (4, 12):
        panel = [series[-160:] for series, own in corpus if own == period]
        for order, seasonal in MODELS:
            ours += [np.log(series).hp.arima(Arima(order, seasonal)).loglik for series in panel]
            theirs["SARIMAX"] += [sarimax_likelihood(s, order, (*seasonal, period)) for s in panel]
            if x13.find():
                theirs["X-13"] += list(x13.likelihoods(panel, period, order, seasonal))
    for peer, reached in theirs.items():
        if reached:
            lead = pd.Series(np.subtract(ours, reached)).dropna()
            label = f"log-likelihood, worst of {len(lead)} fits ({(lead > 0.01).sum()} are higher)"
            table.row(label, "", peer, f"{lead.min():+.4f}", "at least -0.01", lead.min() >= -0.01)


def forecast_ratios(corpus):
    """Our RMSE over X-13's, in two years of forecasts from each of three origins."""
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
    return ratios


def held_out_forecasts(table, corpus):
    work = "held-out forecast RMSE"
    if not x13.find():
        table.row(work, "", "X-13 is absent", "")
        return
    ratios = forecast_ratios(corpus)
    for name, ratio in (("geometric", geometric_mean(ratios)), ("plain", np.mean(ratios))):
        label = f"{work}, {name} mean of {len(ratios)} series"
        table.row(label, "", "X-13 automdl", f"{ratio:.3f}", "at most 1.03", ratio <= 1.03)


def turns(cycle):
    """The number of peaks and troughs, however small."""
    return np.count_nonzero(np.diff(np.sign(np.diff(cycle))))


def replay(series, period, **options):
    """The revisions of the last point at every origin, and the final cycle."""
    first, stop = FIRST_ORIGIN_YEARS * period, len(series) - SETTLING_YEARS * period
    final = series.hp.cycle(log=True, **options)
    concurrent = series[:stop].hp.cycle(log=True, one_sided=True, min_periods=first, **options)
    return (concurrent - final[:stop]).to_numpy()[first - 1 :], final


def x13_revisions(series, period):
    """The same at every PEER_STRIDE-th origin, from X-13's trend-cycle and its forecasts.

    They are filtered here, because the ends of X-13's own cycle are wrong for some models.
    """
    first, stop = FIRST_ORIGIN_YEARS * period, len(series) - SETTLING_YEARS * period
    ends = range(first, stop + 1, PEER_STRIDE)
    trends = x13.automatic_trends([series[:end] for end in (*ends, len(series))], period)
    *concurrent, final = (
        np.full(len(series), np.nan)
        if trend is None
        else pd.Series(trend).hp.cycle(freq=period).to_numpy()
        for trend in trends
    )
    return np.array([c[end - 1] - final[end - 1] for c, end in zip(concurrent, ends, strict=True)])


def replays(corpus):
    """For each series, each method as a ratio to the plain filter. The peers are X-11 and X-13."""
    rows = []
    for series, period in corpus:
        series = series[-REPLAY_YEARS[period] * period :]
        if len(series) < (FIRST_ORIGIN_YEARS + SETTLING_YEARS + 5) * period:
            continue
        seasonal = series.hp.arima(log=True).seasonal_order[1] > 0
        modified, cycle = replay(series, period, input="trendcycle", extend="arima")
        # Kaiser and Maravall's own baseline has seasonal series adjusted by X-11.
        for input in ("series", "x11") if seasonal else ("series",):
            plain, plain_cycle = replay(series, period, input=input)
            extended, _ = replay(series, period, input=input, extend="arima")
            rows.append(
                {
                    "seasonal": seasonal,
                    "input": input,
                    "extended": rms(extended) / rms(plain),
                    "modified": rms(modified) / rms(plain),
                    "turns": turns(cycle) / turns(plain_cycle),
                    "size": cycle.std() / plain_cycle.std(),
                }
            )
        if period == 4 and x13.find():
            theirs = x13_revisions(series, period)
            if (done := ~np.isnan(theirs)).any():
                scale = rms(plain[::PEER_STRIDE][done])
                rows[-1]["ours"] = rms(modified[::PEER_STRIDE][done]) / scale
                rows[-1]["theirs"] = rms(theirs[done]) / scale
    return pd.DataFrame(rows)


def revisions(table, corpus):
    found = replays(corpus)
    raw, adjusted = found["input"] == "series", found["input"] == "x11"
    groups = [
        ("series", "plain filter", found[raw]),
        ("not seasonal", "plain filter", found[~found.seasonal]),
        ("seasonal", "plain filter", found[raw & found.seasonal]),
        ("seasonal", "plain filter after X-11", found[adjusted]),
        ("series", "plain filter, after X-11 if seasonal", found[adjusted | ~found.seasonal]),
    ]
    for column, work, target in (
        ("extended", "revision RMSE with the extension", None),
        ("modified", "revision RMSE with the trend-cycle too", None),
        ("turns", "turns of that cycle", 0.6),
        ("size", "standard deviation of that cycle", None),
    ):
        for place, (name, baseline, group) in enumerate(groups):
            ratio = geometric_mean(group[column])
            goal = (f"at most {target}", ratio <= target) if target and not place else ()
            table.row(f"{work}, {len(group)} {name}", "", baseline, f"{ratio:.3f}", *goal)
        table.row(f"{work}, {raw.sum()} series", "", "plain filter", spread(found[column][raw]))
    if "theirs" in found:
        both = found.dropna()
        ours, theirs = geometric_mean(both["ours"]), geometric_mean(both["theirs"])
        label = f"revision RMSE with the trend-cycle, {len(both)} quarterly series, fewer origins"
        table.row(label, f"{ours:.3f}", f"X-13, {theirs:.3f}", f"{ours / theirs:.3f}")


if __name__ == "__main__":
    one_thread()
    results, everything = Table(), real_series()
    for study in (likelihoods, held_out_forecasts, revisions):
        study(results, everything)
    results.finish()
