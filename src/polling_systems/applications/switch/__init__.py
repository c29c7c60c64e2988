"""A shared-medium switch with bursty sources, after the ATM switch paper.

Describe a `Switch`; then `decompose` it (approximate), `simulate_switch`, or for two or three
links `solve_switch` exactly.
"""

from polling_systems._moved import Forwarder
from polling_systems.applications.switch.decomposition import Reading, decompose
from polling_systems.applications.switch.exact import solve_switch
from polling_systems.applications.switch.model import Switch, SwitchResult
from polling_systems.applications.switch.simulation import simulate_switch
from polling_systems.applications.switch.source import InterruptedBernoulli

__all__ = [
    "InterruptedBernoulli",
    "Reading",
    "Switch",
    "SwitchResult",
    "decompose",
    "lengths_at_loss",
    "simulate_switch",
    "solve_switch",
]
__getattr__ = Forwarder(__name__)
