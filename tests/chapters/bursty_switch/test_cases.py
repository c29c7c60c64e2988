import pytest

from polling_systems.applications.switch import solve_switch
from polling_systems.chapters.bursty_switch.cases import EqualLinks


@pytest.mark.parametrize("size", [1, 2, 4])
def test_the_exact_throughput_tends_to_the_limit_for_endless_bursts(size):
    equal = EqualLinks(links=2, load=0.3, hold=0.4)
    exact = solve_switch(equal.switch(10**6, size)).total_throughput
    assert exact == pytest.approx(equal.endless_burst_throughput(size), rel=1e-4)
