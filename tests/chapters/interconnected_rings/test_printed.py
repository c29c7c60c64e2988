import pytest

from polling_systems.applications.token_ring import Station, TokenRing


def test_the_backbone_switchover_needs_a_latency_of_150_bits():
    bridges = [Station(0, 1824)] * 2
    assert TokenRing(bridges, 100, 20).switchover == pytest.approx(50.01)
    assert TokenRing(bridges, 100, 20, latency_bits=150).switchover == pytest.approx(51.5)
