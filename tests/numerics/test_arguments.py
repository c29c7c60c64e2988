"""Every public argument is read as it is meant, or refused."""

import datetime
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import polling_systems as ps
from polling_systems.applications.ring_network import RingNetwork
from polling_systems.applications.switch import InterruptedBernoulli, Switch
from polling_systems.applications.token_ring import Station, TokenRing
from polling_systems.chapters.zero_server_chain.batch_service import gate_limited
from polling_systems.laws.general import law_of

TENTH = ps.Deterministic(0.1)
A, B = (ps.Queue(r, ps.Exponential(1), TENTH, name=n) for r, n in ((0.1, "a"), (0.2, "b")))
PAIR = ps.System([A, B])
IDLE = A.replace(rate=0)
RINGS, BACKBONE = [ps.System([A, IDLE]), ps.System([B, IDLE])], ps.System([IDLE, IDLE])
STATIONS = [Station(1, 1000), Station(2, 1000)]
SOURCES = [InterruptedBernoulli.from_load(load, 5) for load in (0.1, 0.2)]


class Quantity(np.ndarray):
    """Like astropy's: an array, which NumPy's conversions strip of its unit."""

    unit = "ms"


def targets(wait, system=PAIR):
    return ps.tune(system, "load", wait=wait).targets.limits.tolist()


NUMBERS = {
    "mean": ps.Exponential,
    "factor": TENTH.scaled,
    "value": lambda x: ps.Empirical([x]),
    "rate": lambda x: A.replace(rate=x),
    "capacity": lambda x: A.replace(capacity=x),
    "limit": ps.Limited,
    "timeout": ps.Timer,
    "batch": ps.ConstantBatch,
    "phase": lambda x: ps.RenewalArrivals(TENTH, x),
    "holding time": lambda x: Station(1, 1000, x),
    "duration": lambda x: ps.trace(PAIR, x),
    "target": targets,
    "setting": lambda x: ps.sweep(PAIR, {"switchover_mean": x}, jobs=1),
}


@pytest.mark.parametrize("use", NUMBERS)
@pytest.mark.parametrize(
    ("value", "advice"),
    [
        (np.timedelta64(1, "ns"), "unit of time"),
        (np.timedelta64(1, "s"), "unit of time"),
        (np.array(1, "m8[ns]"), "unit of time"),
        (datetime.timedelta(seconds=1), "unit of time"),
        (pd.Timedelta(1), "unit of time"),
        (np.datetime64(1, "ns"), "subtract"),
        (pd.Timestamp(1), "subtract"),
        (np.array(1.0).view(Quantity), "magnitude"),
        (np.complex128(1), "real"),
        (b"1", "decode"),
        (np.True_, "not True"),
        (np.ma.masked, "number"),
        ("1 1/11", "number"),
    ],
    ids=repr,
)
def test_what_only_passes_for_a_number_is_refused(use, value, advice):
    with pytest.raises(ps.InputError, match=advice):
        NUMBERS[use](value)


@pytest.mark.parametrize("value", [np.float32(0.1), np.float16(0.1), np.array(0.1), "1 / 10"])
def test_a_tenth_is_a_tenth_in_any_precision(value):
    assert ps.Deterministic(value).exact_moment(1) == Fraction(1, 10)


#: What to do with a list, and one that will do.
LISTS = {
    "queues": (ps.System, [A, B]),
    "table": (lambda x: ps.System([A, B], x), [2, 1]),
    "table_switchovers": (
        lambda x: ps.System([A, B], [1, 2], table_switchovers=x),
        [TENTH, ps.Exponential(1)],
    ),
    "sizes": (lambda x: ps.JointBatch(0.1, x), [2, 1]),
    "weights": (lambda x: ps.Empirical([1, 5], x), [2, 1]),
    "stations": (lambda x: TokenRing(x, 4, 1), STATIONS),
    "rings": (lambda x: RingNetwork.uniform(x, BACKBONE, remote=0.5).rings, RINGS),
    "sources": (lambda x: Switch(x, 4), SOURCES),
    "loads": (lambda x: Switch.from_loads(x, 5, 4), [0.2, 0.1]),
    "service_rates": (lambda x: repr(gate_limited(0.5, x)), [2, 1]),
    "wait": (targets, [9, 8]),
}


@pytest.mark.parametrize("name", LISTS)
def test_a_list_may_be_any_ordered_collection(name):
    use, items = LISTS[name]
    keys = dict.fromkeys(items).keys()
    for given in (tuple(items), iter(items), keys, np.array(items), pd.Series(items)):
        assert use(given) == use(items)


@pytest.mark.parametrize("name", LISTS)
def test_what_only_passes_for_a_list_is_refused(name):
    use, items = LISTS[name]
    impostors = {
        "no order": set(items),
        "data frame": pd.DataFrame([[1, 2], [3, 4]], columns=items),
        "masked": np.ma.array(items, mask=[False, True]),
        "shape": np.array([items, items]),
        "must be": b"\x02\x01",
    }
    if name != "wait":  # which may be a mapping, or one number
        impostors |= {"mapping": dict.fromkeys(items, 3), "not '2 1'": "2 1"}
    for cause, given in impostors.items():
        with pytest.raises(ps.InputError, match=f"{name}.*{cause}"):
            use(given)


