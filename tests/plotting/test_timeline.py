"""Rows are drawn where pandas says that their dates lie."""

import numpy as np
import pandas as pd
import pytest

from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._plotting.timeline import coordinates

DAYS = pd.date_range("2003-10-01", "2005-12-31")


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.period_range("2010-05", periods=30, freq=freq)
            for freq in ("Q-MAR", "Y-JUN", "W-WED")
        ),
        *(
            pd.date_range("2010-05", periods=30, freq=freq)
            for freq in (
                "QS-DEC",
                "QE",
                "ME",
                "YE",
                "YS-JUL",
                "SMS",
                "bh",
                "W-FRI",
                "REQ-N-DEC-SAT-4",
            )
        ),
        DAYS[DAYS.day_of_year % 16 == 1],
        DAYS[DAYS.day.isin([1, 11, 21])],
    ],
    ids=lambda index: str(index.freq),
)
def test_rows_lie_at_their_dates_also_past_the_sample(index):
    dates = index.start_time if isinstance(index, pd.PeriodIndex) else index
    assert (coordinates(EvenAxis(index[:-4], None), len(index)) == dates).all()


def test_uneven_dates_lie_in_time_order():
    dates = DAYS[[40, 3, 3, 500]]
    assert np.array_equal(coordinates(UnevenAxis(dates), 4), dates.sort_values())
