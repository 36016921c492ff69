"""A short cut for the commonest call, one clean Series, where the labels would cost the most."""

from typing import Any

import numpy as np
import pandas as pd

from pandas_hp._core.sample import restore_units, to_filtered_units
from pandas_hp._core.smoothing.penalty import lambda_for_frequency
from pandas_hp._core.smoothing.solver import smooth_into
from pandas_hp._labels.time.axis import TimeAxis

_LOGGED = np.ones(1, bool)


def filtered(series: pd.Series, cycle: bool, lamb: Any, log: Any) -> pd.Series | None:
    """The plain filter; None if anything at all needs the full pipeline."""
    values, index = series.values, series.index
    is_plain = type(values) is np.ndarray and values.dtype == np.float64 and values.flags.aligned
    is_number = type(lamb) in (int, float) and lamb >= 0
    if not (is_plain and type(log) is bool and (is_number or lamb is None)):
        return None
    if len(values) < 3 or type(index) not in (pd.DatetimeIndex, pd.PeriodIndex, pd.RangeIndex):
        return None
    axis = TimeAxis(index, None)
    per_year = axis.calendar.per_year
    if axis.positions is not None or not (is_number or per_year):
        return None
    lambs = np.array([lamb if is_number else lambda_for_frequency(per_year or 0)], float)
    x = to_filtered_units(values[:, None], _LOGGED) if log else values[:, None]
    out = np.empty((len(values), 1))
    span = smooth_into(out, x, None, lambs, cycle=cycle)
    if span.overflow[0] or span.used[0] < (len(values) if log else 3):
        return None
    if log and not cycle:
        restore_units(out, _LOGGED)
    return pd.Series(out[:, 0], index, name=series.name, copy=False)
