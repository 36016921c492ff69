"""Calendar means and trend, against one dense least-squares fit of both."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp._core.smoothing.calendar_means import Seasons
from pandas_hp.errors import HPWarning
from tests.core.panels import layouts, ragged_walks
from tests.oracles import close, walks, with_gaps


def dense_fit(y, seasons, lamb, weights=None, breaks=(), order=2):
    """The trend and each row's mean. The last equation makes the anomalies average zero."""
    rows = len(y)
    weights = np.where(np.isnan(y), 0, 1.0 if weights is None else weights)
    used, y = weights > 0, np.nan_to_num(y)
    dummies = np.asarray(seasons)[:, None] == np.unique(seasons)
    steps = np.arange(rows)[:, None] >= np.array(breaks, int)
    trend = np.hstack([np.eye(rows), steps, 0 * dummies])
    means = np.hstack([np.zeros((rows, rows)), 0 * steps, dummies])
    bends = np.diff(np.eye(rows, trend.shape[1]), order, axis=0)
    root = np.sqrt(weights)
    design = np.vstack([root[:, None] * (trend + means), lamb**0.5 * bends, means[used].mean(0)])
    fit = np.linalg.lstsq(design, np.r_[root * y, np.zeros(len(bends)), y[used].mean()], None)[0]
    return trend @ fit, means @ fit


def monthly(columns, rows=100, seed=0):
    values = walks(rows, columns, seed) + 3 * np.sin(np.arange(rows))[:, None]
    return pd.DataFrame(values, pd.period_range("2000-03", periods=rows, freq="M"))


@pytest.mark.parametrize("lamb", [1e-3, 10, 129_600, 1e10])
@pytest.mark.parametrize("seed", range(3))
def test_means_and_trend_solve_one_problem(lamb, seed):
    frame = monthly(4, seed=seed)
    frame[:] = with_gaps(frame.to_numpy(), seed)
    frame.loc[frame.index.month == 7, 0] = np.nan
    weights = pd.Series(np.random.default_rng(seed).choice([0, 0.2, 1, 9], 100), frame.index)
    weights, breaks = (weights if seed else None), [50][: seed // 2]
    options = {"breaks": frame.index[breaks]} if breaks else {}
    result = frame.hp.decompose(lamb, input="anomaly", weights=weights, **options)
    for column, series in frame.items():
        trend, means = dense_fit(series.to_numpy(), frame.index.month, lamb, weights, breaks)
        seen = series.notna() & (True if weights is None else weights > 0)
        close(result.trend[column][seen], trend[seen], 1e-7)
        close(result.seasonal[column][seen], means[seen], 1e-7)


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("lamb", [1, 129_600, np.inf])
def test_a_grid_with_land_and_ice_equals_its_cells(order, lamb):
    frame = monthly(37)
    frame.iloc[:, 5:25] = frame.iloc[::12, 30] = frame.iloc[:9, 31] = np.nan
    grid = pd.DataFrame(np.asarray(frame, order=order), frame.index, copy=False)
    singly = frame.apply(lambda cell: cell.hp.trend(lamb, input="anomaly"))
    close(grid.hp.trend(lamb, input="anomaly"), singly)


@pytest.mark.parametrize(("freq", "lamb"), [("D", 1600), ("D", 1e9), ("B", 100), ("12h", 1e4)])
def test_days_and_hours_solve_it_too(freq, lamb):
    dates = pd.date_range("2011-06", "2013-09", freq=freq)
    series = pd.Series(walks(len(dates)), dates)
    series.iloc[100:130] = np.nan
    result = series.hp.decompose(lamb, input="anomaly")
    # At the minimum the cycle adds up to zero in each season, and the trend is the anomalies'.
    day = np.where(dates.month == 2, np.minimum(dates.day, 28), dates.day)
    close(result.cycle.groupby([dates.month, day, dates.hour]).sum(), 0, 1e-10)
    close(result.trend, (series - result.seasonal).hp.trend(lamb))
    close((series - result.seasonal).mean(), 0)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e90])
def test_a_line_and_a_pattern_come_apart_exactly(scale):
    months = pd.date_range("1980", periods=480, freq="MS")
    series = pd.Series(np.arange(480) / 400 + months.month % 5, months) * scale
    series[(months.year < 2000) & (months.month > 6)] = np.nan
    close(series.hp.decompose(input="anomaly").growth.dropna() / scale, 0.03)
    if scale == 1:
        close(np.ptp(series.hp.hamilton(input="anomaly").seasonal.dropna()), 4)


def test_an_estimated_lambda_reproduces_its_result():
    frame = monthly(3, 200)
    frame[:] = frame.cumsum() / 20 + np.random.default_rng(1).normal(size=frame.shape)
    result = frame.hp.decompose("reml", input="anomaly")
    close(frame.hp.trend(result.lamb, input="anomaly"), result.trend, 1e-6)


@pytest.mark.parametrize("order", [1, 3, 4])
def test_other_orders(order):
    series = monthly(1)[0].mask(np.arange(100) % 17 == 5)
    trend, _ = dense_fit(series.to_numpy(), series.index.month, 500, order=order)
    close(series.hp.trend(500, order=order, input="anomaly"), trend, 1e-7)


@pytest.mark.parametrize("option", [{"robust": True}, {"envelope": 0.8}, {"endpoints": "bruchez"}])
def test_the_means_use_the_weights_that_the_filter_ends_with(option):
    series = monthly(1, 200)[0] + np.random.default_rng(1).normal(size=200)
    series.iloc[50] += 40
    result = series.hp.decompose(1000, input="anomaly", **option)
    pulls = (result.cycle * result.weights).groupby(series.index.month).sum()
    close(pulls, 0, 1e-4)


def test_totals_and_differences_match_pandas():
    x = ragged_walks(50, 19, seed=4, holes=0.3)
    seasons = Seasons(np.random.default_rng(5).choice([0, 1, 2, 4], size=50))
    expected = pd.DataFrame(x).groupby(seasons.numbers).sum().reindex(range(5), fill_value=0)
    for version in layouts(x):
        totals = seasons.totals(version)
        close(totals, expected)
        close(seasons.subtract(version, totals), x - totals[seasons.numbers], 0)


@pytest.mark.parametrize("columns", [1, 200])
@pytest.mark.parametrize("input", ["anomaly", "stl"])
def test_a_record_too_short_for_its_seasons_is_filtered_without_them(input, columns):
    data = monthly(columns)
    data.iloc[18:, 0] = np.nan
    with pytest.warns(HPWarning, match="year pattern needs 24 observations, and is left out"):
        cycle = data.hp.cycle(input=input)
    close(cycle[0][:18], data[0][:18].hp.cycle())


def test_a_few_summers_are_enough_for_their_means():
    data = monthly(1, 72)[0]
    data = data.where(data.index.month.isin([6, 7, 8]))
    trend, means = dense_fit(data.to_numpy(), data.index.month, 1e5)
    cycle = data.hp.cycle(1e5, freq="M", input="anomaly")
    close(cycle, data - trend - means, 1e-6)
