"""What the HP filter does in theory. No data are needed.

Periods and lags count observations. B is the lag operator and F = 1/B. Except for
`trend_covariance`, everything describes the filter far from the start of a long sample. The
results are Kaiser and Maravall's (1999) unless a function names another paper.
"""

from pandas_hp.theory._cycle import Cycle
from pandas_hp.theory._filter import (
    gain,
    implied_model,
    lambda_for_period,
    multivariate_lambda,
    period_for_lambda,
    trend_covariance,
    weights,
)
from pandas_hp.theory._models import LinearModel, component_autocorrelations

__all__ = [
    "Cycle",
    "LinearModel",
    "component_autocorrelations",
    "gain",
    "implied_model",
    "lambda_for_period",
    "multivariate_lambda",
    "period_for_lambda",
    "trend_covariance",
    "weights",
]
