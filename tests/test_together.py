"""Every pair of options in every container, and the properties that any filter must have."""

import itertools
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp import Arima
from pandas_hp.errors import BoundaryWarning, OptionError
from tests.oracles import close, quarterly, walks, with_gaps

ROWS = 44
DATES = pd.date_range("1990", periods=ROWS, freq="QS", name="time")
NAMES = pd.Index(["a", "b"], name="unit")


def panel():
    values = walks(ROWS, 2) + np.resize([1.0, -0.5, -1.5, 1], ROWS)[:, None]
    # Without noise, cross-validation would leave no cycle for the other option to change.
    values += np.random.default_rng(1).normal(0, 1.5, values.shape)
    values[:2, 1] = values[17, 1] = np.nan
    return pd.DataFrame(values, DATES, NAMES)


def releases(series):
    """Each release has today's figures, but for a noisy last one."""
    table = pd.concat(
        {DATES[k] + pd.DateOffset(months=4): series[: k + 1] for k in range(8, ROWS)}, axis=1
    )
    noise = np.random.default_rng(0).normal(0, 0.3, ROWS - 9)
    return table.mask(table.shift(-1).isna() & table.notna(), table + np.append(noise, 0))


Z = pd.Series(walks(ROWS, seed=4), DATES)
OPTIONS = {
    "lamb": {"lamb": 300},
    "lamb reml": {"lamb": "reml"},
    "cutoff": {"cutoff": "6 years"},
    "freq": {"freq": "Q"},
    "log": {"log": True},
    "weights": {"weights": {"1995Q3": 0}},
    "breaks": {"breaks": "1996Q1"},
    "extend": {"extend": "arima"},
    "forecasts": {"forecasts": [66.0, 67.0]},
    "input trendcycle": {"input": "trendcycle"},
    "input x11": {"input": "x11"},
    "input stl": {"input": "stl"},
    "input anomaly": {"input": "anomaly"},
    "model": {"model": Arima((0, 1, 1), (0, 1, 1)), "extend": "arima"},
    "nowcast": {"nowcast": {name: releases(panel()[name]) for name in NAMES}},
    "horizon": {"horizon": 2},
    "endpoints": {"endpoints": "bruchez"},
    "one_sided": {"one_sided": True, "min_periods": 40},
    "window": {"window": 43, "one_sided": True, "min_periods": 40},
    "min_periods": {"min_periods": 10},
    "boost": {"boost": 3},
    "boost bic": {"boost": "bic"},
    "smooth": {"smooth": 4},
    "errors": {"errors": "coerce"},
    "extend ensemble": {"extend": "ensemble"},
    "forecasts annual": {"forecasts": {"2001": 66.0}},
    "model calendar": {
        "model": Arima((0, 1, 1), drift=True, outliers="filter", calendar=["leap"]),
        "extend": "arima",
    },
    "lamb gcv": {"lamb": "gcv"},
    "lamb vcurve": {"lamb": "vcurve"},
    "uneven": {"uneven": True, "cutoff": "7 years"},
    "order": {"order": 3},
    "robust": {"robust": True},
    "envelope": {"envelope": 0.8},
    "noise": {"noise": "ar"},
    "estimates": {"estimates": None},
    "refit": {"estimates": None, "refit": True},
    "exog": {"exog": pd.Series(np.random.default_rng(5).normal(size=ROWS), DATES, name="x")},
    "input harmonic": {"input": "harmonic"},
    "seasons": {"input": "harmonic", "seasons": {"year": 1}},
    "baseline": {"baseline": ("1992", "1994")},
    "forecasts growth": {"forecasts": [1.0, 0.5], "forecasts_as": "growth"},
    "restrict": {"restrict": {"cycle": {"1998": 1}}},
    "multivariate": {"multivariate": {"z": Z, "weight": 0.1, "slope": 1, "constant": True}},
}
# These change nothing on data that are clean, long enough and dated; BIC may stop at one pass.
# The others change only the errors or the trend, or give what would be estimated anyway.
NEUTRAL = {"freq", "min_periods", "errors", "boost bic", "noise", "baseline", "estimates", "refit"}
# Every pair that is refused, as docs/limits.md lists them. A pair's order does not matter.
_REFUSED_WITH = {
    "cutoff": "lamb, lamb reml, lamb gcv, lamb vcurve",
    "one_sided": "forecasts, forecasts annual, forecasts growth, nowcast, horizon",
    "window": "forecasts, forecasts annual, forecasts growth, nowcast, horizon, baseline",
    "endpoints": "extend, extend ensemble, model, model calendar",
    "uneven": "lamb, lamb reml, lamb gcv, lamb vcurve, freq, extend, extend ensemble, model, "
    "model calendar, forecasts, forecasts annual, forecasts growth, nowcast, horizon, restrict, "
    "multivariate, input trendcycle, input x11, input stl, input anomaly",
    "boost": "noise, restrict, multivariate",
    "boost bic": "noise, restrict, multivariate, breaks, endpoints, order, uneven, robust, "
    "envelope",
    "smooth": "restrict",
    "multivariate": "lamb gcv, lamb vcurve",
}
REFUSED = {
    frozenset((one, other)) for one, others in _REFUSED_WITH.items() for other in others.split(", ")
}
PAIRS = [
    pair
    for pair in itertools.combinations(OPTIONS, 2)
    if not any(
        OPTIONS[pair[1]].get(key, value) != value
        for key, value in OPTIONS[pair[0]].items()
        if key in ("lamb", "cutoff", "extend", "input", "model", "boost", "forecasts")
    )
]


def test_the_refused_pairs_are_all_tried():
    assert set(map(frozenset, PAIRS)) >= REFUSED


