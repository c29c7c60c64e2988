"""The errors that the library raises on purpose. The command line shows no traceback for them."""

import re
from collections.abc import Iterable


class PollingError(Exception):
    """Base class of every refusal."""


class InputError(PollingError, ValueError):
    """A model, file, name or option is not valid."""


class UnstableError(InputError):
    """The system has no steady state."""


class NotApplicableError(InputError):
    """The method does not cover the system, or the system exceeds the method's size limit."""


class ConvergenceError(PollingError, ArithmeticError):
    """A numerical method could not reach the accuracy asked of it."""


class BuildError(PollingError):
    """A chapter or the book failed to build."""


class WorkerError(PollingError):
    """The processes or the cluster that should do the work were lost, or cannot do it."""


#: Words in their own right that lie one slip from a name in use, and so are not taken for typos.
_WORDS = frozenset(
    {"lead", "mode", "model", "phase", "phases", "race", "rare", "seed", "speed", "time", "timed"}
)


def unknown(what: str, name: object, known: Iterable[str], advice: str | None = None) -> InputError:
    """The error for a name that is not among `known`.

    It gives the `advice`, or else the name of which this one is a typo. A name that is merely
    similar is never suggested, since it would mean something else.
    """
    names, shown = list(known), str(name)[:80]
    meant = [other for other in names if _is_typo(shown, other)]
    if advice:
        hint = f": {advice}"
    else:
        hint = f" (did you mean {' or '.join(map(repr, meant))}?)" if 0 < len(meant) <= 4 else ""
    allowed = f"; allowed: {', '.join(names)}" if 0 < len(names) <= 25 else ""
    return InputError(f"unknown {what} {shown!r}{hint}{allowed}")


def _is_typo(typed: str, name: str) -> bool:
    """Whether the two differ only in case, in separators, or by a slip in each of their words."""
    ours, theirs = (re.findall(r"\d+|[^\W\d_]+", text.casefold()) for text in (typed, name))
    if not ours or [*filter(str.isdigit, ours)] != [*filter(str.isdigit, theirs)]:
        return False
    if "".join(ours) == "".join(theirs):
        return True
    if ours == theirs[:-1] and ours[-1].isdigit():
        return len(theirs[-1]) == 1  # table 6.1 for its part 6.1a
    if typed.casefold() in _WORDS:
        return False
    return len(ours) == len(theirs) and all(
        word == other or _is_slip(word, other) for word, other in zip(ours, theirs, strict=True)
    )


def _is_slip(typed: str, word: str) -> bool:
    """One letter missing, extra or wrong, or two swapped.

    In a short word, or at the start of one that is not long, that tends to give another word.
    """
    if len(word) < 4:
        return False
    pairs = enumerate(zip(typed, word, strict=False))
    same = next((i for i, (a, b) in pairs if a != b), min(len(typed), len(word)))
    a, b = typed[same:], word[same:]
    if a[:2] == b[1::-1] and a[2:] == b[2:]:
        return True
    return (same > 0 or len(word) >= 8) and (a[1:] == b[1:] or a[1:] == b or a == b[1:])
