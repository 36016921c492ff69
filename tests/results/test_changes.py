"""The parts of a revision, against the three runs that define them."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp import Arima
from pandas_hp.errors import OptionError
from tests.oracles import close

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")

US = pandas_hp.datasets.us_macro()[["gdp", "consumption", "investment"]].rename_axis(columns="name")
NEW = US["1980":]
OLD = NEW["1981":"2008"] * (1 + np.random.default_rng(0).normal(0, 0.002, (112, 3)))
OLD.iloc[-1, 1] = OLD.iloc[40, 0] = np.nan
PARTS = "revised_data", "new_data", "reestimation"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lamb": "reml"},
        {"boost": "bic"},
        {"one_sided": True},
        {"extend": "ensemble", "breaks": "1991"},
        {"extend": "arima", "input": "trendcycle"},
    ],
    ids=str,
)
def test_the_parts_are_the_steps_from_one_result_to_the_other(options):
    options = {"log": True, **options}
    last, now = OLD.hp.decompose(**options), NEW.hp.decompose(**options)
    held = {**options, "estimates": last.estimates}
    revised = NEW.reindex_like(OLD).where(OLD.notna()).hp.cycle(**held)
    cycles = [c.reindex_like(NEW) for c in (last.cycle, revised, NEW.hp.cycle(**held), now.cycle)]
    changes = now.changes_since(last)
    for name, before, after in zip(PARTS, cycles, cycles[1:], strict=False):
        close(getattr(changes, name), (after - before).where(cycles[0].notna()), 1e-8)
    assert changes.total.equals(changes.revised_data + changes.new_data + changes.reestimation)
    close(changes.total, cycles[3] - cycles[0], 1e-12)


def test_each_cause_alone_leaves_the_other_parts_at_zero():
    last = NEW[:"2008"].hp.decompose(log=True)
    longer = NEW.hp.decompose(log=True).changes_since(last).to_frame().abs().max()
    assert longer["new_data"].min() > 0.1 and longer[["revised_data", "reestimation"]].max() == 0
    revised = (NEW[:"2008"] + 9).hp.decompose(log=True).changes_since(last).to_frame().abs().max()
    assert revised["revised_data"].min() > 0 and revised[["new_data", "reestimation"]].max() == 0


def test_a_round_with_stored_estimates_and_series_that_come_and_go():
    options = {"log": True, "extend": "arima"}
    model = Arima((1, 1, 0), drift=True)
    last = OLD[["consumption", "gdp"]].hp.decompose(**options, model=model)
    now = NEW[["gdp", "investment"]].hp.decompose(**options, estimates=last.estimates, refit=True)
    changes = now.changes_since(last)
    alone = NEW["gdp"].hp.decompose(**options, model=model)
    right = alone.changes_since(OLD["gdp"].hp.decompose(**options, model=model))
    close(changes.reestimation["gdp"], right.reestimation, 1e-5)
    assert changes.total["investment"].isna().all()
    assert "2008Q4" in repr(changes) and "revised_data" in repr(changes)


def test_new_forecasts_count_as_new_data():
    gdp = NEW["gdp"]
    last, now = (gdp.hp.decompose(log=True, forecasts=[level]) for level in (13000, 13500))
    changes = now.changes_since(last)
    close(changes.new_data, now.cycle - last.cycle, 1e-12)


def test_every_container_gives_the_same_parts():
    def changes(form, **layout):
        last, now = (form(data).hp.decompose("reml", **layout) for data in (OLD, NEW))
        return now.changes_since(last)

    def as_array(data):
        return xr.DataArray(data.to_timestamp().rename_axis("time"))

    def as_long(data):
        return data.stack().rename("y").reset_index().sample(frac=1, random_state=0)

    right = changes(lambda data: data).new_data
    long = changes(as_long, by="name", time="quarter", columns="y").to_frame()["new_data"]
    close(long.unstack("name")[right.columns], right, 1e-8)
    lazy = changes(lambda data: as_array(data).chunk(name=2)).new_data
    assert lazy.chunks is not None
    close(lazy, right, 1e-8)
    close(changes(lambda data: as_array(data).to_dataset("name")).new_data.to_pandas(), right, 1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"lamb": 400},
        {"lamb": "reml"},
        {"cutoff": "5 years"},
        {"log": {"gdp": True, "consumption": False, "investment": False}},
        {"extend": "ensemble"},
        {"weights": {"1990": 0}},
        {"breaks": "1991"},
        {"order": 3},
        {"one_sided": True},
    ],
    ids=str,
)
def test_other_options_are_refused_by_name(options):
    with pytest.raises(OptionError, match=f"differ in .*{next(iter(options))}"):
        NEW.hp.decompose(**options).changes_since(OLD.hp.decompose())


def test_what_is_the_same_filter_and_what_cannot_be_split():
    last = OLD.hp.decompose()
    assert NEW.hp.decompose(1600, horizon=1).changes_since(last).total.notna().any(axis=None)
    assert NEW.hp.bandpass().changes_since(OLD.hp.bandpass()).total.notna().any(axis=None)
    for now, says in [
        (NEW.hp.restrict(cycle={"1990": 1}).decompose(), "restrict"),
        (NEW.hp.bandpass(), "the filter"),
        (NEW.hp.hamilton(), "hamilton and changes_since"),
        (NEW.add_suffix("!").hp.decompose(), "no series in common"),
        (NEW[::4].asfreq("Y").hp.decompose(), "freq"),
    ]:
        with pytest.raises(OptionError, match=says):
            now.changes_since(last)
    with pytest.raises(TypeError, match="Decomposition"):
        last.changes_since(pd.Series([1.0]))


def test_two_releases_of_one_series_may_have_other_names_and_the_result_pickles():
    last, now = OLD["gdp"].hp.decompose("reml"), NEW["gdp"].hp.decompose("reml")
    renamed = NEW["gdp"].rename("2009Q4").hp.decompose("reml").changes_since(last)
    close(pickle.loads(pickle.dumps(renamed)).to_frame(), now.changes_since(last).to_frame(), 0)
