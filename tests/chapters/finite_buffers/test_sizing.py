import numpy as np
import pandas as pd
import pytest

from polling_systems.chapters.finite_buffers.sizing import places_needed


@pytest.mark.parametrize(("target", "places"), [(0.01, 7), (0.1, None), (1e-4, None)])
def test_a_loss_that_halves_with_each_place_is_interpolated_but_not_extrapolated(target, places):
    losses = pd.DataFrame({"capacity": [5, 10, 15], "loss_simulated": [2**-5, 2**-10, np.nan]})
    assert places_needed(losses, target) == places
