"""The short cut gives what the full pipeline gives, warnings and errors included."""

import warnings

import numpy as np
import pandas as pd
import pytest

from pandas_hp._labels.clean_data import filtered
from pandas_hp.errors import HPError
from tests.oracles import quarterly, walks

FLAWS = {
    "none": lambda d: d,
    "holes": lambda d: d.mask(np.random.default_rng(0).random(d.shape) < 0.1),
    "empty": lambda d: d.assign(a=np.nan),
    "short": lambda d: d.assign(a=d["a"].head(2)),
    "sparse": lambda d: d.assign(a=d["a"][::4]),
    "code": lambda d: d.assign(a=d["a"].mask(d.index == d.index[5], 9999)),
    "negative": lambda d: d.assign(a=d["a"].mask(d.index == d.index[5], -1)),
    "infinite": lambda d: d.assign(a=d["a"].mask(d.index == d.index[5], np.inf)),
    "single precision": lambda d: d.astype({"a": "float32"}),
    "nullable": lambda d: d.astype({"a": "Float64"}),
    "reversed": lambda d: d[::-1],
    "absent dates": lambda d: d.drop(d.index[7]),
}


def outcome(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = pd.DataFrame(call())
        except HPError as error:
            return pd.DataFrame(), [str(error)]
    return result, [str(one.message) for one in caught]


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("pick", ["a", slice(None)])
def test_it_agrees_with_the_pipeline(flaw, log, pick):
    frame = quarterly(100 + walks(40, 3)).set_axis(pd.Index(["a", "b", "c"], name="who"), axis=1)
    table = FLAWS[flaw](frame).loc[:, pick]
    quick, said = outcome(lambda: table.hp.trend(log=log))
    full, expected = outcome(lambda: table.hp.trend(log=log, errors="raise"))
    pd.testing.assert_frame_equal(quick, full, check_exact=True)
    assert said == expected
    if flaw in ("none", "holes", "empty"):
        assert filtered(table, False, None, log) is not None
