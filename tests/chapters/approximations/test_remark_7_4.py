import numpy as np
import pytest

from polling_systems.chapters.approximations.cases import case_groups, thesis_case
from polling_systems.laws.general import law_of
from polling_systems.publishing.printed import read_printed


# Cases whose rows the scan has left whole, and whose parameters need no correction.
@pytest.mark.parametrize(("case", "load"), [("1c", 0.8), ("1d", 0.8), ("2a", 0.8), ("4b", 0.5)])
def test_printed_simulations_miss_the_law_by_over_one_per_cent_however_they_were_rounded(
    case, load
):
    cells, groups = read_printed(f"groenendijk-table-7.{case[0]}").cells, case_groups(case)
    printed = [float(cells[f"{case}, {group}", f"simulated_{load}"]) for group in groups]
    waits = np.repeat(printed, [group.last - group.first + 1 for group in groups])
    low, high = (law_of(thesis_case(case, load)).residual(waits + x) for x in (-0.005, 0.005))
    assert low > 0.01 or high < -0.01
