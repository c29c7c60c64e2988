import numpy as np
import pytest
from scipy import stats

from polling_systems.approx.tran_gia_raith.counts import geometric, poisson


def assert_law(counts, law):
    n = np.arange(len(counts.mass))
    tails = law.sf(np.arange(len(n) + 2000))
    exact = [law.pmf(n), tails[n], np.cumsum(tails[::-1])[::-1][n]]
    for ours, theirs in zip([counts.mass, counts.tail, counts.excess], exact, strict=True):
        assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-250)


@pytest.mark.parametrize(("first", "second"), [(0, 0.5), (0.01, 3), (40, 2), (700, 100)])
def test_poisson_counts_add_up_to_a_poisson_count_far_into_the_tail(first, second):
    assert_law(poisson(first, 500) + poisson(second, 500), stats.poisson(first + second))


def test_repeated_geometric_counts_are_negative_binomial():
    assert_law(geometric(0.25, 200).repeated(7), stats.nbinom(7, 0.8))
