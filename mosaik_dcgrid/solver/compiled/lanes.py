"""Four floats in one SIMD register, with the usual operators.

`Reals` are four real numbers, such as a value at each stage of a step. `Poles` are two complex
numbers, one for each pole of the method, so that one pass over a sparse matrix serves both.
numba does not vectorise across indirect indices by itself, hence these types. They exist only
inside kernels. LLVM maps them to whatever vector instructions the processor has.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Reals: TypeAlias = Any
Poles: TypeAlias = Any

VECTOR = ir.VectorType(ir.DoubleType(), 4)
_LANE = ir.IntType(32)
_FUSE = ("contract",)


class LanesType(types.Type):  # type: ignore[misc]
    pass


REALS, POLES = LanesType("Reals"), LanesType("Poles")


@register_model(LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


def _constant(*lanes: float) -> Any:
    return ir.Constant(VECTOR, [float(lane) for lane in lanes])


def _shuffle(builder: Any, vector: Any, *lanes: int) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_LANE, 4), list(lanes)))


def _pack(builder: Any, numbers: Sequence[Any]) -> Any:
    vector = ir.Constant(VECTOR, ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _LANE(lane))
    return vector


def _lane_by_lane(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSE)


_add, _subtract, _multiply, _divide = map(_lane_by_lane, ("fadd", "fsub", "fmul", "fdiv"))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _complex_product(builder: Any, a: Any, b: Any) -> Any:
    i_times_b = _multiply(builder, _shuffle(builder, b, 1, 0, 3, 2), _constant(-1, 1, -1, 1))
    real_part = _multiply(builder, _shuffle(builder, a, 0, 0, 2, 2), b)
    return _add(builder, _multiply(builder, _shuffle(builder, a, 1, 1, 3, 3), i_times_b), real_part)


def _complex_quotient(builder: Any, a: Any, b: Any) -> Any:
    squares = _multiply(builder, b, b)
    norm = _add(builder, squares, _shuffle(builder, squares, 1, 0, 3, 2))
    conjugate = _multiply(builder, b, _constant(1, -1, 1, -1))
    return _complex_product(builder, a, _divide(builder, conjugate, norm))


def _result_type(a: Any, b: Any) -> Any:
    """Lanes combine with lanes of their own kind, and with floats."""
    kinds = {a, b} - {types.float64}
    return kinds.pop() if kinds in ({REALS}, {POLES}) else None


def _widen(builder: Any, signature: Any, values: Any, as_complex: bool) -> list[Any]:
    """The operands as vectors: a float x becomes x in every lane, or x + 0i twice."""
    zero = ir.DoubleType()(0.0)
    return [
        _pack(builder, [x, zero, x, zero] if as_complex else [x] * 4)
        if kind == types.float64
        else x
        for kind, x in zip(signature.args, values, strict=True)
    ]


def _define_operator(name: str, on_reals: Callable[..., Any], on_poles: Callable[..., Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = signature.args
        scales = (name == "mul" and a != b) or (name == "truediv" and b == types.float64)
        as_complex = signature.return_type == POLES and not scales
        operands = _widen(builder, signature, values, as_complex)
        return (on_poles if as_complex else on_reals)(builder, *operands)

    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(function)(lambda context: _result_type)
        for operands in ((LanesType,) * 2, (LanesType, types.Float), (types.Float, LanesType)):
            lower_builtin(function, *operands)(lower)


_define_operator("add", _add, _add)
_define_operator("sub", _subtract, _subtract)
_define_operator("mul", _multiply, _complex_product)
_define_operator("truediv", _divide, _complex_quotient)


@type_callable(operator.getitem)
def _type_lane(context: Any) -> Any:
    return lambda lanes, lane: types.float64 if lanes == REALS else None


@lower_builtin(operator.getitem, LanesType, types.Integer)
def _lower_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


def _function(result: Any, arguments: Sequence[Any], build: Callable[..., Any]) -> Any:
    """The signature and the code of an intrinsic."""
    return result(*arguments), lambda context, builder, signature, values: build(builder, *values)


def _from_floats(kind: Any) -> Any:
    def typer(context: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        return _function(kind, [types.float64] * 4, lambda builder, *lanes: _pack(builder, lanes))

    return intrinsic(typer)


def _pairwise(combine: Callable[..., Any]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return combine(builder, *_widen(builder, signature, values, as_complex=False))

    def typer(context: Any, a: Any, b: Any) -> Any:
        if a == b == types.float64:
            return _function(a, [a, b], combine)
        return (REALS(a, b), lower) if _result_type(a, b) else None

    return intrinsic(typer)


def _fold(builder: Any, combine: Callable[..., Any], vector: Any) -> Any:
    halves = combine(builder, vector, _shuffle(builder, vector, 2, 3, 0, 1))
    whole = combine(builder, halves, _shuffle(builder, halves, 1, 0, 3, 2))
    return builder.extract_element(whole, _LANE(0))


def _peak(builder: Any, vector: Any) -> Any:
    sizes = _larger(builder, vector, _multiply(builder, vector, _constant(-1, -1, -1, -1)))
    return _fold(builder, _larger, sizes)


def _reduction(build: Callable[..., Any]) -> Any:
    return intrinsic(lambda context, lanes: _function(types.float64, [REALS], build))


def linear_map(matrix: Any, source: Any, target: Any) -> Any:
    """A function that multiplies lanes by a constant 4 × 4 matrix."""

    def build(builder: Any, vector: Any) -> Any:
        a, b, c, d = (
            _multiply(builder, _constant(*matrix[:, k]), _shuffle(builder, vector, k, k, k, k))
            for k in range(4)
        )
        return _add(builder, _add(builder, a, b), _add(builder, c, d))

    return intrinsic(lambda context, lanes: _function(target, [source], build))


reals = _from_floats(REALS)
poles = _from_floats(POLES)
"""From the real and the imaginary part of the first number, then those of the second."""
larger = _pairwise(_larger)
smaller = _pairwise(_smaller)
"""Both take floats too, and are then one instruction, where `max` and `min` are several."""
total = _reduction(lambda builder, vector: _fold(builder, _add, vector))
peak = _reduction(_peak)
"""The largest absolute value."""
