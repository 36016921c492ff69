"""Compilers that skip work which numba repeats, or which these kernels do not need.

All use of numba's compiler internals is here. They may change with any release, so whatever goes
wrong in this module, on import or in use, ends in numba's own compiler, which only takes longer.
"""

import gc
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core import cgutils, codegen, compiler, errors, ir, lowering, typed_passes
from numba.core.compiler_machinery import register_pass

_DEFAULT_FLAGS = compiler.Flags().values()


class _Flags(compiler.Flags):
    """numba compares flags at each operator that it types, and reads them one by one."""

    def values(self) -> dict[str, Any]:
        return _DEFAULT_FLAGS | self._values


class _Library(codegen.JITCodeLibrary):
    """A kernel and its callees, which LLVM optimises once, as a whole."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # A private callee can lose its unused arguments, and goes away once it is inlined.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and "pandas_hp" in function.name:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _InnerLibrary(_Library):
    """Code that becomes machine code only as a part of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _no_entry(*_: object) -> object:
    """numba files a compiled function under its Python entry, which must be a new built-in."""
    return [].copy


class _Lower(lowering.Lower):
    """Writes fewer LLVM instructions for the two commonest statements."""

    def lower_inst(self, statement: Any) -> None:
        if not isinstance(statement, ir.Del) or self._is_counted(statement.value):
            super().lower_inst(statement)

    def _is_counted(self, name: str) -> bool:
        model = self.context.data_model_manager[self.typeof(name)]
        return self.context.enable_nrt and model.contains_nrt_meminfo()

    def _element(self, array: Any, index: Any) -> Any:
        """A pointer to `array[index]`, if that is one float or integer at int64 positions."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        kinds = index_kind.types if isinstance(index_kind, types.BaseTuple) else (index_kind,)
        if not (
            type(kind) is types.Array
            and kind.dtype in (types.float64, types.int64)
            and kind.aligned
            and [types.unliteral(one) for one in kinds] == [types.int64] * kind.ndim
        ):
            return None
        builder, value, at = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        get = self.context.data_model_manager[kind].get
        shape = cgutils.unpack_tuple(builder, get(builder, value, "shape"))
        strides = None
        if kind.layout == "A":
            strides = cgutils.unpack_tuple(builder, get(builder, value, "strides"))
        at = cgutils.unpack_tuple(builder, at) if isinstance(index_kind, types.BaseTuple) else [at]
        place = get(builder, value, "data"), shape, strides, kind.layout, at
        checked = self.context.enable_boundscheck
        return cgutils.get_item_pointer2(
            self.context, builder, *place, wraparound=True, boundscheck=checked
        )

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if (element := self._element(array, index)) is None:
            return super().lower_getitem(result, expression, array, index, call)
        return self.context.cast(self.builder, self.builder.load(element), call.return_type, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if (element := self._element(array, index)) is None:
            return super().lower_setitem(array, index, value, call)
        return self.builder.store(self._cast_var(value, call.args[0].dtype), element)


class _LowerForSize(_Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "pandas_hp_lowering"
    lowering_class = _Lower


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringForSize(typed_passes.NativeLowering):
    _name = "pandas_hp_lowering_for_size"
    lowering_class = _LowerForSize


class Quick(compiler.Compiler):
    """Compiles a kernel to the same effect as numba's own compiler, sooner."""

    lowering: type = _Lowering

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._plain = lambda: compiler.Compiler(*arguments, **named)

    def compile_extra(self, function: Any) -> Any:
        # The compiler makes millions of objects that stay alive, and each collection visits all.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self.state.flags = _Flags(self.state.flags)
            return super().compile_extra(function)
        except errors.TypingError:
            raise
        except Exception:
            return self._plain().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        state = self.state
        is_inner = state.flags.no_cpython_wrapper
        library = _InnerLibrary if is_inner else _Library
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        if is_inner:
            state.targetctx = state.targetctx.subtarget(get_executable=_no_entry)
        (pipeline,) = super().define_pipelines()
        # The rewrites fuse array expressions, of which kernels have none.
        pipeline.passes = [
            (self.lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step is not typed_passes.NopythonRewrites
        ]
        pipeline.finalize()
        return [pipeline]


class Small(Quick):
    """Also tells LLVM to aim at size, and so to unroll and vectorise nothing."""

    lowering = _LoweringForSize
