"""The option ``forecasts``."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.inputs.forecasts import Forecasts
from pandas_hp._core.job import Job
from pandas_hp._labels.containers.panel import Panel
from pandas_hp._labels.options.dated import as_floats, dated_values, side_by_side
from pandas_hp._options import Options
from pandas_hp._typing import Floats
from pandas_hp.errors import OptionError


def _future_values(panel: Panel, value: Any) -> tuple[Floats, bool]:
    """The user's forecasts, and whether they count from each series' end rather than by date."""
    value = panel.own_part(value, "forecasts")
    if _is_bare(value):
        values = np.atleast_1d(as_floats(value, "forecasts"))
        values = values.reshape(len(values), -1 if values.size else 1)
        if values.shape[1] not in (1, panel.count):
            raise OptionError(f"forecasts has {values.shape[1]} columns for {panel.count} series.")
        return values, True
    is_lists = isinstance(value, Mapping) and any(map(pd.api.types.is_list_like, value.values()))
    if is_lists and all(map(_is_bare, value.values())):
        columns = [as_floats(item, "forecasts").reshape(-1, 1) for item in value.values()]
        place = panel.match(list(value), "forecasts", partial=False)
        return side_by_side(panel, columns, place, np.nan), True
    return dated_values(panel, value, "forecasts"), False


def _is_bare(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray | Real)


def with_forecasts(panel: Panel, options: Options, job: Job) -> Job:
    values, follow = _future_values(panel, options["forecasts"])
    rows = len(values) + panel.axis.rows * follow
    panel.check_reach(rows, "forecasts")
    return replace(job, rows=max(job.rows, rows)).having(Forecasts(values, follow))
