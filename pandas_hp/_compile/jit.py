"""How kernels are compiled. This loads numba, so kernel modules are imported on first use."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numba

try:
    from pandas_hp._compile.shortcuts import Quick, Small

    _COMPILERS = {"quick": {"pipeline_class": Quick}, "small": {"pipeline_class": Small}}
except Exception:
    # This numba has other internals. Its own compiler gives the same results, later.
    _COMPILERS = {}

Compiler = Literal["quick", "small", "numba"]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_OWN_IMPORT = re.compile(
    rb"^(?:try:\s+)?from (pandas_hp[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE
)


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The text of a module of this package, and the names in the package that it imports."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    text = path.read_bytes() if path.is_file() else b""
    return text, [
        name.decode()
        for parent, names in _OWN_IMPORT.findall(text)
        for name in (parent, *(parent + b"." + child for child in re.findall(rb"\w+", names)))
    ]


@cache
def _digest(module: str) -> str:
    """Of a module's text and of all that it imports from the package, directly or not."""
    reached = [module]
    for name in reached:
        reached += set(_source(name)[1]).difference(reached)
    return hashlib.sha256(b"".join(_source(name)[0] for name in sorted(reached))).hexdigest()


def kernel(function: Callable[..., Any], compiler: Compiler = "quick", **options: Any) -> Any:
    """Compile `function` on its first call: serial, free of the GIL, cached on disk."""
    options = _OPTIONS | _COMPILERS.get(compiler, {}) | options
    # numba watches a kernel's own file only, and would run old code after a change to a callee.
    # It names its cache files after the function, so the name carries a digest of all the sources.
    function.__qualname__ = f"{function.__name__}_{_digest(function.__module__)[:12]}"
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written.
        return numba.njit(**options)(function)


def inner(function: Callable[..., Any], compiler: Compiler = "quick", **options: Any) -> Any:
    """A kernel that only other kernels call: with no Python entry it compiles sooner."""
    options = _OPTIONS | _COMPILERS.get(compiler, {}) | options
    return numba.njit(no_cpython_wrapper=True, **options)(function)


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
