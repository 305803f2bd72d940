"""Compile functions with Numba, and keep the machine code on disk.

Numba's own cache needs a writable folder and trusts what it finds there. This one checks a
digest, writes atomically, and treats any trouble as a miss.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_DIGEST_BYTES = 32


def cache_folder() -> Path:
    """Where machine code is kept: `EPICORDON_CACHE`, or the user's cache folder."""
    chosen = os.environ.get("EPICORDON_CACHE")
    return Path(chosen) if chosen else user_cache_path("epicordon")


def compiled(function: Function) -> Function:
    """Decorate a numerical routine. Its sums may be reordered; NaN and infinity are kept.

    The cache follows the routine's own file, so it may call compiled code from that file only.
    """
    identity = function.__qualname__ + module_digest(function.__module__)
    return compile_cached(function, identity, fastmath={"reassoc", "contract", "nsz"})


def compile_cached(function: Function, identity: str, **options: Any) -> Function:
    """Compile on first call. `identity` must change whenever the machine code would."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
    dispatcher = numba.njit(**options)(function)
    dispatcher._cache = _DiskCache(identity)
    dispatcher.compile = partial(_stopwatch.time, dispatcher.compile)
    return cast(Function, dispatcher)


def seconds_loading() -> float:
    """How long this process has spent on compiling, or on reading the cache."""
    return _stopwatch.seconds


@cache
def module_digest(name: str) -> str:
    """A digest of an imported module's source."""
    return hashlib.sha256(Path(str(sys.modules[name].__file__)).read_bytes()).hexdigest()


class _DiskCache(NullCache):  # type: ignore[misc]
    """One file for each function and signature: a digest, then the compiled result."""

    def __init__(self, identity: str) -> None:
        self._identity = identity

    def _path(self, arguments: Any, context: Any) -> Path:
        machine = (context.codegen().magic_tuple(), numba.__version__, sys.version)
        key = repr((self._identity, module_digest(__name__), str(arguments), machine))
        return cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._path(sig, target_context).read_bytes()
        except (OSError, RuntimeError):
            return None
        digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, data: Any) -> None:
        payload = serialize.dumps(data._reduce())
        with contextlib.suppress(OSError, RuntimeError):
            path = self._path(sig, data.target_context)
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                draft = Path(scratch, path.name)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)


class _Stopwatch:
    """Runs while any thread is in the compiler, which takes one at a time and may call itself."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = 0.0, None  # seconds so far, and running since

    @property
    def seconds(self) -> float:
        past, since = self._state
        return past if since is None else past + time.perf_counter() - since

    def time(self, load: Callable[[Any], Any], signature: Any) -> Any:
        with global_compiler_lock:
            past, since = self._state
            if since is not None:
                return load(signature)
            self._state = past, time.perf_counter()
            try:
                return load(signature)
            finally:
                self._state = self.seconds, None


_stopwatch = _Stopwatch()
