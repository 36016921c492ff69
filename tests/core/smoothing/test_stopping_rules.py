"""When boosting stops.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.regression.linear_model as linear_model
from numpy.testing import assert_allclose, assert_array_equal

from pandas_hp._core.smoothing import stopping_rules
from tests.core.panels import dense_cycle_matrix, layouts, ragged_walks
from tests.reference import log_macro, shared


def boosted_cycles(y):
    """The cycles after 1 to 100 passes, as columns."""
    matrix = dense_cycle_matrix(len(y), 1600)
    cycles = [matrix @ y]
    for _ in range(99):
        cycles.append(matrix @ cycles[-1])
    return np.column_stack(cycles)


def criterion(cycles):
    squares = (cycles**2).sum(axis=0)
    return squares / squares[0] + stopping_rules.bic_penalties(
        len(cycles), len(cycles), 1600.0, 100
    )


def first_pass(stops):
    return int(np.append(stops[:99], True).argmax()) + 1


def test_the_authors_stopping_points_are_reproduced():
    panel = pd.read_csv(shared("data/boosted_panel.csv"))
    counts = pd.read_csv(shared("data/boosted_iterations.csv"), index_col=["country", "series"])
    groups = panel.groupby(["country", "series"])
    assert len(groups) == 39
    for key, group in groups:
        cycles = boosted_cycles(np.log(group["value"].to_numpy()))
        assert first_pass(np.diff(criterion(cycles)) > 0) == counts.loc[key, "iterations_bic"]
        passes = first_pass(stopping_rules.rejects_unit_root(cycles))
        assert passes == counts.loc[key, "iterations_adf_5pct"]
        statistics, sizes = stopping_rules.adf_statistics(cycles)
        # Fuller's 1% critical values, at which the authors drew their cycles.
        critical = np.interp(sizes, [25, 50, 100, 250], [-4.38, -4.15, -4.04, -3.99])
        passes = first_pass(statistics < critical)
        assert_allclose(cycles[:, passes - 1], group["cycle_adf_1pct"], atol=1e-10)


def test_check_values_on_us_gdp():
    cycles = boosted_cycles(log_macro())
    assert_allclose(criterion(cycles)[[0, 9]], [1.345077, 0.996361], atol=5e-7)
    assert first_pass(np.diff(criterion(cycles)) > 0) == 10
    assert stopping_rules.adf_statistics(cycles)[0][0] == pytest.approx(-5.565015, abs=5e-7)


@pytest.mark.parametrize("length", [3, 4, 5, 30, 101])
@pytest.mark.parametrize("lamb", [0.01, 1600, 1e9, np.inf])
def test_penalties_match_dense_traces(length, lamb):
    matrix = dense_cycle_matrix(length, lamb)
    traces = np.array([np.trace(np.linalg.matrix_power(matrix, m)) for m in range(1, 7)])
    expected = np.log(length) * (length - traces) / traces[0]
    assert_allclose(stopping_rules.bic_penalties(length, length, lamb, 6), expected, rtol=1e-8)


def test_penalties_with_holes_are_near_the_dense_ones():
    observed = np.random.default_rng(0).random(200) > 0.2
    second = np.diff(np.eye(200), 2, axis=0)
    smoother = np.linalg.inv(np.diag(observed * 1.0) + 1600 * second.T @ second)
    nobs, trace = observed.sum(), np.diag(smoother)[observed].sum()
    expected = np.log(nobs) * trace / (nobs - trace)
    assert stopping_rules.bic_penalties(nobs, 200, 1600, 1)[0] == pytest.approx(expected, rel=0.03)


def test_no_cycle_means_an_infinite_penalty():
    assert np.isposinf(stopping_rules.bic_penalties(50, 50, 0.0, 3)).all()
    assert np.isposinf(stopping_rules.bic_penalties(2, 2, 1600.0, 3)).all()


def test_statistics_match_ols_on_the_rows_that_holes_leave():
    x = ragged_walks(150, 6, seed=1)
    expected = []
    for _, level in pd.DataFrame(x).items():
        change = level.diff()
        lags = [change.shift(k + 1) for k in range(int((level.count() - 1) ** (1 / 3)))]
        design = np.column_stack([level.shift(), np.ones(150), np.arange(150), *lags])
        fit = linear_model.OLS(change.to_numpy(), design, missing="drop").fit()
        expected.append(fit.tvalues[0])
    for version in layouts(x):
        assert_allclose(stopping_rules.adf_statistics(version)[0], expected, rtol=1e-8)


def test_random_walks_are_rejected_at_the_nominal_rate():
    walks = np.random.default_rng(2).normal(size=(240, 4000)).cumsum(axis=0)
    assert 0.035 < stopping_rules.rejects_unit_root(walks).mean() < 0.065


def test_columns_without_a_statistic_stop_the_boosting():
    x = np.random.default_rng(3).normal(size=(40, 6)).cumsum(axis=0)
    x[:, 0], x[:, 1], x[:, 2] = 0, np.arange(40), np.nan
    x[::2, 3] = np.nan
    x[stopping_rules.MIN_ADF_OBSERVATIONS - 1 :, 4] = x[
        stopping_rules.MIN_ADF_OBSERVATIONS :, 5
    ] = np.nan
    assert stopping_rules.rejects_unit_root(x)[:5].all()
    assert_array_equal(
        stopping_rules.can_test_unit_root(x), [True, True, False, False, False, True]
    )
