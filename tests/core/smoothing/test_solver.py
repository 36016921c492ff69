"""The kernel for complete series against the general one, which weights of one select."""

import numpy as np
import pytest

from pandas_hp._core.smoothing import solver


def filtered(values, weights, lamb, order, **settings):
    out = np.empty(values.shape, order=order)
    span = solver.smooth_into(out, values, weights, np.full(values.shape[1], lamb), **settings)
    extremes = [end.reduce(values, axis=0) for end in (np.fmin, np.fmax)]
    np.testing.assert_array_equal(span.extremes, extremes)
    return out, *span


def assert_same_bits(values, lamb, order="C", **settings):
    ours = filtered(values, None, lamb, order, **settings)
    general = filtered(values, np.ones(values.shape), lamb, order, **settings)
    for one, other in zip(ours, general, strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("seed", range(150))
def test_both_kernels_give_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.choice([3, 4, 5, 11, 12, 13, 18, 63, 240]), rng.choice([1, 5, 16, 37, 150])
    values = np.asarray(rng.normal(size=(rows, columns)).cumsum(0), order=rng.choice(["C", "F"]))
    values[:, rng.random(columns) < 0.2] = np.nan
    values[rng.integers(rows), rng.random(columns) < rng.choice([0, 0.03])] = np.nan
    one_sided = bool(rng.integers(2))
    assert_same_bits(
        values[:: rng.choice([1, 1, -1]), :: rng.choice([1, 1, 2])],
        rng.choice([0, 0.01, 1, 6.25, 1600, 1e12, np.inf]),
        rng.choice(["C", "F"]),
        cycle=bool(rng.integers(2)),
        one_sided=one_sided,
        min_periods=int(rng.integers(1, 6)),
    )


@pytest.mark.parametrize("columns", [1, 16])
def test_gains_that_repeat_are_reused_exactly(columns):
    values = np.random.default_rng(0).normal(size=(3000, columns)).cumsum(0)
    for lamb in np.geomspace(1e-3, 1e7, 60):
        assert_same_bits(values, lamb, cycle=True)


@pytest.mark.parametrize("columns", [1, 32])
@pytest.mark.parametrize("rest", [1.0, np.nan])
@pytest.mark.parametrize("row", [0, 1, 7, 19])
def test_an_infinity_is_reported(columns, rest, row):
    values = np.ones((20, columns))
    values[:, 0], values[row, 0] = rest, -np.inf
    span = solver.smooth_into(np.empty_like(values), values, None, np.ones(columns), cycle=True)
    assert span.observed[0] == np.count_nonzero(~np.isnan(values[:, 0]))
    assert span.overflow[0] or span.used[0] < 3
    assert not span.overflow[1:].any()


def test_the_result_may_replace_the_data():
    values, lamb = np.random.default_rng(0).normal(size=(30, 21)), np.full(21, 100.0)
    expected = solver.smooth(values, None, lamb)
    solver.smooth_into(values, values, None, lamb, cycle=False)
    np.testing.assert_array_equal(values, expected)
