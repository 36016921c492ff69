"""The standard errors of the trend and its growth.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pandas as pd

from tests.oracles import (
    close,
    gdp,
    system,
    walks,
)


def test_standard_errors_check_values():
    result = gdp().hp.decompose(horizon=3)
    close(result.trend_se["2009Q3"], 0.796900, 1e-6)
    padded = np.append(gdp(), [np.nan] * 3)
    factors = np.diag(np.linalg.inv(system(padded, 1600)[0]))
    close(result.trend_se, np.sqrt(636.455025 / 201 * factors), 1e-8)
    close(result.growth, 4 * result.trend.diff())
    close(result.bands(0.9, "filter").upper, result.cycle + 1.6448536269514722 * result.trend_se)


def test_standard_errors_of_a_straight_line_are_the_regression_s():
    y, t = walks(20_000), np.arange(20_000) - 9999.5
    variance = np.sum((y - np.polyval(np.polyfit(t, y, 1), t)) ** 2) / (len(y) - 2)
    result = pd.Series(y).hp.decompose(np.inf)
    np.testing.assert_allclose(result.trend_se**2, variance * (1 / len(y) + t**2 / (t @ t)), 1e-8)
    np.testing.assert_allclose(result.growth_se[1:] ** 2, variance / (t @ t), 1e-8)


def test_forecasts_are_no_evidence_for_standard_errors():
    close(gdp().hp.decompose(extend="arima").trend_se, gdp().hp.decompose().trend_se)


def test_a_line_s_errors_on_uneven_times_are_those_of_its_weights():
    times = np.geomspace(1, 30, 80).cumsum()
    y = pd.Series(np.random.default_rng(0).normal(size=80), times)
    result = y.hp.decompose(cutoff=np.inf, uneven=True)
    shares, design = result.weights.to_numpy(), np.c_[np.ones(80), times]
    hat = design @ np.linalg.solve(design.T * shares @ design, design.T * shares)
    variance = np.average(result.cycle**2, weights=shares) * 80 / 78
    np.testing.assert_allclose(result.trend_se**2, variance * (hat**2).sum(axis=1), 1e-4)


def test_errors_follow_the_density_of_uneven_samples():
    ages = np.geomspace(10, 800, 1000).cumsum()
    cores = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 200)), ages)
    result = cores.hp.decompose(cutoff=10_000, uneven=True)
    ratios = result.trend_se.mean(axis=1) / result.trend.std(axis=1)
    assert ratios.between(0.9, 1.4).all()
