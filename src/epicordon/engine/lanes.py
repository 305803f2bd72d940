"""The vocabulary of generated kernels: a Numba type of eight numbers, and operations on it.

Kernels name their vector instructions outright. Left to itself, the compiler vectorises a loop
only while it can tell the arrays apart, which fails at the dozens that an adjoint step touches.
Arrays are passed as addresses, and each row is padded to whole vectors.
"""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_PAIR = ir.VectorType(_DOUBLE, 2)
_INDEX = ir.IntType(32)
_WORD = ir.IntType(64)
_ZEROS, _ONES = (ir.Constant(_VECTOR, [value] * LANES) for value in (0.0, 1.0))


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


register_model(_LanesType)(_LanesModel)
_lanes, _int = _LanesType(), types.int64


def _instruction(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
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
    instruction = intrinsic(by_count[len(arguments)])
    instruction.emit = emit
    return instruction


def traced(function: Callable[..., None]) -> Any:
    """An instruction made of all those that `function` calls, given three addresses.

    The function runs once, as Python, on LLVM's values. Numba would take ten times as long to
    work out the types in the same lines.
    """

    def emit(builder: Any, *addresses: Any) -> None:
        names = {name: partial(_emit, builder, each) for name, each in _TRACEABLE.items()}
        FunctionType(function.__code__, {**names, "each": partial(_each, builder)})(*addresses)

    return _instruction(types.void, (_int, _int, _int), emit)


def _emit(builder: Any, instruction: Any, *arguments: Any) -> Any:
    return instruction.emit(builder, *map(_value, arguments))


def _each(builder: Any, start: Any, stop: Any) -> Iterator[Any]:
    """Stands for `range` in a traced function."""
    with cgutils.for_range(builder, stop, _value(start)) as loop:
        yield loop.index


def _value(given: Any) -> Any:
    if isinstance(given, ir.Value):
        return given
    return _WORD(given) if isinstance(given, int) else _DOUBLE(given)


def _pointer(builder: Any, address: Any, index: Any, item: Any) -> Any:
    return builder.gep(builder.inttoptr(address, item.as_pointer()), [index])


def _read(builder: Any, address: Any, index: Any, item: Any) -> Any:
    return builder.load(_pointer(builder, address, index, item), align=1)


def _store(builder: Any, address: Any, index: Any, value: Any) -> None:
    builder.store(value, _pointer(builder, address, index, _VECTOR), align=1)


def _accumulate(builder: Any, address: Any, index: Any, value: Any) -> None:
    _store(builder, address, index, builder.fadd(_read(builder, address, index, _VECTOR), value))


def _vector_of(builder: Any, entry: Callable[[Any], Any]) -> Any:
    vector = _ZEROS
    for lane in range(LANES):
        vector = builder.insert_element(vector, entry(_INDEX(lane)), _INDEX(lane))
    return vector


def _repeat(builder: Any, value: Any) -> Any:
    return _vector_of(builder, lambda _: value)


def _add_lanes(builder: Any, vector: Any) -> Any:
    entries = [builder.extract_element(vector, _INDEX(lane)) for lane in range(LANES)]
    return reduce(builder.fadd, entries)


def _widened(builder: Any, address: Any, index: Any) -> Any:
    return builder.fpext(_read(builder, address, index, _SINGLES), _VECTOR)


def _shuffle(*lanes: int) -> Callable[..., Any]:
    """Picks lanes out of two vectors laid end to end."""
    order = ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes)
    return lambda builder, a, b: builder.shuffle_vector(a, b, order)


def _positions(builder: Any, address: Any, index: Any, bits: int) -> list[Any]:
    """One vector of unsigned positions.

    They are read a word at a time, since a sum over links is bound by its number of loads.
    """
    words = LANES * bits // _WORD.width
    first, positions = builder.mul(index, _WORD(words)), []
    for offset in range(words):
        packed = _read(builder, address, builder.add(first, _WORD(offset)), _WORD)
        for shift in range(0, _WORD.width, bits):
            positions.append(builder.and_(builder.lshr(packed, _WORD(shift)), _WORD(2**bits - 1)))
    return positions


def _pick(builder: Any, address: Any, positions: Any, index: Any) -> Any:
    place = builder.zext(_read(builder, positions, index, _INDEX), _WORD)
    return _repeat(builder, _read(builder, address, place, _DOUBLE))


def _gather(builder: Any, address: Any, positions: Any, index: Any, bits: int) -> Any:
    places = _positions(builder, positions, index, bits)
    return _vector_of(builder, lambda lane: _read(builder, address, places[lane.constant], _DOUBLE))


def _gather_pairs(builder: Any, address: Any, positions: Any, index: Any, bits: int) -> Any:
    places = _positions(builder, positions, index, bits)
    pieces = [_read(builder, address, place, _PAIR) for place in places]
    while len(pieces) > 2:
        join = _shuffle(*range(2 * pieces[0].type.count))
        pieces = [join(builder, a, b) for a, b in zip(pieces[::2], pieces[1::2], strict=True)]
    return cgutils.pack_array(builder, pieces)


