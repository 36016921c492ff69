"""A one-sided value is the last of the same call on the past.

Figures to six places were worked out from the method's formulas, apart from this package.
"""

import numpy as np
import pytest

from tests.core.analysis.support import FILTERS
from tests.oracles import close, gdp, quarterly, walks

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")


def accessor(series, prepare):
    return prepare(series.hp) if prepare else series.hp


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("window", [None, 30])
@pytest.mark.filterwarnings("ignore:.*without a constant")
def test_one_sided_is_the_same_call_on_the_past(name, window):
    options, prepare = FILTERS[name]
    series = quarterly(walks(48))
    series.iloc[[11, 33]] = np.nan
    result = accessor(series, prepare).decompose(one_sided=True, window=window, **options)
    for stop in (38, 41, 48):
        past = series[:stop].mask(np.arange(stop) < stop - (window or 48))
        own = accessor(past, prepare).decompose(**options)
        for field in ("trend", "cycle", "irregular"):
            close(getattr(result, field).iloc[stop - 1], getattr(own, field).iloc[-1], 1e-6)
    changed = series + 9 * np.random.default_rng(0).random(48) * (np.arange(48) >= 35)
    later = accessor(changed, prepare).cycle(one_sided=True, window=window, **options)
    close(later[:35], result.cycle[:35], 1e-12)
    assert (later[35:] != result.cycle[35:]).all()
    assert np.isnan(result.cycle.iloc[33]) and np.isfinite(result.trend.iloc[33])


def test_a_restriction_counts_from_the_end_of_its_period():
    plain, restricted = (
        gdp().hp.cycle(one_sided=True),
        gdp().hp.restrict(cycle={"1990": 4}).cycle(one_sided=True),
    )
    close(restricted[:"1990Q3"], plain[:"1990Q3"])
    close(restricted["1990Q4"], gdp()[:"1990Q4"].hp.restrict(cycle={"1990": 4}).cycle().iloc[-1])


def test_one_sided_hamilton():
    result = gdp().hp.hamilton(one_sided=True, window=60)
    close(result.cycle["1990Q1"], gdp()[:"1990Q1"][-60:].hp.hamilton().cycle.iloc[-1])
    close(gdp().hp.hamilton().report["intercept"], 31.477799, 1e-6)
