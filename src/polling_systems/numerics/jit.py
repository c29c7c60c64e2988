"""Compilation with numba.

numba's disk cache notices changes only in the file of the function it compiled, so a kernel and
every compiled function that it calls must share one file.
"""

import functools
import signal
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, release the interpreter lock, and cache on disk if anywhere allows."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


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
