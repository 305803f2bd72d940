"""Build a stage of a kernel by running it once, as Python."""

from collections.abc import Callable, Iterator
from functools import partial
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from epicordon.engine.lanes.access import accumulate, call, load, load_first, store, word
from epicordon.engine.lanes.arithmetic import ENTRYWISE
from epicordon.engine.lanes.core import DOUBLE, WORD, instruction, integer, repeat


def traced(function: Callable[..., None]) -> Any:
    """An instruction made of all those that `function` calls, given three addresses.

    The function runs once, as Python, on LLVM's values. Numba would take ten times as long to
    work out the types in the same lines.
    """

    def emit(builder: Any, *addresses: Any) -> None:
        names = {name: partial(_emit, builder, each) for name, each in _TRACEABLE.items()}
        FunctionType(function.__code__, {**names, "each": partial(_each, builder)})(*addresses)

    return instruction(types.void, (integer, integer, integer), emit)


def _emit(builder: Any, made: Any, *arguments: Any) -> Any:
    return made.emit(builder, *map(_value, arguments))


def _each(builder: Any, start: Any, stop: Any) -> Iterator[Any]:
    """Stands for `range` in a traced function."""
    with cgutils.for_range(builder, stop, _value(start)) as loop:
        yield loop.index


def _value(given: Any) -> Any:
    if isinstance(given, ir.Value):
        return given
    return WORD(given) if isinstance(given, int) else DOUBLE(given)


_TRACEABLE = ENTRYWISE | {
    "call": call,
    "repeat": repeat,
    "word": word,
    "load": load,
    "load_first": load_first,
    "store": store,
    "accumulate": accumulate,
}
