"""A fit's residuals and tests, and the notes on seasons and trading days left in a cycle."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

from pandas_hp import Arima, datasets
from tests.arima.support import AIRLINE, SEASONAL, simulate_panel
from tests.arima.x13_cases import series
from tests.core.inputs.test_models_calendar import MONTHS, WORKDAYS, sales
from tests.oracles import close, gdp

DRIFT = Arima((1, 1, 0), drift=True)
SEASONS, DAYS = "still holds a seasonal pattern", "trading-day effects remain"


def note(result):
    return result.report["note"].item()


def seasonal_gdp():
    return gdp() + np.where(gdp().index.quarter == 3, 3, 0)


def test_residuals_are_the_one_step_errors():
    data = sales()
    data.iloc[[40, 41, 90]] = np.nan
    fit = data.hp.arima(Arima((1, 1, 1), (0, 1, 1), calendar="workdays"))
    exog = WORKDAYS.to_numpy()[:144]
    peer = SARIMAX(data.to_numpy(), exog, (1, 1, 1), (0, 1, 1, 12), use_exact_diffuse=True)
    errors = peer.filter([*fit.regression["coef"], *fit.ar, *fit.ma, *fit.sma, fit.sigma2]).resid
    assert fit.residuals.index.equals(data.index) and fit.residuals[:13].isna().all()
    close(fit.residuals[13:], errors[13:], 1e-6)


def test_panels_long_tables_and_lazy_arrays_agree_with_one_series():
    frame = datasets.us_macro()[["gdp", "investment"]].assign(empty=np.nan)
    frame.iloc[:30, 1] = np.nan
    fit, alone = (x.hp.arima(DRIFT, log=True) for x in (frame, frame["investment"].dropna()))
    close(fit.residuals["investment"][30:], alone.residuals)
    close(fit.diagnostics.loc["investment"], alone.diagnostics.iloc[0], 1e-6)
    assert fit.diagnostics.loc["empty"].isna().all() and fit.residuals["empty"].isna().all()
    grid = xr.DataArray(frame.to_timestamp(), dims=("time", "name")).chunk(name=1)
    lazy = grid.hp.arima(DRIFT, log=True)
    assert lazy.residuals.chunks
    close(lazy.residuals, fit.residuals)
    close(lazy.diagnostics, fit.diagnostics)
    table = frame.reset_index().melt("quarter", var_name="name").dropna()
    long = table.hp.arima(DRIFT, log=True, by="name", time="quarter")
    close(long.diagnostics, fit.diagnostics[:2], 1e-6)


def test_tests_that_do_not_apply_are_missing():
    annual = gdp()[::4].reset_index(drop=True).hp.arima(DRIFT, freq="Y").diagnostics.iloc[0]
    assert annual.isna().to_dict() == {
        "ljung_box": False,
        "normality": False,
        "seasonality": True,
        "trading_days": True,
    }
    line = pd.Series(np.arange(168.0), MONTHS).hp.arima()
    assert line.diagnostics.isna().all(axis=None) and (line.residuals.dropna() == 0).all()


def test_true_models_seldom_fail():
    panel = pd.DataFrame(simulate_panel(SEASONAL, 12, 168, 300), MONTHS)
    rejected = (panel.hp.arima(AIRLINE).diagnostics < 0.05).mean()
    assert rejected.drop("seasonality").between(0.015, 0.09).all()
    assert rejected["seasonality"] < 0.05


def test_trading_days_agree_with_the_likelihood_ratio():
    passengers = series("AirPassengers")
    plain = passengers.hp.arima(AIRLINE, log=True)
    held = replace(AIRLINE, ma=plain.ma, sma=plain.sma, calendar="weekdays")
    ratio, freedom = plain.sigma2 / passengers.hp.arima(held, log=True).sigma2, 131 - 2 - 6
    expected = stats.f.sf((ratio - 1) * freedom / 6, 6, freedom)
    assert plain.diagnostics["trading_days"].item() == pytest.approx(expected, rel=1e-6)


def test_a_failed_test_is_a_note_whose_advice_works():
    passengers = series("AirPassengers")
    assert DAYS in note(sales().hp.arima())
    assert DAYS not in note(sales().hp.arima(Arima(calendar="auto")))
    wrong = note(passengers.hp.arima(Arima((0, 1, 0)), log=True))
    assert "Ljung-Box" in wrong and "QS" in wrong
    assert "Jarque-Bera" in note((gdp() + 9 * (np.arange(203) == 99)).hp.arima(DRIFT))


@pytest.mark.parametrize(
    "result",
    [
        lambda y: y.hp.decompose(),
        lambda y: y.hp.decompose(extend="ensemble", horizon=4),
        lambda y: y.hp.decompose(extend="arima"),
        lambda y: y.hp.decompose(one_sided=True),
        lambda y: y.mask(np.arange(203) % 7 == 3).hp.decompose(),
        lambda y: y.hp.hamilton(6, 1),
        lambda y: y.hp.beveridge_nelson(),
    ],
)
def test_seasons_in_the_cycle_are_named(result):
    assert SEASONS in note(result(seasonal_gdp()))
    assert SEASONS not in note(result(gdp()))


def test_only_what_reaches_the_cycle_is_named():
    assert SEASONS not in note(seasonal_gdp().hp.decompose(input="adjusted"))
    assert SEASONS not in note(seasonal_gdp().hp.bandpass())
    # A fixed pattern does not remove one that grows.
    assert SEASONS in note(series("AirPassengers").hp.decompose(input="anomaly"))


def test_the_year_is_found_in_daily_data():
    days = pd.date_range("2000", "2007")
    noise = pd.Series(np.random.default_rng(0).normal(size=len(days)), days)
    assert note(noise.hp.decompose(cutoff="5 years")) == ""
    assert SEASONS in note((noise + np.sin(days.day_of_year / 58)).hp.decompose(cutoff="5 years"))
    uneven = {"cutoff": "5 years", "uneven": True}
    some = noise.sample(900, random_state=0)
    assert SEASONS not in note(some.hp.decompose(**uneven))
    assert SEASONS in note((some + 2 * np.sin(some.index.day_of_year / 58)).hp.decompose(**uneven))


@pytest.mark.parametrize("kind", ["series", "stl", "adjusted", "trendcycle"])
def test_trading_days_are_named_until_they_are_removed(kind):
    options = {"extend": "arima", "input": kind}
    assert DAYS in note(sales().hp.decompose(input=kind))
    assert DAYS not in note(sales().hp.decompose(model=Arima(calendar="auto"), **options))


@pytest.mark.parametrize("freq", ["Q", "M"])
def test_false_alarms_are_rare(freq):
    shocks = np.random.default_rng(1).standard_t(3, (160, 600))
    values = np.hstack([shocks[:, :300], shocks[:, 300:].cumsum(axis=0)])
    panel = pd.DataFrame(values, pd.period_range("1980", periods=160, freq=freq))
    assert (panel.hp.decompose().report["note"] != "").mean() < 0.01


@pytest.mark.parametrize(("freq", "length"), [("Q", 60), ("Q", 200), ("M", 240)])
@pytest.mark.parametrize("missing", [0.5, 0.7])
def test_holes_raise_no_false_alarms(freq, length, missing):
    rng = np.random.default_rng(2)
    walks = rng.normal(size=(length, 500)).cumsum(axis=0)
    panel = pd.DataFrame(walks, pd.period_range("1980", periods=length, freq=freq))
    holed = panel.mask(rng.random(walks.shape) < missing)
    notes = holed.hp.decompose(1600, freq=freq).report["note"]
    assert notes.str.contains("seasonal pattern").mean() < 0.01


def test_data_without_rows_have_a_report():
    assert len(gdp().to_frame()[:0].hp.decompose().report) == 1


def test_seasons_that_harmonics_leave_call_for_more_harmonics():
    months = pd.period_range("2000-01", periods=180, freq="M")
    spiked = pd.Series(
        np.random.default_rng(0).normal(size=180) + 10 * (months.month == 12), months
    )
    assert "seasons={'year': 6}" in spiked.hp.decompose(input="harmonic").report["note"].item()
    assert spiked.hp.decompose(input="harmonic", seasons={"year": 6}).report["note"].item() == ""
