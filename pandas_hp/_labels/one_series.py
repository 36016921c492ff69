"""A short cut for the commonest call, one clean Series, where the labels would cost the most."""

import numpy as np
import pandas as pd

from pandas_hp._core.doubts import is_code, may_be_sparse
from pandas_hp._core.sample import restore_units, to_filtered_units
from pandas_hp._core.smoothing.penalty import lambda_for_frequency
from pandas_hp._core.smoothing.solver import smooth_into
from pandas_hp._labels.time.axis import TimeAxis

_LOGGED = np.ones(1, bool)


def filtered(series: pd.Series, cycle: bool, lamb: object, log: object) -> pd.Series | None:
    """The plain filter; None if anything at all needs the full pipeline."""
    values, index = series.values, series.index
    is_plain = type(values) is np.ndarray and values.dtype == np.float64 and values.flags.aligned
    is_number = type(lamb) in (int, float) and lamb >= 0  # type: ignore[operator]
    if not (is_plain and type(log) is bool and (is_number or lamb is None)) or series.attrs:
        return None
    if len(values) < 3 or type(index) not in (pd.DatetimeIndex, pd.PeriodIndex, pd.RangeIndex):
        return None
    axis = TimeAxis(index, None, observed=lambda: ~np.isnan(values))
    per_year = axis.calendar.per_year
    if axis.positions is not None or axis.doubt or not (is_number or per_year):
        return None
    lambs = np.array([lamb if is_number else lambda_for_frequency(per_year or 0)], float)
    x = to_filtered_units(values[:, None], _LOGGED) if log else values[:, None]
    out = np.empty((len(values), 1))
    span = smooth_into(out, x, None, lambs, cycle=cycle)
    assert span.extremes is not None
    if span.used[0] < len(values) and (log or span.used[0] < 3 or may_be_sparse(span)[0]):
        return None
    if span.overflow[0] or is_code(np.exp(span.extremes / 100) if log else span.extremes).any():
        return None
    if log and not cycle:
        restore_units(out, _LOGGED)
    # A view, so that renaming the data's index later leaves the result's alone.
    return pd.Series(out[:, 0], index.view(), name=series.name, copy=False)
