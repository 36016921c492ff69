"""`hpfilter` beside statsmodels' own."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from statsmodels.tsa.filters.hp_filter import hpfilter as theirs

from pandas_hp import hpfilter
from pandas_hp.errors import DataError, OptionError
from tests.oracles import close, dense_trend, walks

Y = walks(30)
SHUFFLED = pd.date_range("2000", periods=40, freq="MS")[
    np.random.default_rng(0).permutation(40)[:30]
]
INPUTS = {
    "array": Y,
    "list": Y.tolist(),
    "tuple": tuple(Y),
    "integers": Y.astype(int),
    "numbers as text": Y.astype(str),
    "booleans": Y.mean() < Y,
    "float32": Y.astype("float32"),
    "big-endian": Y.astype(">f8"),
    "reversed view": Y[::-1],
    "one column": Y[:, None],
    "two values": Y[:2],
    "three values": Y[:3],
    "unnamed": pd.Series(Y),
    "named": pd.Series(Y, SHUFFLED, name="gdp"),
    "named by a number": pd.Series(Y, [7] * 30, name=0),
    "nullable": pd.Series(Y, dtype="Float64"),
    "frame of one column": pd.DataFrame({"gdp": Y}),
    "xarray": xr.DataArray(Y),
    "pyarrow": pa.chunked_array([Y[:10], Y[10:]]),
}


@pytest.mark.parametrize("x", INPUTS.values(), ids=INPUTS)
@pytest.mark.parametrize("lamb", [(), (6.25,), (np.int64(0),)], ids=str)
def test_it_gives_what_statsmodels_gives(x, lamb):
    result = hpfilter(x, *lamb)
    assert result._fields == ("cycle", "trend")
    for ours, right in zip(result, theirs(x, *lamb), strict=True):
        assert type(ours) is type(right) and ours.shape == right.shape and ours.dtype == right.dtype
        close(ours, right, 1e-9)
        if isinstance(right, pd.Series):
            assert ours.name == right.name and ours.index.equals(right.index)


def test_missing_values_and_several_columns():
    values = walks(30, 3)
    values[10, 0] = values[:4, 1] = np.nan
    frame = pd.DataFrame(values, SHUFFLED, list("abc"))
    cycle, trend = hpfilter(frame, 10)
    assert trend.columns.equals(frame.columns) and cycle.index.equals(SHUFFLED)
    close(trend["a"], dense_trend(values[:, 0], 10))
    close(trend["b"], [np.nan] * 4 + list(dense_trend(values[4:, 1], 10)))
    close(cycle, frame - trend)
    for same in (values, np.ma.masked_invalid(values), frame.astype("Float64")):
        close(hpfilter(same, 10).trend, trend)
    close(hpfilter(pa.array(values[:, 0], from_pandas=True), 10).trend, trend["a"])
    close(hpfilter(frame["a"].astype("Float64").tolist(), 10).trend, trend["a"])


def test_it_serves_groupby_transform():
    table = pd.DataFrame({"g": np.arange(30) % 2, "y": Y}).groupby("g")["y"]
    close(*(table.transform(lambda y, f=f: f(y)[0]) for f in (hpfilter, theirs)))


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (["a", "b"], "numbers only"),
        (pd.Series(SHUFFLED), "numbers only"),
        (Y * 1j, "numbers only"),
        (np.ones((4, 2, 2)), "two dimensions"),
        (5.0, "two dimensions"),
        ([1, 2, np.inf, 4, 5], "row 2 .*infinite"),
    ],
)
def test_bad_data_are_named(x, words):
    with pytest.raises(DataError, match=words):
        hpfilter(x)


@pytest.mark.parametrize("lamb", [-1, np.nan, "reml", None, [1, 2]])
def test_a_bad_lambda_is_named(lamb):
    with pytest.raises(OptionError, match="lamb"):
        hpfilter(Y, lamb)


def test_no_rows_give_no_rows():
    assert hpfilter([]).trend.shape == (0,) and hpfilter(np.ones((0, 3))).cycle.shape == (0, 3)
