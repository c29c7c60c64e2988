"""From results to pages: exhibits, their comparison with the print, and the book's build.

A notebook needs `Chapter`, `Claim` and `plots`. They load on first use, so that the command line
starts without pandas and matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from polling_systems.publishing.chapter import Chapter
    from polling_systems.publishing.findings import Claim

__all__ = ["Chapter", "Claim"]

_HOMES = {"Chapter": "chapter", "Claim": "findings"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
