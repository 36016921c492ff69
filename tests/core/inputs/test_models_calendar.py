"""`Arima(calendar=)`, from the accessor down."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from statsmodels.tsa.statespace.sarimax import SARIMAX

from pandas_hp import Arima
from pandas_hp.errors import DataError, OptionError
from tests.arima.support import AIRLINE, SEASONAL, simulate, simulate_panel
from tests.oracles import close
from tests.reference import shared

MONTHS = pd.period_range("2005-01", periods=168, freq="M", name="month")
DAYS = pd.period_range(MONTHS[0].start_time, MONTHS[-1].end_time, freq="D")
# Counted day by day, unlike the built-in regressor.
WORKDAYS = pd.Series(np.where(DAYS.day_of_week < 5, 1, -2.5), DAYS).groupby(DAYS.asfreq("M")).sum()
HOLIDAYS = pd.Series(np.random.default_rng(3).integers(0, 3, 168), MONTHS, name="holidays")
MODEL = replace(AIRLINE, calendar=["workdays", HOLIDAYS])
MODIFIED = {"extend": "arima", "input": "trendcycle"}
X13_EFFECTS = {
    "iceland_cards": ["weekdays", "leap", "easter"],
    "dutch_retail": ["workdays", "leap", "easter"],
    "uk_nondurables": ["weekdays", "easter"],
}


def sales(seed=0):
    calm = pd.Series(100 + simulate(SEASONAL, 12, 144, seed), MONTHS[:144], name="sales")
    return (calm + 0.6 * WORKDAYS - 1.5 * HOLIDAYS).dropna().rename_axis("month")


def x13_case(name):
    case = json.loads(shared("x13/calendar.json").read_text())[name]
    freq = "Q" if "Q" in case["start"] else "M"
    dates = pd.period_range(case["start"], periods=len(case["y"]), freq=freq)
    return pd.Series(case["y"], dates), case


@pytest.mark.parametrize("name", X13_EFFECTS)
def test_the_fit_matches_x13(name):
    from pandas_hp._arima.calendar import COLUMNS, built_in_values

    series, case = x13_case(name)
    model = replace(AIRLINE, calendar=X13_EFFECTS[name])
    fit = series.hp.arima(model, log=True)
    theirs = np.array(list(case["regressors"].values()))
    start = series.index[0].asfreq("M", "start").ordinal
    ours = built_in_values(start, 3 if "Q" in case["start"] else 1, theirs.shape[1])
    close(ours[[COLUMNS.index(own) for own in fit.regression["name"]]], theirs, 1e-12)
    close(fit.regression["coef"] / 100, list(case["coef"].values()), 1e-6)
    close(fit.regression["se"] / 100, list(case["coef_se"].values()), 1e-6)
    close([*fit.ma, *fit.sma], [case["ma"], case["sma"]], 1e-4)
    differenced = len(series) - fit.seasonal_order[3] - 1
    close(fit.loglik + differenced * np.log(100), case["loglik"], 1e-5)
    close(np.log(fit.forecast(len(case["forecast_log"]))), case["forecast_log"], 1e-5)
    for kind in ("adjusted", "trendcycle"):
        result = series.hp.decompose(log=True, input=kind, model=model)
        assert np.ptp(np.log(result.trendcycle.to_numpy() / case[kind])) < 1e-4


@pytest.mark.parametrize(("name", "effect"), [("iceland_cards", "Mon"), ("dutch_retail", "leap")])
def test_auto_finds_real_effects(name, effect):
    found = x13_case(name)[0].hp.arima(Arima(calendar="auto"), log=True).regression
    assert effect in set(found["name"]) and {"Mon", "workdays"} & set(found["name"])


def test_the_regression_with_holes_matches_statsmodels():
    series = sales()
    series.iloc[[40, 41, 90]] = np.nan
    fit = series.hp.arima(MODEL)
    exog = np.column_stack([WORKDAYS, HOLIDAYS])
    peer = SARIMAX(series.to_numpy(), exog[:144], (0, 1, 1), (0, 1, 1, 12), use_exact_diffuse=True)
    best = np.array([*fit.regression["coef"], *fit.ma, *fit.sma, fit.sigma2])
    # Our estimates are at the top of the peer's likelihood.
    for step in np.vstack([np.eye(5), -np.eye(5)]):
        assert peer.loglike(best + 1e-3 * step) < peer.loglike(best)
    close(fit.forecast(24), peer.filter(best).forecast(24, exog=exog[144:]), 1e-6)
    close(fit.regression["t"], fit.regression["coef"] / fit.regression["se"])


def test_easter_is_shared_between_march_and_april():
    from pandas_hp._arima.calendar import built_in_values

    # Easter Sunday fell on 5 April 2015, 27 March 2016 and 16 April 2017.
    easter = built_in_values(45 * 12, 1, 36)[-1].reshape(3, 12)
    close(easter[:, 2] + 0.382, [0.5, 1, 0])
    close(easter.sum(axis=1), 0)


@pytest.mark.parametrize("kind", ["series", "adjusted", "trendcycle", "x11", "stl", "anomaly"])
def test_the_effects_are_a_part_of_the_seasonal(kind):
    series, options = sales(), {"extend": "arima", "input": kind}
    series.iloc[50] = np.nan
    result = series.hp.decompose(model=MODEL, weights={"2010-03": 0}, **options)
    effects = np.column_stack([WORKDAYS, HOLIDAYS])[:144] @ list(
        dict(result.model.effects).values()
    )
    close(result.calendar, effects + 0 * series)
    close(result.trend + result.cycle + result.seasonal + result.irregular, series)
    if kind not in ("stl", "anomaly"):
        bare = (series - effects).hp.decompose(model=AIRLINE, weights={"2010-03": 0}, **options)
        close(result.cycle, bare.cycle, 1e-3)
        close(result.seasonal - result.calendar, bare.seasonal, 1e-3)


def test_auto_tells_effects_from_outliers_and_from_nothing():
    series = sales()
    series["2011-07"] += 12
    fit = series.hp.arima(Arima(calendar=["auto", HOLIDAYS]))
    assert fit.report["calendar"].item() == "holidays, workdays"
    assert "AO 2011-07" in fit.report["outliers"].item()
    close(fit.regression["coef"], [-1.5, 0.6], 0.2)
    calm = pd.DataFrame(simulate_panel(SEASONAL, 12, 144, 60), MONTHS[:144])
    assert calm.hp.arima(replace(AIRLINE, calendar="auto")).regression["series"].nunique() <= 18


def test_a_panel_equals_its_series_under_dask_too():
    frame = pd.DataFrame({name: sales(seed) for seed, name in enumerate("abc")})
    frame.iloc[:17, 1] = frame.iloc[-5:, 2] = np.nan
    models = {"a": MODEL, "b": Arima(calendar="auto"), "c": replace(AIRLINE, calendar=-HOLIDAYS)}
    result = frame.hp.decompose(model=models, **MODIFIED)
    for name, model in models.items():
        alone = frame[name].dropna().hp.decompose(model=model, **MODIFIED)
        close(result.cycle[name].dropna(), alone.cycle, 1e-6)
    grid = xr.DataArray(frame.to_timestamp(), dims=("time", "shop")).chunk(shop=1)
    mixed = grid.hp.decompose(model=models | {"a": AIRLINE}, **MODIFIED).report
    assert mixed["calendar"][["a", "c"]].tolist() == ["", "holidays"]
    lazy = grid.hp.decompose(model=models, **MODIFIED).calendar
    assert lazy.chunks is not None
    close(lazy, result.calendar)


@pytest.mark.parametrize("window", [None, 70])
def test_one_sided_equals_the_last_point_of_each_prefix(window):
    series = sales()[:90]
    result = series.hp.decompose(model=MODEL, one_sided=True, window=window, **MODIFIED)
    for stop in (75, 90):
        prefix = series[stop - (window or stop) : stop].hp.decompose(model=MODEL, **MODIFIED)
        close(result.cycle.iloc[stop - 1], prefix.cycle.iloc[-1], 1e-6)
        close(result.calendar.iloc[stop - 1], prefix.calendar.iloc[-1], 1e-6)


def test_any_spelling_of_the_dates_gives_the_same_effects():
    series = sales()
    expected = series.hp.arima(MODEL).regression["coef"]
    spellings = MONTHS.astype(str), MONTHS.to_timestamp(how="end"), 2005 + np.arange(168) / 12
    for dates in spellings:
        data = series.set_axis(pd.Index(dates[:144], name="year"))[::-1]
        close(data.hp.arima(MODEL).regression["coef"], expected)
    own = replace(AIRLINE, calendar=["Workdays", HOLIDAYS.to_timestamp().sample(frac=1)])
    close(series.hp.arima(own).regression["coef"], expected)


def test_fiscal_quarters_count_their_own_months():
    index = pd.period_range("2006Q1", periods=48, freq="Q-NOV")
    own = WORKDAYS.groupby(WORKDAYS.index.asfreq("Q-NOV")).sum()
    series = pd.Series(simulate(SEASONAL, 4, 48, 0), index)
    fits = (series.hp.arima(replace(AIRLINE, calendar=c)) for c in ("workdays", own))
    close(*(fit.regression["coef"] for fit in fits))


def test_a_regressor_that_explains_nothing_is_left_out_with_a_note():
    christmas = pd.Series(MONTHS.month == 12, MONTHS, name="christmas")
    fit = sales().hp.arima(replace(AIRLINE, calendar=[christmas, "workdays"]))
    assert fit.regression["name"].tolist() == ["workdays"]
    assert "left out: christmas" in fit.report["note"].item()


def test_what_cannot_work_is_named():
    series = sales()
    with pytest.raises(OptionError, match="needs dates"):
        series.reset_index(drop=True).hp.arima(Arima(calendar="auto"), freq="M")
    with pytest.raises(OptionError, match="monthly, quarterly or annual"):
        series.set_axis(pd.date_range("2020", periods=144)).hp.arima(Arima(calendar="easter"))
    short = replace(AIRLINE, calendar=HOLIDAYS[:"2015-06"])
    with pytest.raises(DataError, match="'holidays' has no value for 2015-07"):
        series.hp.cycle(model=short, **MODIFIED)
    with pytest.raises(DataError, match="'holidays' has no value for 2015-07"):
        series[:"2015-03"].hp.arima(short).forecast(6)
    with pytest.raises(OptionError, match="nothing would use the model"):
        series.hp.decompose(model=MODEL)
    daily = pd.Series(1.0, DAYS.to_timestamp(), name="open")
    with pytest.raises(OptionError, match="two values for 2005-01"):
        series.hp.arima(Arima(calendar=daily))


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        ("trading", "must be 'auto'"),
        (True, "got a bool"),
        ([np.ones(5)], "got a ndarray"),
        (["weekdays", "workdays"], "Keep one"),
        (["auto", "easter"], "Name them all"),
        ([HOLIDAYS, HOLIDAYS], "two regressors called 'holidays'"),
        (HOLIDAYS + np.inf, "finite numbers"),
        (pd.Series(pd.date_range("2020", periods=3)), "finite numbers"),
    ],
)
def test_bad_calendars_are_named(calendar, message):
    with pytest.raises(OptionError, match=message):
        Arima(calendar=calendar)


def test_a_model_keeps_its_own_copy_of_a_regressor():
    own = HOLIDAYS.copy()
    model = Arima(calendar=own)
    own[:] = 0
    assert model == Arima(calendar=[HOLIDAYS]) != Arima(calendar=own)
    assert len({model, Arima(calendar=HOLIDAYS.to_frame())}) == 1


@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian"])
def test_cftime_dates_on_the_real_calendar_have_its_weekdays(calendar):
    pytest.importorskip("cftime")
    dates = xr.date_range("2005", periods=144, freq="MS", calendar=calendar, use_cftime=True)
    model = replace(AIRLINE, calendar=["workdays"])
    found = xr.DataArray(sales().to_numpy(), {"time": dates}).hp.decompose(model=model, **MODIFIED)
    close(found.calendar, sales().hp.decompose(model=model, **MODIFIED).calendar, 1e-8)


def test_a_regressor_that_gained_dates_is_no_other_option():
    def result(last, holidays):
        model = replace(AIRLINE, calendar=["workdays", holidays[:last]])
        return sales()[:last].hp.decompose(model=model, **MODIFIED)

    before, now = result("2015", HOLIDAYS), result("2016", HOLIDAYS)
    changes = now.changes_since(before)
    close(changes.total, now.cycle - before.cycle, 1e-8)
    close(changes.revised_data.dropna(), np.zeros(132), 1e-8)
    assert changes.judgement.abs().max() < 1e-8
    other = result("2015", HOLIDAYS.shift(1, fill_value=0).rename("strikes"))
    changes = other.changes_since(before)
    close(changes.reestimation + changes.judgement, other.cycle - before.cycle, 1e-8)
    assert changes.total.abs().max() > 0.1
