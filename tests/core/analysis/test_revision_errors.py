"""The revision still to come, against theory and simulation.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pandas_hp import Arima
from pandas_hp.errors import LimitError
from tests.core.analysis.support import AIRLINE
from tests.oracles import close, gdp, quarterly, walks

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")

RANDOM_WALK = Arima((0, 1, 0), drift=0.8)


def in_sigmas(series, **options):
    sigma = series.hp.arima(options["model"]).sigma2 ** 0.5
    return series.hp.decompose(**options).revision_se / sigma


def test_revision_check_values():
    close(
        in_sigmas(gdp(), model=RANDOM_WALK, extend="arima").iloc[[-1, -5, -9]],
        [0.913307, 0.456835, 0.192597],
        1e-6,
    )
    close(in_sigmas(gdp(), model=RANDOM_WALK).iloc[-1], 1.207174, 1e-6)
    own = Arima((0, 2, 2), ma=[-1.7770908783, 0.7994437833])
    for extend in (None, "arima"):
        close(in_sigmas(gdp(), model=own, extend=extend).iloc[-1], 0.339859, 1e-6)
    assert gdp().hp.decompose(model=RANDOM_WALK, extend="arima").revision_duration == 9
    for kind, value in (("trendcycle", 0.510644), ("x11", 0.669785)):
        close(in_sigmas(gdp(), model=AIRLINE, extend="arima", input=kind).iloc[-1], value, 1e-6)
    rolling = {"lamb": 100, "one_sided": True, "window": 20, "model": RANDOM_WALK}
    assert (
        in_sigmas(gdp()[:20], endpoints="bruchez", **rolling).iloc[-1]
        > in_sigmas(gdp()[:20], **rolling).iloc[-1]
    )


def test_revisions_of_a_daily_lambda_match_theory():
    from pandas_hp import theory

    series = pd.Series(walks(200))
    ours = in_sigmas(series, lamb=1e9, model=RANDOM_WALK, extend="arima").iloc[-1]
    assert ours == pytest.approx(
        theory.Cycle(Arima((0, 1, 0)), 1e9).revisions(1).iloc[0]["extended"], rel=1e-4
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"extend": "arima"},
        # These two follow each shock through the filter, which a short reach makes quick.
        {"endpoints": "bruchez", "lamb": 30},
        {"boost": 2, "lamb": 30},
        {"input": "trendcycle"},
        {"input": "trendcycle", "extend": "arima"},
    ],
    ids=str,
)
def test_bands_hold_the_final_estimate(options):
    shocks = np.random.default_rng(0).normal(size=(300, 600))
    frame = quarterly((0.5 + lfilter([1, -0.3], [1], shocks, axis=0)).cumsum(axis=0))
    options = {**options, "model": Arima((0, 1, 1), drift=True)}
    final, bands = (
        frame.hp.decompose(**options).cycle[:200],
        frame[:200].hp.decompose(**options).bands(kind="revision"),
    )
    inside = ((bands.lower < final) & (final < bands.upper)).iloc[[-1, -3, -6, -12]]
    assert 0.93 <= inside.to_numpy().mean() <= 0.97


def test_a_restricted_cycle_is_not_revised():
    result = gdp().hp.restrict(cycle={"2009Q3": -2}).decompose(model=RANDOM_WALK)
    close(result.revision_se.iloc[-1], 0)
    assert result.revision_se.iloc[-8] > 0.05


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"extend": "arima"},
        {"input": "trendcycle"},
        {"weights": {"1968Q2": 0.2, "1968Q4": 0}, "breaks": ["1967Q1"]},
        {"boost": 3},
        {"endpoints": "bruchez"},
        {"smooth": "1 year"},
    ],
)
def test_one_sided_errors_from_the_weights_equal_those_from_each_shock(options):
    series, model = gdp()[:42].mask(np.arange(42) == 36), Arima((0, 1, 1))
    errors = series.hp.decompose(one_sided=True, min_periods=36, model=model, **options).revision_se
    for stop in (40, 42):
        expected = series[:stop].hp.decompose(model=model, **options).revision_se
        close(errors.iloc[stop - 1], expected.iloc[-1], 1e-7)


def test_one_sided_errors_that_need_each_of_very_many_shocks_are_refused():
    series = gdp()[:30].hp.decompose(1e10, one_sided=True, smooth="1 year")
    with pytest.raises(LimitError, match="the limit is 1,500"):
        series.revision_se  # noqa: B018


def test_last_values_of_weight_zero_are_revised_with_the_trend():
    frame = quarterly(np.random.default_rng(2).normal(0.8, 1, (140, 4000)).cumsum(axis=0))
    weights = pd.Series(~frame.index.isin(frame.index[77:80]), frame.index, float)
    revisions = (
        frame.hp.cycle(weights=weights).iloc[79] - frame[:80].hp.cycle(weights=weights).iloc[79]
    )
    series = frame[0][:80]
    unit = series.hp.arima(RANDOM_WALK, weights=weights).report["sigma"].item()
    error = series.hp.decompose(weights=weights, model=RANDOM_WALK).revision_se.iloc[-1]
    assert error / unit == pytest.approx(revisions.std(), rel=0.04)
