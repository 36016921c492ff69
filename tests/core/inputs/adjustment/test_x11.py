"""The linear X-11 filter.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pandas_hp._core.inputs.adjustment import x11
from pandas_hp.errors import OptionError
from tests.core.panels import layouts, ragged_walks


@pytest.mark.parametrize(
    ("period", "reach", "expected"),
    [
        (4, 28, {0: 0.855951, 1: 0.051336, 2: 0.040861, 3: 0.049912, 4: -0.140079}),
        (12, 84, {0: 0.819062, 1: 0.018794, 12: -0.178670}),
    ],
)
def test_x11_weights_match_the_reference(period, reach, expected):
    weights = x11.x11_weights(period)
    assert len(weights) == 2 * reach + 1
    assert_allclose(weights, weights[::-1], atol=1e-15)
    assert_allclose([weights[reach + lag] for lag in expected], list(expected.values()), atol=5e-7)


def test_x11_refuses_other_periods():
    with pytest.raises(OptionError, match="quarterly or monthly"):
        x11.x11_weights(52)


@pytest.mark.parametrize("period", [4, 12])
def test_x11_removes_a_fixed_pattern_and_keeps_a_cubic(period):
    t = np.arange(240)
    cubic = (t / 50 - 2) ** 3
    pattern = np.random.default_rng(0).normal(size=period)
    x = cubic + (pattern - pattern.mean())[t % period]
    inside = slice(7 * period, -7 * period)
    assert_allclose(x11.x11_adjusted(x[:, None], period)[inside, 0], cubic[inside], atol=1e-12)


def test_x11_is_missing_exactly_where_it_meets_a_gap_or_the_edge():
    x = ragged_walks(300, 4, seed=1, holes=0.003)
    expected = np.full(x.shape, np.nan)
    for column in range(4):
        expected[28:-28, column] = np.convolve(x[:, column], x11.x11_weights(4), "valid")
    for version in layouts(x):
        assert_allclose(x11.x11_adjusted(version, 4), expected, atol=1e-11)
    assert np.isnan(x11.x11_adjusted(np.ones((20, 2)), 4)).all()
