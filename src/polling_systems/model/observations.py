"""Observed times, as a sample or as a table of frequencies: what `Empirical` is made from."""

import math
import numbers
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from polling_systems.errors import InputError
from polling_systems.numerics.arguments import labels_of, listed
from polling_systems.numerics.rational import exact, real

#: The names that pandas and people give to a series of frequencies.
_FREQUENCIES = (
    "count counts n size proportion share percent freq frequency weight weights p prob probability"
)


def read_observations(
    values: Any, weights: Any, most: int
) -> tuple[tuple[float, ...], tuple[Fraction, ...] | None]:
    """Up to `most` values in ascending order, and their probabilities unless all are equal.

    Values with weights come once each, and not at all if their weight is 0.
    """
    if isinstance(values, Mapping):
        if weights is not None:
            raise InputError("a mapping holds the weights already; leave out weights")
        names = "each key of values (a time)", "each weight in values"
        values, weights = list(values), list(values.values())
    else:
        names = "each of values", "each of weights"
    given = listed("values", values, "[1, 1, 5]", ordered=weights is not None, most=most)
    if not 1 <= len(given) <= most:
        raise InputError(f"values must hold from 1 to {most:,} numbers")
    times = [real(names[0], value) for value in given]
    if weights is None:
        if _may_be_frequencies(values, times):
            raise InputError(
                "this series may hold times, or how often the times in its index occur; write "
                "Empirical(series.tolist()) for the first, and Empirical(series.to_dict()) for "
                "the second, as after value_counts()"
            )
        return tuple(sorted(times)), None

    shares = listed("weights", weights, "[0.9, 0.1]", most=most)
    if len(shares) != len(times):
        raise InputError(f"there are {len(shares):,} weights for {len(times):,} values")
    if (labels := labels_of(weights)) and labels not in (labels_of(values), list(given)):
        raise InputError(
            "weights go by position, and this series has other labels than the values; put it in "
            "their order and write series.tolist()"
        )
    return _normalised(times, [exact(real(names[1], share)) for share in shares])


def _normalised(
    times: list[float], shares: list[Fraction]
) -> tuple[tuple[float, ...], tuple[Fraction, ...] | None]:
    if not (total := sum(shares)):
        raise InputError("at least one weight must be above 0")
    merged: defaultdict[Fraction, Fraction] = defaultdict(Fraction)
    for time, share in zip(times, shares, strict=True):
        if share:
            merged[exact(time)] += share
    distinct = sorted(merged)
    probabilities = tuple(merged[time] / total for time in distinct)
    values = tuple(real("each of values", time) for time in distinct)
    return values, probabilities if len(set(probabilities)) > 1 else None


def _may_be_frequencies(series: Any, entries: list[float]) -> bool:
    """Whether this is a pandas series whose index could be the times, and its entries weights.

    A column of a frame keeps its name and its row numbers when rows are dropped, and passes.
    """
    if not hasattr(series, "value_counts") or not hasattr(series, "index"):
        return False
    if str(series.name).lower() in _FREQUENCIES.split():
        return True
    index = series.index
    has_row_numbers = index.name is None and index.dtype.kind in "iu"
    if has_row_numbers and labels_of(series) is None:
        return len(entries) > 1 and math.isclose(math.fsum(entries), 1)  # those of 0, 1, ...?
    could_be_times = (isinstance(x, numbers.Number) or hasattr(x, "mid") for x in index)  # or bins
    if not index.is_unique or not (index.dtype.kind == "m" or all(could_be_times)):
        return False
    are_shares = any(math.isclose(math.fsum(entries), total, rel_tol=0.02) for total in (1, 100))
    are_counts = all(entry.is_integer() for entry in entries)
    return series.name is None or are_shares or (are_counts and not has_row_numbers)
