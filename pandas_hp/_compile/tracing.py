"""Small algebra in plain Python, written out as straight SIMD code when a kernel is compiled.

numba keeps a matrix in registers only if each entry has a name. A `traced` function instead runs
once, at compile time, on symbolic values that emit an instruction for each operation. Its loops
and lists cost nothing when the kernel runs, so one function serves every order of the penalty.
"""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from pandas_hp._compile.lanes import Lanes, call_llvm


class Value:
    """A symbolic float per series. Arithmetic with a plain 0 or 1 emits nothing."""

    def __init__(self, builder: Any, code: Any, factors: tuple[Any, Any] | None = None) -> None:
        self.builder, self.code, self._factors = builder, code, factors

    def code_of(self, number: "Number") -> Any:
        if isinstance(number, Value):
            return number.code
        return ir.Constant(self.code.type, [float(number)] * self.code.type.count)

    def __mul__(self, other: "Number") -> "Number":
        if other in (0, 1):
            return self if other else 0
        factors = self.code, self.code_of(other)
        return Value(self.builder, self.builder.fmul(*factors), factors)

    def __add__(self, other: "Number") -> "Number":
        if other == 0:
            return self
        if isinstance(other, Value) and other._factors:
            return other._fused_with(self)
        if self._factors:
            return self._fused_with(other)
        return Value(self.builder, self.builder.fadd(self.code, self.code_of(other)))

    def _fused_with(self, term: "Number") -> "Value":
        assert self._factors
        operands = [*self._factors, self.code_of(term)]
        return Value(self.builder, call_llvm(self.builder, "fmuladd", operands))

    def __neg__(self) -> "Value":
        factors = self._factors and (self.builder.fneg(self._factors[0]), self._factors[1])
        return Value(self.builder, self.builder.fneg(self.code), factors)

    def __sub__(self, other: "Number") -> "Number":
        return self + -other

    def __rsub__(self, other: float) -> "Number":
        return -self + other

    def __truediv__(self, other: "Number") -> "Value":
        return Value(self.builder, self.builder.fdiv(self.code, self.code_of(other)))

    def __rtruediv__(self, other: float) -> "Value":
        return Value(self.builder, self.builder.fdiv(self.code_of(other), self.code))

    __radd__, __rmul__ = __add__, __mul__


Number = Value | float


def if_below(a: Number, b: Number, then: Number, otherwise: Number) -> Value:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""
    symbol = a if isinstance(a, Value) else b
    assert isinstance(symbol, Value)
    builder, (left, right, yes, no) = symbol.builder, map(symbol.code_of, (a, b, then, otherwise))
    return Value(builder, builder.select(builder.fcmp_ordered("<", left, right), yes, no))


class Tile:
    """A symbolic array with a series in each lane, and `count` rows for each date."""

    def __init__(self, context: Any, kind: Any, array: Any, like: Value) -> None:
        self._context, self._kind, self._array, self._like = context, kind, array, like

    def _pointer(self, date: Any, count: int, item: int) -> Any:
        context, builder = self._context, self._like.builder
        row = builder.add(builder.mul(date, date.type(count)), date.type(item))
        array = context.make_array(self._kind)(context, builder, self._array)
        first = cgutils.get_item_pointer(
            context, builder, self._kind, array, [row, row.type(0)], boundscheck=config.BOUNDSCHECK
        )
        return builder.bitcast(first, self._like.code.type.as_pointer())

    def read(self, date: Any, count: int = 1) -> list[Number]:
        builder = self._like.builder
        pointers = (self._pointer(date, count, item) for item in range(count))
        return [Value(builder, builder.load(pointer, align=8)) for pointer in pointers]

    def write(self, date: Any, numbers: list[Number]) -> None:
        for item, number in enumerate(numbers):
            pointer = self._pointer(date, len(numbers), item)
            self._like.builder.store(self._like.code_of(number), pointer, align=8)


def _lanes_in(kinds: Any) -> Any:
    for kind in kinds:
        found = _lanes_in(kind) if isinstance(kind, types.BaseTuple) else kind
        if isinstance(found, Lanes):
            return found
    return None


def _trace(function: Callable[..., Any], context: Any, builder: Any, kinds: Any, codes: Any) -> Any:
    """Run `function` on symbolic arguments. Returns the result's type and code."""
    lanes = _lanes_in(kinds)
    like = Value(builder, ir.Constant(context.get_value_type(lanes), None))

    def symbolic(kind: Any, code: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return list(map(symbolic, kind, cgutils.unpack_tuple(builder, code)))
        if isinstance(kind, types.Array):
            return Tile(context, kind, code, like)
        if isinstance(kind, types.NoneType):
            return None
        return Value(builder, code) if kind == lanes else code

    def packed(result: Any) -> tuple[Any, Any]:
        if not isinstance(result, list | tuple):
            return lanes, like.code_of(result)
        parts = [packed(part) for part in result]
        kind = types.BaseTuple.from_types([part[0] for part in parts])
        return kind, context.make_tuple(builder, kind, [part[1] for part in parts])

    return packed(function(*map(symbolic, kinds, codes)))


def traced(function: Callable[..., Any]) -> Any:
    """Let kernels call `function` on lanes, tuples of them, tiles, dates and None."""

    def typed(typing: Any, *kinds: Any) -> Any:
        from numba.core.registry import cpu_target

        # A dry run, in a module that is then discarded, gives the type of the result.
        context = cpu_target.target_context
        function_type = context.call_conv.get_function_type(types.none, ())
        builder = ir.IRBuilder(
            ir.Function(ir.Module(), function_type, "dry_run").append_basic_block()
        )
        zeros = [ir.Constant(context.get_value_type(kind), None) for kind in kinds]

        def emit(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
            return _trace(function, context, builder, kinds, codes)[1]

        return _trace(function, context, builder, kinds, zeros)[0](*kinds), emit

    names = "typing", *inspect.signature(function).parameters
    typed.__name__ = function.__name__
    typed.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    )
    return intrinsic(typed)
