"""Imports point down, and the array layers know no labels."""

import ast
from pathlib import Path

import pytest

import pandas_hp

LABELLED = {"pandas", "xarray", "dask"}
ABOVE = {
    "_arima": {"_core", "_labels", "_results", "_plotting", "_accessor", *LABELLED},
    "_core": {"_labels", "_results", "_plotting", "_accessor", *LABELLED},
    "_labels": {"_results", "_plotting", "_accessor"},
    "_results": {"_accessor"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                name = f"{getattr(node, 'module', '')}.{alias.name}".strip(".")
                yield name.removeprefix("pandas_hp.").split(".")[0]


@pytest.mark.parametrize("layer", ABOVE)
def test_imports_point_down(layer):
    files = list((Path(pandas_hp.__file__).parent / layer).rglob("*.py"))
    assert files
    assert {(f.name, name) for f in files for name in imported(f) if name in ABOVE[layer]} == set()
