"""How kernels are compiled. This loads numba, so kernel modules are imported on first use."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import resources
from typing import Any, Literal

import numba

try:
    from pandas_hp._compile.shortcuts import Quick, Small

    _COMPILERS = {"quick": {"pipeline_class": Quick}, "small": {"pipeline_class": Small}}
except Exception:
    # This numba has different internals. Its own compiler is slower but gives the same results.
    _COMPILERS = {}

Compiler = Literal["quick", "small", "numba"]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(rb"^(?:try:\s+)?from (pandas_hp[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The text of a module of this package, and the names in the package that it imports."""
    # Unlike a file path, this also reads a package that was imported from a zip archive.
    path = resources.files("pandas_hp").joinpath(module.partition(".")[2].replace(".", "/") + ".py")
    text = path.read_bytes() if path.is_file() else b""
    return text, [
        name.decode()
        for parent, names in _IMPORT.findall(text)
        for name in (parent, *(parent + b"." + child for child in re.findall(rb"\w+", names)))
    ]


@cache
def _digest(module: str) -> str:
    """A hash of a module's text and of all that it imports from the package, directly or not."""
    reached = [module]
    for name in reached:
        reached += set(_source(name)[1]).difference(reached)
    return hashlib.sha256(b"".join(_source(name)[0] for name in sorted(reached))).hexdigest()


def kernel(function: Callable[..., Any], compiler: Compiler = "quick", **options: Any) -> Any:
    """Compile `function` on its first call: serial, free of the GIL, cached on disk."""
    options = _OPTIONS | _COMPILERS.get(compiler, {}) | options
    # numba watches only the kernel's own file, and would run old code after a change to a callee.
    # The name is part of the cache key, so it carries a digest of all the sources.
    function.__qualname__ = f"{function.__name__}_{_digest(function.__module__)[:12]}"
    dispatcher = numba.njit(**options)(function)
    # With no folder to write to, or a numba with different internals, the kernel has no cache.
    with suppress(Exception):
        from pandas_hp._compile.disk_cache import DiskCache

        dispatcher._cache = DiskCache(function)
    return dispatcher


def inner(function: Callable[..., Any], compiler: Compiler = "quick", **options: Any) -> Any:
    """A kernel that only other kernels call. It compiles faster without a Python wrapper."""
    options = _OPTIONS | _COMPILERS.get(compiler, {}) | options
    return numba.njit(no_cpython_wrapper=True, **options)(function)


def bare(function: Callable[..., Any]) -> Any:
    """An inner kernel that allocates nothing, and so can do without reference counting."""
    return inner(function, _nrt=False)


def typed_kernel(function: Callable[..., Any], *arguments: Any) -> Any:
    """Compile a kernel that allocates nothing, now, for one signature that takes any layout."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError(
            "pandas_hp cannot run this filter with NUMBA_DISABLE_JIT set, because it uses vector "
            "instructions that exist only in compiled code. Unset the variable, or set it to 0."
        )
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
