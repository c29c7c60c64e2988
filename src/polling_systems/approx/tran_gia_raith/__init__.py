"""Tran-Gia and Raith (1988): an approximation for 1-limited queues with finite buffers."""

from polling_systems._moved import Forwarder
from polling_systems.approx.tran_gia_raith.chain import QueueState
from polling_systems.approx.tran_gia_raith.solution import METHOD, state_probabilities

__all__ = ["METHOD", "QueueState", "original_iteration", "state_probabilities"]
__getattr__ = Forwarder(__name__)
