"""A SIMD value for kernels: one float per series, held in registers.

A lane is one position in a vector register. A tile is a (time x lanes) block of series. LLVM does
not vectorise recursions with this many arrays, so the kernels use vector operations explicitly.
Each acts on every lane separately and rounds the same at any width, so a series' result does not
depend on its neighbours. The arguments typed `Any` are numba's and llvmlite's untyped objects.
"""

import operator
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_DOUBLE = ir.DoubleType()
_INT32 = ir.IntType(32)
_BYTES = ir.IntType(8).as_pointer()


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"Lanes({count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_DOUBLE, lanes.count))


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INT32, len(picks)), picks)
    return builder.shuffle_vector(left, right, mask)


def call_llvm(builder: Any, function: str, vectors: Any) -> Any:
    """Emit a call to an LLVM function whose arguments and result are vectors of one type."""
    vector = vectors[0].type
    shape, name = (
        ir.FunctionType(vector, [vector] * len(vectors)),
        f"llvm.{function}.v{vector.count}f64",
    )
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), vectors)


def _as_vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors, a plain number being repeated in every lane."""
    count = signature.return_type.count
    blank = ir.Constant(ir.VectorType(_DOUBLE, count), ir.Undefined)
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if not isinstance(kind, Lanes):
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(blank, number, _INT32(0))
            value = _shuffle(builder, first, blank, [0] * count)
        vectors.append(value)
    return vectors


def _lanes_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, Lanes)), None)


def _define_arithmetic(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda context: lambda left, right: _lanes_among(left, right))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_as_vectors(context, builder, signature, values))

    for pair in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *pair)(emit)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


@intrinsic
def keep_compact(typing: Any) -> Any:
    """Stop LLVM unrolling and inlining the calling kernel, which only costs compile time here."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")

    return types.void(), emit


@intrinsic
def zeros(typing: Any, width: Any) -> Any:
    """Zero in as many lanes as the tuple `width` has items."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(ir.VectorType(_DOUBLE, width.count), None)

    return Lanes(width.count)(width), emit


@intrinsic
def muladd(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one step where the processor can."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_llvm(builder, "fmuladd", _as_vectors(context, builder, signature, values))

    return _lanes_among(a, b, c)(a, b, c), emit


def _selection(comparison: str) -> Any:
    def choose(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            left, right, yes, no = _as_vectors(context, builder, signature, values)
            return builder.select(builder.fcmp_ordered(comparison, left, right), yes, no)

        return _lanes_among(a, b, then, otherwise)(a, b, then, otherwise), emit

    return intrinsic(choose)


# if_less(a, b, then, otherwise) is `then` in the lanes where a < b. Comparisons with NaN are false.
if_less = _selection("<")
if_equal = _selection("==")


def _extreme(comparison: str) -> Any:
    def choose(typing: Any, new: Any, so_far: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *values), *values)

        return new(new, so_far), emit

    return intrinsic(choose)


# A running minimum or maximum of (new, so_far), lane by lane. A NaN in `new` is ignored.
minimum = _extreme("<")
maximum = _extreme(">")


def _address(context: Any, builder: Any, kind: Any, value: Any, row: Any, column: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    row_stride, column_stride = cgutils.unpack_tuple(builder, array.strides)
    offset = builder.add(builder.mul(row, row_stride), builder.mul(column, column_stride))
    return builder.gep(builder.bitcast(array.data, _BYTES), [offset])


def _vector_pointer(
    context: Any, builder: Any, kind: Any, value: Any, at: list[Any], count: int, axis: int = 1
) -> Any:
    """A pointer to `count` floats that lie side by side along `axis`, from position `at`."""
    if config.BOUNDSCHECK:
        shape = cgutils.unpack_tuple(
            builder, context.make_array(kind)(context, builder, value).shape
        )
        end = builder.add(at[axis], at[axis].type(count - 1))
        for index, size in ((at[0], shape[0]), (at[1], shape[1]), (end, shape[axis])):
            cgutils.do_boundscheck(context, builder, index, size)
    address = _address(context, builder, kind, value, *at)
    return builder.bitcast(address, ir.VectorType(_DOUBLE, count).as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any, like: Any) -> Any:
    """Read the first values of a contiguous row, as many as `like` has lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = [values[1], values[1].type(0)]
        return builder.load(
            _vector_pointer(context, builder, array, values[0], at, like.count), align=8
        )

    return like(array, types.intp, like), emit


@intrinsic
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    """Write `lanes` at the start of a contiguous row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = [values[1], values[1].type(0)]
        target = _vector_pointer(context, builder, array, values[0], at, lanes.count)
        builder.store(values[2], target, align=8)

    return types.void(array, types.intp, lanes), emit


def _squares(
    context: Any, builder: Any, kind: Any, value: Any, top: Any, count: int, axis: int
) -> Iterator[list[Any]]:
    """For each 4 x 4 square in the four rows from `top`, pointers to its vectors along `axis`."""
    for left in range(0, count, 4):
        offsets = [(step, left) if axis else (0, left + step) for step in range(4)]
        corners = [[builder.add(top, top.type(down)), top.type(column)] for down, column in offsets]
        yield [_vector_pointer(context, builder, kind, value, at, 4, axis) for at in corners]


def _transposed(builder: Any, pointers: list[Any]) -> list[Any]:
    a, b, c, d = (builder.load(pointer, align=8) for pointer in pointers)
    return [
        _shuffle(builder, _shuffle(builder, a, c, half), _shuffle(builder, b, d, half), picks)
        for half in ([0, 1, 4, 5], [2, 3, 6, 7])
        for picks in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]


@intrinsic
def transpose_in(typing: Any, source: Any, tile: Any, top: Any, like: Any) -> Any:
    """Copy the four rows from `top`, out of contiguous columns into contiguous rows."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        columns = _squares(context, builder, source, values[0], values[2], like.count, axis=0)
        rows = _squares(context, builder, tile, values[1], values[2], like.count, axis=1)
        for sources, targets in zip(columns, rows, strict=True):
            for moved, pointer in zip(_transposed(builder, sources), targets, strict=True):
                builder.store(moved, pointer, align=8)

    return types.void(source, tile, types.intp, like), emit


@intrinsic
def transpose_out(typing: Any, tile: Any, target: Any, top: Any, like: Any, base: Any) -> Any:
    """Undo `transpose_in`. With a `base` of contiguous columns, write base - tile instead."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        where = values[2], like.count
        rows = _squares(context, builder, tile, values[0], *where, axis=1)
        columns = _squares(context, builder, target, values[1], *where, axis=0)
        bases = _squares(context, builder, base, values[4], *where, axis=0)
        for sources, targets in zip(rows, columns, strict=True):
            moved = _transposed(builder, sources)
            if base != types.none:
                pairs = zip(next(bases), moved, strict=True)
                moved = [
                    builder.fsub(builder.load(pointer, align=8), part) for pointer, part in pairs
                ]
            for part, pointer in zip(moved, targets, strict=True):
                builder.store(part, pointer, align=8)

    return types.void(tile, target, types.intp, like, base), emit


@intrinsic
def prefetch(typing: Any, array: Any, row: Any, column: Any) -> Any:
    """Load an element's cache line ahead of its use. Harmless past the array's end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.VoidType(), [_BYTES, _INT32, _INT32, _INT32])
        hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        address = _address(context, builder, array, *values)
        builder.call(hint, [address, _INT32(0), _INT32(2), _INT32(1)])

    return types.void(array, types.intp, types.intp), emit
