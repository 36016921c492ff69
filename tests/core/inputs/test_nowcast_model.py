"""The model of data revisions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solveh_banded
from scipy.signal import lfilter
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from pandas_hp._core.inputs.nowcast_model import nowcast
from pandas_hp.errors import DataError, OptionError
from tests.core.panels import layouts
from tests.reference import shared

MATURE = 6


def simulate(periods=160, seed=0, growth_bias=0.0, level_bias=0.0, noise=0.0, level_noise=0.0):
    """True 100 ln levels, a table of rebased releases one period late, and the release rows."""
    rng = np.random.default_rng(seed)
    truth = (0.7 + lfilter([1], [1, -0.4], rng.normal(0, 0.8, periods))).cumsum()
    due = np.arange(20, periods)
    age = due - np.arange(periods)[:, None]
    youth = np.clip(1 - age / MATURE, 0, 1)
    error = (youth * (growth_bias + noise * rng.normal(size=age.shape))).cumsum(axis=0)
    error += level_bias * (age == 0) + level_noise * (youth > 0) * rng.normal(size=age.shape)
    table = np.where(age >= 0, np.exp((truth[:, None] + error) / 100), np.nan)
    return truth, table * (1 + due // 20), due + 1


def errors_in_real_time(truth, table, release_row):
    """The error in each release's last level, as published and as nowcast, and the stated se."""
    rows = []
    for k in range(60, table.shape[1]):
        result = nowcast(table[:, : k + 1], release_row[: k + 1], logged=True, mature=MATURE)
        t = result.last_published
        levels = 100 * np.log(np.array([table[t, k], result.values[t]]) / table[0, k])
        rows.append([*(levels - truth[t] + truth[0]), result.se[t]])
    return np.array(rows).T


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


@pytest.mark.parametrize("bias", [{"growth_bias": -0.3}, {"level_bias": -1.0}])
def test_most_of_a_bias_is_removed(bias):
    published, nowcasts, se = errors_in_real_time(*simulate(240, noise=0.2, **bias))
    assert published.mean() < -0.9
    assert abs(nowcasts.mean()) < 0.2 * abs(published.mean())
    assert rms(nowcasts) == pytest.approx(rms(se), rel=0.2)


def test_noise_in_levels_is_not_made_worse():
    published, nowcasts, _ = errors_in_real_time(*simulate(240, level_noise=0.4))
    assert rms(nowcasts) < rms(published)


def hp_cycle(y, extend):
    """The HP cycle at each date, after extending by AR(1) growth if asked."""
    length = len(y)
    if extend:
        growth = np.diff(y)
        slope, constant = np.polyfit(growth[:-1], growth[1:], 1)
        mean = constant / (1 - slope)
        y = np.append(y, y[-1] + (mean + (growth[-1] - mean) * slope ** np.arange(1, 63)).cumsum())
    rows = np.ones(len(y) - 2)
    bands = [np.convolve(rows, taps) for taps in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])]
    system = 1600 * np.array(bands) + [[1], [0], [0]]
    return (y - solveh_banded(system, y, lower=True))[:length]


def test_real_time_gaps_of_us_gdp():
    frame = pd.read_csv(shared("data/us_gdp_vintages.csv"), index_col="quarter")
    table = frame.to_numpy()
    release_row = pd.PeriodIndex(frame.columns, freq="Q").asi8 - pd.Period(frame.index[0]).ordinal
    final = hp_cycle(100 * np.log(table[:, -1]), extend=False)
    errors = []
    for k in np.flatnonzero((frame.columns >= "1980Q2") & (frame.columns <= "2017Q1")):
        result = nowcast(table[:, : k + 1], release_row[: k + 1], logged=True)
        assert result.delay == 1
        assert ("overdue" in result.note) == (frame.columns[k] == "1996Q1")
        rows = ~np.isnan(table[:, k])
        published, expected = 100 * np.log([table[rows, k], result.values[rows]])
        gaps = [hp_cycle(published, False), hp_cycle(published, True), hp_cycle(expected, True)]
        errors.append([gap[-1] - final[result.last_published] for gap in gaps])
    plain, extended, nowcast_too = (rms(column) for column in np.transpose(errors))
    assert plain == pytest.approx(1.42, abs=0.005)
    assert nowcast_too < 0.7 * plain
    assert nowcast_too < 1.02 * extended


