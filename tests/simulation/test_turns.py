import itertools

import pytest

from polling_systems.simulation.turns import run_in_turns


@pytest.mark.parametrize("threads", [1, 2, 3, 20])
def test_every_task_is_finished_and_few_are_open_at_once(threads):
    finished, open_now, most_open = [], set(), []

    def task(number):
        open_now.add(number)
        for _ in range(50):
            most_open.append(len(open_now))
            yield
        open_now.remove(number)
        finished.append(number)

    run_in_turns([task(number) for number in range(12)], threads)
    assert sorted(finished) == list(range(12))
    assert max(most_open) <= 2 * threads


def test_a_failure_stops_the_other_tasks_and_is_raised():
    def failing():
        yield
        raise ArithmeticError("broken")

    with pytest.raises(ArithmeticError, match="broken"):
        run_in_turns([itertools.repeat(None), failing()], 2)
