import pytest

import polling_systems as ps
from polling_systems.chapters.pseudoconservation_law.cases import Symmetric
from polling_systems.chapters.pseudoconservation_law.claims import exhaustive_has_least_work

RING = Symmetric(ps.Exponential(1), switchover=1, queues=2)


def test_unstable_disciplines_are_left_out_of_the_comparison_of_paths():
    # 1-limited service needs rho < 1/2 here, and semi-exhaustive rho (1 - rho/2) < 1 - rho.
    assert "with 3 other" in exhaustive_has_least_work(RING, 0.4, seed=1).evidence
    assert "with 1 other" in exhaustive_has_least_work(RING, 0.9, seed=1).evidence


def test_no_paths_are_compared_if_even_exhaustive_service_is_unstable():
    with pytest.raises(ps.UnstableError):
        exhaustive_has_least_work(RING, 1.1, seed=1)
