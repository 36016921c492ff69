"""How kernels are compiled. This loads numba, so kernel modules are imported on first use."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_OWN_IMPORT = re.compile(rb"^from (pandas_hp[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _sources(module: str) -> frozenset[bytes]:
    """The text of a module of this package, and of all that it imports from the package."""
    path = Path(__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return frozenset()
    text = path.read_bytes()
    imported = [
        name.decode()
        for parent, names in _OWN_IMPORT.findall(text)
        for name in (parent, *(parent + b"." + child for child in re.findall(rb"\w+", names)))
    ]
    return frozenset([text]).union(*map(_sources, imported))


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile `function` on its first call: serial, free of the GIL, cached on disk."""
    options = {**_OPTIONS, **options}
    # numba watches a kernel's own file only, and would run old code after a change to a callee.
    # It names its cache files after the function, so the name carries a digest of all the sources.
    digest = hashlib.sha256(b"".join(sorted(_sources(function.__module__)))).hexdigest()
    function.__qualname__ = f"{function.__name__}_{digest[:12]}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written.
        return numba.njit(**options)(function)


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel that only other kernels call: with no Python entry it compiles sooner."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)


def bare(function: Callable[..., Any]) -> Any:
    """An inner kernel that allocates nothing, and so can do without reference counting."""
    return inner(function, _nrt=False)


def typed_kernel(function: Callable[..., Any], *arguments: Any) -> Any:
    """Compile a kernel that allocates nothing, now, for one signature that takes any layout."""
    compiled = kernel(function, _nrt=False)
    compiled.compile(arguments)
    compiled.disable_compile()
    return compiled


def reading(ndim: int, dtype: Any = numba.float64) -> Any:
    """The type of an array argument of any layout that a kernel only reads."""
    return numba.types.Array(dtype, ndim, "A", readonly=True)


def writing(ndim: int, dtype: Any = numba.float64, layout: str = "A") -> Any:
    """The type of an array argument that a kernel fills."""
    return numba.types.Array(dtype, ndim, layout)