def test_a_series_of_targets_goes_by_its_labels():
    assert targets(pd.Series({"b": 8, "a": 9})) == targets(pd.Series({1: 9, 2: 8})) == [9, 8]
    with pytest.raises(ps.InputError, match="tolist"):
        targets(pd.Series({1: 8, 0: 9}))
    with pytest.raises(ps.InputError, match="tolist"):
        ps.JointBatch(0.1, pd.Series({"b": 0, "a": 1}))


def test_a_name_that_is_another_queues_number_is_not_guessed_at():
    system = ps.System([A.replace(name="2"), B.replace(name="1")])
    with pytest.raises(ps.InputError, match="'#2' for the first, or '#1'"):
        targets({"2": 9}, system)
    assert targets({"#2": 8, "#1": 9}, system) == [9, 8]


@pytest.mark.parametrize(
    "use",
    [
        lambda x: ps.solve(PAIR, quantiles=x),
        lambda x: ps.tune(PAIR, "limits", wait=9, only=x),
        lambda x: ps.System([A, B], joint_batches=x),
    ],
)
@pytest.mark.parametrize("given", [{0.5: False}, pd.DataFrame({0.5: [0.9]})], ids=["dict", "frame"])
def test_keys_and_headings_are_not_taken_for_items(use, given):
    with pytest.raises(ps.InputError, match=r"a mapping|a data frame"):
        use(given)


@pytest.mark.parametrize(
    "given", [np.float32(0.9), Fraction(9, 10), {0.9}, pd.Series([0.9], dtype="f4")]
)
def test_quantiles_are_found_under_the_probability_meant(given):
    assert list(ps.solve(PAIR, quantiles=given).quantiles) == [0.9]


def test_every_method_of_a_comparison_gets_the_quantiles_of_an_iterator():
    results = ps.compare(PAIR, quantiles=iter([0.9]), customers=10**4, seed=1).results
    assert list(results["branching"].quantiles) == list(results["simulation"].quantiles) == [0.9]


def test_an_axis_of_a_sweep_may_be_a_set_or_rows_but_no_frame():
    assert ps.sweep(PAIR, {"capacity": {10, 2}}, jobs=1).capacity.tolist() == [2, 2, 10, 10]
    rows = {"order": np.array([[1, 2], [2, 1]])}
    assert len(ps.sweep(lambda order: PAIR.replace(table=order), rows, jobs=1)) == 4
    with pytest.raises(ps.InputError, match="data frame"):
        ps.sweep(PAIR, {"load": pd.DataFrame({0.5: [0.9]})})


@pytest.mark.parametrize(
    "use",
    [
        lambda x: ps.System([A], capacity_includes_service=x),
        lambda x: ps.Timer(1, x),
        lambda x: list(ps.simulate(PAIR, 1000, seed=1, cycle_times=x).measures),
        lambda x: ps.simulate(PAIR, 10**5, seed=1, control_variate=x).mean_wait.tolist(),
        lambda x: (
            ps.solve(
                ps.System(
                    q.replace(discipline=ps.Limited(1), rate=r) for q, r in ((A, 0.7), (B, 0.01))
                ),
                "kuehn",
                rebalance=x,
            ).method
        ),
        lambda x: TokenRing([Station(1, 1000, 500)], 4, 1).system(timers=x),
        lambda x: Switch(SOURCES, 4, input_frees_first=x),
    ],
)
def test_a_flag_is_a_truth_value_and_never_a_word(use):
    assert repr(use(np.True_)) == repr(use(True))
    with pytest.raises(ps.InputError, match="true or false"):
        use("false")


@pytest.mark.parametrize(
    "times",
    [
        np.array([1, 2], "m8[ns]"),
        [1.0, np.timedelta64(2, "ns")],
        pd.Series(pd.to_timedelta([1, 2])),
        np.array([1, 2], "M8[ns]"),
        np.ma.array([1, 2], mask=[False, True]),
        np.array([1.0, 2]).view(Quantity),
        np.array([1, 2 + 1j]),
        bytearray([1, 2]),
        {1, 2},
    ],
    ids=lambda times: type(times).__name__,
)
def test_arrays_of_times_hold_plain_numbers(times):
    path = ps.trace(PAIR, 10, seed=1)
    waits = ps.wait_distribution(PAIR)
    for use in (
        path.workload,
        path.is_serving,
        path.workload_path,
        waits.tail,
        law_of(PAIR).residual,
    ):
        with pytest.raises(ps.InputError, match="array of numbers"):
            use(times)


def test_routing_in_single_precision_keeps_its_decimals():
    routing = np.array([[[0, 0.1], [0, 0]], [[0.1, 0], [0, 0]]], np.float32)
    assert RingNetwork(RINGS, BACKBONE, routing).routing[0][0, 1] == 0.1


def test_reading_arguments_does_not_load_pandas():
    code = "import sys, polling_systems as ps; ps.Empirical([1]); sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
