"""The trend at times other than the data's."""

from collections.abc import Sized
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp import _limits
from pandas_hp._checks import conflict
from pandas_hp._core.filters.hp import HodrickPrescott, as_hp
from pandas_hp._core.filters.protocol import Filter
from pandas_hp._core.pipeline.batch import FieldSource
from pandas_hp._core.pipeline.run import Run
from pandas_hp._core.sample import restore_units
from pandas_hp._labels.call import Call
from pandas_hp._labels.computation import Computation
from pandas_hp._labels.time.uneven import UnevenAxis
from pandas_hp._typing import Floats
from pandas_hp.errors import LimitError

# In lengths of the record. A time much further off would cost the others their digits.
_FURTHEST = 1_000_000


def _trend_at(times: Floats, run: Run) -> Floats:
    values = as_hp(run.latest()[0].solve()).trend_at(times)
    restore_units(values, run.job.log)
    return np.where(run.sample.live(), values, np.nan)


def trend_at(call: Call, times: Any) -> Any:
    if not call.job.has(HodrickPrescott):
        why = "that filter's trend has no path between its dates"
        raise conflict(call.job.get(Filter).name, "trend_at()", why)
    if call.job.one_sided:
        raise conflict("one_sided", "trend_at()", "each of its dates has a trend of its own")
    count = len(times) if pd.api.types.is_list_like(times) and isinstance(times, Sized) else 1
    series = sum(1 if panel.is_lazy else panel.count for panel in call.source.panels)
    if count > _limits.TIMES or count * series > _limits.ADDED_CELLS:
        raise LimitError(
            f"trend_at was asked for {count:,} times of {series:,} series. The limits are "
            f"{_limits.TIMES:,} times and {_limits.ADDED_CELLS:,} values. Ask for fewer, or chunk "
            "the data with dask."
        )
    labels = call.source.panels[0].dates.labels_like(times, "trend_at")

    def source_for(computation: Computation) -> FieldSource:
        panel = computation.panel
        axis = panel.dates if panel.dates.is_uneven else panel.axis
        found = axis.times_of(labels, "trend_at")
        first, last = axis.times[[0, -1]] if isinstance(axis, UnevenAxis) else (0, axis.rows)
        if (too_far := np.abs(found - first) > _FURTHEST * ((last - first) or np.inf)).any():
            raise LimitError(
                f"The time {labels[too_far][0]} in trend_at is over {_FURTHEST:,} times the "
                "record's length from it. Check its units."
            )
        return partial(_trend_at, found)

    return call.field_at("trend", labels, source_for)
