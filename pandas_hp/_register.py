"""The attribute ``.hp`` and the function ``hp``, for each kind of object."""

from typing import Any, NoReturn, Unpack, overload

import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from pandas_hp._accessor import Data, HPAccessor
from pandas_hp._groupby import GroupByAccessor
from pandas_hp._option_types import FilterOptions, Lambda, shows_options

# Older releases of xarray have no DataTree.
_HAS_TREES = hasattr(xr, "DataTree")


class TreeAccessor:
    """Filters each node as a Dataset. Nodes without time pass through.

    The options are those of :meth:`HPAccessor.trend`. One that is itself a DataTree gives each
    node the Dataset at the same path.
    """

    def __init__(self, tree: "xr.DataTree") -> None:
        self._tree = tree

    @shows_options()
    def trend(self, lamb: Lambda = None, **options: Unpack[FilterOptions]) -> "xr.DataTree":
        """The trend of every variable along time."""
        return self._filtered("trend", {"lamb": lamb, **options})

    @shows_options()
    def cycle(self, lamb: Lambda = None, **options: Unpack[FilterOptions]) -> "xr.DataTree":
        """The cycle of every variable along time."""
        return self._filtered("cycle", {"lamb": lamb, **options})

    def _filtered(self, method: str, options: dict[str, Any]) -> "xr.DataTree":
        # Loaded on first use, which keeps the import of the package short.
        from pandas_hp._labels.containers.tree import filtered_tree

        def one_node(dataset: xr.Dataset, **node_options: Any) -> xr.Dataset:
            return getattr(HPAccessor(dataset), method)(**node_options)

        return filtered_tree(self._tree, one_node, options)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"A DataTree's hp has trend() and cycle(), but not {name!r}. For the other methods, "
            'take one node, as in tree["path"].to_dataset().hp.rate().'
        )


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
