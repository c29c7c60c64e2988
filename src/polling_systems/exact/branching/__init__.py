"""Exact waits under disciplines that replace each customer found independently of the others.

Exhaustive, gated and the two binomial disciplines are of this kind. The queue lengths at polling
instants then form a branching process with immigration, whose moments obey linear equations.
"""

from polling_systems.exact.branching.waits import METHOD

__all__ = ["METHOD"]
