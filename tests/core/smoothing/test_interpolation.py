"""The trend at other times, against scipy's spline and against filtering with those rows empty."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from pandas_hp._core.filters.hp import HodrickPrescott
from pandas_hp._core.job import Job
from pandas_hp._core.pipeline.run import TwoSidedRun
from pandas_hp._core.smoothing.breaks import Breaks
from pandas_hp._core.smoothing.penalty import EvenPenalty, UnevenPenalty
from pandas_hp._core.smoothing.smoothness import Smoothness
from tests.core.smoothing.exact import even_trend, uneven_trend
from tests.oracles import walks


def solution(values, lamb, *parts):
    parts = HodrickPrescott(), Smoothness(np.array([float(lamb)])), *parts
    count = values.shape[1]
    job = Job(len(values), np.zeros(1, bool), parts).take(slice(None), count)
    return TwoSidedRun(values, job).solve()


def test_between_uneven_times_it_is_each_series_own_spline():
    values, times = walks(30, 2), np.random.default_rng(0).uniform(0.1, 3, (30, 2)).cumsum(axis=0)
    values[25:, 1] = times[25:, 1] = np.nan
    wanted = np.array([20.5, 4.0, times[7, 0], 4.0])
    found = solution(values, 8, UnevenPenalty(2, times=times)).trend_at(wanted)
    for column, rows in enumerate((30, 25)):
        spline = make_smoothing_spline(times[:rows, column], values[:rows, column], lam=8.0)
        np.testing.assert_allclose(found[:, column], spline(wanted), rtol=1e-11)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_beyond_uneven_times_it_is_the_fit_with_those_times_empty(order):
    y, times = walks(20), np.random.default_rng(0).uniform(0.1, 3, 20).cumsum()
    wanted = np.array([-40, 11.1, 90])
    found = solution(y[:, None], 8, UnevenPenalty(order, times=times[:, None])).trend_at(wanted)
    exact, _ = uneven_trend(np.append(y, [np.nan] * 3), np.append(times, wanted), 8, order)
    np.testing.assert_allclose(found[:, 0], exact[20:], rtol=1e-11)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_whole_rows_give_the_trend_and_its_continuation(order):
    y = walks(30)
    found = solution(y[:, None], 50, EvenPenalty(order)).trend_at(np.arange(-6.0, 36))
    exact = even_trend(np.pad(y, 6, constant_values=np.nan), 50, order)
    np.testing.assert_allclose(found[:, 0], exact, rtol=1e-11)


def test_between_rows_it_follows_a_smooth_trend():
    rows = np.linspace(5, 50, 77)
    found = solution(np.sin(np.arange(60) / 5)[:, None], 0).trend_at(rows)
    np.testing.assert_allclose(found[:, 0], np.sin(rows / 5), atol=5e-5)


@pytest.mark.parametrize("times", [None, np.arange(20.0)[:, None]])
def test_a_break_begins_at_its_own_time(times):
    rows, wanted = np.arange(20.0)[:, None], np.array([-1, 9.9, 10, 10.1, 25])
    penalty = EvenPenalty() if times is None else UnevenPenalty(times=times)
    parts = penalty, Breaks(rows == 10)
    found = solution(rows + 7 * (rows >= 10), 50, *parts).trend_at(wanted)
    np.testing.assert_allclose(found[:, 0], wanted + 7 * (wanted >= 10), atol=1e-10)
