"""``.hp`` on a DataTree: the trend or the cycle of every node."""

from typing import Any, Unpack

import xarray as xr

from pandas_hp._accessor import HPAccessor
from pandas_hp._options import FilterOptions


class TreeAccessor:
    """Filters each node as a Dataset. Nodes without time pass through.

    The options are those of :meth:`HPAccessor.trend`. One that is itself a DataTree gives each
    node the Dataset at the same path.
    """

    def __init__(self, tree: "xr.DataTree") -> None:
        self._tree = tree

    def trend(self, lamb: Any = None, **options: Unpack[FilterOptions]) -> "xr.DataTree":
        """The trend of every variable along time."""
        return self._filtered("trend", {"lamb": lamb, **options})

    def cycle(self, lamb: Any = None, **options: Unpack[FilterOptions]) -> "xr.DataTree":
        """The cycle of every variable along time."""
        return self._filtered("cycle", {"lamb": lamb, **options})

    def _filtered(self, method: str, options: dict[str, Any]) -> "xr.DataTree":
        # Loaded on first use, which keeps the import of the package short.
        from pandas_hp._labels.containers.tree import filtered_tree

        def one_node(dataset: xr.Dataset, **own: Any) -> xr.Dataset:
            filtered: xr.Dataset = getattr(HPAccessor(dataset), method)(**own)
            return filtered

        return filtered_tree(self._tree, one_node, options)


def register() -> None:
    """Older releases of xarray have no DataTree."""
    if hasattr(xr, "register_datatree_accessor"):
        xr.register_datatree_accessor("hp")(TreeAccessor)
