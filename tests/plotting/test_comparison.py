"""A comparison drawn from the results, and from their table."""

import io

import pytest
from numpy.testing import assert_allclose

import pandas_hp
from pandas_hp import plot
from pandas_hp.errors import OptionError
from tests.plotting.support import US, drawn, legend, row_names, titles, words

ODD = r"_$\bad$"
RESULTS = {"HP": US.hp.decompose(log=True), ODD: US[["cpi", "gdp"]].hp.hamilton(log=True)}


def test_each_series_has_a_line_for_each_method():
    figure = plot.compare(RESULTS, series=["income", "gdp"], start="2000")
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert titles(figure) == ["income", "gdp"] and legend(figure) == list(RESULTS)
    for name, result in RESULTS.items():
        assert_allclose(drawn(figure.axes[1], name), result.cycle["gdp"]["2000":], atol=1e-9)
    assert f"No cycle from {ODD}." in words(figure)


def test_the_table_has_a_mark_for_each_series_and_method():
    table = pandas_hp.compare(RESULTS)
    figure = plot.compare(table, series=["gdp", "cpi"])
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert row_names(figure.axes[0]) == ["gdp", "cpi"] and legend(figure) == list(RESULTS)
    expected = table["correlation"].xs(ODD, level="method").dropna()
    assert_allclose(figure.axes[3].lines[1].get_xdata(), expected)
    with pytest.raises(OptionError, match="compare"):
        plot.compare(US)
