"""A vector of 16 floats as a Numba type, with its own exp2 and log2.

Without Intel's SVML, Numba calls the scalar `exp` of the C library, which keeps a whole loop
scalar. These values are LLVM vectors, so the kernels use the widest registers of any CPU.
Numba has no vector type, so this leans on its extension API and on `numba.core.cgutils`, which is
not public; `.ci/run` tests it on the oldest Numba that we allow and on the newest.

Numba's cache watches only the file of the cached function: after an edit here, delete __pycache__.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, njit, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

# Callers do not pass the first argument of an intrinsic, which type checkers cannot know.
intrinsic: Any = extending.intrinsic

WIDTH = 16
# Probabilities stop at 2^-60 of the largest, so that products of two stay normal floats.
MIN_EXPONENT = -60.0

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_FLAGS = ("contract", "nsz", "nnan", "ninf")
_LN2 = 0.6931471805599453
# Taylor series: 2^f for |f| <= 1/2, and log2((1 + t) / (1 - t)) / t in t^2 for |t| <= 0.172.
_EXP2 = (1.0, _LN2, _LN2**2 / 2, _LN2**3 / 6, _LN2**4 / 24, _LN2**5 / 120, _LN2**6 / 720)
_LOG2 = tuple(2 / _LN2 / odd for odd in (1, 3, 5, 7))
_SQRT_HALF_BITS = 0x3F3504F3


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a kernel that releases the GIL, and cache it wherever a cache can be written."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        return njit(**options)(function)


def call(kernel: Any, *arguments: Any) -> Any:
    """Run a kernel that returns arrays. Numba would turn a Ctrl-C there into a SystemError."""
    try:
        return kernel(*arguments)
    except SystemError as error:
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="SmnucLanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _constant(vector_type: Any, value: float) -> Any:
    return ir.Constant(vector_type, [value] * WIDTH)


def _widen(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(_constant(_FLOATS, 0.0), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _constant(_INTS, 0))


def _lanewise(emit: Callable[..., Any], *argument_types: Any) -> tuple[Any, Any]:
    """The signature and code of an operation whose scalar arguments stand for all lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return _LANES(*argument_types), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [row])


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Floats 16 row to 16 row + 15 of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_LANES(array, row), generate) if _holds_lanes(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, row, _LANES), generate) if _holds_lanes(array) else None


@intrinsic
def splat(_: Any, value: Any) -> Any:
    return _lanewise(lambda builder, lanes: lanes, value)


def _if_at_least(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(
        builder.fcmp_ordered(">=", left, right, _FLAGS), then, otherwise, "", _FLAGS
    )


@intrinsic
def if_at_least(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left >= right, and `otherwise` in the rest."""
    return _lanewise(_if_at_least, left, right, then, otherwise)


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _lanewise(lambda builder, a, b: _if_at_least(builder, a, b, a, b), left, right)


def _polynomial(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    value = _constant(_FLOATS, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        product = builder.fmul(value, x, flags=_FLAGS)
        value = builder.fadd(product, _constant(_FLOATS, coefficient), flags=_FLAGS)
    return value


def _exp2(builder: Any, x: Any) -> Any:
    floor = _constant(_FLOATS, MIN_EXPONENT)
    x = _if_at_least(builder, x, floor, x, floor)
    rint = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.rint.v{WIDTH}f32"
    )
    whole = builder.call(rint, [x])
    mantissa = builder.bitcast(_polynomial(builder, builder.fsub(x, whole), _EXP2), _INTS)
    exponent = builder.shl(builder.fptosi(whole, _INTS), _constant(_INTS, 23))
    return builder.bitcast(builder.add(mantissa, exponent), _FLOATS)


@intrinsic
def exp2(_: Any, x: Any) -> Any:
    """2^max(x, MIN_EXPONENT) for x < 127, to a relative 3e-7."""
    return _lanewise(_exp2, x)


def _log2(builder: Any, x: Any) -> Any:
    bits, shift, one = builder.bitcast(x, _INTS), _constant(_INTS, 23), _constant(_FLOATS, 1.0)
    exponent = builder.ashr(builder.sub(bits, _constant(_INTS, _SQRT_HALF_BITS)), shift)
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _FLOATS)
    t = builder.fdiv(builder.fsub(mantissa, one), builder.fadd(mantissa, one))
    series = builder.fmul(t, _polynomial(builder, builder.fmul(t, t), _LOG2), flags=_FLAGS)
    return builder.fadd(series, builder.sitofp(exponent, _FLOATS), flags=_FLAGS)


@intrinsic
def log2(_: Any, x: Any) -> Any:
    """The logarithm of a positive, normal float."""
    return _lanewise(_log2, x)


def _define(operators: Sequence[Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _lanewise(
            lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS), left, right
        )

    # Numba requires an overload and its implementation to have equal signatures, annotations too.
    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if _LANES in (left, right) else None

    for symbol in operators:
        overload(symbol)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")
