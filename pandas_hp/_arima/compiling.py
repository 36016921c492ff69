"""How the ARIMA kernels are compiled, and the word that tells the user about the wait.

Their loops run over a dozen lags at most. LLVM would unroll and vectorise each of them anew in
every caller, which gains nothing and adds half to the compile time, so it is told to aim at size.
"""

import sys
from collections.abc import Callable
from typing import Any

from numba.core import compiler, event, lowering, typed_passes
from numba.core.compiler_machinery import register_pass

from pandas_hp import _jit


class _LowerForSize(lowering.Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringForSize(typed_passes.NativeLowering):
    _name = "lowering_for_size"
    lowering_class = _LowerForSize


class _CompilerForSize(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_LoweringForSize if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls, cached on disk."""
    return _jit.kernel(function, pipeline_class=_CompilerForSize)


def inner(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call."""
    return _jit.inner(function, pipeline_class=_CompilerForSize, _nrt=True)


def bare(function: Callable[..., Any]) -> Any:
    """An inner kernel that neither makes nor is returned an array, and so counts no references."""
    return _jit.inner(function, pipeline_class=_CompilerForSize, _nrt=False)


def vectorised(function: Callable[..., Any]) -> Any:
    """A bare kernel with a long loop, whose sums may be reordered to run in SIMD lanes."""
    return _jit.inner(function, fastmath={"reassoc", "contract"}, _nrt=False)


class _Notice(event.Listener):
    """numba raises its compile event only when the cache on disk has nothing to offer."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].__module__.startswith(__package__):
            self.given = True
            print("pandas_hp: compiling the ARIMA routines, once (about 20 s)", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """The wait is over, which needs no word."""


event.register("numba:compile", _Notice())
