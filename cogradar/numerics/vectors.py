"""Instructions that numba does not find by itself: the gridding kernel's innermost step, and reading ahead.

The functions are for compiled code only, check no bounds, and take C-contiguous single-precision arrays.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import for_range_slice, get_or_insert_function
from numba.extending import intrinsic

TAPS = 6
_CACHE_LINE_BYTES = 64

_untyped_intrinsic: Callable[[Any], Any] = intrinsic
"""An intrinsic is called without its first argument, which a type checker cannot know."""


@_untyped_intrinsic
def add_taps(typing: Any, grid: Any, start: Any, kernel: Any, phase: Any, real: Any, imag: Any) -> Any:
    """Adds row `phase` of `kernel`, times a complex value, to complex `grid` from its flat index `start` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        place, weights = _operands(context, builder, signature, values)
        pair = ir.Constant(ir.VectorType(ir.FloatType(), 2), ir.Undefined)
        for lane in range(2):
            pair = builder.insert_element(pair, values[4 + lane], ir.IntType(32)(lane))
        product = builder.fmul(weights, _lanes(builder, pair, [0, 1] * TAPS), flags=("fast",))
        builder.store(builder.fadd(builder.load(place, align=4), product, flags=("fast",)), place, align=4)

    return types.void(grid, types.intp, kernel, types.intp, types.float32, types.float32), generate


@_untyped_intrinsic
def sum_taps(typing: Any, grid: Any, start: Any, kernel: Any, phase: Any) -> Any:
    """The real and imaginary parts of complex `grid` from its flat index `start` on, weighted by a row of `kernel`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place, weights = _operands(context, builder, signature, values)
        product = builder.fmul(builder.load(place, align=4), weights, flags=("fast",))
        total = _lanes(builder, product, range(4))
        for first in range(4, 2 * TAPS, 4):
            total = builder.fadd(total, _lanes(builder, product, range(first, first + 4)), flags=("fast",))
        total = builder.fadd(_lanes(builder, total, [0, 1]), _lanes(builder, total, [2, 3]))
        parts = [builder.extract_element(total, ir.IntType(32)(lane)) for lane in range(2)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.float32, 2)(grid, types.intp, kernel, types.intp), generate


@_untyped_intrinsic
def prefetch(typing: Any, array: Any, start: Any, count: Any) -> Any:
    """Asks for `count` elements from the flat index `start` on to be brought into the cache. They need not exist.

    The processor does so by itself along a row, but not from one long row to the next.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        first = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        whole, index = ir.IntType(32), values[2].type
        kind = ir.FunctionType(ir.VoidType(), [first.type, whole, whole, whole])
        instruction = get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        end = builder.add(builder.mul(values[2], index(array.dtype.bitwidth // 8)), index(_CACHE_LINE_BYTES - 1))
        with for_range_slice(builder, index(0), end, index(_CACHE_LINE_BYTES)) as (offset, _):
            builder.call(instruction, [builder.gep(first, [offset]), whole(0), whole(3), whole(1)])

    return types.void(array, types.intp, types.intp), generate


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """A pointer to the grid's taps, and the kernel's weights with each repeated for the two parts."""

    def pointer(argument: int, index: Any, floats: int) -> Any:
        data = context.make_array(signature.args[argument])(context, builder, values[argument]).data
        return builder.bitcast(builder.gep(data, [index]), ir.VectorType(ir.FloatType(), floats).as_pointer())

    weights = builder.load(pointer(2, builder.mul(values[3], values[3].type(TAPS)), TAPS), align=4)
    return pointer(0, values[1], 2 * TAPS), _lanes(builder, weights, [lane // 2 for lane in range(2 * TAPS)])


def _lanes(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes)))
