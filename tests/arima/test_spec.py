"""`Arima` and the models borrowed from statsmodels."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from pandas_hp._arima.spec import Arima, as_spec, check_period, is_model
from pandas_hp.errors import LimitError, OptionError
from tests.arima.support import extended, fit
from tests.reference import log_macro


def test_specifications_are_values():
    spec = Arima([1, 1, 0], np.array([0, 1, 1]), ar=[0.3], outliers=False, events={"2020": "ao"})
    same = Arima((1, 1, 0), (0, 1, 1), ar=0.3, events=[("2020", "AO")])
    assert spec == same == pickle.loads(pickle.dumps(spec))
    assert len({spec, same, Arima(drift=True), Arima(drift=1), Arima(drift=1.0)}) == 3
    with pytest.raises(AttributeError):
        spec.order = (0, 1, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": (1, 1)}, r"\(p, d, q\)"),
        ({"order": (1, -1, 0)}, "from 0 up"),
        ({"order": (1.5, 1, 0)}, "whole numbers"),
        ({"order": "011"}, "order must be"),
        ({"seasonal_order": (0, 1)}, r"\(P, D, Q\)"),
        ({"drift": np.nan}, "finite number"),
        ({"drift": "yes"}, "drift must be"),
        ({"outliers": True}, "'keep', 'remove'"),
        ({"ar": [0.5]}, "needs order"),
        ({"order": (2, 1, 0), "ar": [0.5]}, "asks for 2"),
        ({"order": (0, 1, 0), "sma": [0.5]}, "seasonal_order asks for 0"),
        ({"order": (2, 0, 0), "ar": [0.5, 0.5]}, "not stationary"),
        ({"order": (0, 1, 1), "ma": [-2]}, "not invertible"),
        ({"order": (0, 1, 1), "ma": [np.inf]}, "finite numbers"),
        ({"order": (0, 1, 1), "ma": "a"}, "finite numbers"),
        ({"events": ["2020Q2"]}, "map dates to kinds"),
        ({"events": {"2020Q2": "ramp"}}, "level shift"),
    ],
)
def test_bad_specifications_are_named(options, message):
    with pytest.raises(OptionError, match=message):
        Arima(**options)


@pytest.mark.parametrize("options", [{"order": (10**9, 1, 0)}, {"seasonal_order": (0, 3, 0)}])
def test_huge_orders_are_past_a_limit(options):
    with pytest.raises(LimitError, match="limit"):
        Arima(**options)


def test_seasonal_orders_must_suit_the_period():
    check_period(Arima((0, 1, 1), (0, 0, 0, 0)), 1)
    with pytest.raises(OptionError, match="observations a year"):
        check_period(Arima((0, 1, 1), (0, 1, 1)), 1)
    with pytest.raises(OptionError, match="period 12"):
        check_period(Arima((0, 1, 1), (0, 1, 1, 12)), 4)


def test_models_are_told_from_mappings():
    assert as_spec("auto") == Arima(outliers="filter")
    unfitted = SARIMAX(log_macro())
    for other in ("airline", {"gdp": "auto"}, pd.Series({"model": "auto"}), (0, 1, 1), unfitted):
        assert not is_model(other)
        with pytest.raises(OptionError, match="model must be"):
            as_spec(other)


def test_the_specification_loads_nothing_heavy():
    code = "import sys, pandas_hp._arima.spec; print({'numba', 'statsmodels'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("kind", "options", "params"),
    [
        (SARIMAX, {"order": (1, 1, 1), "trend": "c"}, [0.4, 0.5, -0.2]),
        (SARIMAX, {"order": ([1, 3], 1, [2])}, [0.5, 0.2, 0.1]),
        (SARIMAX, {"order": (1, 0, 0), "seasonal_order": (1, 1, 1, 4), "trend": "c"}, [0.3] * 4),
        (ARIMA, {"order": (2, 1, 0), "trend": "t"}, [0.8, 0.3, 0.1]),
        (ARIMA, {"order": (1, 0, 0)}, [880, 0.9]),
        (
            ARIMA,
            {"order": (0, 1, 1), "seasonal_order": (0, 1, 0, 4), "trend": [0, 0, 1]},
            [0.01, 0.3],
        ),
    ],
)
def test_statsmodels_results_forecast_as_they_do_themselves(kind, options, params):
    x = log_macro()
    result = kind(x, **options).filter([*params, 1.0])
    fitted = fit(x, 4, as_spec(result))
    assert_allclose(extended(fitted, x, after=12)[0][-12:], result.forecast(12), atol=1e-6)
    assert fitted.report(False)["note"][0] == ""


def test_a_statsmodels_drift_is_converted_or_estimated_again():
    x = log_macro()
    in_logs, in_levels = (
        as_spec(ARIMA(data, order=(1, 1, 0), trend="t").filter([drift, 0.3, 1.0]))
        for data, drift in ((x / 100, 0.005), (np.exp(x / 100), 50.0))
    )
    own = Arima((1, 1, 0), drift=True, ar=[0.3])
    fitted = fit(np.tile(x[20:, None], 3), 4, [in_logs, in_levels, own])
    notes = fitted.report(False)["note"]
    assert fitted.describe(0).drift == pytest.approx(0.5)
    assert "multiplied by 100" in notes[0]
    assert fitted.describe(1) == fitted.describe(2)
    assert "re-estimated" in notes[1]


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (SARIMAX, {"exog": np.arange(203.0) % 7}, "exogenous"),
        (ARIMA, {"exog": np.arange(203.0) % 7}, "exogenous"),
        (SARIMAX, {"trend": "ct"}, "time trend"),
        (ARIMA, {"trend": "ct"}, "time trend"),
        (SARIMAX, {"measurement_error": True}, "measurement error"),
    ],
)
def test_statsmodels_features_without_a_counterpart_are_refused(kind, options, message):
    model = kind(log_macro(), order=(1, 0, 0), **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = model.filter(np.full(len(model.param_names), 0.5))
    with pytest.raises(OptionError, match=message):
        as_spec(result)


@pytest.mark.parametrize("kind", [SARIMAX, ARIMA])
def test_a_statsmodels_result_outlives_its_arrays(kind):
    x = log_macro()
    model = kind(x / 100, order=(1, 1, 0), trend="c" if kind is SARIMAX else "t")
    result = model.filter([0.005, 0.3, 7e-5])
    before = fit(x, 4, as_spec(result)).describe(0)
    model.loglike([0.1, -0.8, 1.0])
    assert fit(x, 4, as_spec(result)).describe(0) == before
    result.remove_data()
    assert fit(x, 4, as_spec(result)).describe(0) == before
    assert "re-estimated" in fit(np.exp(x / 100), 4, as_spec(result)).report(False)["note"][0]


def test_a_pickle_from_before_calendar_effects_is_the_same_model():
    spec, old = Arima((0, 1, 1), ma=[-0.4]), Arima((0, 1, 1), ma=[-0.4])
    del vars(old)["calendar"]
    loaded = pickle.loads(pickle.dumps(old))
    assert (loaded, hash(loaded), repr(loaded)) == (spec, hash(spec), repr(spec))
