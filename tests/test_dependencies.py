"""pyproject.toml declares each package that the source imports."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from tests.test_structure import IMPORTS

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
EXTRAS_FOR_DEVELOPERS = {"test", "docs", "lint", "bench"}


def project_name(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_imported_package_is_declared():
    requirements = list(PROJECT["dependencies"])
    for extra, listed in PROJECT["optional-dependencies"].items():
        if extra not in EXTRAS_FOR_DEVELOPERS:
            requirements += listed
    declared = {project_name(text) for text in requirements}
    imported = {name.partition(".")[0] for names in IMPORTS.values() for name in names}
    providers = packages_distributions()
    undeclared = {
        name
        for name in imported - sys.stdlib_module_names - {"pandas_hp"}
        if declared.isdisjoint(map(project_name, providers.get(name, [name])))
    }
    assert undeclared == set()
