"""Turn generated source into machine code, or find that in the cache."""

import hashlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

from numba import carray, types
from numba.core.compiler_lock import global_compiler_lock

from epicordon.compiling import compile_cached
from epicordon.engine.generate import Program
from epicordon.engine.lanes.access import pointer, word
from epicordon.engine.lanes.tracing import traced
from epicordon.engine.routines import EntryPoint, identity_of

_loaded: dict[str, Callable[..., None]] = {}


@dataclass(frozen=True)
class Built:
    function: Callable[..., None]
    seconds_compiling: float  # 0 when it came from the cache


@global_compiler_lock  # type: ignore[untyped-decorator]
def build(program: Program) -> Built:
    """The source is made of this package's names and of indices; no text of a user's is in it."""
    routines = {name: routine for routine, name in program.routines.items()}
    identities = [identity_of(each.py_func) for each in routines.values()]
    text = "".join([program.source, identity_of(traced), *identities])
    name = f"epicordon_kernel_{hashlib.sha256(text.encode()).hexdigest()}"
    if name in _loaded:
        return Built(_loaded[name], 0.0)

    began = time.perf_counter()
    module = sys.modules[name] = ModuleType(name)  # cached code looks its module up by name
    vars(module).update(routines, word=word, pointer=pointer, carray=carray)
    exec(compile(program.source, name, "exec"), vars(module))
    vars(module).update({stage: traced(vars(module)[stage]) for stage in program.stages})
    kernel = compile_cached(module.kernel, name, no_rewrites=True)
    kernel.compile((types.int64,) * module.kernel.__code__.co_argcount)
    kernel.disable_compile()
    for key in program.fixed:
        if isinstance(key, EntryPoint):
            key.address()  # so that a machine's first run counts this as compiling
    _loaded[name] = kernel
    return Built(kernel, time.perf_counter() - began if kernel.stats.cache_misses else 0.0)
