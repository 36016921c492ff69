"""Reads the model out of a fitted statsmodels result, without importing statsmodels.

Only the parameters are read: the result's polynomials are overwritten whenever its model is
evaluated again, and `remove_data` empties its arrays.
"""

import math
import re
from typing import Any

import numpy as np

from pandas_hp.errors import OptionError


def is_statsmodels_result(obj: object) -> bool:
    # Read from __dict__, since getattr on a pandas object could return a column of that name.
    results = getattr(obj, "__dict__", {}).get("_results", obj)
    return any(
        base.__name__ == "SARIMAXResults" and base.__module__.startswith("statsmodels.")
        for base in type(results).__mro__
    )


def arguments_from(result: Any) -> dict[str, Any]:
    """The arguments of a `BorrowedArima` if the model has a drift, else those of an `Arima`."""
    model = result.model
    if model.measurement_error:
        raise OptionError("The statsmodels model has measurement error; fit it without.")
    params = dict(zip(map(str, model.param_names), np.asarray(result.params), strict=True))
    period = model.seasonal_periods
    ar, ma = (_coefficients(params, side, 1) for side in ("ar", "ma"))
    sar, sma = (_coefficients(params, side, period) for side in ("ar.S", "ma.S"))
    seasonal = (len(sar), model.seasonal_order[1], len(sma))
    arguments = {
        "order": (len(ar), model.order[1], len(ma)),
        "seasonal_order": (*seasonal, period) if any(seasonal) else None,
        "ar": ar,
        "ma": ma,
        "sar": sar,
        "sma": sma,
    }
    drift = _drift(result, (1 - sum(ar)) * (1 - sum(sar)))
    if drift is None:
        return arguments
    data = np.asarray(() if model.orig_endog is None else model.orig_endog, dtype=float).ravel()
    return arguments | {
        "drift": drift,
        "fitted_to": tuple(data[~np.isnan(data)].tolist()),
        "sigma": math.sqrt(params.get("sigma2", result.scale)),
    }


def _coefficients(params: dict[str, float], side: str, stride: int) -> list[float]:
    """One polynomial's coefficients, with zeros at the lags that the model leaves out."""
    by_lag = {
        int(match[1]) // stride: value
        for name, value in params.items()
        if (match := re.fullmatch(rf"{re.escape(side)}\.L(\d+)", name))
    }
    return [by_lag.get(lag + 1, 0.0) for lag in range(max(by_lag, default=0))]


def _drift(result: Any, ar_at_one: float) -> float | None:
    """The mean of the differenced series, from SARIMAX's intercept or ARIMA's time trend."""
    model = result.model
    d, seasonal_d = model.order[1], model.seasonal_order[1]
    if hasattr(model, "_spec_arima"):
        powers, wanted = list(model._spec_arima.trend_terms), d + seasonal_d
        factor = math.factorial(wanted) * model.seasonal_periods**seasonal_d
    else:
        powers, wanted = list(np.flatnonzero(model.polynomial_trend)), 0
        factor = 1 / ar_at_one
    if model.k_exog or model.state_regression:
        raise OptionError(
            "The statsmodels model has exogenous regressors, whose future values are unknown "
            "here. Fit it without exog, or pass its forecasts as forecasts=."
        )
    if not powers:
        return None
    if powers != [wanted]:
        raise OptionError(
            "The statsmodels model has a time trend that is not a constant drift of the "
            "differenced series. Difference once more, or pass its forecasts as forecasts=."
        )
    return float(np.asarray(result.params)[0] * factor)
