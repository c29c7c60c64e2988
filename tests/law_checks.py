"""What the tests of the conservation laws share."""

from functools import cache

import numpy as np
from hypothesis import strategies as st

import polling_systems as ps
from polling_systems.laws import law_of
from polling_systems.laws.star import star_table

BRANCHING = [ps.Exhaustive(), ps.Gated(), ps.BinomialGated(0.6), ps.BinomialExhaustive(0.3)]
LIMITED_TYPE = [ps.Limited(1), ps.SemiExhaustive(), ps.Bernoulli(0.4)]
SEVEN = BRANCHING + LIMITED_TYPE
#: Short messages in batches beside single long ones.
UNEQUAL = [
    ps.Queue(0.05, ps.Deterministic(1), ps.Deterministic(1), batch=ps.ConstantBatch(5)),
    ps.Queue(0.05, ps.Deterministic(6), ps.Deterministic(1), ps.Gated()),
]


@cache
def simulated(system, customers=300_000):
    """A run that makes no use of the law."""
    return ps.simulate(system, customers, seed=1, control_variate=False)


def miss(law, result):
    """The distance between the law's two sides, in half-widths of the simulated left side.

    Adding the queues' half-widths bounds that of the sum, and needs no law of the simulator's.
    """
    used = law.weights != 0
    spread = law.weights[used] @ result.halfwidth[used]
    assert spread < 0.05 * law.value, "the run is too short to tell"
    return abs(law.weighted_sum(result.mean_wait) - law.value) / spread


def assert_only_the_correction_holds(system, *misprints):
    """A simulation agrees with the law of the system, and with none of these other laws."""
    seen = simulated(system, 500_000)
    assert miss(law_of(system), seen) < 1.5
    assert min(miss(law, seen) for law in misprints) > 5


def within_interval(samples, expected):
    """Whether successive samples of one path have this mean, to four standard errors."""
    means = np.array([part.mean() for part in np.array_split(samples, 30)])
    return abs(means.mean() - expected) < 4 * means.std(ddof=1) / np.sqrt(30)


def star(centre_rate, rates, centre=BRANCHING[0], r=1, slotted=False):
    """A centre with batches, and a 1-limited terminal for each of the `rates`."""
    service, step = ps.Empirical([1, 2]), ps.Deterministic(r)
    queues = [ps.Queue(centre_rate, service, step, centre, batch=ps.GeometricBatch(1.5))]
    queues += [ps.Queue(rate, service, step, ps.Limited(1)) for rate in rates]
    return ps.System(queues, star_table(len(queues)), slotted=slotted)


@st.composite
def branching_systems(draw, table=False):
    """Stable systems that the method `branching` solves, in either time, with batches."""
    n = draw(st.integers(1, 4))
    times = st.builds(ps.two_moment_fit, st.floats(0.1, 1), st.sampled_from([0, 0.5, 1, 3]))
    if slotted := draw(st.booleans()):
        times = st.sampled_from([ps.Deterministic(1), ps.Empirical([1, 1, 2])])
    patterns = [ps.PoissonArrivals(), *[ps.BernoulliArrivals()] * slotted]
    queues = [
        ps.Queue(
            draw(st.floats(0.01, 0.06)),
            draw(times),
            draw(times),
            draw(st.sampled_from(BRANCHING)),
            batch=draw(st.sampled_from([ps.ConstantBatch(1), ps.GeometricBatch(2)])),
            arrivals=draw(st.sampled_from(patterns)),
        )
        for _ in range(n)
    ]
    sizes = st.lists(st.integers(0, 2), min_size=n, max_size=n).filter(any)
    joint = [ps.JointBatch(0.01, each) for each in draw(st.lists(sizes, max_size=2))]
    if not table:
        return ps.System(queues, joint_batches=joint, slotted=slotted)
    order = draw(
        st.permutations([*range(1, n + 1), *draw(st.lists(st.integers(1, n), max_size=5))])
    )
    own = [draw(times | st.just(ps.Deterministic(0))) for _ in order]
    return ps.System(
        queues,
        order,
        table_switchovers=draw(st.sampled_from([None, own])),
        joint_batches=joint,
        slotted=slotted,
    )
