"""Extension by ARIMA forecasts and backcasts.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pytest

from tests.core.inputs.support import GROWTH_AR1
from tests.oracles import close, gdp


def exact_extended_trend(y, lamb, drift, rho):
    """The infinite-sample filter for AR(1) growth, with its forecasts summed in closed form."""
    import mpmath

    with mpmath.workdps(50):
        e = 1 / mpmath.sqrt(lamb)
        r = 1 / (1 + 0.5j * e + mpmath.sqrt(1j * e - e * e / 4))

        def onward(x, mean):
            extra = (x[-1] - x[-2] - mean) * rho * r / (1 - rho * r)
            sums = [(x[-1] + extra) / (1 - r) + mean * r / (1 - r) ** 2]
            for value in x[-2::-1]:
                sums.append(value + r * sums[-1])
            return sums[::-1]

        x = [mpmath.mpf(value) for value in y]
        parts = zip(onward(x, drift), onward(x[::-1], -drift)[::-1], x, strict=True)
        return np.array([float((1j * e * r / (1 - r * r) * (u + d - v)).real) for u, d, v in parts])


def test_extension_check_values():
    close(
        gdp().hp.cycle(extend="arima", model=GROWTH_AR1).iloc[[0, -1]], [0.477674, -2.707297], 1e-6
    )


@pytest.mark.parametrize("lamb", [1e-3, 6.25, 1600, 1.1e11, 1e16])
def test_extension_converges_for_any_lambda(lamb):
    exact = exact_extended_trend(gdp().tolist(), lamb, 0.8, 0.3)
    # Along a noiseless line the solver's rounding errors share a sign, over lamb**0.25 periods.
    tolerance = 1e-9 + 1e-11 * lamb**0.25
    close(gdp().hp.trend(lamb, extend="arima", model=GROWTH_AR1), exact, tolerance)
