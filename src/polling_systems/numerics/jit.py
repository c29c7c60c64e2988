"""Compilation with numba.

numba's disk cache notices changes only in the file of the function it compiled, so a kernel and
every compiled function that it calls must share one file.
"""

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


def inlined(function: Function) -> Function:
    """Compile into each caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
