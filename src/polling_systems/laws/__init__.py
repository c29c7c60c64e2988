"""Conservation laws: exact linear equations in the mean waits. Start from `law_of`.

`law_of`, in `general`, adds up the terms from `cyclic`, `table` and `slotted`. What a discipline
contributes is its own `law_term`, so a new discipline needs no change here.
"""

from polling_systems.laws.general import law_obstacle, law_of
from polling_systems.laws.law import Law

__all__ = ["Law", "law_obstacle", "law_of"]
