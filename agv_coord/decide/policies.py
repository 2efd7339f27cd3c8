"""The ways to decide who yields, by name.

Another package adds one with an entry point in the group `agv_coord.policies` that names a
`Policy`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points

import numpy as np

from agv_coord.decide.problem import Problem
from agv_coord.decide.swarm import swarm_best
from agv_coord.errors import InputError

_GROUP = "agv_coord.policies"


@dataclass(frozen=True)
class Policy:
    choose: Callable[[Problem], np.ndarray]  # returns a bit for each of the problem's conflicts
    refine: bool = False  # whether refinement follows


def _priority(problem: Problem) -> np.ndarray:
    """The lower priority yields, and between equals the higher-numbered vehicle."""
    return problem.weight[problem.conflicts["first"]] >= problem.weight[problem.conflicts["second"]]


def _first_come(problem: Problem) -> np.ndarray:
    return problem.conflicts["first_arrives"] <= problem.conflicts["second_arrives"]


def _greedy(problem: Problem) -> np.ndarray:
    """Whichever costs the two least, as if nobody else in the cluster were there."""
    pairs = np.column_stack([problem.conflicts["first"], problem.conflicts["second"]])
    return problem.order_costs(pairs) <= problem.order_costs(pairs[:, ::-1].copy())


_BUILT_IN = {
    "priority": Policy(_priority),
    "fcfs": Policy(_first_come),
    "greedy": Policy(_greedy),
    "pso": Policy(partial(swarm_best, improved=False)),
    "ipso": Policy(partial(swarm_best, improved=True)),
    "refined": Policy(partial(swarm_best, improved=True), refine=True),
}


def policy_names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *sorted(entry_points(group=_GROUP).names)]))


def is_built_in(policy: Policy) -> bool:
    return policy in _BUILT_IN.values()


def find_policy(name: str | Policy) -> Policy:
    if isinstance(name, Policy):
        return name
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    for point in entry_points(group=_GROUP, name=name):
        try:
            policy = point.load()
        except Exception as error:  # another package's code may raise anything
            raise InputError(f"policy {name!r}: cannot load {point.value}: {error}") from error
        if not isinstance(policy, Policy):
            raise InputError(f"policy {name!r}: {point.value} is not a Policy")
        return policy
    raise InputError(f"policy {name!r} is not one of {', '.join(policy_names())}")
