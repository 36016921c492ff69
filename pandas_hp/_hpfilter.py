"""statsmodels' ``hpfilter``, under its conventions: rows count in their order, not by date."""

from functools import cache
from types import ModuleType
from typing import Generic, NamedTuple, TypeVar, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pandas_hp._checks import as_number
from pandas_hp._typing import Floats
from pandas_hp.errors import DataError, OptionError

Values = TypeVar("Values")
Table = TypeVar("Table", pd.Series, pd.DataFrame)


class CycleTrend(NamedTuple, Generic[Values]):
    """The result of :func:`hpfilter`."""

    cycle: Values
    trend: Values


@cache
def _solver() -> ModuleType:
    """It loads numba, so it is imported on first use."""
    from pandas_hp._core.smoothing import solver

    return solver


def _numbers(x: object) -> Floats:
    """`x` as floats, with NaN for missing values."""
    try:
        values = np.asanyarray(x)
        if values.dtype.kind in "mMc":
            raise TypeError(f"these are {values.dtype}")
        if values.dtype == object:
            values = np.where(pd.isna(values), np.nan, values)
        values = values.astype(np.float64)
        return np.ma.filled(values, np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
    except (TypeError, ValueError) as error:
        raise DataError(
            f"hpfilter takes numbers only: {error}. Select the numeric columns, or for a table "
            "with dates and groups use df.hp.cycle(by=..., time=...)."
        ) from None


def _named(x: pd.Series | pd.DataFrame, values: Floats, part: str) -> pd.Series | pd.DataFrame:
    if values.ndim == 2:
        return pd.DataFrame(values, x.index, x.columns, copy=False)
    name = x.name if x.ndim == 1 else None
    return pd.Series(values, x.index, name=part if name is None else f"{name}_{part}", copy=False)


@overload
def hpfilter(x: Table, lamb: float = 1600) -> CycleTrend[Table]: ...
@overload
def hpfilter(x: ArrayLike, lamb: float = 1600) -> CycleTrend[Floats]: ...
def hpfilter(x: object, lamb: float = 1600) -> CycleTrend:
    """The Hodrick-Prescott filter, called as in statsmodels: ``cycle, trend = hpfilter(x, lamb)``.

    Rows are taken in their order as equal steps, whatever their labels, and `lamb` is 1600
    whatever the frequency. Each value uses later data too. For dates, groups and a filter without
    look-ahead, use the accessor: ``x.hp.cycle(one_sided=True)``.

    Parameters
    ----------
    x : Series, DataFrame, or anything that NumPy reads as one or two dimensions
        Each column is filtered on its own. A missing value between observations gets a trend but
        no cycle. As in statsmodels, a single column gives one-dimensional results.
    lamb : float
        The smoothness, from 0 to infinity.

    Returns
    -------
    A named tuple of ``cycle`` and ``trend``: pandas objects for pandas input, else arrays.

    Examples
    --------
    >>> from pandas_hp import hpfilter
    >>> cycle, trend = hpfilter([1, 3, 2, 5], lamb=10)
    >>> trend.round(2).tolist()
    [1.11, 2.2, 3.28, 4.42]
    """
    smoothness = lamb if type(lamb) in (int, float) else as_number(np.squeeze(lamb)[()])
    if not smoothness >= 0:
        raise OptionError(f"lamb must be a number from 0 up, not {lamb!r}.")
    values = _numbers(x)
    if not values.ndim or max(values.shape[2:], default=1) != 1:
        raise DataError(
            f"hpfilter takes one or two dimensions, not {values.ndim}. For a grid, use "
            "xarray.DataArray(x).hp.cycle(lamb, dim=...)."
        )
    columns = values.reshape(len(values), values.shape[1] if values.ndim > 1 else 1)
    cycle, lambdas = np.empty_like(columns), np.empty(columns.shape[1])
    lambdas[:] = smoothness
    span = _solver().smooth_into(cycle, columns, None, lambdas, cycle=True)
    if span.overflow.any():
        row, column = np.unravel_index(np.nanargmax(np.abs(columns)), columns.shape)
        raise DataError(
            f"The value in row {row} of column {column} is infinite or too large. Set it to NaN."
        )
    trend = columns - cycle
    if (span.used < len(columns)).any():
        _solver().smooth_into(trend, columns, None, lambdas, cycle=False)
    if columns.shape[1] == 1:
        cycle, trend = cycle[:, 0], trend[:, 0]
    if isinstance(x, pd.Series | pd.DataFrame):
        return CycleTrend(_named(x, cycle, "cycle"), _named(x, trend, "trend"))
    return CycleTrend(cycle, trend)
