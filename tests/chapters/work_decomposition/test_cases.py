import pytest

import polling_systems as ps
from polling_systems.chapters.work_decomposition.cases import with_joint_batches


def test_joint_batches_leave_each_queue_its_rate():
    system = with_joint_batches(ps.System([ps.Queue(r, ps.Exponential(1)) for r in (0.3, 0, 0.1)]))
    assert system.joint_batches
    assert system.rates == pytest.approx([0.3, 0, 0.1])
