"""Local rings joined by bridges to a backbone ring (Groenendijk 1990, section 8.4)."""

from polling_systems.applications.ring_network.decomposition import decompose
from polling_systems.applications.ring_network.network import Delays, NetworkResult, RingNetwork
from polling_systems.applications.ring_network.simulation import simulate_network

__all__ = ["Delays", "NetworkResult", "RingNetwork", "decompose", "simulate_network"]
