"""A Numba type of eight numbers, and how an instruction on it is made."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8

DOUBLE = ir.DoubleType()
VECTOR = ir.VectorType(DOUBLE, LANES)
INDEX = ir.IntType(32)
WORD = ir.IntType(64)
ZEROS, ONES = (ir.Constant(VECTOR, [value] * LANES) for value in (0.0, 1.0))


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


register_model(_LanesType)(_LanesModel)
lanes, integer = _LanesType(), types.int64


def instruction(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """A function that Numba replaces by what `emit(builder, *arguments)` builds."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        built = emit(builder, *values)
        return context.get_dummy_value() if result is types.void else built

    typed = result(*arguments), generate
    by_count = {
        1: lambda _, a: typed,
        2: lambda _, a, b: typed,
        3: lambda _, a, b, c: typed,
        4: lambda _, a, b, c, d: typed,
    }
    made = intrinsic(by_count[len(arguments)])
    made.emit = emit
    return made


def vector_of(builder: Any, entry: Callable[[Any], Any]) -> Any:
    vector = ZEROS
    for lane in range(LANES):
        vector = builder.insert_element(vector, entry(INDEX(lane)), INDEX(lane))
    return vector


def repeated(builder: Any, value: Any) -> Any:
    return vector_of(builder, lambda _: value)


repeat = instruction(lanes, (types.float64,), repeated)
