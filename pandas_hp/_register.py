"""The two ways to an accessor: the attribute ``.hp`` and the function ``hp``."""

from typing import Any, overload

import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from pandas_hp._accessor import Data, HPAccessor
from pandas_hp._groupby import GroupByAccessor
from pandas_hp._tree import TreeAccessor

# Older releases of xarray have no DataTree.
_HAS_TREES = hasattr(xr, "DataTree")


@overload
def hp(obj: Data) -> HPAccessor[Data]: ...
@overload
def hp(obj: SeriesGroupBy) -> HPAccessor[pd.Series]: ...
@overload
def hp(obj: DataFrameGroupBy) -> HPAccessor[pd.DataFrame]: ...
@overload
def hp(obj: "xr.DataTree") -> TreeAccessor: ...
def hp(obj: object) -> HPAccessor[Any] | TreeAccessor:
    """``obj.hp`` with its type, for type checkers and editors.

    Examples
    --------
    >>> import pandas_hp
    >>> pandas_hp.hp(pandas_hp.datasets.us_macro()).trend().shape
    (203, 7)
    """
    if isinstance(obj, pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset):
        return HPAccessor(obj)
    if isinstance(obj, DataFrameGroupBy | SeriesGroupBy):
        return GroupByAccessor(obj)
    if _HAS_TREES and isinstance(obj, xr.DataTree):
        return TreeAccessor(obj)
    raise TypeError(
        "hp() takes a pandas Series, DataFrame or groupby, or an xarray DataArray, Dataset or "
        f"DataTree, not {type(obj).__name__}. For an array, a list, or a polars or pyarrow column, "
        "use pandas_hp.hpfilter(x, lamb). Convert another table to pandas first, as with "
        "to_pandas(), or compute() under dask."
    )


def register() -> None:
    pd.api.extensions.register_series_accessor("hp")(HPAccessor)
    pd.api.extensions.register_dataframe_accessor("hp")(HPAccessor)
    # pandas has no registry of accessors for groupby.
    DataFrameGroupBy.hp = SeriesGroupBy.hp = property(GroupByAccessor)
    xr.register_dataarray_accessor("hp")(HPAccessor)
    xr.register_dataset_accessor("hp")(HPAccessor)
    if _HAS_TREES:
        xr.register_datatree_accessor("hp")(TreeAccessor)
