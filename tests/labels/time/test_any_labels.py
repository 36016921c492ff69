"""Any label or key gives a result or an error of our own."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_hp.errors import DateError, HPError, HPWarning
from tests.oracles import close, walks

PIECES = st.sampled_from(
    [
        *"0123456789-/.: ,QqMWHT+Z",
        "2020",
        "1999",
        "0000",
        "9999",
        "12",
        "31",
        "Jan",
        "yr",
        "pm",
        "24:00",
        "٣",
    ]
)
TEXTS = st.lists(PIECES, max_size=7).map("".join)
KEYS = TEXTS | st.integers() | st.floats() | st.dates() | st.datetimes() | st.none()
fuzz = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@fuzz
@given(
    st.lists(TEXTS, min_size=1, max_size=6)
    | st.lists(st.floats(), min_size=1, max_size=6)
    | st.lists(st.floats(1990, 2020), min_size=1, max_size=6)
    | st.lists(st.dates(), min_size=1, max_size=6)
    | st.lists(KEYS, min_size=1, max_size=6),
    st.sampled_from([None, "Y", "Q", "D"]),
    st.booleans(),
)
def test_any_labels_give_a_result_or_our_own_error(labels, freq, as_time):
    series = pd.Series(walks(len(labels)), pd.Index(labels, dtype=object).infer_objects())
    with contextlib.suppress(HPError, HPWarning):
        trend = series.hp.trend(
            10, freq=freq, time=series.index if as_time else None, min_periods=1
        )
        assert trend.index.equals(series.index) and np.isfinite(trend).all()


@fuzz
@given(KEYS | st.tuples(KEYS, KEYS), st.sampled_from(["QS", "B", "h"]))
def test_any_key_gives_a_result_or_our_own_error(key, freq):
    series = pd.Series(walks(30), pd.date_range("2019-12-31", periods=30, freq=freq))
    with contextlib.suppress(HPError):
        assert np.isfinite(series.hp.restrict(trend={key: 50}).trend(10)).all()


@pytest.mark.parametrize("year", [-290_308, 586_573])  # the second wraps round to 2019
def test_years_past_the_range_of_microseconds(year):
    series = pd.Series(walks(30), pd.date_range("2019-12-31", periods=30, freq="h", unit="s"))
    with pytest.raises(DateError, match=f"{year}-.* is over 146,000 years"):
        series.hp.restrict(trend={year: 50}).trend(10)


@fuzz
@given(
    st.integers(1700, 2150),
    st.sampled_from(["MS", "ME", "QS", "QE", "YS", "W", "D"]),
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT00:00:00Z"]),
    st.permutations(range(14)),
)
def test_spelled_dates_read_back(year, freq, pattern, order):
    series = pd.Series(walks(16), pd.date_range(str(year), periods=16, freq=freq))
    spelled = series.set_axis(series.index.strftime(pattern)).iloc[[15, *order]]
    close(spelled.hp.trend(), series.iloc[[*range(14), 15]].hp.trend().iloc[[14, *order]], 0)
