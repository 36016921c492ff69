"""Hamilton's regression filter.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pandas_hp._core.filters.hamilton_regression import hamilton_fit
from pandas_hp.errors import OptionError
from tests.core.panels import layouts, ragged_walks
from tests.oracles import gdp
from tests.reference import log_macro, shared


def fit(x, h=8, p=4, random_walk=False, one_sided=False, window=None, min_periods=1):
    return hamilton_fit(x.reshape(len(x), -1), h, p, random_walk, one_sided, window, min_periods)


def least_squares(y, h, p):
    design = np.column_stack([np.ones(len(y)), *(pd.Series(y).shift(h + k) for k in range(p))])
    rows = ~np.isnan(design.sum(axis=1) + y)
    if rows.sum() < p + 2:
        return np.full(len(y), np.nan), np.full(p + 1, np.nan)
    coefficients = np.linalg.lstsq(design[rows], y[rows], rcond=1e-12)[0]
    return (design * coefficients).sum(axis=1), coefficients


def test_matlab_residuals():
    data = pd.read_csv(shared("data/matlab_us_employment.csv"))
    y = 100 * np.log(data["employment"].to_numpy())
    assert_allclose(y - fit(y)[0][:, 0], data["hamilton_cycle"], rtol=0, atol=1e-7)
    walk, coefficients = fit(y, random_walk=True)
    assert_allclose(y - walk[:, 0], data["random_walk_cycle"], rtol=0, atol=2e-12)
    assert_array_equal(coefficients[:, 0], [0, 1, 0, 0, 0])


@pytest.mark.parametrize("kind", ["regression", "random_walk"])
def test_table_2_of_the_paper(kind):
    y = 100 * np.log(pd.read_csv(shared("data/hamilton_2018_inputs.csv"), index_col="quarter"))
    table = pd.read_csv(shared("data/hamilton_2018_table2.csv"), index_col="series")
    cycles = (y - fit(y.to_numpy(), random_walk=kind == "random_walk")[0])[table.index]
    assert_allclose(cycles.std(), table[f"{kind}_sd"], atol=0.005)
    assert_allclose(cycles.corr()["gdp"], table[f"{kind}_corr_gdp"], atol=0.005)


def test_check_values_on_us_gdp():
    y = log_macro()
    trend, coefficients = fit(y)
    assert_allclose([coefficients[0, 0], y[-1] - trend[-1, 0]], [31.477799, -6.983235], atol=5e-7)


@pytest.mark.parametrize(("h", "p"), [(1, 1), (2, 1), (8, 4)])
def test_ragged_columns_with_holes_match_least_squares(h, p):
    x = ragged_walks(120, 5, seed=0)
    for version in layouts(x):
        trend, coefficients = fit(version, h, p)
        for j, y in enumerate(x.T):
            fitted, expected = least_squares(y, h, p)
            fitted[np.flatnonzero(~np.isnan(y))[-1] + 1 :] = np.nan
            assert_allclose(trend[:, j], fitted, rtol=1e-12)
            assert_allclose(coefficients[:, j], expected, atol=1e-9)


@pytest.mark.parametrize("window", [None, 30, 500])
@pytest.mark.parametrize("random_walk", [False, True])
def test_one_sided_is_the_last_value_of_each_prefix(window, random_walk):
    x = ragged_walks(80, 2, seed=1)
    trend, coefficients = fit(x, 4, 2, random_walk, True, window, min_periods=20)
    for j, y in enumerate(x.T):
        expected = np.full(80, np.nan)
        for t in range(np.flatnonzero(~np.isnan(y))[-1] + 1):
            past = y[: t + 1][-(window or 80) :]
            if np.isfinite(past).sum() >= 20:
                fitted, last = (past[:-4], [0, 1, 0]) if random_walk else least_squares(past, 4, 2)
                expected[t] = fitted[-1]
        assert np.isfinite(expected).sum() > 20
        assert_allclose(trend[:, j], expected, rtol=1e-12)
        assert_allclose(coefficients[:, j], last, atol=1e-9)


@pytest.mark.parametrize("one_sided", [False, True])
def test_collinear_data_are_fitted_exactly(one_sided):
    t = np.arange(200.0)
    x = np.column_stack([0 * t, 0 * t + 0.1, 1e6 + 0.1 * t, t**2 / 7, np.sin(t), (-1) ** t + t / 3])
    assert_allclose(fit(x, one_sided=one_sided)[0][16:], x[16:], rtol=1e-13, atol=1e-11)


def test_collinear_regressors_with_a_noisy_response():
    y = 5 + 0.1 * np.arange(40)
    y[-10:] += np.random.default_rng(2).normal(size=10)
    assert_allclose(fit(y)[0][:, 0], least_squares(y, 8, 4)[0], atol=1e-10)


def test_a_huge_level_costs_no_accuracy():
    y = np.random.default_rng(3).integers(-5, 6, 200).cumsum().astype(float)
    assert_allclose(fit(y + 1e9)[0] - 1e9, fit(y)[0], atol=2e-7)


@pytest.mark.parametrize("random_walk", [False, True])
def test_the_shortest_series(random_walk):
    y = log_macro()[: 9 if random_walk else 17]
    assert np.isfinite(fit(y, random_walk=random_walk)[0][-1, 0])
    for result in (
        *fit(y[:-1], random_walk=random_walk),
        *fit(y, random_walk=random_walk, min_periods=len(y) + 1),
    ):
        assert np.isnan(result).all()


@pytest.mark.parametrize("options", [{"h": 0}, {"p": 0}, {"window": 40}])
def test_bad_options(options):
    with pytest.raises(OptionError):
        gdp().hp.hamilton(**options)
