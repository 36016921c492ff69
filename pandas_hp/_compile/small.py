"""How the ARIMA kernels are compiled, and the notice that tells the user about the wait.

Their loops run over a dozen lags at most. LLVM would unroll and vectorise each of them anew in
every caller, which gains nothing and adds half to the compile time, so it optimises for size.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from pandas_hp._compile import jit

_KERNELS: list[Any] = []


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls, cached on disk."""
    _KERNELS.append(jit.kernel(function, "small"))
    return _KERNELS[-1]


# A kernel that only other kernels call.
inner = partial(jit.inner, compiler="small", _nrt=True)
# An inner kernel without reference counts: neither it nor its callees may return an array.
bare = partial(jit.inner, compiler="small", _nrt=False)
# A bare kernel with a long loop, whose sums may be reordered to run in SIMD lanes. numba's own
# compiler vectorises it before it is inlined in a caller that is optimised for size.
vectorised = partial(jit.inner, compiler="numba", fastmath={"reassoc", "contract"}, _nrt=False)

# If numba's event interface changes, only the notice is lost.
with suppress(Exception):
    from numba.core import event

    class _Notice(event.Listener):
        """numba raises its compile event only when the kernel is not in the cache on disk.

        It raises it for the user's own functions too, so nothing here may fail.
        """

        is_given = False

        def on_start(self, started: Any) -> None:
            with suppress(Exception):
                if started.data["dispatcher"] in _KERNELS and not self.is_given:
                    self.is_given = True
                    sys.stderr.write("pandas_hp: compiling the ARIMA routines, once (about 15 s)\n")

        def on_end(self, ended: Any) -> None:
            """numba requires this method."""

    event.register("numba:compile", _Notice())
