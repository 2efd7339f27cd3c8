"""What an operator may do about a task that has a vehicle."""

import math

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import DROP, PICK, Phase, TaskState
from agv_coord.control.work.actions import Actions
from agv_coord.control.work.duties import Duties
from agv_coord.control.work.queue import TaskQueue
from agv_coord.control.work.stops import LOAD_CHOICES, Stops
from agv_coord.control.work.travel import Travel
from agv_coord.errors import RequestError
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import Cargo


class Commands:
    def __init__(
        self,
        floor: Floor,
        fleet: Fleet,
        queue: TaskQueue,
        duties: Duties,
        stops: Stops,
        actions: Actions,
        travel: Travel,
    ) -> None:
        self._floor, self._fleet, self._queue, self._duties = floor, fleet, queue, duties
        self._stops, self._actions, self._travel = stops, actions, travel

    def cancel(self, state: TaskState, now: float) -> None:
        if state.phase.ended:
            return
        if (v := self._vehicle_of(state)) >= 0:
            self._stops.cancel(v, now, "cancelled on request")
        elif state.loaded:  # its vehicle has left the fleet
            reason = (
                f"cancelled with a load aboard vehicle {state.vehicle}: skip it once that is off"
            )
            self._queue.update(state.task.id, cancelling=True, reason=reason)
        else:
            self._queue.cancel(state.task.id, now, "cancelled on request")

    def release(self, state: TaskState, now: float, stop: int) -> None:
        if 0 < stop <= state.stops_done:
            return
        v = self._require_vehicle(state)
        if not state.stop_begun or stop not in (0, state.stops_done + 1):
            which = f"stop {stop}" if stop else "its next stop"
            raise RequestError(f"task {state.task.id!r} has not got to {which} yet")
        if state.needs_operator:
            raise RequestError(f"task {state.task.id!r} is held: {state.reason}")
        self._stops.finish(v, now)

    def retry(self, state: TaskState) -> None:
        v = self._require_trouble(state)
        if self._actions.is_lost(v):
            self._stops.forget_action(v)
        if state.cancelling and v not in self._actions:
            self._duties.update(v, redirected=False)
        fine = {"phase": Phase.ACTIVE, "reason": "", "needs_operator": False, "cancelling": False}
        self._queue.update(state.task.id, **fine)
        self._stops.aim(v)

    def skip(self, state: TaskState, now: float) -> None:
        if state.cancelling and state.needs_operator and self._vehicle_of(state) < 0:
            self._queue.cancel(state.task.id, now, "cancelled on request", loaded=False)
            return
        v = self._require_trouble(state)
        cargo, action = self._fleet.reported[v]["cargo"], self._stops.stop(v).action
        heard = cargo != Cargo.UNKNOWN and not self._duties[v].removed
        if state.cancelling:
            self._duties.update(v, loaded=bool(heard and cargo == Cargo.LOADED))
            self._stops.end(v, Phase.CANCELLED, now, "cancelled on request", loaded=False)
        else:
            reported = bool(cargo == Cargo.LOADED) if heard and action in (PICK, DROP) else None
            self._stops.finish(v, now, reported)

    def redirect(self, state: TaskState, place: str) -> None:
        v, name = self._require_vehicle(state), f"task {state.task.id!r}"
        if problem := self._travel.unknown(place):
            raise RequestError(f"{name}: {problem}")
        if v in self._actions and not self._actions.is_lost(v):
            raise RequestError(f"{name}: its action at {state.place} has begun, and must end first")
        vertex = self._floor.lane_map.vertices[self._nearest(v, place, name)]
        self._stops.forget_action(v)
        self._duties.update(v, redirected=True)
        self._stops.head_on(v, place=vertex.name, stop_begun=False)

    def abandon(self, v: int, now: float) -> None:
        name, stops = self._floor.specs[v].id, self._stops
        reason = f"vehicle {name} was removed"
        for state in list(self._queue.own(name)):
            self._queue.cancel(state.task.id, now, reason)
        if v not in self._duties.active:
            return
        state = stops.state(v)
        if state.loaded or v in self._actions:
            self._queue.update(state.task.id, cancelling=True)
            doubt = "a load aboard" if state.loaded else "its action under way"
            stops.ask_operator(v, f"{reason} with {doubt}: {LOAD_CHOICES}")
        elif state.task.vehicle or stops.has_begun(v):
            stops.end(v, Phase.CANCELLED, now, reason)
        else:
            stops.give_back(v)

    def _nearest(self, v: int, place: str, name: str) -> int:
        floor, vehicle, loaded = self._floor, self._fleet.reported[v], self._duties[v].loaded

        def distance(index: int) -> float:
            vertex = floor.lane_map.vertices[index]
            return math.hypot(vertex.x - vehicle["x"], vertex.y - vehicle["y"])

        usable = [i for i in self._travel.vertices(place) if floor.can_reach(v, None, i, loaded)]
        if not usable:
            raise RequestError(f"{name}: vehicle {floor.specs[v].id} cannot get to {place!r}")
        return min(usable, key=distance)

    def _vehicle_of(self, state: TaskState) -> int:
        v = self._queue.vehicle_index.get(state.vehicle, -1)
        return v if self._duties.active.get(v) == state.task.id else -1

    def _require_vehicle(self, state: TaskState) -> int:
        if state.phase.ended:
            raise RequestError(f"task {state.task.id!r} has ended")
        if (v := self._vehicle_of(state)) < 0:
            why = f" ({state.reason})" if state.reason else ""
            raise RequestError(f"no vehicle is at work on task {state.task.id!r}{why}")
        return v

    def _require_trouble(self, state: TaskState) -> int:
        v = self._require_vehicle(state)
        if not state.needs_operator:
            raise RequestError(f"task {state.task.id!r} does not wait for an operator")
        return v
