"""Compilers that skip work which numba repeats, or which these kernels do not need.

They rely on numba's internals, which may change with any release. After any exception in this
module, on import or in use, numba's own compiler takes over, which only takes longer.
"""

import gc
import inspect
import operator
from functools import cache
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core import cgutils, codegen, compiler, ir, lowering, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

_DEFAULT_FLAGS = compiler.Flags().values()


class _Flags(compiler.Flags):
    """Compiler flags that are quick to compare, which numba does for every operator it types."""

    def values(self) -> dict[str, Any]:
        return _DEFAULT_FLAGS | self._values


def _are_numbers(kinds: Any) -> bool:
    return all(isinstance(kind, types.Number | types.Boolean) for kind in kinds)


class _Typing:
    """numba's typing context, but it types each operation on plain numbers once per function.

    This cache must not outlive the function: typing `max`, say, also selects its implementation,
    and the one selected last may have been compiled with a user's `fastmath`.
    """

    def __init__(self, context: Any) -> None:
        self._context = context
        self._known: dict[tuple[object, ...], object] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, named: Any) -> Any:
        if named or isinstance(function, types.Dispatcher) or not _are_numbers(arguments):
            return self._context.resolve_function_type(function, arguments, named)
        if (key := (function, *arguments)) not in self._known:
            self._known[key] = self._context.resolve_function_type(function, arguments, named)
        return self._known[key]


class _Library(codegen.JITCodeLibrary):
    """A kernel and its callees, which LLVM optimises once, as a whole."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # A private callee can lose its unused arguments, and is deleted once it is inlined.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and "pandas_hp" in function.name:
                function.linkage = Linkage.internal
        self._run_passes()

    def _run_passes(self) -> None:
        super()._optimize_final_module()


class _SmallLibrary(_Library):
    """A library optimised at level 1, since short loops gain nothing from the higher levels."""

    def _run_passes(self) -> None:
        passes = self._codegen._module_pass_manager(opt=1, loop_vectorize=False)
        # Newer versions of numba give the passes together with their builder.
        manager, *builder = passes if isinstance(passes, tuple) else (passes,)
        manager.run(self._final_module, *builder)


class _InnerLibrary(_Library):
    """Code that becomes machine code only as a part of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _no_entry(*_: object) -> object:
    """A dummy Python entry point. numba uses it as a key, and requires a distinct built-in."""
    return [].copy


class _Lower(lowering.Lower):
    """Generates fewer LLVM instructions than numba does for the commonest statements."""

    def pre_lower(self) -> None:
        super().pre_lower()
        self._emitter = cache(self.context.get_function)

    def lower_block(self, block: Any) -> None:
        # numba prepares an error message for every statement. The fallback compiler still does.
        self.pre_block(block)
        for statement in block.body:
            self.loc = statement.loc
            if isinstance(statement, ir.Assign):
                name = statement.target.name
                self.storevar(self.lower_assign(self.typeof(name), statement), name)
            elif not isinstance(statement, ir.Del) or self._is_reference_counted(statement.value):
                self.lower_inst(statement)
        self.post_block(block)

    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        call = self.fndesc.calltypes[expression]
        # A power may have a quicker form for its constant exponent.
        if operation is operator.pow or not _are_numbers(call.args):
            return super().lower_binop(result, expression, operation)
        operands = list(map(self._cast_var, (expression.lhs, expression.rhs), call.args))
        value = self._emitter(operation, call)(self.builder, operands)
        return self.context.cast(self.builder, value, call.return_type, result)

    def _is_reference_counted(self, name: str) -> bool:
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
        builder, value, indices = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        get = self.context.data_model_manager[kind].get
        shape = cgutils.unpack_tuple(builder, get(builder, value, "shape"))
        strides = None
        if kind.layout == "A":
            strides = cgutils.unpack_tuple(builder, get(builder, value, "strides"))
        indices = (
            cgutils.unpack_tuple(builder, indices)
            if isinstance(index_kind, types.BaseTuple)
            else [indices]
        )
        layout = get(builder, value, "data"), shape, strides, kind.layout, indices
        checked = self.context.enable_boundscheck
        return cgutils.get_item_pointer2(
            self.context, builder, *layout, wraparound=True, boundscheck=checked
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
    """A compiler that gives the same results as numba's own, in less time."""

    lowering: type = _Lowering
    library: type = _Library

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
        except Exception:
            return self._plain().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        state = self.state
        is_inner = state.flags.no_cpython_wrapper
        library = _InnerLibrary if is_inner else self.library
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx, target = _Typing(state.typingctx), state.targetctx
        state.targetctx = target.subtarget(get_abi_sizeof=cache(target.get_abi_sizeof))
        if is_inner:
            state.targetctx.get_executable = _no_entry
        (pipeline,) = super().define_pipelines()
        # These fuse array expressions, of which kernels have none, and inline inner functions.
        skipped = [typed_passes.NopythonRewrites]
        if not any(map(inspect.iscode, state.func_id.code.co_consts)):
            skipped.append(untyped_passes.InlineClosureLikes)
        pipeline.passes = [
            (self.lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in skipped
        ]
        pipeline.finalize()
        return [pipeline]


class Small(Quick):
    """A `Quick` compiler that optimises for size, and so unrolls and vectorises nothing."""

    lowering = _LoweringForSize
    library = _SmallLibrary
