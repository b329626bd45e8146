"""Explicit vectors of float32 for numba, and compilation with a cache.

numba's own vectoriser will not keep a block of accumulators in registers. These few operations
let the delay kernel do so; LLVM maps them onto whatever vector unit the processor has.

numba notices edits only to the file of a cached function. After editing this one, delete the
`__pycache__` beside it; a release that changes it must change `kernel.py` too.
"""

import pickle
from collections.abc import Callable, Sequence
from typing import TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.caching import Cache
from numba.core.codegen import get_host_cpu_features
from numba.core.datamodel import DataModelManager
from numba.core.runtime import rtsys
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, models, register_model


def _lanes() -> int:
    """As many as one register holds. With 16 under AVX2, the sums spill and take twice as long.

    numba's cache is kept by these same features.
    """
    chosen = numba.config.CPU_FEATURES
    features = get_host_cpu_features() if chosen is None else chosen
    return 16 if "+avx512f" in features else 8


LANES = _lanes()
_IR = ir.VectorType(ir.FloatType(), LANES)

Function = TypeVar("Function", bound=Callable[..., object])
Values = Sequence[ir.Value]
# An intrinsic gives its signature, and the function that generates its code.
Intrinsic = tuple[
    Signature, Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value | None]
]


def _unless_it_fails(use_cache: Callable[..., object]) -> Callable[..., object]:
    """A full quota, or a file that it cut short, costs only the time to compile."""

    def guarded(*arguments: object) -> object:
        try:
            return use_cache(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    return guarded


def _loader(cache: Cache) -> Callable[[Signature, BaseContext], object]:
    """Load a cached kernel without preparing the compiler.

    numba's own `load_overload` first imports all that it can compile, and SciPy's linear algebra,
    which takes longer than a night's delays. Machine code needs only the runtime, unless it hashes
    text, as a dictionary with such keys would. The compiler prepares itself if it is called.
    """

    def load_overload(signature: Signature, context: BaseContext) -> object:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)

    return load_overload


def compiled(**options: object) -> Callable[[Function], Function]:
    """Compile without the interpreter lock, cached beside the package or in the user's cache."""

    def decorate(function: Function) -> Function:
        try:
            kernel = numba.njit(function, nogil=True, cache=True, error_model="numpy", **options)
        except RuntimeError:  # neither place can be written, so each process compiles anew
            return numba.njit(function, nogil=True, error_model="numpy", **options)
        if cache := getattr(kernel, "_cache", None):  # there is none under NUMBA_DISABLE_JIT
            cache.load_overload = _unless_it_fails(_loader(cache))
            cache.save_overload = _unless_it_fails(cache.save_overload)
        return kernel

    return decorate


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="tdsflow_vector")


_VECTOR = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: types.Type) -> None:
        super().__init__(manager, kind, _IR)


def _row_pointer(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
) -> ir.Value:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _IR.as_pointer()), [row])


def _call(builder: ir.IRBuilder, name: str, arguments: Values) -> ir.Value:
    kind = ir.FunctionType(_IR, [_IR] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, arguments)


@intrinsic
def load(typing: Context, array: types.Type, row: types.Type) -> Intrinsic:
    """A row of a contiguous float32 array with LANES columns."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=4)

    return _VECTOR(array, row), generate


@intrinsic
def store(typing: Context, array: types.Type, row: types.Type, vector: types.Type) -> Intrinsic:
    """Write such a row."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)

    return types.void(array, row, vector), generate


@intrinsic
def filled(typing: Context, number: types.Type) -> Intrinsic:
    """A number in every lane."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        value = context.cast(builder, arguments[0], signature.args[0], types.float32)
        first = builder.insert_element(_IR(None), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _VECTOR(number), generate


@intrinsic
def multiply_add(typing: Context, a: types.Type, b: types.Type, c: types.Type) -> Intrinsic:
    """a * b + c."""
    return _VECTOR(a, b, c), lambda _, builder, __, arguments: _call(builder, "fmuladd", arguments)


@intrinsic
def magnitude(typing: Context, a: types.Type) -> Intrinsic:
    """|a|."""
    return _VECTOR(a), lambda _, builder, __, arguments: _call(builder, "fabs", arguments)


@intrinsic
def if_greater(
    typing: Context, a: types.Type, b: types.Type, then: types.Type, otherwise: types.Type
) -> Intrinsic:
    """`then` in the lanes where a > b, and `otherwise` in the rest."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        left, right, if_true, if_false = arguments
        return builder.select(builder.fcmp_ordered(">", left, right), if_true, if_false)

    return _VECTOR(a, b, then, otherwise), generate
