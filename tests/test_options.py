"""Bad options are named."""

import inspect

import numpy as np
import pytest

from pandas_hp.errors import OptionError
from tests.oracles import gdp


@pytest.mark.parametrize(
    "options",
    [
        {"lamb": -1},
        {"lamb": np.nan},
        {"lamb": True},
        {"lamb": "8 years"},
        {"lamb": [1, 2]},
        {"cutoff": 1},
        {"cutoff": "8 furlongs"},
        {"freq": "fortnightly"},
        {"freq": "M"},
        {"log": "yes"},
        {"horizon": -1},
        {"horizon": 1.5},
        {"errors": "ignore"},
        {"one_sided": 1},
        {"window": 10},
        {"min_periods": 0},
        {"dim": "time"},
        {"columns": "gdp"},
        {"weights": [1, 2]},
        {"weights": {"1850": 0}},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        gdp().hp.trend(**options)


def test_misspelt_option_gets_a_suggestion():
    with pytest.raises(TypeError, match="Did you mean 'lamb'"):
        gdp().hp.trend(lam=1600)


METHODS = (
    "trend cycle decompose rate hamilton bandpass beveridge_nelson estimate_lambda arima revisions"
)


@pytest.mark.parametrize("name", METHODS.split())
def test_signatures_show_each_option_with_a_default_that_changes_nothing(name):
    method = getattr(gdp().hp, name)
    parameters = inspect.signature(method).parameters
    assert {"log", "by", "errors"} < set(parameters)
    assert all(
        p.kind is not p.VAR_KEYWORD and "Any" not in str(p.annotation)[:4]
        for p in parameters.values()
    )
    assert repr(method(**{key: p.default for key, p in parameters.items()})) == repr(method())


def test_help_explains_the_options():
    accessor = gdp().hp
    assert (
        "look-ahead" in accessor.cycle.__doc__
        and "one_sided : bool, default False" in accessor.trend.__doc__
    )
    for name in inspect.signature(accessor.decompose).parameters:
        assert f"\n{name} : " in accessor.decompose.__doc__
    assert "extend" not in inspect.signature(accessor.bandpass).parameters


def test_the_plots_show_their_options():
    assert {"log", "extend"} < set(inspect.signature(gdp().hp.plot).parameters)
    assert {"bands", "start"} < set(inspect.signature(gdp().hp.decompose().plot).parameters)
