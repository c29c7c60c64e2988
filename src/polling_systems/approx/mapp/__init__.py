"""Mapp, Thakker and Gemikonakli (2010): the method `mapp`, for exhaustive service."""

from polling_systems._moved import Forwarder
from polling_systems.approx.mapp.polling import METHOD

__all__ = [
    "METHOD",
    "GateLimited",
    "PartialBatch",
    "ZeroServerChain",
    "gate_limited",
    "gate_limited_geometric",
    "partial_batch",
    "symmetric_sojourn",
]
__getattr__ = Forwarder(__name__)
