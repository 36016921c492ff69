"""The result object."""

import numpy as np
import pandas as pd
import pytest

from tests.oracles import close, quarterly, walks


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
    assert "1959Q2" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()
