"""Estimates go to JSON and back, and then stand in for every optimiser."""

import datetime as dt
import json
import os
import stat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pandas_hp
from pandas_hp import Arima, Estimates
from pandas_hp.errors import DataError, HPWarning, OptionError
from tests.oracles import close, quarterly, walks

pytestmark = pytest.mark.filterwarnings("ignore::pandas_hp.errors.BoundaryWarning")

US = pandas_hp.datasets.us_macro()
PANEL = US[["gdp", "investment"]].copy()
PANEL.loc["1975Q1":, "gdp"] *= 0.9
MODIFIED = {"log": True, "extend": "arima", "input": "trendcycle"}
FORMAT_1 = Path(__file__).with_name("estimates_format_1.json")


def stored(result):
    return Estimates.from_json(result.estimates.to_json())


def okun(frame):
    return frame.hp.multivariate(US["unemployment"].hp.cycle(), on="cycle", constant=True)


@pytest.fixture
def no_optimiser(monkeypatch):
    def forbid():
        for target in (
            "scipy.optimize.minimize",
            "pandas_hp._core.smoothing.lambda_search.best_peak",
        ):
            monkeypatch.setattr(target, lambda *_, **__: pytest.fail("something was estimated"))

    return forbid


@pytest.mark.parametrize(
    "first, again, chain",
    [
        (MODIFIED, MODIFIED, pandas_hp.hp),
        ({"lamb": "reml", "log": True}, {"log": True}, pandas_hp.hp),
        (
            {"lamb": "reml", "extend": "ensemble"},
            {"lamb": "reml", "extend": "ensemble"},
            pandas_hp.hp,
        ),
        ({"lamb": "gcv", "order": 3}, {"order": 3}, pandas_hp.hp),
        ({"lamb": {"gdp": 400, "investment": np.inf}}, {}, pandas_hp.hp),
        ({"boost": "bic", "log": True}, {"log": True}, pandas_hp.hp),
        ({"lamb": "reml", "log": True}, {"log": True}, okun),
    ],
    ids=["models", "reml", "ensemble", "gcv", "given", "passes", "equations"],
)
def test_stored_estimates_reproduce_the_result(first, again, chain, no_optimiser):
    result = chain(PANEL).decompose(**first)
    held = stored(result)
    assert held == result.estimates
    no_optimiser()
    close(chain(PANEL).cycle(**again, estimates=held), result.cycle, 1e-8)


def test_nothing_moves_when_the_sample_grows_at_both_ends():
    last = PANEL["1962":"2005"].hp.decompose(**MODIFIED)
    now = PANEL.to_timestamp().hp.decompose(**MODIFIED, estimates=stored(last))
    for name in PANEL:
        old, new = last.model[name], now.model[name]
        assert (old.order, old.ar, old.ma, old.drift) == (new.order, new.ar, new.ma, new.drift)
    assert "LS 1975-01-01" in now.report.loc["gdp", "outliers"]


def test_refit_keeps_the_model_and_seeks_outliers_at_new_dates_only():
    last = PANEL[:"2003"].hp.decompose(**MODIFIED)
    newer = PANEL.copy()
    newer.loc[["1990Q1", "2005Q2"], "gdp"] *= 1.1
    now = newer.hp.decompose(**MODIFIED, estimates=stored(last), refit=True)
    old, new = last.model["gdp"], now.model["gdp"]
    assert old.order == new.order and old.drift != new.drift
    outliers = now.report.loc["gdp", "outliers"]
    assert "1975Q1" in outliers and "2005Q2" in outliers and "1990Q1" not in outliers


def test_refit_estimates_lambda_again():
    held = stored(PANEL[:"1990"].hp.decompose("reml", log=True))
    right = PANEL.hp.estimate_lambda(log=True)
    close(PANEL.hp.decompose(log=True, estimates=held, refit=True).lamb, right, 1e-12)


