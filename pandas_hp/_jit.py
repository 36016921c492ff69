"""How kernels are compiled. This loads numba, so kernel modules are imported on first use."""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile `function` on its first call: serial, free of the GIL, cached on disk."""
    options = {**_OPTIONS, **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written.
        return numba.njit(**options)(function)


def inner(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call: with no Python entry it compiles sooner."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def typed_kernel(function: Callable[..., Any], *arguments: Any) -> Any:
    """Compile `function` now, for one signature to which numba converts every array layout."""
    signature = numba.void(*arguments)
    try:
        return numba.njit(signature, cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(signature, **_OPTIONS)(function)


def reading(ndim: int, dtype: Any = numba.float64) -> Any:
    """The type of an array argument of any layout that a kernel only reads."""
    return numba.types.Array(dtype, ndim, "A", readonly=True)


def writing(ndim: int, dtype: Any = numba.float64, layout: str = "A") -> Any:
    """The type of an array argument that a kernel fills."""
    return numba.types.Array(dtype, ndim, layout)
