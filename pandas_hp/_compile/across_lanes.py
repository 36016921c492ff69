"""Functions of SIMD values, and reductions over their lanes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pandas_hp._compile.lanes import call_llvm


def _in_each_lane(function: str) -> Any:
    def apply(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return call_llvm(builder, function, values)

        return lanes(lanes), emit

    return intrinsic(apply)


def _across_lanes(join: Any) -> Any:
    def fold(typing: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector, index = values[0], ir.IntType(32)
            while half := vector.type.count // 2:
                masks = (
                    ir.Constant(ir.VectorType(index, half), list(range(start, start + half)))
                    for start in (0, half)
                )
                vector = join(builder, *(builder.shuffle_vector(vector, vector, m) for m in masks))
            return builder.extract_element(vector, index(0))

        return types.float64(lanes), emit

    return intrinsic(fold)


absolute = _in_each_lane("fabs")
square_root = _in_each_lane("sqrt")
lane_sum = _across_lanes(lambda builder, a, b: builder.fadd(a, b))
smallest = _across_lanes(
    lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b)
)
# The greatest number in any lane. NaN is ignored unless all lanes hold it.
largest = _across_lanes(lambda builder, a, b: call_llvm(builder, "maxnum", [a, b]))


@intrinsic
def any_less(typing: Any, a: Any, b: Any) -> Any:
    """Whether a < b in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(a.count)
        flags = builder.bitcast(builder.fcmp_ordered("<", *values), bits)
        return builder.icmp_unsigned("!=", flags, bits(0))

    return types.boolean(a, b), emit
