"""The business-cycle table of cycles that are given, or that another filter made."""

import numpy as np
import pytest
import xarray as xr

from pandas_hp.errors import DataError, OptionError
from tests.core.panels import ragged_walks
from tests.oracles import close, quarterly

PANEL = quarterly(ragged_walks(100, 2, seed=0), columns=["gdp", "jobs"])


def test_given_cycles_are_not_filtered_again():
    cycles = PANEL.hp.cycle()
    facts = cycles.hp.stylized_facts(reference="gdp", of="series")
    close(facts["sd"], cycles.std())
    close(facts.loc["jobs", "corr(-1)"], cycles["jobs"].shift().corr(cycles["gdp"]))
    close(facts, PANEL.hp.stylized_facts(reference="gdp"))
    close(cycles.hp.stylized_facts(reference=cycles["gdp"], of="series"), facts)
    lazy = xr.DataArray(cycles.to_timestamp(), dims=["time", "name"]).chunk(name=1)
    close(lazy.hp.stylized_facts(reference="gdp", of="series"), facts)


def test_given_cycles_are_checked_and_take_no_filter():
    with pytest.raises(OptionError, match='lamb=.*of="series"'):
        PANEL.hp.stylized_facts(1600, reference="gdp", of="series")
    with pytest.raises(DataError, match="'jobs'.*infinite"):
        PANEL.assign(jobs=np.inf).hp.stylized_facts(reference="gdp", of="series")


@pytest.mark.parametrize("method", ["hamilton", "bandpass", "beveridge_nelson"])
def test_an_outside_reference_goes_through_the_same_filter(method):
    result = getattr(PANEL.hp, method)()
    expected = result.cycle.hp.stylized_facts(reference="gdp", of="series")
    close(result.stylized_facts(reference=PANEL["gdp"]), expected)
