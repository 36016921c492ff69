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
