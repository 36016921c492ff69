"""Build the manual with: sphinx-build -W docs docs/_build"""

from functools import partial
from typing import Any

from sphinx import addnodes

import pandas_hp

project = "pandas_hp"
release = pandas_hp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "literal"
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"pandas_hp {release}"
html_show_copyright = False


def _as_users_type_them(app: Any, doctree: Any) -> None:
    for prefix in doctree.findall(addnodes.desc_addname):
        if prefix.astext() == "HPAccessor.":
            prefix[:] = addnodes.desc_addname("", "obj.hp.").children


def _swap_in_properties(old: str, new: str, app: Any, what: str, *details: Any) -> None:
    if what == "property":
        lines = details[-1]
        lines[:] = [line.replace(old, new) for line in lines]


def setup(app: Any) -> None:
    # Napoleon, at priority 500, would take all before a property's first colon for its type.
    app.connect("autodoc-process-docstring", partial(_swap_in_properties, ": ", "\0 "), 400)
    app.connect("autodoc-process-docstring", partial(_swap_in_properties, "\0 ", ": "), 600)
    app.connect("doctree-read", _as_users_type_them)
