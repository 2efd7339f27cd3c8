"""Hands the vehicles' goals to the schedule, and tells where they are on their way."""

import math
from collections.abc import Sequence

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.plan.planner import Planner
from agv_coord.plan.schedule import Schedule

_PATIENCE = 60.0  # s overdue after which a vehicle's delay counts for more, and so on


class Goals:
    def __init__(self, schedule: Schedule, planner: Planner, fleet: Fleet, free: bool) -> None:
        self._schedule, self._planner, self._fleet, self._free = schedule, planner, fleet, free
        self._floor, self._changed = schedule.floor, set[int]()
        self.vertex = np.full(len(fleet), -1)  # where each vehicle is bound
        self.following = np.full(len(fleet), -1)  # and where it goes from there, if that is known
        self.worth = np.ones(len(fleet))  # what a second of its delay costs
        self.expected = np.full(len(fleet), math.inf)  # when it would be done on an empty floor

    @property
    def closed(self) -> frozenset[int]:
        return self._schedule.closed

    def can_aim(self, v: int) -> bool:
        """Whether a vehicle is in the schedule, in the layer that goes with its load."""
        if not self._schedule.plans[v]["present"]:
            return False
        layer = self._floor.cells["layer"][self._schedule.anchor(v)]
        return bool(layer == self._floor.layer_of(v, self._fleet.loaded[v]))

    def aim(self, v: int, vertex: int, dwell: float, free: bool = False, then: int = -1) -> float:
        """Returns the time that the way there and the dwell would take on an empty floor."""
        self.following[v] = then
        goal = self._floor.cell_of(v, vertex, self._fleet.loaded[v])
        self._note(v, vertex)
        return self._schedule.aim(v, goal, dwell, self._free or free) + dwell

    def could_arrive(self, v: int, vertex: int, dwell: float, by: float, now: float) -> bool:
        """Whether the schedule as it stands would get a vehicle to a vertex by some time."""
        goal = self._floor.cell_of(v, vertex, self._fleet.loaded[v])
        self._schedule.set_clock(now)
        return self._schedule.try_goal(v, goal, dwell, self._free) < by

    def clear(self, v: int) -> None:
        self._note(v, -1)
        self._schedule.aim(v, -1)

    def set_priority(self, v: int, priority: int) -> None:
        self.worth[v] = 2.0 ** max(-4, min(4, priority))

    def start(self, v: int) -> int:
        """The cell from which a vehicle would set off."""
        return self._schedule.anchor(v)

    def arrived(self) -> np.ndarray:
        """Which vehicles stand on their goals."""
        plans = self._schedule.plans
        there = plans["at"] == plans["goal_step"]
        if np.count_nonzero(there):  # in most ticks nobody is
            there &= plans["present"] & (self._fleet.dwelling < math.inf)
        return there

    def is_docked(self, v: int, vertices: Sequence[int]) -> bool:
        """Whether a vehicle stands in a dead end on the only one of some vertices."""
        plan, cell = self._schedule.plans[v], self._floor.cells[self.start(v)]
        stands = plan["present"] and plan["at"] == plan["granted"] and cell["dead_end"] >= 0
        return bool(stands) and list(vertices) == [cell["vertex"]]

    def done_at(self) -> np.ndarray:
        """When each vehicle's plan has it leave its goal; never, if it has no such plan."""
        plans = self._schedule.plans
        planned = plans["present"] & (plans["goal_step"] >= 0)
        return np.where(planned, plans["finish"] + plans["dwell"], math.inf)

    def resting_places(self) -> np.ndarray:
        """The vertex on which each vehicle stands or will end its plan, or -1."""
        plans, steps = self._schedule.plans, self._schedule.state.steps
        ends = steps["cell"][np.arange(len(plans)), plans["last"] % steps.shape[1]]
        return np.where(plans["present"], self._floor.cells["vertex"][ends], -1)

    def standing_places(self) -> np.ndarray:
        """The vertex on which each vehicle stands with nothing left to drive, or -1."""
        plans = self._schedule.plans
        return np.where(plans["at"] == plans["last"], self.resting_places(), -1)

    def planned_driving(self, v: int) -> float:
        """The seconds of driving in a vehicle's plan to its goal, whatever it has to go round."""
        plan, steps = self._schedule.plans[v], self._schedule.state.steps
        ahead = np.arange(plan["at"] + 1, plan["goal_step"]) % steps.shape[1]
        moves = self._floor.moves[steps["move"][v, ahead]]
        return float((moves["length"] / np.minimum(plan["speed"], moves["limit"])).sum())

    def is_occupied(self, vertex: int, v: int, leaving: Sequence[int] = ()) -> bool:
        """Whether a vehicle other than `v`, which the schedule cannot move, stands at a vertex."""
        fleet, place, reach = self._fleet, self._floor.lane_map.vertices[vertex], self._floor.reach
        near = (
            np.hypot(fleet.reported["x"] - place.x, fleet.reported["y"] - place.y)
            < reach + reach[v]
        )
        near &= fleet.reported["level"] == self._floor.lane_map.levels.index(place.level)
        near &= fleet.parked | ~self._schedule.plans["present"]
        near[[v, *leaving]] = False
        return bool((near & fleet.on_floor).any())

    def weigh(self, now: float, urgency: np.ndarray) -> None:
        overdue = np.maximum(1.0, (now - self.expected) / _PATIENCE)
        self._schedule.plans["weight"] = self.worth * overdue * urgency

    def take_changed(self) -> list[int]:
        changed, self._changed = sorted(self._changed), set()
        return changed

    def _note(self, v: int, vertex: int) -> None:
        self._planner.forget(v)
        self._changed.add(v)
        self.vertex[v] = vertex
