"""Times between the rows, in fractions worked out by hand."""

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp.errors import OptionError
from tests.oracles import close

MODEL = xr.date_range("0001", periods=9, freq="MS", calendar="360_day", use_cftime=True)
PARIS = pd.date_range("2021-03-27", periods=9, tz="Europe/Paris")


@pytest.mark.parametrize(
    ("index", "times", "rows"),
    [
        (pd.date_range("2021", periods=9, freq="MS"), ["2021-02-15", "2020-12-01"], [1.5, -1]),
        (pd.date_range("2021", periods=9, freq="ME"), ["2021-02-14", "2022-01-31"], [0.5, 12]),
        (pd.date_range("2021", periods=9, freq="QE"), ["2021Q2", "2021Q3"], [1, 2]),
        (pd.period_range("2021Q1", periods=9, freq="Q-MAR"), pd.Timestamp("2020-08-16"), [1.5]),
        (pd.period_range("2021-01", periods=9, freq="M"), "2022", [12]),
        (pd.period_range("2021-01-04", periods=9, freq="W"), "2021-01-14 12:00", [1.5]),
        (pd.bdate_range("2021-03-01", periods=9), pd.Timestamp("2021-03-06 12:00"), [4.5]),
        (PARIS, pd.Timestamp("2021-03-28 10:30", tz="UTC"), [1.5]),
        (MODEL, [cftime.Datetime360Day(1, 2, 16)], [1.5]),
        (MODEL, "0001-12-16", [11.5]),
        (pd.Index(range(2001, 2010), name="year"), np.array([2002.5, 2011.0]), [1.5, 10]),
        (pd.Index(2001 + np.arange(9) / 4), xr.DataArray([2001.125]), [0.5]),
        (pd.Index(np.arange(9) * 10), [15, -5], [1.5, -0.5]),
        (pd.to_timedelta(np.arange(9), "h"), "90min", [1.5]),
    ],
)
def test_fractions_of_rows(index, times, rows):
    axis = EvenAxis(index, None)
    close(axis.times_of(times, "times"), rows)
    assert axis.times_of(index[[5, 2]], "times").tolist() == [5, 2]
    close(axis.times_of(axis.labels_like(times), "times"), rows)


def test_text_becomes_the_data_kind():
    for axis in (EvenAxis(PARIS.rename("day"), None), UnevenAxis(PARIS.rename("day"))):
        labels = axis.labels_like(["2021-03-28 12:00"])
        assert labels.name == "day" and labels[0] == pd.Timestamp("2021-03-28 12:00+02:00")
    assert EvenAxis(MODEL, None).labels_like("0001-02-16")[0] == cftime.Datetime360Day(1, 2, 16)
    quarters = pd.period_range("2021Q1", periods=9, freq="Q")
    assert EvenAxis(quarters, None).labels_like("2024Q1")[0] == pd.Period("2024Q1")


def test_dates_of_another_calendar_are_refused():
    with pytest.raises(OptionError, match="360_day calendar"):
        EvenAxis(PARIS, None).times_of(MODEL, "times")


def test_uneven_numbers_have_nothing_between_them():
    with pytest.raises(OptionError, match="uneven=True"):
        EvenAxis(pd.Index([0, 1, 5.5]), None).times_of(3.0, "times")