def test_a_series_that_they_lack_is_estimated_afresh_and_says_so():
    held = stored(PANEL[["gdp"]][:"1990"].hp.decompose("reml", log=True))
    result = PANEL.hp.decompose(log=True, estimates=held)
    assert result.report["note"].str.contains("afresh").tolist() == [False, True]
    parts = PANEL["gdp"][:"1990"], PANEL["investment"]
    close(result.lamb, [part.hp.estimate_lambda(log=True) for part in parts], 1e-12)


@pytest.mark.parametrize(
    "keys",
    [
        ["1", 1],
        [0.5, np.nan],
        ["Åland", 'a"b'],
        ["twin", "twin"],
        [dt.date(2020, 1, 1), None],
        pd.date_range("2020", periods=2, tz="UTC"),
        pd.period_range("2020", periods=2, freq="Q"),
        pd.interval_range(0, 2),
        pd.CategoricalIndex(["a", "b"]),
        pd.MultiIndex.from_tuples([("a", np.int32(1)), ("a", np.int32(2))]),
    ],
    ids=lambda keys: str(list(keys)),
)
def test_keys_survive_the_trip(keys):
    frame = quarterly(walks(60, 2)).set_axis(keys, axis=1)
    result = frame.hp.decompose("reml")
    shorter = frame[:40].hp.decompose(estimates=stored(result))
    close(shorter.lamb, result.lamb, 0)


def test_long_tables_grids_and_datasets():
    long = PANEL.reset_index().melt("quarter", var_name="name")
    layout = {"by": "name", "time": "quarter", "columns": "value"}
    held = stored(long.hp.decompose("reml", **layout))
    close(PANEL[:80].hp.decompose(estimates=held).lamb, PANEL.hp.estimate_lambda(), 1e-12)
    coords = {
        "time": pd.date_range("2000", periods=50, freq="QS"),
        "y": [0.5, 1.5],
        "x": [0.5, 1.5],
    }
    grid = xr.DataArray(walks(50, 4).reshape(50, 2, 2), coords)
    data = xr.Dataset({"a": grid, "b": grid.isel(x=0, drop=True) ** 2})
    result = data.chunk(y=1).hp.decompose("reml")
    turned = data.isel(time=slice(30)).transpose("x", "time", "y").chunk(x=1)
    found = turned.hp.decompose(estimates=stored(result)).lamb
    xr.testing.assert_allclose(found.transpose("y", "x"), result.lamb)


def test_a_file_of_format_1_still_gives_its_results():
    """The file and these two gaps were made by version 0.2.0."""
    held = Estimates.from_json(FORMAT_1)
    result = okun(PANEL).decompose(**MODIFIED, estimates=held)
    close(result.cycle.iloc[-1], [-4.08999219, -17.81977973], 1e-6)
    assert json.loads(held.to_json()) == json.loads(FORMAT_1.read_text(encoding="utf-8"))


