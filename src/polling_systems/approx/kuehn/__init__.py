"""Kuehn (1979): the stability of limited service, and an approximation for 1-limited queues."""

from polling_systems.approx.kuehn.conditional import METHOD, tagged_queue, wait_transform
from polling_systems.approx.kuehn.saturation import (
    PartialStability,
    maximum_rate,
    partial_stability,
)
from polling_systems.approx.kuehn.single_queue import TaggedQueue

__all__ = [
    "METHOD",
    "PartialStability",
    "TaggedQueue",
    "maximum_rate",
    "partial_stability",
    "tagged_queue",
    "wait_transform",
]
