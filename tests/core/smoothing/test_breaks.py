"""Level shifts at known dates."""

import numpy as np
import pytest

from pandas_hp import Arima
from pandas_hp.errors import DataError, OptionError
from tests.oracles import (
    close,
    dense_trend,
    gdp,
    quarterly,
    walks,
    with_gaps,
)


def test_breaks_per_series_and_their_sizes():
    values = with_gaps(walks(40, 3))
    frame = quarterly(values, columns=list("abc"))
    breaks = {"a": ["1962Q1", "1965"], "b": "1964Q3"}
    result = frame.hp.decompose(breaks=breaks)
    for column, rows in enumerate(([12, 24], [22], [])):
        close(result.trend.iloc[:, column], dense_trend(values[:, column], 1600, breaks=rows), 1e-8)
    lifted = frame.assign(b=frame["b"] + 30 * (np.arange(40) >= 22)).hp.decompose(breaks=breaks)
    close(lifted.cycle, result.cycle)
    close(
        lifted.report.loc["b", "breaks"]["1964Q3"] - result.report.loc["b", "breaks"]["1964Q3"], 30
    )


def test_a_break_leaves_the_extension_alone():
    lifted = gdp() + 40 * (gdp().index >= "2008Q1")
    options = {"breaks": "2008Q1", "extend": "arima", "model": Arima((1, 1, 0), drift=True)}
    close(lifted.hp.cycle(**options), gdp().hp.cycle(**options), 1e-5)


def test_breaks_that_cannot_be_estimated():
    series = gdp().mask(gdp().index.year == 1990)
    with pytest.raises(DataError, match="between the breaks at 1990Q1 and 1990Q3"):
        series.hp.trend(breaks=["1990Q1", "1990Q3"])
    with pytest.raises(OptionError, match="'2020' in breaks"):
        series.hp.trend(breaks="2020")
    late = series.mask(series.index.year < 1970).hp.decompose(breaks="1965")
    assert "1965Q1 lies outside" in late.report["note"].item()
