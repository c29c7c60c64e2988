"""Searches for a polling table, limits, holding times, buffers or a load.

A search ranks candidates by cheap means. Its claim rests on a separate confirmation.
"""

from polling_systems.studies.tuning.outcome import Tuning
from polling_systems.studies.tuning.request import SEARCHES, tune

__all__ = ["SEARCHES", "Tuning", "tune"]
