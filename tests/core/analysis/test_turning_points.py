"""Peaks and troughs, and how two datings agree."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching

from pandas_hp._core.analysis.turning_points import match_turns, turning_points
from pandas_hp.errors import HPWarning, OptionError
from tests.core.panels import layouts, ragged_walks
from tests.reference import log_macro

nan = np.nan

RULES = "kaiser-maravall", "bry-boschan"


def dated(values, rule, per_year=4):
    turns = turning_points(np.array(values, dtype=float)[:, None], rule, per_year)
    return " ".join(f"{'TP'[int(p)]}{row}" for p, row in zip(turns.is_peak, turns.row, strict=True))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3, 2, 1, 2, 3, 2, 1], "T2 P4"),
        ([0, 1, 2, 1, 3, 4, 3], ""),  # single falls signal nothing
        ([0, 5, 4, 3, 6, 2, 1], "P1"),  # a second peak needs a trough first
        ([0, 1, 2, 2, 2, 1, 1, 0], "P4"),
        ([nan, 0, 1, 2, nan, 1, nan, 0, nan], "P3"),
        ([1, 1, 1, 1], ""),
        ([nan, nan], ""),
        ([], ""),
    ],
)
def test_kaiser_maravall_by_hand(values, expected):
    assert dated(values, "kaiser-maravall", None) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 1, 2, 1, 0, -1, 0, 1], "P2 T5"),
        ([0, 2, 1, 0, -1, -2, 0], ""),  # too near the ends
        ([0, 1, 2, 3, -1, 0, 1, 2, 5, 4, 3], "P8"),  # a phase of one quarter
        ([0, 1, 5, 3, 1, 3, 6, 4, 3, 2, 3, 4], "T4 P6 T9"),  # peaks a year apart
        ([0, 1, 6, 3, 1, 3, 5, 4, 3, 2, 3, 4], "P2 T4"),
        ([9, 8, 0, 1, 2, 3, 5, 3, 1, 3, 6, 4, 3], "T2 P10"),
        ([9, 8, 2, 3, 4, 4.5, 5, 3, 1, 3, 6, 4, 3], "T8 P10"),
        ([0, 1, 2, 2, 2, 1, 0], "P4"),
        ([9, 3, 3, 3, 3, 2, 1], ""),  # a ledge on a slope
        ([nan, 0, 1, 2, nan, nan, nan, 3, 2, 1], "P7"),
        ([], ""),
    ],
)
def test_bry_boschan_by_hand(values, expected):
    assert dated(values, "bry-boschan") == expected


def test_bry_boschan_finds_the_nber_recessions_in_us_gdp():
    turns = turning_points(log_macro()[:, None], "bry-boschan", 4)
    for is_peak, quarters in [
        (True, [(1973, 4), (1980, 1), (1981, 3), (1990, 3)]),
        (False, [(1975, 1), (1980, 3), (1991, 1)]),
    ]:
        for year, quarter in quarters:
            distance = turns.row[turns.is_peak == is_peak] - (4 * (year - 1959) + quarter - 1)
            assert abs(distance).min() <= 1


@pytest.mark.parametrize(("per_year", "phase", "cycle"), [(1, 1, 2), (4, 2, 5), (12, 6, 15)])
def test_bry_boschan_keeps_its_rules_on_noise(per_year, phase, cycle):
    x = np.diff(ragged_walks(200, 300, seed=0), axis=0).round(1)
    turns = turning_points(x, "bry-boschan", per_year)
    assert np.nanmin(turns.duration) == phase
    assert np.nanmin(turns.duration[1:] + turns.duration[:-1]) == cycle
    assert np.nanmin(np.where(turns.is_peak, 1, -1) * turns.amplitude) > 0


@pytest.mark.parametrize("rule", RULES)
def test_a_panel_is_its_columns_and_turns_alternate(rule):
    x = ragged_walks(150, 8, seed=1)
    for version in layouts(x):
        turns = turning_points(version, rule, 4)
        for j in range(8):
            own = turns.column == j
            alone = turning_points(-x[:, [j]], rule, 4)
            assert_array_equal(turns.row[own], alone.row)
            assert_array_equal(turns.is_peak[own], ~alone.is_peak)
            assert np.diff(alone.is_peak).all()
            assert_array_equal(turns.duration[own], np.diff(alone.row, prepend=nan))
            assert_array_equal(turns.amplitude[own], np.diff(x[alone.row, j], prepend=nan))


@pytest.mark.parametrize("tolerance", [0, 2, 9])
def test_matching_is_a_maximum_bipartite_matching(tolerance):
    early, final = (turning_points(ragged_walks(90, 6, seed), RULES[0], 4) for seed in (2, 3))
    near = (
        (final.column[:, None] == early.column)
        & (final.is_peak[:, None] == early.is_peak)
        & (abs(final.row[:, None] - early.row) <= tolerance)
    )
    partner = maximum_bipartite_matching(csr_matrix(near), perm_type="column")
    missed, false = match_turns(early, final, 7, tolerance)
    assert_array_equal(missed, np.bincount(final.column[partner < 0], minlength=7))
    assert_array_equal(false, np.bincount(np.delete(early.column, partner[partner >= 0]), None, 7))


def test_matching_without_turns():
    none = turning_points(np.zeros((9, 1)), RULES[0], 4)
    one = turning_points(-abs(np.arange(9.0)[:, None] - 4), RULES[0], 4)
    assert_array_equal(match_turns(none, one, 1, 2), [[1], [0]])
    assert_array_equal(match_turns(one, none, 1, 2), [[0], [1]])


@pytest.mark.parametrize(("rule", "message"), [("nber", "rule must be"), ("bry-boschan", "freq=")])
def test_bad_options(rule, message):
    with pytest.raises(OptionError, match=message):
        pd.Series(np.zeros(9)).hp.turning_points(lamb=100, rule=rule)


@pytest.mark.parametrize("freq", ["10D", "MS", "QS"])
def test_a_yearly_season_is_not_dropped_in_silence(freq):
    days = pd.date_range("2015", "2023-12-31", freq=freq)
    green = pd.Series(0.5 - 0.3 * np.cos(2 * np.pi * (days.day_of_year - 15) / 365), days)
    with pytest.warns(HPWarning, match="15 months"):
        green.hp.turning_points(of="series")
    turns = green.hp.turning_points(of="series", rule="kaiser-maravall")
    assert (turns["kind"] == "peak").sum() >= 8


@pytest.mark.parametrize(("slope", "noise"), [(0.07, 0.0), (0.0, 1.0)])
def test_a_season_is_noticed_under_a_trend_or_noise(slope, noise):
    rows, months = np.arange(480), pd.period_range("1980", periods=480, freq="M")
    rest = slope * rows + np.random.default_rng(0).normal(0, noise, 480)
    pd.Series(rest, months).hp.turning_points(of="series")
    with pytest.warns(HPWarning, match="15 months"):
        pd.Series(rest + np.cos(np.pi * rows / 6), months).hp.turning_points(of="series")
