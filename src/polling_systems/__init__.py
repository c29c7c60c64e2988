"""Polling systems: one server that visits several queues in turn.

Describe a `System`, or `load` one from a file; then `solve` or `simulate` it.
"""

import sys
from importlib import import_module
from types import ModuleType

from polling_systems import _moved

# `python -m` runs this file while the working folder can still hide `typing` and what it imports.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from polling_systems._api import *  # noqa: F403

__version__ = "0.2.0"


class _Package(ModuleType):
    """Loads the library when one of its names is first used: `polling --help` needs none."""

    def __getattr__(self, name: str) -> "Any":
        if name == "__all__" or not name.startswith("_"):
            api = import_module(f"{__name__}._api")
            vars(self).update({key: getattr(api, key) for key in ["__all__", *api.__all__]})
        return super().__getattribute__(name)

    def __setattr__(self, name: str, value: "Any") -> None:
        # Importing the module `solve` must not hide the function of that name.
        if name != "solve" or not isinstance(value, ModuleType):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*self.__all__, *vars(self)})


sys.modules[__name__].__class__ = _Package
_moved.install()
