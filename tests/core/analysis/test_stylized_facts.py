"""The business-cycle table, against pandas' own moments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_hp._core.analysis.stylized_facts import stylized_facts
from tests.core.panels import dense_cycle_matrix, layouts, ragged_walks


@pytest.mark.parametrize("one_reference", [True, False])
def test_moments_match_pandas(one_reference):
    x, references = ragged_walks(90, 4, seed=0), ragged_walks(90, 4, seed=1)
    for version in layouts(x):
        facts = stylized_facts(version, references[:, 0] if one_reference else references, 3)
        for j in range(4):
            own, other = pd.Series(x[:, j]), pd.Series(references[:, 0 if one_reference else j])
            common = own.notna() & other.notna()
            expected = {
                "nobs": own.count(),
                "sd": own.std(),
                "relative_sd": own[common].std() / other[common].std(),
                "persistence": own.autocorr(),
                "correlations": [own.shift(-k).corr(other) for k in range(-3, 4)],
            }
            for name, value in expected.items():
                assert_allclose(facts[name][..., j], value, rtol=1e-11)


def test_a_column_depends_on_neither_neighbours_nor_padding():
    x, reference = ragged_walks(200, 400, seed=2), ragged_walks(200, 1, seed=3)[:, 0]
    facts = stylized_facts(x, reference, 2)
    for j in (0, 399):
        own, other = (np.pad(y, (70, 0), constant_values=np.nan) for y in (x[:, j], reference))
        for name, value in stylized_facts(own[:, None], other, 2).items():
            assert_allclose(facts[name][..., j], value[..., 0], rtol=1e-11)


@pytest.mark.parametrize(("length", "lamb"), [(100, 1600), (360, 129600)])
@pytest.mark.parametrize("integrated", [True, False])
@pytest.mark.parametrize("holes", [0, 0.2])
def test_the_chance_band_holds_95_percent_of_unrelated_cycles(length, lamb, integrated, holes):
    rng = np.random.default_rng(4)
    shocks = rng.normal(size=(2, length, 2000))
    own, other = dense_cycle_matrix(length, lamb) @ (shocks.cumsum(1) if integrated else shocks)
    own[rng.random(own.shape) < holes] = np.nan
    facts = stylized_facts(own, other, 0)
    assert 0.93 < np.mean(abs(facts["correlations"][0]) < 1.96 * facts["chance_sd"]) < 0.97


def test_undefined_moments_are_nan():
    x = np.full((12, 3), np.nan)
    x[:, 0], x[5, 1] = 0.1, 2.0
    facts = stylized_facts(x, np.arange(12.0), 15)
    assert_allclose(facts["nobs"], [12, 1, 0])
    assert_allclose(facts["sd"], [0, np.nan, np.nan])
    for name in ("persistence", "correlations", "chance_sd"):
        assert np.isnan(facts[name]).all()
    assert np.isnan(stylized_facts(np.arange(12.0)[:, None], x[:, 0], 0)["relative_sd"]).all()