def test_estimates_match_ols_and_the_path_a_kalman_smoother():
    truth, table, release_row = simulate(growth_bias=0.2, noise=0.4, level_noise=0.1)
    result = nowcast(table, release_row, logged=True, mature=MATURE, ahead=3)
    growth, final = np.diff(100 * np.log(table), axis=0), np.diff(truth)[:-MATURE]
    for age in range(MATURE):
        early = np.diagonal(growth, offset=age - 19)[: len(final) - 19 + age]
        expected = np.polyfit(final[19 - age :], early, 1)
        assert_allclose([result.slope[age], result.bias[age]], expected, atol=1e-10)

    (rho, constant), squares, *_ = np.polyfit(final[:-1], final[1:], 1, full=True)
    shock_variance = squares[0] / (len(final) - 3)
    # The state is growth, level, and the two shocks of unit-variance MA(1) noise.
    theta = min(np.roots([1, -1 / result.noise_correlation, 1]), key=abs)
    bias, slope, sd = (
        np.append(x[::-1], [0] * 3) for x in (result.bias, result.slope, result.noise_sd)
    )
    sd = sd / np.hypot(1, theta)
    selection = np.array([[1.0, 0], [1, 0], [0, 1], [0, 0]])
    shocks = np.diag([shock_variance, 1])
    model = KalmanSmoother(k_endog=1, k_states=4, k_posdef=2)
    model.bind(np.append(growth[-MATURE:, -1] - bias[:MATURE], [np.nan] * 3)[:, None].copy())
    model["design"] = np.array([[slope, 0 * sd, sd, theta * sd]])
    model["transition"] = np.array([[rho, 0, 0, 0], [rho, 1, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0]])
    model["state_intercept"] = np.array([constant, constant, 0, 0])
    model["selection"], model["state_cov"] = selection, shocks
    start = (constant + rho * final[-1]) * selection[:, 0]
    model.initialize_known(start, selection @ shocks @ selection.T + np.diag([0, 0, 0, 1]))
    smoothed = model.smooth()

    first = result.first_revised
    assert first == 160 - MATURE
    assert_array_equal(result.values[:first], table[:first, -1])
    path = 100 * np.log(result.values[first:] / table[first - 1, -1])
    assert_allclose(path, smoothed.smoothed_state[1], atol=1e-9)
    assert_allclose(result.se[first:] ** 2, smoothed.smoothed_state_cov[1, 1], atol=1e-9)


@pytest.mark.parametrize("order", [0, 1, 3])
def test_figures_that_are_never_revised_stay_even_around_holes(order):
    _, table, release_row = simulate()
    table[[-3, -MATURE - 1], -1] = np.nan
    result = nowcast(table, release_row, logged=True, mature=MATURE, order=order)
    published = ~np.isnan(table[:, -1])
    assert_allclose(result.values[published], table[published, -1], rtol=1e-12)
    assert_allclose(result.se[published], 0, atol=1e-9)
    assert result.se[-3] > 0.1
    assert np.isnan(result.values[-MATURE - 1])
    assert "never revised" in result.note


@pytest.mark.parametrize("step", [0.0, 0.1])
def test_a_straight_line_is_continued(step):
    _, table, release_row = simulate()
    line = -2 + step * np.arange(162)
    result = nowcast(0 * table + line[:160, None], release_row, logged=False, ahead=2)
    assert_allclose(result.values, line, atol=1e-10)


def test_logs_are_plain_differences_of_100_ln():
    _, table, release_row = simulate(noise=0.3)
    plain = nowcast(100 * np.log(table), release_row, logged=False)
    for version in layouts(table):
        logged = nowcast(version, release_row, logged=True)
        assert_allclose(100 * np.log(logged.values), plain.values, rtol=1e-12)


def test_overdue_and_early_figures():
    _, table, release_row = simulate(noise=0.3)
    late = table[:, :-10].copy()
    late[148:, -1] = np.nan
    result = nowcast(late, release_row[:-10], logged=True, ahead=1)
    assert (result.last_published, result.last_due, result.delay) == (147, 149, 1)
    assert_array_equal(np.isnan(result.values), np.arange(161) > 150)
    assert (np.diff(result.se[147:151]) > 0).all()
    assert "2 overdue" in result.note

    late[:151, -1] = table[:151, -10]
    result = nowcast(late, release_row[:-10], logged=True)
    assert_array_equal(np.isnan(result.values), np.arange(160) > 150)
    assert "early" in result.note

    release_row[-1] += 40
    result = nowcast(table, release_row, logged=True)
    assert_array_equal(result.values, table[:, -1])
    assert (result.first_revised, result.last_due) == (160, 199)


def test_empty_and_late_starting_releases():
    _, table, release_row = simulate(growth_bias=-0.3)
    table[:, [30, 31, 77, -1]] = table[:40, 50:60] = np.nan
    result = nowcast(table, release_row, logged=True, mature=MATURE)
    assert result.last_published == 158
    assert_allclose(result.bias, -0.3 * (1 - np.arange(MATURE) / MATURE), atol=1e-10)


@pytest.mark.parametrize(("dropped", "bias"), [(0, -0.1), (1, -0.5)])
def test_several_releases_a_period_are_compared_like_with_like(dropped, bias):
    (_, first, release_row), (_, second, _) = simulate(level_bias=-0.5), simulate(level_bias=-0.1)
    table = np.stack([first, second], axis=2).reshape(160, -1)
    count = table.shape[1] - dropped
    result = nowcast(table[:, :count], release_row.repeat(2)[:count], logged=True)
    assert result.bias[0] == pytest.approx(bias)


def test_unusable_tables_say_why():
    _, table, release_row = simulate()
    truncated = table.copy()
    truncated[:-5, -1] = np.nan
    for bad, rows, message in [
        (table[:, :19], release_row[:19], "only 7 periods.*at least 20"),
        (table * np.nan, release_row, "empty"),
        (table * np.inf, release_row, "infinite"),
        (-table, release_row, "not positive"),
        (table, release_row[::-1], "order"),
        (truncated, release_row, "whole release"),
    ]:
        with pytest.raises(DataError, match=message):
            nowcast(bad, rows, logged=True)
    with pytest.raises(DataError, match="autoregression"):
        nowcast(table, release_row, logged=True, order=100)
    with pytest.raises(OptionError, match="mature=0"):
        nowcast(table, release_row, logged=True, mature=0)
