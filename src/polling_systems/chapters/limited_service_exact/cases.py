"""The systems of Tables 8.1 and 8.2, and those on which the chain's reach is measured."""

from polling_systems.chapters.approximations.cases import Group, case_names, thesis_case
from polling_systems.model.disciplines import Limited
from polling_systems.model.distributions import Deterministic, Exponential
from polling_systems.model.system import Queue, System

#: The rows of a system in Tables 8.1 and 8.2.
LIMITED_GROUPS = (Group(1, 1), Group(2, 3))
#: The parameters of Tables 7.n and 8.n, in words.
SETTINGS = {
    1: r"rates 0.6, 0.2 and 0.2, and mean service times $\beta_i = \rho$",
    2: r"rates $1/3$, and mean service times $\beta_1 = 1.8\rho$ and $\beta_2 = \beta_3 = 0.6\rho$",
}


def limited_case(table: int, limit: int, load: float, *, switchover: float | None = None) -> System:
    """The system of Table 8.`table`: that of Table 7.`table`, with one limit at all queues."""
    system = thesis_case(case_names(table)[0], load, switchover=switchover)
    return system.replace(queues=[q.replace(discipline=Limited(limit)) for q in system.queues])


def identical_queues(count: int, load: float, switchover: float) -> System:
    """So many 1-limited queues, with exponential service times of mean 1."""
    queue = Queue(load / count, Exponential(1), Deterministic(switchover), Limited(1))
    return System([queue] * count)
