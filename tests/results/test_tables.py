"""Turning points and stylized facts as labelled tables."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp.errors import OptionError
from tests.oracles import close, quarterly


def test_turning_points_and_facts_by_group():
    t = np.arange(64)
    wide = quarterly(np.sin(t * np.pi / 8)).to_frame("gdp")
    wide["jobs"] = 0.5 * np.sin((t - 2) * np.pi / 8)
    turns = wide.hp.turning_points(of="series").query("series == 'jobs'")
    assert turns[["date", "kind"]].astype(str).values[:2].tolist() == [
        ["1960Q3", "peak"],
        ["1962Q3", "trough"],
    ]
    close(turns[["duration", "amplitude"]].abs()[1:], [[8, 1]] * (len(turns) - 1))
    long = pd.concat({"x": wide, "y": wide[::-1].set_axis(wide.index)}, names=["country"])
    facts = long.hp.stylized_facts(reference="gdp", lags=2)
    cycles = wide.hp.cycle()
    close(facts.loc[("x", "jobs"), "corr(+2)"], cycles["jobs"].shift(-2).corr(cycles["gdp"]))
    close(facts.xs("gdp", level="column")["corr(0)"], [1, 1])
    close(wide["jobs"].hp.stylized_facts(reference=wide["gdp"], lags=2), facts.loc[[("x", "jobs")]])
    close(long.hp.stylized_facts(reference="y").loc["y", "relative_sd"], [1, 1])


def test_uneven_times_have_turning_points_but_no_response():
    ages = np.random.default_rng(0).gamma(4, 0.25, 60).cumsum()
    record = pd.Series(np.sin(ages / 4), ages)
    turns = record.hp.turning_points(uneven=True, cutoff=200, rule="kaiser-maravall")
    close(turns["date"], np.arange(2 * np.pi, ages[-3], 4 * np.pi), 1)
    with pytest.raises(OptionError, match=r"uneven and response\(\)"):
        record.hp.response(uneven=True, cutoff=20)
