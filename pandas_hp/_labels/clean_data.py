"""A shortcut for the commonest call: the plain filter of a clean Series or DataFrame.

Reading labels and options in full would take longer there than the filter does.
"""

from typing import TypeVar

import numpy as np
import pandas as pd

from pandas_hp._core.doubts import may_be_sparse, may_hold_codes
from pandas_hp._core.pipeline.threads import available_threads
from pandas_hp._core.sample import Shortcut, restore_units, to_filtered_units
from pandas_hp._core.smoothing.penalty import lambda_for_frequency
from pandas_hp._core.smoothing.solver import smooth_into
from pandas_hp._core.spans import Span
from pandas_hp._labels.time.even import EvenAxis
from pandas_hp._typing import Floats

Table = TypeVar("Table", pd.Series, pd.DataFrame)

_LOGGED = np.ones(1, bool)
_FLOAT = np.dtype(np.float64)
# A larger frame goes in blocks, which save memory. Threads start to pay at one block.
_MOST_CELLS = 4_000_000


def _is_clean(table: Table) -> bool:
    is_dated = type(table.index) in (pd.DatetimeIndex, pd.PeriodIndex)
    if table.attrs or len(table.index) < 3:
        return False
    if isinstance(table, pd.Series):
        return (is_dated or type(table.index) is pd.RangeIndex) and table.dtype == _FLOAT
    most = _MOST_CELLS if available_threads() == 1 else Shortcut.block_cells
    if not (is_dated and type(table) is pd.DataFrame and 0 < table.size <= most):
        return False
    return table.dtypes.to_numpy().tolist().count(_FLOAT) == table.shape[1]


def _may_be_doubtful(span: Span, values: Floats, log: bool) -> bool:
    """Whether the full pipeline might warn of a series, or refuse it."""
    assert span.extremes is not None
    extremes = np.exp(span.extremes / 100) if log else span.extremes
    if span.overflow.any() or may_hold_codes(values, extremes).size:
        return True
    if span.used.min() == len(values):
        return False
    return bool((((span.used > 0) & (span.used < 3)) | may_be_sparse(span)).any())


def filtered(table: Table, cycle: bool, lamb: object, log: object) -> Table | None:
    """The plain filter; None if anything at all needs the full pipeline."""
    is_number = type(lamb) in (int, float) and lamb >= 0  # type: ignore[operator]
    if not (type(log) is bool and (is_number or lamb is None) and _is_clean(table)):
        return None
    values = table.values.reshape(len(table.index), -1)
    axis = EvenAxis(table.index, observed=lambda: ~np.isnan(values).all(axis=1))
    per_year = axis.calendar.per_year
    if axis.positions is not None or axis.doubt or not (is_number or per_year):
        return None
    if not values.flags.aligned or (log and (values <= 0).any()):
        return None
    lambs = np.empty(values.shape[1])
    lambs[:] = lamb if is_number else lambda_for_frequency(per_year or 0)
    x = to_filtered_units(values, _LOGGED) if log else values
    out = np.empty_like(x)
    if _may_be_doubtful(smooth_into(out, x, None, lambs, cycle=cycle), values, log):
        return None
    if log and not cycle:
        restore_units(out, _LOGGED)
    # Views, so that renaming the data's labels later leaves the result's alone.
    if isinstance(table, pd.Series):
        return pd.Series(out[:, 0], table.index.view(), name=table.name, copy=False)
    return pd.DataFrame(out, table.index.view(), table.columns.view(), copy=False)
