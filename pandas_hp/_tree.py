"""``.hp`` on a DataTree: the trend or the cycle of every node."""

from typing import Any, Unpack

import xarray as xr

from pandas_hp._accessor import HPAccessor
from pandas_hp._option_types import FilterOptions, Lambda, shows_options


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
            filtered: xr.Dataset = getattr(HPAccessor(dataset), method)(**node_options)
            return filtered

        return filtered_tree(self._tree, one_node, options)
