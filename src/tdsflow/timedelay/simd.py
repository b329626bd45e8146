"""Explicit vectors of 16 float32 for numba, and compilation with a cache.

numba's own vectoriser will not keep a block of accumulators in registers. These few operations
let the delay kernel do so; LLVM maps them onto whatever vector unit the processor has.

numba notices edits only to the file of a cached function. After editing this one, touch
`kernel.py`.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

LANES = 16
_IR = ir.VectorType(ir.FloatType(), LANES)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile without the interpreter lock, cached beside the package or in the user's cache."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(function, nogil=True, cache=True, error_model="numpy", **options)
        except RuntimeError:  # neither place can be written, so each process compiles anew
            return numba.njit(function, nogil=True, error_model="numpy", **options)

    return decorate


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="tdsflow_vector")


_VECTOR = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IR)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _IR.as_pointer()), [row])


def _call(builder: Any, name: str, arguments: Any) -> Any:
    kind = ir.FunctionType(_IR, [_IR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, arguments)


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous float32 array with LANES columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return _VECTOR(array, row), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    """Write such a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)

    return types.void(array, row, vector), generate


@intrinsic
def filled(typing: Any, number: Any) -> Any:
    """A number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = context.cast(builder, arguments[0], signature.args[0], types.float32)
        first = builder.insert_element(_IR(None), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _VECTOR(number), generate


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c."""
    return _VECTOR(a, b, c), lambda _, builder, __, arguments: _call(builder, "fmuladd", arguments)


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    """|a|."""
    return _VECTOR(a), lambda _, builder, __, arguments: _call(builder, "fabs", arguments)


@intrinsic
def if_greater(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a > b, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _VECTOR(a, b, then, otherwise), generate
