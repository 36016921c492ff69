"""Calibrated bands, and the ensemble's own revision_se."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pandas_hp._core.analysis import calibration
from pandas_hp.errors import DataError, HPWarning
from tests.benchmarks.end_point_panels import covered, read_panel
from tests.core.inputs.support import GROWTH_AR1
from tests.oracles import close, gdp, quarterly, walks
from tests.reference import shared

FILTERS = [{}, {"extend": "ensemble"}, {"extend": "arima", "model": GROWTH_AR1}]


def half_width(result, level=0.95):
    return result.bands(level, "calibrated").upper - result.cycle


@pytest.mark.parametrize("level", [0.01, 0.68, 0.95, 0.9999])
def test_margins_against_scipys_t_distribution(level):
    expected, margins = calibration._margins(level)
    reach = expected + margins
    close(stats.t.cdf(reach - expected, 3) - stats.t.cdf(-reach - expected, 3), level, 1e-9)


@pytest.mark.parametrize("options", FILTERS[:2])
def test_coverage_of_simulated_revisions_at_every_date(options):
    rng = np.random.default_rng(0)
    growth = pd.DataFrame(rng.standard_t(4, (180, 300))).ewm(alpha=0.6).mean()
    frame = quarterly((growth + 0.5).cumsum().to_numpy())
    result = frame[:120].hp.decompose(**options)
    revisions = (frame.hp.cycle()[:120] - result.cycle).abs()[-20:]
    # The bands are made for real series, which are harder to forecast than these.
    assert (revisions <= half_width(result)[-20:]).mean(axis=1).between(0.92, 1).all()
    assert (revisions <= half_width(result, 0.5)[-20:]).mean(axis=1).between(0.4, 0.8).all()


@pytest.mark.parametrize("options", FILTERS[:2])
def test_coverage_on_a_real_panel(options):
    panel = read_panel(shared("panels/q_eurostat_gdp.csv"))
    assert 0.88 <= covered(panel, 0.95, **options).mean() <= 0.97
    assert 0.63 <= covered(panel, 0.68, **options).mean() <= 0.73


def test_the_ensembles_revision_se_is_that_of_a_random_walk():
    frame = quarterly(np.random.default_rng(1).normal(size=(260, 500)).cumsum(axis=0))
    result = frame[:200].hp.decompose(extend="ensemble")
    actual = (frame.hp.cycle()[:200] - result.cycle).std(axis=1)
    for row in (-1, -4):
        assert result.revision_se.iloc[row].mean() == pytest.approx(actual.iloc[row], rel=0.15)


@pytest.mark.parametrize("options", [*FILTERS, {"boost": 2}, {"breaks": ["1964Q1"]}])
def test_one_sided_bands_are_those_of_each_prefix(options):
    series = gdp()[:40].mask(np.arange(40) == 27)
    options = {"weights": {"1966Q2": 0.3, "1966Q3": 0}, **options}
    widths = half_width(series.hp.decompose(one_sided=True, **options))
    for stop in (31, 32, 40):
        close(
            widths.iloc[stop - 1], half_width(series[:stop].hp.decompose(**options)).iloc[-1], 1e-6
        )


@pytest.mark.parametrize("options", FILTERS[:2])
def test_a_series_that_moves_has_a_band_at_every_date(options):
    rows = np.arange(150.0)
    shapes = {"step": rows > 148, "early": rows > 2, "line": rows, "walk": walks(150, 1)[:, 0]}
    frame = pd.DataFrame(shapes, pd.period_range("1870", periods=150, freq="Y"), dtype=float)
    result = frame.hp.decompose(**options)
    assert (half_width(result, 0.68) > 0).all().all()
    assert (half_width(result, 0.95) > half_width(result, 0.68)).all().all()
    close(
        half_width((1e6 * frame["walk"]).hp.decompose(**options)) / 1e6, half_width(result)["walk"]
    )


def test_a_restricted_gap_is_not_revised_and_forecasts_do_not_narrow_the_band():
    pinned = gdp().hp.restrict(cycle={"2009Q3": -3}).decompose(extend="ensemble")
    assert half_width(pinned).iloc[-1] < 1e-6 < half_width(pinned).iloc[-4]
    steady = gdp().iloc[-1] + 0.7 * np.arange(1, 41)
    with_forecasts, without = (
        half_width(gdp().hp.decompose(extend="ensemble", forecasts=own)) for own in (steady, None)
    )
    close(with_forecasts, without, 1e-6)


@pytest.mark.parametrize("options", [{}, {"extend": "ensemble", "horizon": 3}], ids=str)
def test_the_closed_form_equals_shocks_sent_through_the_filter(options, monkeypatch):
    frame = quarterly(walks(60, 3))
    frame.iloc[:9, 1] = frame.iloc[-7:, 1] = frame.iloc[45:56, 2] = np.nan
    weights = quarterly(np.random.default_rng(0).choice([0, 0.1, 1, 5], frame.shape))
    weights.iloc[-2:, 0] = 0
    lambs = dict(zip(frame, (6.25, 1600, 4e5), strict=True))
    closed = half_width(frame.hp.decompose(lambs, weights=weights, **options))
    monkeypatch.setattr(calibration, "_has_closed_form", lambda run: np.zeros(3, bool))
    close(closed, half_width(frame.hp.decompose(lambs, weights=weights, **options)), 1e-6)


@pytest.mark.parametrize("options", [*FILTERS[1:], {"forecasts": [960, 950, 951, 952]}], ids=str)
def test_the_band_does_not_narrow_past_the_last_observation(options):
    widths = half_width(gdp().hp.decompose(horizon=4, **options))["2009Q3":]
    assert widths.is_monotonic_increasing and widths.iloc[-1] > 1.02 * widths.iloc[0]


@pytest.mark.parametrize("options", [*FILTERS[:2], {"breaks": ["1990Q1"]}], ids=str)
def test_regressors_and_a_baseline_are_removed_before_the_band_is_made(options):
    regressor = quarterly(walks(len(gdp()), 1))[0].set_axis(gdp().index).diff().fillna(0)
    series = gdp() + 3 * regressor
    result = series.hp.decompose(exog=regressor, baseline=("1960", "1961"), **options)
    close(half_width(result), half_width((series - result.explained).hp.decompose(**options)), 1e-6)


@pytest.mark.parametrize("noise", [0, 5])
def test_coverage_past_the_last_observation(noise):
    rng = np.random.default_rng(2)
    frame = quarterly(rng.standard_t(3, (200, 600)).cumsum(0) + rng.normal(0, noise, (200, 600)))
    result = frame[:140].hp.decompose(extend="ensemble", horizon=4)
    errors = (frame.hp.cycle()[:144] - result.cycle).abs()
    assert (errors <= half_width(result))[-4:].mean(axis=1).between(0.92, 0.99).all()


@pytest.mark.parametrize("options", [{}, {"extend": "ensemble"}, {"boost": 2}], ids=str)
def test_under_five_years_the_band_is_withheld(options):
    result = gdp()[:19].hp.decompose(**options)
    asked_first = gdp()[:19].hp.decompose(**options).report
    with pytest.warns(HPWarning, match="too short for a calibrated band.*20 periods"):
        assert result.bands().upper.isna().all()
    assert "too short" in result.report["note"].item() and result.report.equals(asked_first)
    upper = gdp()[:22].hp.decompose(one_sided=True, **options).bands().upper
    assert upper.notna().tolist() == [False] * 19 + [True] * 3


@pytest.mark.parametrize("one_sided", [False, True])
def test_a_straight_trend_has_no_band(one_sided):
    with pytest.raises(DataError, match="revisions never settle"):
        gdp().hp.decompose(np.inf, one_sided=one_sided).bands(kind="calibrated")


@pytest.mark.parametrize("options", FILTERS)
@pytest.mark.parametrize("one_sided", [False, True])
def test_a_later_break_does_not_narrow_the_bands(options, one_sided):
    frame = quarterly(np.random.default_rng(0).normal(size=(40, 2)).cumsum(axis=0))
    frame.iloc[29:, 1] = np.nan
    broken, whole = (
        frame.hp.decompose(one_sided=one_sided, **options, **own)
        for own in ({"breaks": [frame.index[30]]}, {})
    )
    close(half_width(broken).iloc[:29, 1], half_width(whole).iloc[:29, 1], 1e-6)
    close(broken.revision_se.iloc[:29, 1], whole.revision_se.iloc[:29, 1], 1e-6)
