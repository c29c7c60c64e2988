"""Lists, arrays and flags as callers give them: read as they are surely meant, or refused.

Python and NumPy would go through a mapping by its keys, a data frame by its headings, a set in any
order and bytes as small integers; they count a duration in its own ticks, and take "no" for true.
Every public argument that is not a single number passes through here. For those, see `rational`.
"""

from collections.abc import Iterable, KeysView, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from polling_systems.errors import InputError
from polling_systems.numerics.arrays import Floats
from polling_systems.numerics.rational import has_unit, why_no_number

_BYTES = bytes | bytearray | memoryview
_MASKED = "an array with masked entries; drop them by .compressed(), or replace them by .filled()"


def flag(name: str, value: object) -> bool:
    """Validate a truth value. NumPy's count, and so do 0 and 1."""
    is_integer = isinstance(value, int | np.bool_ | np.integer) and not why_no_number(value)
    if not is_integer or value not in (0, 1):
        raise InputError(f"{name} must be true or false, not {value!r:.60}")
    return bool(value)


def is_single(value: object) -> bool:
    """Whether this is one value, such as a number or a text, and not a collection."""
    return (
        isinstance(value, str | _BYTES)
        or not isinstance(value, Iterable)
        or getattr(value, "ndim", 1) == 0
    )


def listed(
    name: str,
    given: Any,
    example: str,
    *,
    ordered: bool = True,
    nested: bool = False,
    most: int | None = None,
) -> tuple[Any, ...]:
    """The items of a list, an array, a series or any other iterable that stands for a list.

    `example` completes "must be a list such as". A set is refused if the items are `ordered`.
    If they may be `nested`, an array gives its rows. Reading stops one item beyond `most`.
    """
    wanted = f"{name} must be a list such as {example}"
    if is_single(given):
        raise InputError(f"{wanted}, not {given!r:.60}")
    if (fault := _why_no_list(given, ordered, nested)) is not None:
        raise InputError(f"{wanted}, not {fault}")
    if _is_set(given):
        # The order of a set changes from one process to the next.
        given = sorted(given, key=lambda x: (0, x) if isinstance(x, int | float) else (1, repr(x)))
    elif _is_series(given) and _is_narrow(given.dtype):
        given = given.to_numpy()  # a series would widen its items, and so change their decimals
    return tuple(islice(given, None if most is None else most + 1))


def labels_of(given: Any) -> list[Any] | None:
    """The index of a pandas series, unless it merely counts the rows from 0."""
    if not _is_series(given) or (labels := list(given.index)) == list(range(len(given))):
        return None
    return labels


def per_position(name: str, given: Any, example: str) -> tuple[Any, ...]:
    """`listed`, for items that belong to the queues by position, which labels could contradict."""
    items = listed(name, given, example)
    if labels_of(given) not in (None, list(range(1, len(items) + 1))):
        raise InputError(
            f"{name} goes by position, and this series has labels of its own; put it in the order "
            "of the queues and write series.tolist()"
        )
    return items


def float_array(name: str, given: Any) -> Floats:
    """A number, or an array of numbers of any shape, in double precision."""
    wanted = f"{name} must be a number or an array of numbers"
    if _is_masked(given):
        raise InputError(f"{wanted}, not {_MASKED}")
    if has_unit(given) or isinstance(given, _BYTES):
        raise InputError(f"{wanted}, not {given!r:.60}{why_no_number(given)}")
    try:
        array = np.asarray(given)
        suspects = array.flat if array.dtype.kind == "O" else array.flat[:1]
        if not (why := next(filter(None, map(why_no_number, suspects)), "")):
            return np.asarray(array.astype(str) if _is_narrow(array.dtype) else array, dtype=float)
    except (TypeError, ValueError):
        why = ""
    raise InputError(f"{wanted}, not {given!r:.60}{why}")


def _why_no_list(given: Any, ordered: bool, nested: bool) -> str | None:
    if isinstance(given, Mapping):
        return "a mapping; write list(mapping.values()) or list(mapping.keys())"
    if hasattr(type(given), "columns"):
        return 'a data frame; give one of its columns, as in frame["name"]'
    if ordered and _is_set(given) and len(given) > 1:
        return "a set, which has no order and drops repeats; write [...] in place of {...}"
    if _is_masked(given):
        return _MASKED
    if not nested and getattr(given, "ndim", 1) > 1:
        return f"an array of shape {given.shape}; give one row or column, or all by .ravel()"
    if not nested and has_unit(given):
        return f"{given!r:.60}{why_no_number(given)}"
    return None


def _is_masked(given: object) -> bool:
    return isinstance(given, np.ndarray) and bool(np.any(getattr(given, "mask", False)))


def _is_set(given: object) -> bool:
    return isinstance(given, Set) and not isinstance(given, KeysView)


def _is_series(given: object) -> bool:
    """Whether this is a pandas series. Asking pandas would import it."""
    return any(
        kind.__name__ == "Series" and kind.__module__.startswith("pandas")
        for kind in type(given).__mro__
    )


def _is_narrow(dtype: Any) -> bool:
    return dtype.kind == "f" and getattr(dtype, "itemsize", 8) < 8
