import numpy as np
import pytest

from polling_systems.applications.switch import Switch, decompose
from polling_systems.chapters.bursty_switch.calibration import lengths_at_loss


def test_with_two_links_the_fitted_service_time_gives_back_the_decomposition():
    switch = Switch.from_loads([0.3, 0.4], 30, 10)
    result = decompose(switch)
    lengths = lengths_at_loss(switch, 1, result.loss[1])
    assert [lengths["steady"], lengths["extreme"]] == pytest.approx([result.input_length[1]] * 2)
    assert np.isnan(lengths_at_loss(switch, 1, 0.9)["steady"])
