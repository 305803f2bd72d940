"""Compile the routines that generated code calls by their address."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import types

from epicordon.compiling import compile_cached, module_digest


class EntryPoint:
    """Decorates a routine written with `lanes/`, which takes words and allocates nothing.

    It is compiled once. Called by name, it would be compiled again into every kernel.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": False}
        self._compiled: Any = compile_cached(function, identity_of(function), **options)
        self._arguments = (types.int64,) * function.__code__.co_argcount

    def address(self) -> int:
        self._compiled.compile(self._arguments)
        built = self._compiled.overloads[self._arguments]
        return int(built.library.get_pointer_to_function(built.fndesc.llvm_cfunc_wrapper_name))


def identity_of(function: Callable[..., Any]) -> str:
    """Text that changes whenever a routine's machine code would."""
    return function.__qualname__ + module_digest(function.__module__) + _engine_digest()


@cache
def _engine_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