def chained(obj, options):
    options, accessor = dict(options), obj.hp
    for step in options.keys() & {"restrict", "multivariate"}:
        accessor = getattr(accessor, step)(**options.pop(step))
    return accessor, options


def cycle_of(obj, options, **layout):
    accessor, options = chained(obj, options)
    if "estimates" in options:
        first = {key: value for key, value in options.items() if key != "refit"}
        options["estimates"] = accessor.decompose(**first, **layout).estimates
    return accessor.cycle(**options, **layout)


def by_series(frame, options):
    def options_of(name):
        return options | ({"nowcast": options["nowcast"][name]} if "nowcast" in options else {})

    return pd.concat({name: cycle_of(frame[name], options_of(name)) for name in frame}, axis=1)


def by_long(frame, options):
    long = frame.stack().dropna().rename("y").reset_index().sample(frac=1, random_state=0)
    result = cycle_of(long, options, by="unit", time="time")
    return result.pivot(index="time", columns="unit", values="y")


CONTAINERS: dict[str, Callable] = {
    "wide": cycle_of,
    "series": by_series,
    "long": by_long,
    "array": lambda frame, options: cycle_of(xr.DataArray(frame), options),
    "dask": lambda frame, options: cycle_of(xr.DataArray(frame).chunk(unit=1), options).compute(
        scheduler="sync"
    ),
}


@cache
def alone(name):
    return np.asarray(cycle_of(panel(), OPTIONS[name]))


@pytest.fixture(autouse=True)
def _corners_are_expected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BoundaryWarning)
        yield


@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
def test_a_pair_works_everywhere_or_is_refused_by_name(pair):
    options, outcomes = OPTIONS[pair[0]] | OPTIONS[pair[1]], []
    for run in CONTAINERS.values():
        try:
            outcomes.append(np.asarray(run(panel(), options)))
        except OptionError as error:
            outcomes.append(str(error))
    assert isinstance(outcomes[0], str) == (frozenset(pair) in REFUSED), outcomes[0]
    if isinstance(outcomes[0], str):
        assert set(outcomes) == {outcomes[0]}
        assert all(any(key in outcomes[0] for key in OPTIONS[name]) for name in pair)
        return
    for outcome in outcomes[1:]:
        close(outcome, outcomes[0], 1e-9)
    for name, other in (pair, pair[::-1]):
        if name not in NEUTRAL and not OPTIONS[name].items() <= OPTIONS[other].items():
            assert not np.array_equal(alone(other), outcomes[0], True), f"{name} was ignored"


GIVEN = Arima((1, 1, 0), drift=True, ar=[0.3])
LINEAR = {
    "plain": {},
    "bruchez": {"endpoints": "bruchez"},
    "boosted": {"boost": "bic"},
    "smoothed": {"smooth": 5},
    "estimated": {"lamb": "reml"},
    "extended": {"extend": "arima", "model": GIVEN},
    "trendcycle": {
        "extend": "arima",
        "input": "trendcycle",
        "model": Arima((0, 1, 1), drift=True, ma=[-0.3]),
    },
}
each_filter = pytest.mark.parametrize("options", LINEAR.values(), ids=LINEAR)
each_seed = pytest.mark.parametrize("seed", range(3))


def ragged(seed, columns=21):
    return quarterly(with_gaps(walks(60, columns, seed), seed, 0.04))


@each_filter
@each_seed
def test_lines_scales_and_reversal(options, seed):
    frame = ragged(seed)
    cycle = frame.hp.cycle(**options)
    close(frame.add(7 - 2.5 * np.arange(60), axis=0).hp.cycle(**options), cycle, 1e-7)
    for scale in (1e-9, -3, 1e12):
        close((scale * frame).hp.cycle(**options) / scale, cycle, 1e-7)
    close(frame[::-1].set_axis(frame.index).hp.cycle(**options)[::-1], cycle, 1e-7)


@pytest.mark.parametrize(
    "options",
    [
        *LINEAR.values(),
        {"one_sided": True},
        {"extend": "arima", "input": "trendcycle"},
        {"input": "anomaly"},
    ],
    ids=str,
)
@each_seed
def test_order_padding_neighbours_and_threads(options, seed):
    frame, rng = ragged(seed), np.random.default_rng(seed)
    cycle = frame.hp.cycle(**options)
    shuffled = frame.iloc[rng.permutation(60), rng.permutation(21)]
    close(shuffled.hp.cycle(**options).loc[frame.index, frame.columns], cycle, 1e-11)
    padded = frame.reindex(pd.period_range("1950Q1", "1980Q4", freq="Q"))
    close(padded.hp.cycle(**options).loc[frame.index], cycle, 1e-11)
    close(frame[20].hp.cycle(**options), cycle[20], 1e-11)
    for threads in (1, 5):
        with pandas_hp.set_options(threads=threads):
            close(frame.hp.cycle(**options), cycle, 1e-11)


def test_many_blocks_agree_to_the_bit():
    frame = quarterly(walks(240, 12_000))
    frame.iloc[100, ::50] = np.nan
    with pandas_hp.set_options(threads=1):
        alone = frame.hp.cycle()
    with pandas_hp.set_options(threads=3):
        pd.testing.assert_frame_equal(frame.hp.cycle(), alone, check_exact=True)
    close(frame[11_999].hp.cycle(), alone[11_999], 0)
    restricted = frame.iloc[:, 1:50].hp.restrict(cycle={"1970": 1})
    close(restricted.cycle(), restricted.decompose().cycle, 1e-11)
    close(restricted.cycle()[49], frame[49].hp.restrict(cycle={"1970": 1}).cycle(), 1e-11)
