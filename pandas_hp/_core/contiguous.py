"""The one array type that a kernel is compiled for."""

from typing import Any

import numpy as np

from pandas_hp._typing import Array


def frozen(x: Array, dtype: Any = np.float64) -> Array:
    """`x` as a read-only C-ordered array, copied only if its layout or type differs.

    numba compiles anew for each layout and for read-only input; this makes them all alike.
    """
    view = np.ascontiguousarray(x, dtype=dtype).view()
    view.flags.writeable = False
    return view
