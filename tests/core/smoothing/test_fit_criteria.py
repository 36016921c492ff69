"""GCV and the V-curve, against dense hat matrices and the World Food Programme's results."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp import errors
from pandas_hp._core.smoothing.kernels.cross_validation import squares_and_freedom
from tests.core.smoothing.exact import penalty_matrix
from tests.reference import shared

GRID = 10 ** np.arange(-2, 5.1, 0.25)


def noisy_waves(columns=5, rows=70):
    rng = np.random.default_rng(4)
    values = np.sin(np.arange(rows) / 6)[:, None] + rng.normal(0, 0.3, (rows, columns))
    values[[5, 6, 40]] = np.nan
    return pd.DataFrame(values)


def dense_scores(y, lamb, order=2, weights=1.0, breaks=(), envelope=None):
    """GCV, and the point on the V-curve."""
    given = final = y.notna().to_numpy() * np.asarray(weights)
    values, bend = y.fillna(0).to_numpy(), penalty_matrix(len(y), order, breaks)
    for _ in range(15 if envelope else 1):
        hat = np.linalg.solve(np.diag(final) + lamb * bend, np.diag(final))
        trend = hat @ values
        final = given * np.where(values > trend, envelope or 1, 1 - (envelope or 0))
    cycle, count = values - trend, y.count()
    gcv = count * (given @ cycle**2) / (count - np.trace(hat)) ** 2
    return gcv, np.log([((given * cycle) ** 2).sum(), trend @ bend @ trend])


def distances(y, **options):
    points = np.array([dense_scores(y, lamb, **options)[1] for lamb in GRID])
    return np.hypot(*np.diff(points, axis=0).T)


WEIGHTS = pd.Series(np.linspace(0.3, 2, 70))
OPTIONS = [{}, {"order": 3}, {"weights": WEIGHTS}, {"breaks": [30]}]


@pytest.mark.parametrize("options", OPTIONS)
def test_gcv_is_least_at_the_estimate(options):
    frame = noisy_waves()
    for name, lamb in frame.hp.estimate_lambda("gcv", **options).items():
        tried = [lamb, lamb * 0.999, lamb * 1.001, *GRID]
        assert np.argmin([dense_scores(frame[name], one, **options)[0] for one in tried]) == 0


@pytest.mark.parametrize("options", [*OPTIONS, {"envelope": 0.9}])
def test_on_a_grid_both_pick_what_dense_algebra_does(options):
    y = noisy_waves()[0]
    best = np.argmin([dense_scores(y, lamb, **options)[0] for lamb in GRID])
    assert y.hp.estimate_lambda("gcv", grid=GRID[::-1], **options) == GRID[best]
    best = distances(y, **options).argmin()
    expected = np.sqrt(GRID[best] * GRID[best + 1])
    assert y.hp.estimate_lambda("vcurve", grid=GRID, **options) == pytest.approx(expected)


def test_pooling_adds_up_the_series():
    frame = noisy_waves()
    best = sum(distances(frame[name]) for name in frame).argmin()
    pooled = frame.hp.estimate_lambda("vcurve", pooled=True, grid=GRID)
    assert pooled == pytest.approx(np.sqrt(GRID[best] * GRID[best + 1]))
    lamb = frame.hp.estimate_lambda("gcv", pooled=True)
    tried = lamb, lamb * 0.99, lamb * 1.01
    totals = [sum(np.log(dense_scores(frame[name], one)[0]) for name in frame) for one in tried]
    assert np.argmin(totals) == 0


@pytest.mark.parametrize("rule", ["gcv", "vcurve"])
def test_a_rule_filters_each_series_with_its_own_estimate(rule):
    frame = noisy_waves()
    frame.iloc[:9, 1] = np.nan
    result = frame.hp.decompose(rule)
    assert result.lamb[1] == pytest.approx(frame[1].iloc[9:].hp.estimate_lambda(rule))
    pd.testing.assert_frame_equal(result.trend, frame.hp.trend(result.lamb))
    assert (result.trend.sub(np.sin(frame.index / 6), axis=0).std() < 0.2).all()


def test_gcv_ends_in_a_corner_where_there_is_no_noise_or_no_curve():
    frame = pd.DataFrame({"smooth": np.sin(np.arange(50) / 3), "zigzag": [1.0, -1] * 25})
    with pytest.warns(errors.BoundaryWarning):
        assert frame.hp.estimate_lambda("gcv").tolist() == [0, np.inf]


@pytest.mark.parametrize(
    "grid", [[-2, -1, 0, 1], [], [1.0], ["a", "b"], [1, np.nan], range(1, 9999)]
)
def test_a_bad_grid_is_refused(grid):
    with pytest.raises(errors.HPError, match="grid"):
        noisy_waves().hp.estimate_lambda("vcurve", grid=grid)


@pytest.mark.parametrize(
    ("column", "envelope", "power"), [("smooth_vcurve", None, 0.9), ("smooth_vcurve_p90", 0.9, 0.3)]
)
def test_the_world_food_programmes_results(column, envelope, power):
    table = pd.read_csv(shared("data/wfp_modis_ndvi.csv"))
    ndvi, grid = table["ndvi"], 10 ** np.linspace(-2, 1, 16)
    lamb = ndvi.hp.estimate_lambda("vcurve", grid=grid, envelope=envelope)
    assert np.log10(lamb) == pytest.approx(power)
    assert (ndvi.hp.trend(lamb, envelope=envelope) - table[column]).abs().max() < 1e-8


def test_a_v_curve_with_two_dips_says_so():
    t, noise = np.arange(420), np.random.default_rng(0).normal(0, 0.3, 420)
    slow = 3 * np.sin(t / 60) + noise
    frame = pd.DataFrame({"one": slow, "two": slow + np.sin(2 * np.pi * t / 23)})
    report = frame.hp.decompose("vcurve").report
    assert report["note"].str.contains("another dip").tolist() == [False, True]


def test_the_forward_pass_gives_the_dense_squares_and_trace():
    rng = np.random.default_rng(1)
    values, weights = rng.normal(size=(30, 14)).cumsum(axis=0) + 50, np.ones((30, 14))
    # The first ten series share their gains, in two groups. The others have holes or weights.
    weights[:, 10] = 10 ** rng.uniform(-2, 2, 30)
    weights[[0, 2, 3, 15, 29], 11:13] = weights[1:, 13] = 0
    values[weights == 0] = np.nan
    lambs = np.repeat(np.logspace(-3, 5, 70)[:, None], 14, axis=1)
    lambs[:, 12] *= 2
    squares, freedom = squares_and_freedom(values, weights, lambs)
    assert np.isnan(squares[:, 13]).all()
    for trial, column in np.ndindex(70, 13):
        w, y = weights[:, column], np.nan_to_num(values[:, column] - 50)
        hat = np.linalg.solve(np.diag(w) + lambs[trial, column] * penalty_matrix(30, 2), np.diag(w))
        assert squares[trial, column] == pytest.approx(w @ (y - hat @ y) ** 2, rel=1e-7)
        assert freedom[trial, column] == pytest.approx((w > 0).sum() - np.trace(hat), rel=1e-7)
    alone = squares_and_freedom(values[:, 5:6], weights[:, 5:6], lambs[:, 5:6])
    assert (alone[0] == squares[:, 5:6]).all()
