"""Each series' span and extremes, against pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pandas_hp._core.spans import survey
from tests.oracles import walks


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("rows", [5, 104, 107])
def test_a_survey_sees_every_row(rows, order):
    values, places = walks(rows, 4 * rows), np.arange(rows)
    for kind, odd in enumerate((1e6, -1e6, np.nan, np.inf)):
        values[places, kind * rows + places] = odd
    span, frame = survey(np.asarray(values, order=order), None), pd.DataFrame(values)
    assert_array_equal(span.extremes, [frame.min(), frame.max()])
    assert_array_equal(span.observed, frame.count())
    assert_array_equal(span.last, frame.apply(pd.Series.last_valid_index))
    assert_array_equal(span.overflow, np.isinf(values).any(axis=0))
