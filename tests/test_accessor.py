"""The accessor and the settings."""

import pytest

import pandas_hp
from pandas_hp.errors import OptionError
from tests.oracles import close, gdp, quarterly, walks


def test_typed_accessor_and_settings():
    close(pandas_hp.hp(gdp()).trend(), gdp().hp.trend())
    with pytest.raises(TypeError, match="hpfilter"):
        pandas_hp.hp([1, 2, 3])
    with pytest.raises(OptionError, match="threads"):
        pandas_hp.set_options(threads=0)


def test_empty_objects_stay_empty():
    assert gdp()[:0].hp.trend().empty
    assert quarterly(walks(5, 0)).hp.cycle().shape == (5, 0)
