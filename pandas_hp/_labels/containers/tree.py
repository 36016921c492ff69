"""Filtering a DataTree, one node at a time."""

from collections.abc import Callable, Hashable
from typing import Any

import xarray as xr

from pandas_hp._labels.containers.snapshot import snapshot
from pandas_hp._labels.containers.source import filtered_variables, spacing_from
from pandas_hp._labels.containers.time_dimension import (
    dated_dimensions,
    lengthened,
    read_axis,
    time_dimension,
)
from pandas_hp.errors import DataError, HPError


def filtered_tree(
    tree: "xr.DataTree", method: Callable[..., xr.Dataset], options: dict[str, Any]
) -> "xr.DataTree":
    """`method(dataset, **options)` of each node that has series. The others pass through."""
    nodes = {node.relative_to(tree): node for node in tree.subtree}
    results: dict[str, xr.Dataset] = {}
    for path, node in nodes.items():
        try:
            if _has_series(dataset := node.to_dataset(), options):
                at_node = {name: _at(path, value) for name, value in options.items()}
                results[path] = method(dataset, **at_node)
        except HPError as error:
            error.args = (f"In the node {node.path!r}: {error}",)
            raise
    if not results:
        raise DataError(
            "No node has measurements along time. Name the dimension to filter with dim=."
        )
    ahead = options.get("horizon") or 0
    joined = {
        path: results[path] if path in results else _passed(node, node is tree, ahead, options)
        for path, node in nodes.items()
    }
    return xr.DataTree.from_dict(joined, name=tree.name)


def _dimension(dataset: xr.Dataset, options: dict[str, Any]) -> Hashable | None:
    dim = options.get("dim")
    # A lone dimension is taken for time in a Dataset, but here it may be a list of stations.
    if dim is None and not dated_dimensions(dataset, floats=False):
        return None
    return time_dimension(dataset, None) if dim is None else dim


def _has_series(dataset: xr.Dataset, options: dict[str, Any]) -> bool:
    dim = _dimension(dataset, options) if dataset.data_vars else None
    weights = options.get("weights")
    return bool(filtered_variables(dataset, dim, (weights,) if isinstance(weights, str) else ()))


def _at(path: str, value: Any) -> Any:
    if not isinstance(value, xr.DataTree):
        return value
    paths = {node.relative_to(value): node for node in value.subtree}
    return paths[path].to_dataset() if path in paths else xr.Dataset()


def _passed(node: "xr.DataTree", is_top: bool, horizon: int, options: dict[str, Any]) -> xr.Dataset:
    """A node that is not filtered. A horizon extends its dates, to keep the tree aligned."""
    dataset = node.to_dataset(inherit=is_top or bool(horizon))
    dim = _dimension(dataset, options) if horizon else None
    if dim is not None and dim in dataset.dims:
        axis = read_axis(dataset, dim, spacing_from(options))
        dataset = lengthened(dataset, dim, axis, horizon)
    return snapshot(dataset)
