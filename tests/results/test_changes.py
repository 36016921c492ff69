"""The parts of a revision, against the three runs that define them."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp import Arima
from pandas_hp.errors import HPWarning, OptionError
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
    close(changes.total, changes.revised_data + changes.new_data + changes.reestimation, 1e-12)
    assert changes.judgement.abs().max(axis=None) == 0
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
    close(changes.forecasts, changes.new_data, 1e-12)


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
        {"lamb": {"gdp": 100, "consumption": 200, "investment": 300}},
        {"extend": "ensemble"},
        {"weights": {"1990": 0}},
        {"breaks": "1991"},
        {"order": 3},
        {"one_sided": True},
    ],
    ids=str,
)
def test_other_options_are_judgement(options):
    for old, new in ((options, {}), ({}, options)):
        last, now = OLD.hp.decompose(**old), NEW.hp.decompose(**new)
        changes, unjudged = now.changes_since(last), NEW.hp.decompose(**old)
        close(changes.judgement, (now.cycle - unjudged.cycle).where(changes.total.notna()), 1e-8)
        close(changes.new_data, unjudged.changes_since(last).new_data, 1e-8)
        close(changes.total, now.cycle - last.cycle, 1e-8)


def test_what_is_the_same_filter_and_what_cannot_be_split():
    last = OLD.hp.decompose()
    assert NEW.hp.decompose(1600, horizon=1).changes_since(last).total.notna().any(axis=None)
    assert NEW.hp.bandpass().changes_since(OLD.hp.bandpass()).total.notna().any(axis=None)
    for now, says in [
        (NEW.hp.decompose(log={"gdp": True, "consumption": False, "investment": False}), "log"),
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


def test_old_judgement_may_name_dates_and_series_that_have_gone():
    last = (
        US[:"2008"]
        .hp.restrict(cycle={"1970": 1, "2005": {"gdp": 1, "consumption": 2}})
        .decompose(
            {"gdp": 400, "consumption": 1, "investment": 1}, log=True, breaks=["1975", "1991"]
        )
    )
    new = NEW[["investment", "gdp"]].assign(other=NEW["gdp"])
    now = new.hp.decompose(log=True)
    changes = now.changes_since(last)
    unjudged = NEW["gdp"].hp.restrict(cycle={"2005": 1}).cycle(400, log=True, breaks="1991")
    close(changes.judgement["gdp"][:"2008"], (now.cycle["gdp"] - unjudged)[:"2008"], 1e-8)
    close(changes.revised_data[:"2008"][["gdp", "investment"]], 0, 1e-9)
    table = changes.summary()
    assert table["date"].astype(str).tolist()[:2] == ["2008Q4"] * 2
    close(table.iloc[:2, 1:6].sum(axis=1), now.cycle.loc["2008Q4"][:2])
    close(table["current"][:2], now.cycle.loc["2008Q4"][:2])
    close(table["latest"], now.cycle.iloc[-1])


@pytest.mark.parametrize(
    "run",
    [
        lambda y, unit: y.hp.decompose(
            log=True, extend="ensemble", forecasts={"2010": 13250 * unit}
        ),
        lambda y, unit: y.hp.decompose(log=True, forecasts=[13000 * unit]),
        lambda y, unit: y.hp.restrict(trend={"2009Q3": 13300 * unit}).decompose(log=True),
        lambda y, unit: y.hp.hamilton(log=True),
        lambda y, unit: y.hp.beveridge_nelson(log=True),
    ],
)
def test_a_rebasing_and_a_rolling_start_are_not_revised_data(run):
    last = run(US["gdp"], 1)
    close(run(1.3 * US["gdp"], 1.3).changes_since(last).to_frame().dropna(), 0, 1e-7)
    rolled = run(1.3 * US["gdp"][8:], 1.3).changes_since(last)
    close(rolled.revised_data.dropna(), 0, 1e-7)
    close(rolled.forecasts.dropna(), 0, 1e-7)
    assert rolled.total.abs().max() > 0.01


@pytest.mark.parametrize(
    "old, kept, new, kind",
    [
        ([13000, 13050], [13050], [13300], "level"),
        ({"2010": 2}, {"2010": 2}, {"2010": 4, "2011": 3}, "growth"),
    ],
)
def test_the_share_of_forecasts_is_what_the_old_ones_would_not_have_given(old, kept, new, kind):
    def run(data, forecasts):
        return data.hp.decompose(log=True, forecasts=forecasts, forecasts_as=kind)

    gdp = NEW["gdp"]
    now = run(gdp, new)
    share = now.changes_since(run(gdp[:-1], old)).forecasts
    close(share[:-1], (now.cycle - run(gdp, kept).cycle)[:-1], 1e-9)


def test_hamiltons_steps_by_hand():
    old, new = OLD["investment"], NEW["investment"]
    last = old.hp.hamilton(2, 1)
    intercept, slope = last.report.iloc[0][["intercept", "lag_2"]]
    changes, held = (
        new.hp.hamilton(2, 1).changes_since(last),
        new - intercept - slope * new.shift(2),
    )
    close(changes.revised_data, held - last.cycle)
    close(changes.new_data.dropna(), 0)


def test_equations_gain_dates_and_may_be_added_or_dropped():
    okun = pandas_hp.datasets.us_macro()["unemployment"].hp.cycle()
    gdp, options = NEW["gdp"], {"log": True}
    last = gdp[:"2007"].hp.multivariate(okun[:"2007"], on="cycle").decompose(**options)
    chain = gdp.hp.multivariate(okun, on="cycle")
    changes = chain.decompose(**options).changes_since(last)
    held = chain.cycle(**options, estimates=last.estimates)
    close(changes.new_data, held - last.cycle, 1e-8)
    close(changes.judgement.dropna(), 0, 1e-9)
    assert gdp.hp.decompose(**options).changes_since(last).judgement.abs().max() > 0.1


def test_lazy_weights_and_uneven_times():
    grid = xr.DataArray(NEW.to_timestamp().rename_axis("time")).chunk(name=2)
    last = grid[:-4].hp.decompose(weights=(grid[:-4] > 0) * 2.0)
    lazy = grid[3:].hp.decompose().changes_since(last).judgement
    assert lazy.chunks is not None
    close(
        lazy[:-4],
        (NEW[3:].hp.cycle() - NEW[3:].hp.cycle(weights=(NEW[3:].index < "2008Q4") + 1.0))[:-4],
        1e-7,
    )
    series = grid.isel(name=0).to_series()
    options = {"uneven": True, "cutoff": "8 years"}
    last = series[::2].hp.decompose(**options, breaks="1991")
    found = series.hp.decompose(**options).changes_since(last).judgement
    close(
        found[::2],
        (series.hp.cycle(**options) - series.hp.cycle(**options, breaks="1991"))[::2],
        1e-7,
    )


def test_regressors_gain_dates_and_a_new_one_is_judgement():
    macro, gdp = pandas_hp.datasets.us_macro(), NEW["gdp"]
    one, two = macro[["unemployment"]], macro[["investment", "unemployment"]]
    last = gdp[:"2007"].hp.decompose(log=True, exog=one[:"2007"])
    now = gdp.hp.decompose(log=True, exog=two)
    changes, stored = (
        now.changes_since(last),
        pandas_hp.Estimates.from_json(last.estimates.to_json()),
    )
    close(changes.new_data, gdp.hp.cycle(log=True, exog=one, estimates=stored) - last.cycle, 1e-8)
    close(changes.judgement[:"2007"], (now.cycle - gdp.hp.cycle(log=True, exog=one))[:"2007"], 1e-8)
    assert changes.reestimation.abs().max() > 0.001


def test_only_the_total_is_known_where_the_old_options_fail_on_the_new_data():
    new = NEW.assign(gdp=NEW["gdp"]["1990":])
    last, now = NEW[:"2008"].hp.decompose(min_periods=100), new.hp.decompose()
    with pytest.warns(HPWarning, match="1 series.*'gdp'.*only the total is known"):
        table = now.changes_since(last).to_frame()
    close(table["total"], now.cycle - last.cycle, 1e-9)
    assert table["new_data"].count().tolist() == [0, 116, 116]


def test_an_old_event_may_leave_the_sample_and_a_new_one_is_judgement():
    def run(data, events, **options):
        model = Arima((1, 1, 0), drift=True, events=events)
        return data["gdp"].hp.decompose(log=True, extend="arima", model=model, **options)

    last, now = run(US[:"2008"], {"1970Q4": "AO"}), run(NEW, {"2009Q1": "LS"})
    judged = (now.cycle - run(NEW, None).cycle)[:"2008"]
    assert judged.abs().max() > 0.01
    close(now.changes_since(last).judgement[:"2008"], judged, 1e-8)
    with pytest.warns(HPWarning, match="model="):
        chained = run(NEW, {"2009Q1": "LS"}, estimates=last.estimates, refit=True)
    close(chained.changes_since(last).judgement[:"2008"], judged, 1e-4)
