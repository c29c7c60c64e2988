import pytest

import polling_systems as ps
from polling_systems.chapters.work_decomposition.cases import stable_trace, with_joint_batches


def test_a_path_is_refused_if_there_is_no_steady_state_to_sample():
    queue = ps.Queue(0.4, ps.Exponential(1), ps.Deterministic(1), ps.Limited(1))
    assert len(stable_trace(ps.System([queue]), 100, seed=1).start)
    with pytest.raises(ps.UnstableError):  # a customer takes 2 with its switch-over
        stable_trace(ps.System([queue.replace(rate=0.6)]), 100, seed=1)


def test_joint_batches_leave_each_queue_its_rate():
    system = with_joint_batches(ps.System([ps.Queue(r, ps.Exponential(1)) for r in (0.3, 0, 0.1)]))
    assert system.joint_batches
    assert system.rates == pytest.approx([0.3, 0, 0.1])
