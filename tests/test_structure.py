"""Imports point down and form no circle, and the array layers know no labels."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import pandas_hp

ROOT = Path(pandas_hp.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}
LABELLED = {"pandas", "xarray", "dask"}
ABOVE = {
    "_arima": {"_core", "_labels", "_results", "_plotting", "_accessor", *LABELLED},
    "_core": {"_labels", "_results", "_plotting", "_accessor", *LABELLED},
    "_labels": {"_results", "_plotting", "_accessor"},
    "_results": {"_accessor"},
}


def imported(source):
    """The modules that are imported anywhere: in functions and for type checkers too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                name = f"{node.module}.{alias.name}"
                yield name if name in MODULES else node.module


IMPORTS = {name: set(imported(path.read_text(encoding="utf-8"))) for name, path in MODULES.items()}


@pytest.mark.parametrize("layer", ABOVE)
def test_imports_point_down(layer):
    modules = [name for name in MODULES if name.startswith(f"pandas_hp.{layer}.")]
    assert modules
    upward = {
        (module, name)
        for module in modules
        for name in IMPORTS[module]
        if name.removeprefix("pandas_hp.").split(".")[0] in ABOVE[layer]
    }
    assert upward == set()


def test_imports_form_no_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)


def test_an_import_inside_a_function_counts():
    source = "def draw():\n    from pandas_hp._core.pipeline import run\n"
    assert list(imported(source)) == ["pandas_hp._core.pipeline.run"]
