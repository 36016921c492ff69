"""Private copies of what a caller hands over, for results that are computed later."""

import copy
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

Value = TypeVar("Value")


def snapshot(value: Value) -> Value:
    """`value` with its data, labels and attributes copied, so that no later edit reaches it.

    Dask arrays and variables that are still on disk stay lazy. This package's objects are frozen,
    so they need no copy.
    """
    return _copied(value)


def _copied(value: Any) -> Any:
    if isinstance(value, pd.Series | pd.DataFrame):
        duplicate = value.copy()
        duplicate.index = value.index.copy(deep=True)
        if value.ndim == 2:
            duplicate.columns = value.columns.copy(deep=True)
        return duplicate
    if isinstance(value, xr.DataArray | xr.Dataset):
        duplicate = value.copy(deep=True)
        # xarray's deep copy shares what lies inside the attributes of an index.
        for name in duplicate.xindexes:
            variable = duplicate.coords.variables[name]
            variable.attrs = copy.deepcopy(variable.attrs)
        return duplicate
    if isinstance(value, np.ndarray | pd.Index | set):
        return copy.deepcopy(value)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return value.copy()
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_copied, value))
    if isinstance(value, tuple):
        # A named tuple keeps its class.
        return getattr(type(value), "_make", tuple)(map(_copied, value))
    return value
