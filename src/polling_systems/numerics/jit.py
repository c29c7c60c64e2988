"""Compilation with numba.

numba's disk cache notices changes only in the file of the function it compiled, so a kernel and
every compiled function that it calls must share one file.
"""

import functools
import hashlib
import os
import pickle
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast
from urllib.parse import quote

import numba
from numba.core import caching, serialize

Function = TypeVar("Function", bound=Callable[..., Any])


class _AnyFolder:
    """numba hashes a folder's name as UTF-8, which fails if the locale could not decode it."""

    @classmethod
    def get_suitable_cache_subpath(cls, file: str) -> str:
        return caching._CacheLocator.get_suitable_cache_subpath(quote(os.fsencode(file), "/\\: "))


class _CheckedCode(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Stores machine code with a checksum, since damaged code would crash or miscalculate."""

    _locator_classes = tuple(
        type(locator.__name__, (_AnyFolder, locator), {})
        for locator in caching.CompileResultCacheImpl._locator_classes
    )

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        code = serialize.dumps(super().reduce(result))
        return hashlib.sha256(code).digest(), code

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, code = stored
        if hashlib.sha256(code).digest() != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(context, pickle.loads(code))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A disk cache whose failure costs only a compilation."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # such as a full disk
            super().save_overload(signature, result)


def compiled(function: Function) -> Function:
    """Compile on first use, release the interpreter lock, and cache on disk if anywhere allows."""
    kernel = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        kernel._cache = _Cache(function)
    return cast(Function, kernel)


def compiled_with_generator(function: Function) -> Function:
    """As `compiled`, for a kernel that Python calls with a NumPy Generator.

    numba crashes if Ctrl-C comes while it unpacks one, so the interrupt waits for the call to end.
    """
    kernel = compiled(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            return kernel(*arguments)
        held: list[Any] = []
        signal.signal(signal.SIGINT, lambda *interrupt: held.append(interrupt))
        try:
            return kernel(*arguments)
        finally:
            signal.signal(signal.SIGINT, handler)
            if held:
                handler(*held[0])

    return cast(Function, call)


def inlined(function: Function) -> Function:
    """Compile into each caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
