"""Instructions that work on vectors."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from epicordon.engine.lanes.core import INDEX, LANES, ONES, ZEROS, instruction, lanes, vector_of


def _add_lanes(builder: Any, vector: Any) -> Any:
    entries = [builder.extract_element(vector, INDEX(lane)) for lane in range(LANES)]
    return reduce(builder.fadd, entries)


def shuffle(*lanes: int) -> Callable[..., Any]:
    """Picks lanes out of two vectors laid end to end."""
    order = ir.Constant(ir.VectorType(INDEX, len(lanes)), lanes)
    return lambda builder, a, b: builder.shuffle_vector(a, b, order)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(arguments[0].type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _llvm(name: str) -> Callable[..., Any]:
    return lambda builder, *vectors: _call(builder, f"llvm.{name}.v{LANES}f64", *vectors)


def _is_zero(builder: Any, a: Any) -> Any:
    return builder.fcmp_ordered("==", a, ZEROS)


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: builder.select(compare(builder, symbol, a, b), ONES, ZEROS)


def _extreme(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        nan = builder.fcmp_unordered("uno", a, a)
        return builder.select(builder.or_(builder.fcmp_ordered(symbol, a, b), nan), a, b)

    return emit


def _unless_zero(combine: Callable[..., Any]) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(_is_zero(builder, a), ZEROS, combine(builder, a, b))


def _damping(builder: Any, h: Any) -> Any:
    minus = builder.fneg(h)
    change = vector_of(
        builder, lambda lane: _call(builder, "expm1", builder.extract_element(minus, lane))
    )
    return builder.select(_is_zero(builder, h), ONES, builder.fdiv(change, minus))


_UNARY: dict[str, Callable[..., Any]] = {
    **{name: _llvm(name) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "negate": ir.IRBuilder.fneg,
    "unless": lambda builder, a: builder.fsub(ONES, a),
    "damping": _damping,
}
_BINARY: dict[str, Callable[..., Any]] = {
    "add": ir.IRBuilder.fadd,
    "subtract": ir.IRBuilder.fsub,
    "multiply": ir.IRBuilder.fmul,
    "divide": ir.IRBuilder.fdiv,
    "power": _llvm("pow"),
    "minimum": _extreme("<="),
    "maximum": _extreme(">="),
    "less": _comparison("<"),
    "at_most": _comparison("<="),
    "equal": _comparison("=="),
    "unequal": _comparison("!="),
    "both": ir.IRBuilder.fmul,
    "either": lambda builder, a, b: builder.fsub(builder.fadd(a, b), builder.fmul(a, b)),
    "scale": _unless_zero(ir.IRBuilder.fmul),
    "shrink": _unless_zero(ir.IRBuilder.fdiv),
}
_TERNARY: dict[str, Callable[..., Any]] = {
    "where": lambda builder, chosen, a, b: builder.select(_is_zero(builder, chosen), b, a),
}

# The operations of `symbolic.evaluate.ENTRYWISE`, on vectors.
ENTRYWISE = {
    name: instruction(lanes, (lanes,) * count, emit)
    for count, family in enumerate((_UNARY, _BINARY, _TERNARY), start=1)
    for name, emit in family.items()
}

multiply_add = instruction(lanes, (lanes,) * 3, _llvm("fmuladd"))
add_lanes = instruction(types.float64, (lanes,), _add_lanes)
zip_low = instruction(lanes, (lanes, lanes), shuffle(0, 8, 1, 9, 2, 10, 3, 11))
zip_high = instruction(lanes, (lanes, lanes), shuffle(4, 12, 5, 13, 6, 14, 7, 15))
evens = instruction(lanes, (lanes, lanes), shuffle(*range(0, 2 * LANES, 2)))
odds = instruction(lanes, (lanes, lanes), shuffle(*range(1, 2 * LANES, 2)))
