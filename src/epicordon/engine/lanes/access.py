"""Instructions that take an address: to read, to write or to call."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from epicordon.engine.lanes.arithmetic import shuffle
from epicordon.engine.lanes.core import (
    DOUBLE,
    INDEX,
    LANES,
    VECTOR,
    WORD,
    instruction,
    integer,
    lanes,
    repeated,
    vector_of,
)

_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_PAIR = ir.VectorType(DOUBLE, 2)


def _pointer(builder: Any, address: Any, index: Any, item: Any) -> Any:
    return builder.gep(builder.inttoptr(address, item.as_pointer()), [index])


def _read(builder: Any, address: Any, index: Any, item: Any) -> Any:
    return builder.load(_pointer(builder, address, index, item), align=1)


def _store(builder: Any, address: Any, index: Any, value: Any) -> None:
    builder.store(value, _pointer(builder, address, index, VECTOR), align=1)


def _accumulate(builder: Any, address: Any, index: Any, value: Any) -> None:
    _store(builder, address, index, builder.fadd(_read(builder, address, index, VECTOR), value))


def _widened(builder: Any, address: Any, index: Any) -> Any:
    return builder.fpext(_read(builder, address, index, _SINGLES), VECTOR)


def _positions(builder: Any, address: Any, index: Any, bits: int) -> list[Any]:
    """One vector of unsigned positions.

    They are read a word at a time, since a sum over links is bound by its number of loads.
    """
    words = LANES * bits // WORD.width
    first, positions = builder.mul(index, WORD(words)), []
    for offset in range(words):
        packed = _read(builder, address, builder.add(first, WORD(offset)), WORD)
        for shift in range(0, WORD.width, bits):
            positions.append(builder.and_(builder.lshr(packed, WORD(shift)), WORD(2**bits - 1)))
    return positions


def _pick(builder: Any, address: Any, positions: Any, index: Any) -> Any:
    place = builder.zext(_read(builder, positions, index, INDEX), WORD)
    return repeated(builder, _read(builder, address, place, DOUBLE))


def _gather(builder: Any, address: Any, positions: Any, index: Any, bits: int) -> Any:
    places = _positions(builder, positions, index, bits)
    return vector_of(builder, lambda lane: _read(builder, address, places[lane.constant], DOUBLE))


def _gather_pairs(builder: Any, address: Any, positions: Any, index: Any, bits: int) -> Any:
    places = _positions(builder, positions, index, bits)
    pieces = [_read(builder, address, place, _PAIR) for place in places]
    while len(pieces) > 2:
        join = shuffle(*range(2 * pieces[0].type.count))
        pieces = [join(builder, a, b) for a, b in zip(pieces[::2], pieces[1::2], strict=True)]
    return cgutils.pack_array(builder, pieces)


def _scatter(builder: Any, address: Any, positions: Any, index: Any, vector: Any) -> None:
    for lane, place in enumerate(_positions(builder, positions, index, bits=32)):
        entry = builder.extract_element(vector, INDEX(lane))
        builder.store(entry, _pointer(builder, address, place, DOUBLE))


def _call_address(builder: Any, address: Any, *words: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [WORD] * len(words))
    builder.call(builder.inttoptr(address, kind.as_pointer()), words)


pointer = instruction(
    types.CPointer(types.float64), (integer,), lambda b, at: b.inttoptr(at, DOUBLE.as_pointer())
)

# Each takes an address and an index, which counts items of the kind that it reads or writes.
word = instruction(integer, (integer, integer), lambda b, at, index: _read(b, at, index, WORD))
entry = instruction(
    types.float64, (integer, integer), lambda b, at, index: _read(b, at, index, DOUBLE)
)
load = instruction(lanes, (integer, integer), lambda b, at, index: _read(b, at, index, VECTOR))
load_first = instruction(
    lanes, (integer,), lambda b, at: repeated(b, _read(b, at, WORD(0), DOUBLE))
)
load_singles = instruction(lanes, (integer, integer), _widened)
store = instruction(types.void, (integer, integer, lanes), _store)
accumulate = instruction(types.void, (integer, integer, lanes), _accumulate)

# Calls the C function at an address. In a traced function it may pass that any number of words.
call = instruction(types.void, (integer,), _call_address)

# One entry in every lane: the one at a 32-bit position, out of a list of them.
pick = instruction(lanes, (integer, integer, integer), _pick)

# Each takes an address, the address of unsigned positions, and which vector of them to follow.
gather16 = instruction(lanes, (integer, integer, integer), partial(_gather, bits=16))
gather32 = instruction(lanes, (integer, integer, integer), partial(_gather, bits=32))
scatter32 = instruction(types.void, (integer, integer, integer, lanes), _scatter)

# For two arrays whose entries alternate, so that one read fetches both.
_two = types.UniTuple(lanes, 2)
pairs16 = instruction(_two, (integer, integer, integer), partial(_gather_pairs, bits=16))
pairs32 = instruction(_two, (integer, integer, integer), partial(_gather_pairs, bits=32))

# For threads: add to the word at an address and return its old value; read it.
fetch_add = instruction(
    integer,
    (integer, integer),
    lambda b, at, n: b.atomic_rmw("add", _pointer(b, at, WORD(0), WORD), n, "acq_rel"),
)
fetch = instruction(
    integer, (integer,), lambda b, at: b.load_atomic(_pointer(b, at, WORD(0), WORD), "acquire", 8)
)