def test_no_data_is_stored():
    text = PANEL.hp.decompose(**MODIFIED).estimates.to_json()
    assert json.loads(text)["format"] == 2 and len(text) < 3000


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: "[1]",
        lambda text: text.replace('"log": true', '"log": 3'),
        lambda text: text.replace('"lambda": ', '"lambda": -'),
        lambda text: text.replace('"lambda"', '"lamda"'),
        lambda text: text.replace('"investment"', '"gdp"'),
        lambda text: text.replace('"order": [', '"order": [7, '),
        lambda text: text.replace('"per_year"', '"x"'),
    ],
)
def test_a_damaged_file_is_named(damage, tmp_path):
    path = tmp_path / "held.json"
    path.write_text(damage(FORMAT_1.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(DataError, match="held.json.*damaged"):
        Estimates.from_json(path)


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(DataError, match="format 3.*later version"):
        Estimates.from_json('{"format": 3, "anything": 1}')


def test_estimates_of_another_kind_are_refused():
    held = PANEL.hp.decompose("reml", log=True).estimates
    for data, options, says in [
        (PANEL, {}, "'gdp'.*log=True"),
        (PANEL[::4].asfreq("Y"), {"log": True}, "another frequency"),
        (PANEL, {"log": True, "order": 3}, "order=2"),
    ]:
        with pytest.raises(OptionError, match=says):
            data.hp.cycle(**options, estimates=held)
    with pytest.raises(OptionError, match="from_json"):
        PANEL.hp.cycle(estimates="held.json")
    with pytest.raises(OptionError, match="refit=True needs estimates"):
        PANEL.hp.cycle(refit=True)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path, held = tmp_path / "held.json", PANEL.hp.decompose("reml").estimates
    held.to_json(path)

    def full_disk(_):
        raise OSError("no space")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        PANEL.hp.decompose().estimates.to_json(path)
    assert list(tmp_path.iterdir()) == [path]
    with path.open(encoding="utf-8") as file:
        assert Estimates.from_json(file) == Estimates.from_json(str(path)) == held


def test_calendar_coefficients_are_held():
    series = pandas_hp.datasets.co2()["1980":]
    model = Arima((0, 1, 1), (0, 1, 1), calendar=["workdays", "easter"])
    last = series[:"1995"].hp.decompose(input="adjusted", model=model)
    now = series.hp.decompose(input="adjusted", estimates=stored(last))
    close(now.calendar[:"1995"], last.calendar, 1e-12)
    assert last.calendar.abs().max() > 0


def test_a_given_number_of_passes_is_used_again():
    result = PANEL.hp.decompose(500, boost=3, log=True)
    close(PANEL.hp.cycle(log=True, estimates=stored(result)), result.cycle, 1e-8)


def test_the_text_may_be_bytes_or_begin_with_a_byte_order_mark():
    estimates = PANEL.hp.decompose().estimates
    text = estimates.to_json()
    assert Estimates.from_json(text.encode()) == Estimates.from_json("\ufeff" + text) == estimates


@pytest.mark.parametrize(
    "labels", [(1959 + np.arange(203) / 4).round(2), US.index.year * 10 + US.index.quarter]
)
def test_outliers_keep_their_dates_under_other_labels(labels):
    result = PANEL.set_axis(pd.Index(labels, name="quarter")).hp.decompose(**MODIFIED)
    close(PANEL.hp.cycle(**MODIFIED, estimates=stored(result)), result.cycle, 1e-8)


@pytest.mark.parametrize(
    "made, again, says",
    [
        ({"envelope": 0.9}, {}, "envelope=0.9"),
        ({}, {"smooth": 8}, "smooth=None"),
        ({"extend": "ensemble"}, {"extend": "arima"}, "extend='ensemble'"),
        ({"lamb": 400}, {"cutoff": "9 years"}, "lamb=400.*from cutoff"),
        ({"breaks": "1975"}, {}, "breaks"),
        (MODIFIED, {**MODIFIED, "model": Arima((1, 1, 0))}, "model="),
    ],
)
def test_other_options_are_named(made, again, says):
    held = stored(PANEL.hp.decompose(**made))
    with pytest.warns(HPWarning, match=says) as caught:
        result = PANEL.hp.decompose(**again, estimates=held)
    assert len(caught) == 1 and result.report["note"].str.contains(says).all()


def test_new_judgement_is_no_cause_for_a_warning():
    held = stored(PANEL.hp.restrict(cycle={"1990": 0}).decompose(400, breaks="1975"))
    chain, options = (
        PANEL.hp.restrict(cycle={"1991": 1}),
        {"breaks": "1980", "weights": {"2001": 0}},
    )
    close(chain.cycle(estimates=held, **options), chain.cycle(400, **options), 0)


def test_format_1_is_checked_for_what_it_holds():
    with pytest.warns(HPWarning, match="input='trendcycle'"):
        okun(PANEL).cycle(log=True, extend="arima", estimates=Estimates.from_json(FORMAT_1))


def test_a_new_series_gets_the_lambda_that_all_were_given():
    three = US[["gdp", "investment", "consumption"]]
    close(three.hp.decompose(estimates=stored(PANEL.hp.decompose(400))).lamb, 400, 0)
    held = stored(PANEL.hp.decompose({"gdp": 400, "investment": 500}))
    with pytest.warns(HPWarning, match="'consumption'.*default lambda"):
        close(three.hp.decompose(estimates=held).lamb, [400, 500, 1600], 0)
    with pytest.warns(HPWarning, match="hold none of these series.*'gdp'"):
        US["consumption"].hp.cycle(estimates=stored(PANEL.hp.decompose()))


def test_coordinates_match_in_single_precision():
    grid = xr.DataArray(walks(50, 2), {"time": np.arange(1950, 2000), "lat": [0.1, 0.2]})
    result = grid.hp.decompose("reml")
    saved = grid[:30].assign_coords(lat=grid.lat.astype("float32"))
    close(saved.hp.decompose(estimates=stored(result)).lamb, result.lamb, 0)


@pytest.mark.parametrize("method", ["hamilton", "beveridge_nelson"])
def test_the_other_filters_hold_their_coefficients(method):
    def run(data, **options):
        return getattr(data.hp, method)(log=True, **options)

    last = run(PANEL[:"1999"])
    held = stored(last)
    assert held == last.estimates and method in repr(held)
    close(run(PANEL[:"1999"], estimates=held).cycle, last.cycle, 1e-10)
    # Both look only backward once their coefficients are given.
    close(run(PANEL, estimates=held).cycle[:"1999"], last.cycle, 1e-10)
    close(run(PANEL, estimates=held, refit=True).cycle, run(PANEL).cycle, 0)
    with pytest.raises(OptionError, match="p="):
        run(PANEL, estimates=held, p=3)


def test_a_file_keeps_its_mode_and_may_have_any_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, held = Path("[2026Q2] held"), PANEL.hp.decompose().estimates
    path.touch(0o600)
    mode = stat.S_IMODE(path.stat().st_mode)
    held.to_json(path)
    assert stat.S_IMODE(path.stat().st_mode) == mode and Estimates.from_json(str(path)) == held


@pytest.mark.parametrize("refit", [False, True])
def test_a_stored_model_gains_the_events_and_regressors_that_a_call_names(refit):
    gdp, options = US["gdp"], {"log": True, "extend": "arima"}
    strike = pd.Series(gdp.index.isin(pd.PeriodIndex(["1990Q1", "2006Q2"], freq="Q")), gdp.index)
    plain = Arima((0, 1, 0), drift=0.8, calendar=["workdays"])
    wider = Arima((0, 1, 0), drift=0.8, events={"2008Q4": "LS"}, calendar=["weekdays", strike])
    held = stored(gdp[:"2007"].hp.decompose(**options, model=plain))
    with pytest.warns(HPWarning, match="gains the events and regressors"):
        now = gdp.hp.decompose(**options, model=wider, estimates=held, refit=refit)
    right = gdp.hp.decompose(**options, model=wider)
    close(now.calendar, right.calendar, 1e-8)
    assert now.report["outliers"].item() == "LS 2008Q4" and now.model.named == ("2008Q4",)
    # The next round holds their sizes.
    assert gdp[:-1].hp.decompose(**options, model=wider, estimates=stored(now)).model == now.model


def test_hamiltons_stored_constant_is_doubted_after_a_rebasing():
    held = stored(US["investment"][:"2005"].hp.hamilton(log=True))
    assert US["investment"].hp.hamilton(log=True, estimates=held).report["note"].item() == ""
    # Short prefixes have means of their own, which are no sign of a rebasing.
    replayed = US["cpi"].hp.hamilton(estimates=stored(US["cpi"].hp.hamilton()), one_sided=True)
    assert replayed.report["note"].item() == ""
    with pytest.warns(HPWarning, match="mean of.*refit=True"):
        (US["investment"] * 1e6).hp.hamilton(log=True, estimates=held)
