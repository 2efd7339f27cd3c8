"""Writes what each vehicle holds to the journal, and takes that up again after a restart.

Rows hold metres, and name their levels and gates, so that they outlast a change of map.
"""

import math
from typing import Any

import numpy as np

from agv_coord.control.journal import Journal
from agv_coord.control.life import Event, State, happen, state_of
from agv_coord.control.restrictions import Restrictions
from agv_coord.control.status import Trouble
from agv_coord.control.stretch import Pose, line_through
from agv_coord.control.unscheduled.doubt import Doubt
from agv_coord.control.unscheduled.supervisor import Supervisor
from agv_coord.control.unscheduled.vehicle import Unscheduled
from agv_coord.lanes.area import Area
from agv_coord.lanes.body import Body
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import POINT, padded

Row = dict[str, Any]
_KEPT = ("boot", "epoch", "point", "last_point", "x", "y", "heading")


class Recovery:
    def __init__(
        self,
        journal: Journal,
        floor: Floor,
        fleet: np.ndarray,
        supervisor: Supervisor,
        restrictions: Restrictions,
    ) -> None:
        """Each vehicle comes back outside the schedule, with all that it held."""
        self._journal, self._floor, self._fleet = journal, floor, fleet
        self._supervisor, self._restrictions = supervisor, restrictions
        lane_map = floor.lane_map
        self._levels = list(lane_map.levels)
        self._gates = [
            [d.name, lane_map.vertices[c].name if c >= 0 else ""] for d, c in lane_map.gates
        ]
        self.strangers: set[str] = set()  # hold space, but are no longer in the fleet
        self.notices: list[str] = []
        rows, numbers = journal.vehicles(), {spec.id: v for v, spec in enumerate(floor.specs)}
        for name, row in rows.items():
            try:
                if name in numbers:
                    self._restore(numbers[name], row)
                elif not row["absent"]:
                    self._block_stranger(name, row)
            except (IndexError, KeyError, TypeError, ValueError) as error:
                raise journal.damaged(f"vehicle {name}: {error!r}") from error
        for v in range(len(fleet) if journal.doubts else 0):
            self._distrust(v)
        supervisor.count_unplaced()
        self._unheard = np.arange(len(fleet) if rows else 0)  # trusted on the journal's word alone
        self._epochs = fleet["epoch"].copy()

    @property
    def troubles(self) -> list[Trouble]:
        text = "vehicle {} is no longer in the fleet, and its last place stays blocked"
        remedy = "List it again, or remove it once it is off the floor."
        return self._journal.troubles + [
            Trouble("vehicle", n, text.format(n), remedy, "remove") for n in sorted(self.strangers)
        ]

    def store(self) -> None:
        """Store new grants, together with the progress that made room for them."""
        fleet = self._fleet
        if fleet["promised"].any():
            changed = np.flatnonzero(fleet["promised"] | fleet["progressed"]).tolist()
            self._journal.store_vehicles({self._floor.specs[v].id: self._row(v) for v in changed})
            fleet["promised"] = fleet["progressed"] = False

    def check(self) -> None:
        """An epoch that this journal never gave shows that the fleet has run without it."""
        if not len(self._unheard):
            return
        fleet, unheard = self._fleet, self._unheard
        heard = fleet["heard"][unheard] > -math.inf
        ahead = unheard[heard & (fleet["reported_epoch"][unheard] > self._epochs[unheard])]
        self._unheard = unheard[~heard]
        if len(ahead):
            self._unheard = unheard[:0]
            self.notices.append(
                f"vehicle {self._floor.specs[ahead[0]].id} has had a grant that is not in "
                f"{self._journal.path}, so each vehicle had to report its place anew"
            )
            for v in unheard.tolist():
                self._distrust(v)
            self._supervisor.count_unplaced()

    def remove_stranger(self, name: str, now: float) -> None:
        row = dict.fromkeys(_KEPT, 0) | self._journal.vehicles()[name] | {"absent": True}
        self._journal.store_vehicles({name: row | {"state": State.ABSENT.name}})
        self._restrictions.block(f"vehicle {name}", [], now)
        self.strangers.discard(name)

    def _distrust(self, v: int) -> None:
        record = self._fleet[v]
        if vehicle := self._supervisor.vehicles.get(v):
            if vehicle.state == State.CHECKING_IN:
                vehicle.recall()
            else:
                vehicle.distrust()
        elif state_of(record) == State.ABSENT and not self._floor.specs[v].absent:
            happen(record, Event.DISTRUST)
            record["promised"] = True

    def _row(self, v: int) -> Row:
        record, vehicle = self._fleet[v], self._supervisor.vehicles.get(v)
        state = state_of(record)
        row: Row = {name: record[name].item() for name in _KEPT}
        row |= {"state": state.name, "absent": state == State.ABSENT}
        if state in (State.ABSENT, State.UNKNOWN):
            return row
        origin, points = self._supervisor.outstanding(v)
        row |= {"origin": self._named(origin), "points": points.tolist()}
        row["reach"] = float(self._floor.reach[v])
        if len(self._levels) > 1:
            row["levels"] = {n: self._levels[n - 1] for n in set(points["level"].tolist()) if n}
        if points["gate"].any():
            row["gates"] = {n: self._gates[n - 1] for n in set(points["gate"].tolist()) if n}
        if vehicle and vehicle.sightings:
            row["sightings"] = [[self._named(pose) for pose in pair] for pair in vehicle.sightings]
        if vehicle and vehicle.doubt:
            row["doubt"] = vehicle.doubt.stored()
        return row

    def _named(self, pose: Pose) -> list[Any]:
        heading = None if math.isnan(pose.heading) else pose.heading
        return [pose.x, pose.y, heading, self._levels[pose.level] if pose.level >= 0 else None]

    def _pose(self, stored: list[Any], level: int) -> Pose:
        """Format 1 has only x and y."""
        x, y, *more = stored
        if more:
            level = self._level(more[1], level) if more[1] is not None else -1
        return Pose(
            float(x), float(y), float(more[0]) if more and more[0] is not None else math.nan, level
        )

    def _level(self, name: str, otherwise: int) -> int:
        return self._levels.index(name) if name in self._levels else otherwise

    def _points(self, row: Row, level: int) -> np.ndarray:
        points = padded([tuple(point) for point in row["points"]], POINT)
        levels, gates = row.get("levels", {}), row.get("gates", {})
        for point in points:
            gate = gates.get(str(point["gate"]))
            point["gate"] = self._gates.index(gate) + 1 if gate in self._gates else 0
            point["level"] = self._level(levels.get(str(point["level"])), level) + 1
        return points

    def _restore(self, v: int, row: Row) -> None:
        record, state = self._fleet[v], _stored_state(row)
        for name in _KEPT:
            record[name] = row[name]
        record["state"], record["reached"] = state, row["point"]
        record["judged_x"], record["judged_y"] = row["x"], row["y"]
        if state in (State.ABSENT, State.UNKNOWN):
            return
        origin = self._pose(row["origin"], self._floor.levels[v])
        vehicle = self._supervisor.add(v, origin, self._points(row, origin.level), -math.inf)
        if not vehicle.recalled:
            record["withheld"] = len(vehicle.points) - (row["last_point"] - row["point"])
        record["level"] = _level_after_rides(vehicle)
        for start, end in row.get("sightings", []):
            vehicle.sightings.append(
                (self._pose(start, origin.level), self._pose(end, origin.level))
            )
        if state == State.IN_DOUBT:
            vehicle.doubt = Doubt.restored(row["doubt"])
        if self._journal.map_changed and len(vehicle.points):
            vehicle.recall()  # its grant may no longer lie on the lanes

    def _block_stranger(self, name: str, row: Row) -> None:
        """It may be anywhere that it held, until an operator removes it."""
        reach = float(row.get("reach", self._floor.reach.max(initial=1.0)))
        origin = self._pose(row["origin"], 0)
        points = self._points(row, origin.level)
        lines = [(line_through(origin, points), np.r_[origin.level, points["level"] - 1])]
        for pair in row.get("sightings", []):
            poses = [self._pose(pose, origin.level) for pose in pair]
            lines.append((np.array(poses)[:, :2], np.array(poses[0].level)))
        areas = [
            Area.swept(Body((), reach), np.c_[line, np.zeros(len(line))], levels)
            for line, levels in lines
        ]
        self._restrictions.block(f"vehicle {name}", areas, -math.inf)
        self.strangers.add(name)


def _stored_state(row: Row) -> State:
    state = State[row["state"]]
    return State.CLEARING if state == State.SCHEDULED else state


def _level_after_rides(vehicle: Unscheduled) -> int:
    """A ride's point is sent only once the lift has arrived."""
    record = vehicle.record
    sent = vehicle.points[: max(0, record["last_point"] - record["point"])]
    return vehicle.origin.after(sent[:1]).level
