"""The best order of a small cluster, by trying them all. It is the policies' yardstick."""

from itertools import permutations

import numpy as np

from agv_coord.decide.problem import Problem

MOST_VEHICLES = 8


def least_waiting(problem: Problem) -> float:
    """The least weighted waiting that any order of the cluster's vehicles gives."""
    if len(problem.vehicles) > MOST_VEHICLES:
        raise ValueError(f"the exact solver takes at most {MOST_VEHICLES} vehicles")
    orders, least = np.array(list(permutations(problem.vehicles)), np.int32), np.inf
    for batch in np.array_split(orders, len(orders) // 64 + 1):
        least = min(least, problem.order_costs(batch, np.full(len(batch), least)).min())
    return float(least)