def _scatter(builder: Any, address: Any, positions: Any, index: Any, vector: Any) -> None:
    for lane, place in enumerate(_positions(builder, positions, index, bits=32)):
        entry = builder.extract_element(vector, _INDEX(lane))
        builder.store(entry, _pointer(builder, address, place, _DOUBLE))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(arguments[0].type, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _call_address(builder: Any, address: Any, *words: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [_WORD] * len(words))
    builder.call(builder.inttoptr(address, kind.as_pointer()), words)


def _llvm(name: str) -> Callable[..., Any]:
    return lambda builder, *vectors: _call(builder, f"llvm.{name}.v{LANES}f64", *vectors)


def _is_zero(builder: Any, a: Any) -> Any:
    return builder.fcmp_ordered("==", a, _ZEROS)


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, a, b: builder.select(compare(builder, symbol, a, b), _ONES, _ZEROS)


def _extreme(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        nan = builder.fcmp_unordered("uno", a, a)
        return builder.select(builder.or_(builder.fcmp_ordered(symbol, a, b), nan), a, b)

    return emit


def _unless_zero(combine: Callable[..., Any]) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(
        _is_zero(builder, a), _ZEROS, combine(builder, a, b)
    )


def _damping(builder: Any, h: Any) -> Any:
    minus = builder.fneg(h)
    change = _vector_of(
        builder, lambda lane: _call(builder, "expm1", builder.extract_element(minus, lane))
    )
    return builder.select(_is_zero(builder, h), _ONES, builder.fdiv(change, minus))


_UNARY: dict[str, Callable[..., Any]] = {
    **{name: _llvm(name) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "negate": ir.IRBuilder.fneg,
    "unless": lambda builder, a: builder.fsub(_ONES, a),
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
    name: _instruction(_lanes, (_lanes,) * count, emit)
    for count, family in enumerate((_UNARY, _BINARY, _TERNARY), start=1)
    for name, emit in family.items()
}

multiply_add = _instruction(_lanes, (_lanes,) * 3, _llvm("fmuladd"))
repeat = _instruction(_lanes, (types.float64,), _repeat)
add_lanes = _instruction(types.float64, (_lanes,), _add_lanes)
pointer = _instruction(
    types.CPointer(types.float64), (_int,), lambda b, at: b.inttoptr(at, _DOUBLE.as_pointer())
)

# Each takes an address and an index, which counts items of the kind that it reads or writes.
word = _instruction(_int, (_int, _int), lambda b, at, index: _read(b, at, index, _WORD))
entry = _instruction(types.float64, (_int, _int), lambda b, at, index: _read(b, at, index, _DOUBLE))
load = _instruction(_lanes, (_int, _int), lambda b, at, index: _read(b, at, index, _VECTOR))
load_first = _instruction(
    _lanes, (_int,), lambda b, at: _repeat(b, _read(b, at, _WORD(0), _DOUBLE))
)
load_singles = _instruction(_lanes, (_int, _int), _widened)
store = _instruction(types.void, (_int, _int, _lanes), _store)
accumulate = _instruction(types.void, (_int, _int, _lanes), _accumulate)

# Calls the C function at an address. In a traced function it may pass that any number of words.
call = _instruction(types.void, (_int,), _call_address)

_TRACEABLE = ENTRYWISE | {
    "call": call,
    "repeat": repeat,
    "word": word,
    "load": load,
    "load_first": load_first,
    "store": store,
    "accumulate": accumulate,
}

# One entry in every lane: the one at a 32-bit position, out of a list of them.
pick = _instruction(_lanes, (_int, _int, _int), _pick)

# Each takes an address, the address of unsigned positions, and which vector of them to follow.
gather16 = _instruction(_lanes, (_int, _int, _int), partial(_gather, bits=16))
gather32 = _instruction(_lanes, (_int, _int, _int), partial(_gather, bits=32))
scatter32 = _instruction(types.void, (_int, _int, _int, _lanes), _scatter)

# For two arrays whose entries alternate, so that one read fetches both.
_two = types.UniTuple(_lanes, 2)
pairs16 = _instruction(_two, (_int, _int, _int), partial(_gather_pairs, bits=16))
pairs32 = _instruction(_two, (_int, _int, _int), partial(_gather_pairs, bits=32))
zip_low = _instruction(_lanes, (_lanes, _lanes), _shuffle(0, 8, 1, 9, 2, 10, 3, 11))
zip_high = _instruction(_lanes, (_lanes, _lanes), _shuffle(4, 12, 5, 13, 6, 14, 7, 15))
evens = _instruction(_lanes, (_lanes, _lanes), _shuffle(*range(0, 2 * LANES, 2)))
odds = _instruction(_lanes, (_lanes, _lanes), _shuffle(*range(1, 2 * LANES, 2)))

# For threads: add to the word at an address and return its old value; read it.
fetch_add = _instruction(
    _int,
    (_int, _int),
    lambda b, at, n: b.atomic_rmw("add", _pointer(b, at, _WORD(0), _WORD), n, "acq_rel"),
)
fetch = _instruction(
    _int, (_int,), lambda b, at: b.load_atomic(_pointer(b, at, _WORD(0), _WORD), "acquire", 8)
)
