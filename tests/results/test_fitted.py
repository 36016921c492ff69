"""A fitted model given back as ``model=``, stored as plain values, and reopened."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp import Arima, datasets
from pandas_hp._arima.fitting.fits import Fits
from pandas_hp._arima.stored import FittedArima
from pandas_hp.errors import OptionError
from tests.core.inputs.test_models_calendar import HOLIDAYS, MODEL, sales
from tests.oracles import close, gdp, quarterly, walks

MODIFIED = {"extend": "arima", "input": "trendcycle"}


def through_json(model):
    return FittedArima.from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))


def forbid_estimates(monkeypatch):
    estimate = Fits.estimate

    def checked(fits, values, tolerance, search=None, details=None):
        assert not fits.free().any() and (search is None or not search.any())
        estimate(fits, values, tolerance, search, details)

    monkeypatch.setattr(Fits, "estimate", checked)


def jumpy():
    series = gdp()
    series["1975Q1":] -= 8
    series["1990Q2"] += 7
    series.iloc[-1] -= 9
    return series


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (jumpy, "auto", MODIFIED),
        (jumpy, Arima(outliers="remove"), {"extend": "arima", "breaks": "1975Q1"}),
        (jumpy, Arima((1, 1, 0), drift=True, events={"1990": "AO"}), MODIFIED),
        (lambda: gdp().mask(np.arange(203) % 31 == 2), Arima((1, 1, 0), drift=True), MODIFIED),
        # Its first model extends it absurdly, and a safer one takes its place.
        (lambda: quarterly(100 * np.log(np.arange(1, 81))), "auto", MODIFIED),
        (sales, Arima(calendar=["auto", HOLIDAYS]), MODIFIED),
    ],
)
def test_a_fitted_model_reproduces_its_result_and_estimates_nothing(
    data, model, options, monkeypatch
):
    series = data()
    first, fit = series.hp.decompose(model=model, **options), None
    if "breaks" not in options:
        fit = series.hp.arima(model)
        assert fit.model == first.model
    cycle, report, fitted = first.cycle, first.report, first.model
    forbid_estimates(monkeypatch)
    for given in (first, fit or fitted, through_json(fitted), pickle.loads(pickle.dumps(fitted))):
        again = series.hp.decompose(model=given, **options)
        close(again.cycle, cycle, 1e-10)
        assert again.model.to_dict() == fitted.to_dict()
        assert again.report[["model", "outliers"]].equals(report[["model", "outliers"]])


def test_a_panel_with_an_empty_series_takes_its_own_fit():
    frame = datasets.us_macro().assign(empty=np.nan)
    fit, cycle = frame.hp.arima(log=True), frame.hp.cycle(log=True, **MODIFIED)
    assert fit.model["empty"] is None
    close(frame.hp.cycle(log=True, model=fit, **MODIFIED), cycle, 1e-10)
    grid = xr.DataArray(frame.to_timestamp(), dims=("time", "name")).chunk(name=4)
    close(grid.hp.cycle(log=True, model=grid.hp.arima(log=True), **MODIFIED), cycle, 1e-10)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(80),
        pd.Index([f"visit {k}" for k in range(80)]),
        pd.Index(range(1940, 2020), name="year"),
        pd.Index(1990 + np.arange(80) / 4, name="year"),
        pd.period_range("1990Q1", periods=80, freq="Q-MAR"),
        pd.period_range("1990-01-01", periods=80, freq="W"),
        pd.date_range("1990", periods=80, freq="ME"),
        pd.date_range("1990-01-01", periods=80, freq="B"),
        pd.date_range("2021-03-26", periods=80, freq="h", tz="Europe/Paris"),
        pd.date_range("2021-03-26", periods=80, freq="h"),
    ],
    ids=lambda index: str(index[0]),
)
@pytest.mark.filterwarnings("ignore:The labels .* are not dates")
def test_stored_dates_hold_when_the_sample_changes(index):
    series = pd.Series(walks(80), index)
    series.iloc[[24, 60]] += 15
    extra = pd.Series(np.cos(np.arange(80.0) ** 2), index, name="extra")
    model = Arima((0, 1, 1), drift=True, outliers="filter", calendar=extra)
    fit = series.iloc[10:70].hp.arima(model, freq=None if index.dtype.kind != "f" else 4)
    held = through_json(fit.model)
    longer = series.hp.arima(held)
    assert longer.outliers[["date", "size"]].equals(fit.outliers[["date", "size"]])
    assert len(longer.outliers) == 2 and longer.drift == fit.drift
    shorter = series.iloc[30:].hp.arima(held)
    assert len(shorter.outliers) == 1 and "outside the sample" in shorter.report["note"].item()


def test_a_shift_before_the_sample_stays_in_the_mean():
    series = gdp().diff().dropna()
    series["1970Q1":] += 20
    model = series.hp.arima(Arima((1, 0, 0), drift=True, events={"1970Q1": "LS"})).model
    close(series["1980":].hp.arima(model).forecast(8), series.hp.arima(model).forecast(8))


def test_a_reopened_model_leaves_older_dates_alone():
    series = jumpy()
    old = series[:"2005"].hp.arima(Arima((1, 1, 1), drift=True, ma=[0.1], outliers="keep")).model
    series["1999Q1"] += 10
    new = series.hp.arima(through_json(old).reopened()).model
    assert set(new.events) == {*old.events, ("2009Q3", "AO")}
    assert new.ma == old.ma and new.ar != old.ar and new.drift != old.drift
    assert new.examined == ("1959Q1", "2009Q3")
    # A model that was only applied has not looked at the new dates.
    assert series.hp.arima(old).model.examined == ("1959Q1", "2005Q4")


def test_a_refit_turns_a_last_outlier_into_a_level_shift():
    series = gdp()
    series["1997Q1":] -= 8
    model = series[:"1997Q1"].hp.arima().model
    assert ("1997Q1", "AO") in model.events
    for last in ("1997Q2", "1997Q3"):
        model = series[:last].hp.arima(through_json(model).reopened()).model
    assert [event for event in model.events if event[0] > "1990"] == [("1997Q1", "LS")]


@pytest.mark.parametrize("outliers", ["keep", None])
def test_a_refit_keeps_the_events_that_the_user_named(outliers):
    series = gdp()
    model = series[:"2005"].hp.arima(Arima(events={"2005Q2": "TC"}, outliers=outliers)).model
    for last in ("2006Q1", "2006Q2"):
        model = series[:last].hp.arima(through_json(model).reopened()).model
        assert ("2005Q2", "TC") in model.events


def test_a_model_with_a_regressor_equals_its_round_trip():
    model = sales().hp.arima(MODEL).model
    assert through_json(model) == model and hash(through_json(model)) == hash(model)
    assert replace(MODEL, calendar=HOLIDAYS.shift(1, freq="M")) != replace(MODEL, calendar=HOLIDAYS)


def test_newer_regressors_take_the_place_of_stored_ones():
    series = sales()
    old = series[:120].hp.arima(replace(MODEL, calendar=["workdays", HOLIDAYS[:120]])).model
    newer = through_json(old).with_regressors_of(MODEL).reopened()
    close(series.hp.arima(newer).regression["coef"], series.hp.arima(MODEL).regression["coef"])


@pytest.mark.parametrize(
    "damage",
    [
        {"order": None},
        {"order": [0, 1, 2]},
        {"ma": None},
        {"ma": ["0.5"]},
        {"ma": [5]},
        {"drift": True},
        {"drift": 10**400},
        {"outliers": "all"},
        {"events": [{"date": "2010-01", "kind": "AO"}]},
        {"events": [{"date": ["2010"], "kind": "AO", "size": 1}]},
        {"events": [{"date": "2010-01", "kind": "ramp", "size": 1}]},
        {"events": [{"date": "2010-01", "kind": "AO", "size": float("nan")}]},
        {"calendar": ["auto"]},
        {"calendar": [{"name": "holidays", "dates": ["2010"], "values": []}]},
        {"effects": {"workdays": 1}},
        {"replacement": {"order": [0, 1, 1]}},
        {"examined": ["2010"]},
        {"given": [["ar"]]},
        {"colour": "red"},
    ],
    ids=str,
)
def test_a_damaged_record_is_refused(damage):
    record = {
        "order": [0, 1, 1],
        "ma": [-0.4],
        "calendar": ["workdays", "leap"],
        "effects": {"workdays": 0.5, "leap": 1},
    }
    assert FittedArima.from_dict(record).to_dict() == record
    with pytest.raises(OptionError, match="stored model is damaged"):
        FittedArima.from_dict(record | damage)


def test_a_fit_at_the_edge_of_stationarity_is_still_a_model():
    series = pd.Series(100 + 50.0 * (-1) ** np.arange(60) + 1e-6 * walks(60))
    fit = series.hp.arima(Arima((2, 0, 0)))
    close(series.hp.arima(through_json(fit.model)).forecast(4), fit.forecast(4))


def test_a_ragged_long_table_takes_its_own_fit():
    days = pd.date_range("1950-01-01", periods=20_000)
    pieces = [
        pd.DataFrame({"id": k, "day": days[300 * k :][:40], "y": walks(40, seed=k)})
        for k in range(60)
    ]
    table = pd.concat(pieces, ignore_index=True)
    table.loc[20::40, "y"] += 15
    layout = {"by": "id", "time": "day", "columns": "y"}
    fit = table.hp.arima(Arima((0, 1, 1), outliers="keep"), **layout)
    assert (str(days[300 * 59 + 20].date()), "AO") in fit.model[59].events
    again = table.hp.arima(fit, **layout)
    close(again.coefficients, fit.coefficients)
    assert again.outliers[["id", "date", "size"]].equals(fit.outliers[["id", "date", "size"]])
