"""The result object."""

import json

import numpy as np
import pandas as pd
import pytest

from pandas_hp.errors import HPWarning, SkippedSeriesWarning
from tests.oracles import close, gdp, quarterly, walks


def test_decomposition_is_frozen_and_detached():
    frame = quarterly(walks(30, 2))
    result, expected = frame.hp.decompose(), frame.hp.cycle()
    frame.iloc[3] = 0
    taken = result.cycle
    taken.iloc[0] = 99
    pd.testing.assert_frame_equal(result.cycle, expected)
    with pytest.raises(AttributeError, match="frozen"):
        result.cycle = expected


def test_report_and_views():
    frame = quarterly(walks(30, 2), columns=["a", "<b>"])
    frame.iloc[[0, 5, 6], 0] = np.nan
    result = frame.hp.decompose()
    row = result.report.loc["a"]
    assert (str(row["start"]), str(row["end"]), row["nobs"], row["holes"]) == (
        "1959Q2",
        "1966Q2",
        27,
        2,
    )
    close(result.to_frame()["trend"], result.trend)
    close(result.to_dataset()["cycle"], result.cycle)
    close(result.trend + result.cycle + result.seasonal + result.irregular, frame)
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()


def test_the_repr_shows_the_latest_values_the_cutoff_and_the_parts():
    frame = quarterly(walks(30, 40))
    frame.iloc[-2:, -1] = frame.iloc[2:, 1] = np.nan
    with pytest.warns(SkippedSeriesWarning):
        result = frame.hp.decompose(cutoff="8 years")
    lines = repr(result).splitlines()[:-1]
    date, trend, cycle, _, *cutoff = lines[-2].split()[1:]
    assert (date, cutoff) == ("1965Q4", ["8", "years"]) and "short" in lines[3]
    close([float(trend), float(cycle)], result.to_frame().iloc[-3, [79, 119]], 1e-3)
    assert len(lines) == 14 and "observed, trend, cycle, growth" in lines[-1]


def test_the_repr_fits_no_model(monkeypatch):
    result = gdp().hp.decompose(one_sided=True, breaks="1990")
    monkeypatch.setattr("pandas_hp._core.inputs.models.Modelling.__init__", None)
    assert f"{result.cycle.iloc[-1]:.6g}" in repr(result)
    assert "10 observations" in repr(gdp().reset_index(drop=True).hp.decompose(cutoff=10))


def test_the_gap_in_percent_and_the_adjusted_series():
    for log in (True, False):
        result = gdp().hp.decompose(log=log)
        close(result.percent_gap, 100 * (gdp() / result.trend - 1))
        close(result.adjusted, gdp())
    factors = np.resize([1.1, 0.9, 1.0, 1 / 0.99], 40)
    line = quarterly(100 * 1.01 ** np.arange(40.0)[:, None])
    result = line.mul(factors, axis=0).hp.decompose(log=True, input="stl")
    close(result.adjusted, line, 1e-6)
    with pytest.warns(HPWarning, match="not positive"):
        assert (gdp() - 5000).hp.decompose().percent_gap.isna().iloc[0]


def test_zoned_dates_stay_dates_and_attributes_are_json():
    days = pd.date_range("2000", periods=30, freq="D", tz="Europe/Paris")
    dataset = pd.Series(walks(30), days).hp.decompose(np.inf).to_dataset()
    assert dataset.indexes["time"].equals(days)
    assert json.loads(json.dumps(dataset.attrs, allow_nan=False))["hp_lamb"] == "inf"
