"""Conservation laws: exact linear equations in the mean waits. Start from `law_of`."""

from polling_systems.laws.general import law_obstacle, law_of
from polling_systems.laws.law import Law

__all__ = ["Law", "law_obstacle", "law_of"]
