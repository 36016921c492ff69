"""Regressors, harmonics and baselines, against one dense least-squares fit of everything."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp.errors import DataError, HPWarning, OptionError, SkippedSeriesWarning
from tests.oracles import close

MONTHS = pd.period_range("2000-01", periods=96, freq="M")


def data(count=3, seed=0):
    rng = np.random.default_rng(seed)
    exog = pd.DataFrame(rng.normal(size=(96, 2)) + np.array([0, 1e4]), MONTHS, ["enso", "sun"])
    signal = exog @ [2, -1] + 1e4 + 3 * np.cos(np.pi * MONTHS.month / 6)
    noise = rng.normal(size=(96, count))
    return pd.DataFrame(0.1 * noise.cumsum(axis=0) + noise, MONTHS).add(signal, axis=0), exog


def dense(y, columns, lamb, weights=1.0, steps=(), order=2):
    """The trend, the coefficients, and the standard errors of both."""
    y, rows = np.asarray(y), len(y)
    weights = np.where(np.isnan(y + columns.sum(axis=1)), 0, weights)
    jumps = np.arange(rows)[:, None] >= np.array(steps, int)
    trend = np.hstack([np.eye(rows), jumps, np.zeros(columns.shape)])
    fit = np.hstack([np.eye(rows), jumps, np.nan_to_num(columns)]) * np.sqrt(weights)[:, None]
    penalty = lamb**0.5 * np.diff(np.eye(rows, fit.shape[1]), order, axis=0)
    inverse = np.linalg.pinv(design := np.vstack([fit, penalty]))
    target = np.r_[np.nan_to_num(y) * np.sqrt(weights), np.zeros(rows - order)]
    found, count = inverse @ target, columns.shape[1]
    freedom = (weights > 0).sum() - order - len(steps) - count
    scale = np.linalg.norm(target - design @ found) / freedom**0.5
    errors = [scale * np.linalg.norm(part, axis=1) for part in (trend @ inverse, inverse[-count:])]
    return trend @ found, found[-count:], *errors


def centred(columns, y):
    columns = np.asarray(columns, float)
    return columns - np.nanmean(columns[~np.isnan(np.asarray(y))], axis=0)


def waves(phase, count):
    angles = 2 * np.pi * np.asarray(phase, float)[:, None] * np.arange(1, count + 1)
    return np.hstack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("kind", ["series", "anomaly", "harmonic"])
@pytest.mark.parametrize("is_untidy", [False, True])
def test_regressors_seasons_and_errors_match_a_dense_fit(kind, is_untidy):
    frame, exog = data()
    weights, options, steps = np.ones(96), {}, ()
    if is_untidy:
        frame.iloc[[10, 11, 50], 0] = frame.iloc[:7, 1] = exog.iloc[70, 1] = np.nan
        weights, steps = np.random.default_rng(1).uniform(0.5, 3, 96), (40,)
        options = {"weights": weights, "breaks": [MONTHS[40]]}
    result = frame.hp.decompose(500, exog=exog, input=kind, **options)
    for name, y in frame.items():
        used = y + 0 * exog.sum(axis=1, skipna=False)
        seasons = {
            "series": np.zeros((96, 0)),
            "anomaly": centred(np.eye(12)[MONTHS.month - 1, 1:], used),
            "harmonic": waves(MONTHS.month / 12, 3),
        }[kind]
        columns = np.hstack([seasons, centred(exog, y)])
        trend, found, trend_se, errors = dense(y, columns, 500, weights, steps)
        seen, table = y.notna(), result.regression.query("series == @name")
        close(
            result.trend[name][seen], trend[seen] - (used.mean() if kind == "anomaly" else 0), 1e-8
        )
        close(result.trend_se[name][seen], trend_se[seen], 1e-8)
        close(table["coef"], found[-2:], 1e-8)
        close(table["se"], errors[-2:], 1e-8)
        close(result.explained[name], columns[:, -2:] @ found[-2:] + 0 * y, 1e-8)
    close(result.trend + result.seasonal + result.cycle, frame, 1e-9)
    close(result.irregular, 0 * frame, 1e-9)


@pytest.mark.parametrize("method", ["trend", "cycle"])
def test_shared_terms_equal_each_series_alone(method):
    frame, exog = data(40)
    frame[3] = np.nan
    for options in (
        {"exog": exog},
        {"breaks": ["2003-02", "2005"]},
        {"exog": exog, "breaks": "2004"},
    ):
        alone = frame.apply(lambda y, options=options: getattr(y.hp, method)(**options))
        close(getattr(frame.hp, method)(**options), alone, 1e-9)


@pytest.mark.parametrize(
    "options", [{"input": "anomaly"}, {"input": "harmonic", "uneven": True, "cutoff": "5 years"}]
)
def test_errors_do_not_depend_on_the_other_series(options):
    frame, exog = data()
    frame.iloc[:30, 0] = frame.iloc[50:53, 0] = np.nan
    alone = frame[0].dropna().hp.decompose(exog=exog, **options).trend_se
    close(frame.hp.decompose(exog=exog, **options).trend_se[0][alone.index], alone, 1e-7)


def test_an_estimated_lambda_maximises_the_likelihood_with_the_regressors_integrated_out():
    frame, exog = data()
    y = frame[0] + 5 * np.sin(np.arange(96) / 9)
    differences = np.diff(np.eye(96), 2, axis=0)
    z, x = differences @ y, differences @ np.hstack([exog, waves(MONTHS.month / 12, 3)])

    def criterion(lamb):
        precision = np.linalg.inv(differences @ differences.T + np.eye(94) / lamb)
        information, moments = x.T @ precision @ x, x.T @ precision @ z
        squares = z @ precision @ z - moments @ np.linalg.solve(information, moments)
        logs = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(information)[1]
        return logs - 86 * np.log(squares)

    lamb = y.hp.decompose("reml", exog=exog, input="harmonic").lamb
    assert criterion(lamb) > max(criterion(0.99 * lamb), criterion(1.01 * lamb))


def test_robust_weights_serve_the_coefficients_too():
    frame, exog = data()
    y = frame[0].copy()
    y.iloc[30] += 80
    result = y.hp.decompose(500, exog=exog, input="harmonic", robust=True)
    columns = np.hstack([waves(MONTHS.month / 12, 3), centred(exog, y)])
    trend, found, *_ = dense(y, columns, 500, result.weights.to_numpy())
    close(result.trend, trend, 1e-6)
    close(result.regression["coef"], found[-2:], 1e-6)
    assert result.weights.iloc[30] < 1e-6


def test_one_sided_values_are_the_last_of_each_prefix():
    frame, exog = data(1)
    y, options = frame[0], {"exog": exog, "input": "harmonic", "baseline": ("2000", "2002")}
    result = y.hp.decompose(500, one_sided=True, **options)
    for stop in (40, 96):
        two_sided = y[:stop].hp.decompose(500, **options)
        close(result.trend.iloc[stop - 1], two_sided.trend.iloc[-1], 1e-8)
        close(result.explained.iloc[stop - 1], two_sided.explained.iloc[-1], 1e-8)
    assert result.cycle[:17].isna().all()


def test_a_restricted_cycle_and_an_equation_mean_the_whole_cycle():
    frame, exog = data(1)
    y = frame[0]
    close(y.hp.restrict(cycle={"2004-05": 1.5}).cycle(exog=exog)["2004-05"], 1.5, 1e-9)
    cycle = y.hp.cycle(exog=exog)
    close(y.hp.multivariate(2 * cycle, on="cycle", weight=5, slope=2).cycle(exog=exog), cycle, 1e-7)


def test_regressors_stay_lazy():
    frame, exog = data()
    grid = xr.DataArray(frame.to_numpy(), {"time": MONTHS.to_timestamp()}, ("time", "cell"))
    local = (grid * 0 + exog["enso"].to_numpy()[:, None] + grid.shift(time=1).fillna(0)).rename("x")
    lazy = grid.chunk(cell=2).hp.decompose(exog=local.chunk(cell=2), input="harmonic")
    assert lazy.explained.chunks
    close(lazy.explained, grid.hp.decompose(exog=local, input="harmonic").explained)


def test_regressors_that_cannot_be_used_are_named():
    frame, exog = data(1)
    y, enso = frame[0], exog["enso"]
    for name, values in {"twice": 2 * enso + 1, "line": np.arange(96.0), "flat": 0.1}.items():
        with pytest.warns(HPWarning, match=f"'{name}' is left out"):
            result = y.hp.decompose(exog=enso.to_frame().assign(**{name: values}))
        close(result.trend, y.hp.trend(exog=enso), 1e-9)
        assert result.regression["coef"].isna().tolist() == [False, True]
    with pytest.warns(HPWarning, match="'enso' is missing at 66"):
        y.hp.trend(exog=enso[:30])
    with pytest.raises(DataError, match="'enso' is infinite at 2000-04"):
        y.hp.trend(exog=enso.mask(np.arange(96) == 3, np.inf))
    slow = pd.Series(np.linspace(0, 1, 96) ** 2, MONTHS, name="co2")
    assert "'co2' moves so slowly" in y.hp.decompose(10, exog=slow).report["note"].item()


def test_harmonics_on_uneven_local_times():
    rng = np.random.default_rng(2)
    start = pd.Timestamp("2022-03-10", tz="Europe/Madrid")
    times = start + pd.to_timedelta(np.sort(rng.integers(0, 40 * 1440, 400)), "min")
    days = np.asarray((times - start) / pd.Timedelta("1D"))
    daily = waves((times.hour + times.minute / 60) / 24, 2) @ [3, 1, -2, 0.5]
    tide = np.sin(2 * np.pi * days * 24 / 12.42)
    options = {"cutoff": "10 days", "uneven": True, "input": "harmonic"}
    result = pd.Series(20 + days / 9 + daily, times).hp.decompose(**options)
    close(result.seasonal, daily, 1e-8)
    assert "year pattern" in result.report["note"].item()
    both = pd.Series(days + daily + tide, times)
    close(both.hp.trend(seasons={"day": 2, "12.42 hours": 1}, **options), days, 1e-8)


def test_harmonics_that_the_dates_cannot_resolve_are_left_out():
    quarters = pd.period_range("2000", periods=40, freq="Q")
    y = pd.Series(np.arange(40.0) + np.tile([3, -1, 0, -2], 10), quarters)
    close(y.hp.trend(input="harmonic"), np.arange(40), 1e-9)
    note = y.hp.decompose(input="harmonic", seasons={"year": 5}).report["note"].item()
    assert "only 2 of the 5 harmonics" in note
    with pytest.warns(SkippedSeriesWarning, match="a full cycle"):
        y.hp.trend(input="harmonic", seasons=["11 years"])


@pytest.mark.parametrize("kind", ["anomaly", "stl"])
def test_the_day_and_the_week_follow_the_local_clock_in_a_short_record(kind):
    hours = pd.date_range("2022-03-07", periods=24 * 35, freq="h", tz="Europe/Madrid")
    working = 10.0 * ((hours.hour >= 9) & (hours.hour < 17))
    result = pd.Series(working, hours).hp.decompose(cutoff="5 days", input=kind)
    close(result.cycle, 0, 1e-6)
    assert "year pattern" in result.report["note"].item()
    load = pd.Series(working * (hours.day_of_week < 5), hours)
    close(load.hp.cycle(cutoff="9 days", input=kind, seasons=["day", "week"]), 0, 0.5)


def test_weekly_and_yearly_means_solve_one_problem():
    days = pd.date_range("2013", "2015-12-31")
    y = pd.Series(np.random.default_rng(3).normal(size=len(days)), days)
    cycle = y.hp.cycle(cutoff="2 years", input="anomaly", seasons=["week", "year"])
    close(cycle.groupby(days.day_of_week).sum(), 0, 1e-9)
    close(cycle.groupby(days.day_of_year).sum(), 0, 1e-9)


def test_a_regressor_that_repeats_a_calendar_day_is_named():
    days = pd.date_range("2013", "2015-12-31")
    y = pd.Series(np.random.default_rng(3).normal(size=len(days)), days)
    with pytest.warns(HPWarning, match="'new year' is left out"):
        y.hp.trend(input="anomaly", exog=pd.Series(days.day_of_year == 1, days, name="new year"))


def test_a_line_s_error_counts_365_means():
    days = pd.date_range("2013", "2015-12-31")
    y = np.random.default_rng(4).normal(size=len(days))
    design = np.c_[np.arange(len(days)) / 365.25, np.eye(365)[days.day_of_year - 1]]
    variance = np.linalg.lstsq(design, y, None)[1][0] / (len(y) - 366)
    found = pd.Series(y, days).hp.decompose(np.inf, input="anomaly").growth_se.iloc[-1]
    assert found**2 == pytest.approx(variance * np.linalg.inv(design.T @ design)[0, 0], rel=1e-6)


@pytest.mark.parametrize("kind", ["series", "anomaly", "harmonic", "stl"])
def test_a_baseline_moves_only_the_level(kind):
    frame, _ = data()
    plain = frame.hp.decompose(input=kind)
    result = frame.hp.decompose(input=kind, baseline=("2001", "2003"))
    close(result.trend, plain.trend - (frame - plain.seasonal)["2001":"2003"].mean(), 1e-9)
    close(result.trend + result.seasonal + result.cycle, frame, 1e-9)
    close(result.cycle, plain.cycle, 1e-9)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"baseline": ("1850", "1900")}, "outside the data"),
        ({"seasons": ["year"]}, "seasons"),
        ({"input": "anomaly", "seasons": {"year": 2}}, "only input='harmonic'"),
        ({"input": "stl", "seasons": ["100 days"]}, "whole number"),
        ({"input": "harmonic", "seasons": ["day"]}, "two observations"),
        ({"input": "harmonic", "seasons": []}, "must list periods"),
    ],
)
def test_bad_seasons_and_baselines(options, says):
    with pytest.raises(OptionError, match=says):
        data()[0].hp.trend(**options)


def test_a_baseline_that_the_series_barely_covers_is_doubted():
    with pytest.warns(HPWarning, match="only 10% of the baseline"):
        data()[0].hp.trend(baseline=("1991", "2000"))


def test_a_one_sided_filter_warns_of_a_regressor_that_stays_collinear():
    y, exog = data(1)
    with pytest.warns(HPWarning, match="'twice' is left out"):
        y.hp.cycle(exog=exog.assign(twice=2 * exog["enso"]), one_sided=True)


def test_regressors_named_after_the_series_get_a_warning():
    y, slack = (data(seed=seed)[0].set_axis(["DE", "FR", "IT"], axis=1) for seed in (0, 1))
    with pytest.warns(HPWarning, match=r"exog=\[frame\]"):
        y.hp.cycle(exog=slack)
    close(y.hp.cycle(exog=[slack])["FR"], y["FR"].hp.cycle(exog=slack["FR"]), 1e-10)


def test_a_regressor_that_ends_early_is_noted():
    y, exog = data(1)
    note = y.hp.decompose(exog=exog[:-6]).report["note"].item()
    assert "'enso' ends at 2007-06, so the trend after that is extrapolated" in note


def test_harmonics_on_summers_alone_warn_of_the_level():
    days = pd.date_range("2010", "2020", freq="5D")
    y = pd.Series(np.random.default_rng(0).normal(size=len(days)), days)
    summers = y[days.month.isin(range(5, 10))]
    options = {"cutoff": "6 years", "input": "harmonic", "uneven": True}
    with pytest.warns(HPWarning, match="only a part of the year pattern"):
        summers.hp.trend(**options)
    result = summers.hp.decompose(baseline=("2010", "2019"), **options)
    close((result.trend + result.cycle).mean(), 0, 1e-9)
    assert summers.hp.rate(uneven=True)["p"].item() > 0.05
