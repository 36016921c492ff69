"""The axis of uneven=True, against times worked out by hand."""

import cftime
import numpy as np
import pandas as pd
import pytest

from pandas_hp._labels.time.durations import length_of
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._plotting import timeline
from pandas_hp.errors import DateError, OptionError

DATES = pd.to_datetime(["2020-01-05", "2019-12-30", "2020-01-05", "2021-01-01", "2020-03-01"])


@pytest.mark.parametrize(
    "labels",
    [
        DATES,
        DATES.tz_localize("Asia/Tokyo"),
        DATES.to_period("D"),
        DATES.strftime("%d %b %Y"),
        DATES.strftime("%Y%m%d").astype(int),
        pd.Index([cftime.DatetimeGregorian(d.year, d.month, d.day) for d in DATES]),
    ],
)
def test_dates(labels):
    axis = UnevenAxis(labels)
    assert axis.times.tolist() == [0, 6, 6, 62, 368] and axis.units_per_year == 365.25
    assert axis.positions.tolist() == [1, 0, 2, 4, 3]
    assert axis.span_of("2020", "weights") == (1, 3)
    assert axis.span_of("2020-01-05", "weights") == (1, 2)
    assert axis.span_of(("2020-01-10", "2022-01-01"), "weights") == (3, 4)
    assert axis.first_row("2020-02") == 3
    assert axis.times_of(["2019-12-29", "2020-01-01 12:00"], "times").tolist() == [-1, 2.5]
    other = pd.to_datetime(["2020-01-05", "2020-01-06", "2020-01-05", "2020-01-05", "2021-01-01"])
    assert axis.rows_of(other, "weights").tolist() == [1, -1, 2, -1, 4]
    assert length_of(axis, "2 years", "cutoff") == 730.5
    assert length_of(axis, pd.Timedelta("36h"), "cutoff") == pytest.approx(1.5)
    with pytest.raises(OptionError, match="covers no period"):
        axis.span_of("2020-02", "weights")


def test_numbers_keep_their_units():
    axis = UnevenAxis(pd.Index([2001.5, np.nan, 1999, 2040.25], name="age"))
    assert axis.times.tolist() == [1999, 2001.5, 2040.25] and axis.units_per_year is None
    assert axis.positions.tolist() == [1, -1, 0, 2]
    assert axis.span_of((2000, 2100), "weights") == (1, 2)
    assert timeline.coordinates(axis, 3).tolist() == axis.times.tolist()
    with pytest.raises(OptionError, match="own units"):
        length_of(axis, "8 years", "cutoff")
    with pytest.raises(OptionError, match="same kind of label"):
        axis.times_of(DATES, "times")
    with pytest.raises(OptionError, match="trend_at"):
        axis.after_end(np.array([1]))


def test_model_years_and_timedeltas():
    days = [cftime.Datetime360Day(1, 2, 30), cftime.Datetime360Day(2, 3, 1)]
    axis = UnevenAxis(pd.Index(days))
    assert axis.times.tolist() == [0, 361] and length_of(axis, "1 year", "cutoff") == 360
    assert length_of(axis, "10 days", "cutoff") == pytest.approx(10)
    assert UnevenAxis(pd.to_timedelta(["12h", "2D"])).times_of("1D", "times").tolist() == [0.5]


def test_labels_that_are_no_times():
    with pytest.raises(DateError, match="uneven=True needs dates or numbers"):
        UnevenAxis(pd.Index(list("abc")))
