import numpy as np
import pandas as pd

from polling_systems.chapters.conditional_cycles.priorities import effect

UNSTABLE = [np.nan, np.nan]


def panels(**waits):
    return {
        name: [
            pd.DataFrame({"service": name, "load": load, "queue": [1, 2], "simulated": simulated})
            for load, simulated in by_load.items()
        ]
        for name, by_load in waits.items()
    }


def test_priorities_are_judged_at_the_loads_that_are_stable_both_ways():
    waits = panels(
        ordinary={0.2: [1, 1], 0.8: [8, 2], 0.95: UNSTABLE},
        priorities={0.2: [1, 1.25], 0.8: [3, 6], 0.95: [9, 30]},
    )
    found = effect(waits, ratios=[3, 1])
    assert (found.light, found.change) == (0.2, 0.25)
    assert (found.heavy, found.spread_without, found.spread_with) == (0.8, 4, 2)
    assert (found.longest, found.overshoots) == (2, True)


def test_there_is_no_comparison_if_only_priorities_keep_the_system_stable():
    waits = panels(ordinary={0.95: UNSTABLE}, priorities={0.95: [9, 30]})
    assert effect(waits, ratios=[3, 1]) is None
