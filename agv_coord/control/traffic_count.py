"""Counts the vehicles that come to each door, charger, junction and lane."""

from collections.abc import Iterator

import numpy as np

from agv_coord.control.time_use import Cause
from agv_coord.plan.schedule import Schedule


class TrafficCount:
    """A schedule keeps only the last few steps, so it must be read every second or so."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._floor = schedule, schedule.floor
        self._at = schedule.plans["at"].copy()
        self._gates = [0] * len(self._at)  # of each vehicle's last move; a door may span several
        self._of_move: dict[int, tuple[int, list[Cause]]] = {}

    def read(self) -> Iterator[Cause]:
        """A place for each time that a vehicle has come to it since the last call."""
        schedule, before = self._schedule, self._at
        at = self._at = schedule.plans["at"].copy()
        for v in np.flatnonzero((at > before) & schedule.plans["present"]).tolist():
            for k in range(before[v], at[v]):
                if (move := int(schedule.step(v, k)["move"])) not in self._of_move:
                    self._of_move[move] = self._describe(move)
                gate, places = self._of_move[move]
                yield from places
                if gate and gate != self._gates[v]:
                    device, cabin = self._floor.lane_map.gates[gate - 1]
                    yield from [Cause("door", device.name)] * (cabin < 0)
                self._gates[v] = gate

    def _describe(self, move: int) -> tuple[int, list[Cause]]:
        """A move's gate, and the place that it enters, as each kind of cause that it can be."""
        floor = self._floor
        source, target, gate = floor.moves[move][["source", "target", "gate"]].tolist()
        if (place := floor.place(target)) == floor.place(source):
            kinds = []
        elif (vertex := floor.cells[target]["vertex"]) < 0:
            kinds = ["lane"]
        else:
            kinds = ["junction"] + ["charger"] * floor.lane_map.vertices[vertex].charger
        return gate, [Cause(kind, place) for kind in kinds]
