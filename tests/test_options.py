"""Bad options are named."""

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
