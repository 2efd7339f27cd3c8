"""Leads each vehicle through the stops of its task, and keeps track of its load."""

import json
import math
from dataclasses import replace

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import DROP, PICK, WAIT, Phase, Stop, TaskState
from agv_coord.control.work.actions import Actions, Result
from agv_coord.control.work.duties import Duties
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.queue import TaskQueue
from agv_coord.control.work.travel import Travel
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import Action, Cargo

_OVERRUN = 3.0  # s past its estimate, or half of that if more, after which others go round
_SHARED = 30.0  # s further that a vehicle drives for a vertex of a station that nobody is bound for
_TAKEN = 1000.0  # likewise, for one that is not blocked
_CHOICES = "retry the stop, skip it, or redirect it to another place"
LOAD_CHOICES = "redirect the load to a place, retry the task, or skip it once the load is off"


class Stops:
    def __init__(
        self,
        floor: Floor,
        fleet: Fleet,
        queue: TaskQueue,
        duties: Duties,
        goals: Goals,
        actions: Actions,
        travel: Travel,
    ) -> None:
        self._floor, self._fleet, self._queue, self._duties = floor, fleet, queue, duties
        self._goals, self._actions, self._travel = goals, actions, travel
        self.freed = False  # whether a vehicle has become free since the caller cleared this
        self.overrun: set[int] = set()  # those whose actions take longer than expected
        self._dwell = np.full(len(fleet), math.inf)  # of the timed stops that have begun
        self._bound = np.zeros(len(fleet), bool)  # aimed at a stop that has yet to begin
        self._acting: dict[int, float] = {}  # since when each has stood for its action
        self._unaimed: set[int] = set()  # those that the schedule cannot take a goal for yet
        self._untimed: set[int] = set()  # those whose `free_time` lacks the present stop
        self._avoided: dict[int, set[int]] = {}  # vertices of a station that it could not get to
        self._cargo = np.zeros(len(fleet), np.uint8)

    def state(self, v: int) -> TaskState:
        return self._queue.open[self._duties.active[v]]

    def stop(self, v: int) -> Stop:
        """The next stop, as an operator may have changed it."""
        state = self.state(v)
        stop = state.task.stops[state.stops_done]
        if not self._duties[v].redirected:
            return stop
        if state.cancelling and state.loaded:
            later = (each for each in state.task.stops[state.stops_done :] if each.action == DROP)
            stop = next(later, Stop("", action=DROP))
        return replace(stop, vertex=state.place)

    def has_begun(self, v: int) -> bool:
        """Whether the task can no longer pass to another vehicle."""
        state = self.state(v)
        return bool(state.stops_done or state.stop_begun or self._duties[v].redirected)

    def is_acting(self, v: int) -> bool:
        """Whether a vehicle stands at a stop that has an action."""
        return v in self._acting and (self._actions.is_running(v) or not self._bound[v])

    def is_under_way(self, now: float) -> bool:
        return any(self._actions.under_way(v, now) for v in self._acting)

    def restore(self, v: int) -> None:
        """Take up a duty from the journal."""
        if v in self._duties.active:
            self._unaimed.add(v)
            if self._duties[v].awaited:
                self._actions.restore(v, self._action(v), self._proof(v))
                self._acting[v] = math.inf
        self.show(v)

    def assign(self, v: int, task_id: str, now: float) -> None:
        self._duties.update(v, task=task_id)
        self.head_on(v, vehicle=self._floor.specs[v].id, started=now)
        self._queue.dequeue(task_id)

    def head_on(self, v: int, **fields: object) -> None:
        """Set off for the next stop."""
        usual = {"phase": Phase.ACTIVE, "reason": "", "needs_operator": False}
        self._queue.update(self._duties.active[v], **usual | fields)
        self._fleet.restart_dwell(v)
        self._untimed.add(v)
        self.aim(v)

    def aim(self, v: int) -> None:
        """Aim a vehicle at its stop, on a route from where it is now, as soon as that can be."""
        self._bound[v], self._dwell[v] = False, math.inf
        self._unaimed.add(v)
        self.show(v)
        if self._goals.vertex[v] >= 0 and not self._goals.arrived()[v]:
            self._goals.clear(v)

    def try_elsewhere(self, v: int) -> bool:
        """Make for another vertex of the station, if there is one that has not been tried."""
        others = set(self._travel.vertices(self.stop(v).vertex))
        if len(others) < 2 or self.state(v).stop_begun or not self._goals.can_aim(v):
            return False
        avoided = self._avoided.setdefault(v, set())
        avoided.add(int(self._goals.vertex[v]))
        if others <= avoided:
            return False
        self.aim(v)
        return True

    def update(self, now: float, paused: bool) -> None:
        """Begin and end the stops at which vehicles stand."""
        arrived = self._goals.arrived()
        if np.count_nonzero(self._fleet.reported["cargo"] != self._cargo):
            self._follow_cargo()
        if np.count_nonzero(arrived):
            for v in np.flatnonzero(arrived & self._bound).tolist():
                self._arrive(v, now, paused)
            over = arrived & (now >= self._fleet.dwelling + self._dwell - 1e-9)
            for v in np.flatnonzero(over).tolist():
                self.finish(v, now)
        for v in list(self._acting):
            self._follow(v, bool(arrived[v]) and v not in self._unaimed, now)

    def set_off(self, now: float) -> None:
        """Give the schedule the goals that it can take."""
        for v in [v for v in sorted(self._unaimed) if self._goals.can_aim(v)]:
            self._unaimed.discard(v)
            if self.state(v).needs_operator:
                self._goals.clear(v)
            else:
                self._set_off(v, now)

    def finish(self, v: int, now: float, loaded: bool | None = None) -> None:
        """The stop is made. `loaded` overrules what its action would leave aboard."""
        state, stop = self.state(v), self.stop(v)
        took = now - min(self._acting.get(v, now - stop.dwell), now)
        carried = stop.load_after(state.loaded) if loaded is None else loaded
        aboard = stop.load_after(self._duties[v].loaded) if loaded is None else loaded
        instead = state.cancelling and state.loaded and self._duties[v].redirected
        self._leave_stop(v, loaded=aboard, redirected=False)
        done = state.stops_done + (not instead)
        fields = {"stops_done": done, "stop_begun": False, "loaded": carried, "place": ""}
        fields["free_time"] = state.free_time + took - stop.dwell
        if done == len(state.task.stops):
            self.end(v, Phase.DONE, now, "", **fields)
        elif state.cancelling:
            self._queue.update(state.task.id, **fields)
            self.cancel(v, now, "cancelled on request")
        else:
            self.head_on(v, **fields)

    def cancel(self, v: int, now: float, reason: str) -> None:
        """End the task, unless that would break off an action or lose a load."""
        state = self._queue.update(self._duties.active[v], cancelling=True)
        if v in self._actions and not state.needs_operator:
            return
        if state.loaded or v in self._actions:
            load = "a load aboard" if state.loaded else "an action whose result is unknown"
            self.ask_operator(v, f"{reason}, with {load}: {LOAD_CHOICES}")
        else:
            self.end(v, Phase.CANCELLED, now, reason)

    def end(self, v: int, phase: Phase, now: float, reason: str, **fields: object) -> None:
        over = {"needs_operator": False, "cancelling": False, "stop_begun": False}
        task_id = self._duties.active[v]
        self._queue.update(task_id, phase=phase, ended=now, reason=reason, **over | fields)
        self._free(v)

    def give_back(self, v: int) -> None:
        """Return a task that has not begun to its place in the queue."""
        task = self.state(v).task
        fresh = {"reason": "", "started": 0.0, "free_time": 0.0, "place": ""}
        fresh |= {"vehicle": task.vehicle, "needs_operator": False}
        self._queue.enqueue(self._queue.update(task.id, phase=Phase.QUEUED, **fresh))
        self._free(v)

    def ask_operator(self, v: int, reason: str) -> None:
        task_id = self._duties.active[v]
        self._queue.update(task_id, phase=Phase.HELD, needs_operator=True, reason=reason)
        self.aim(v)

    def forget_action(self, v: int) -> None:
        """Whatever became of the stop's action, the next try is a new one."""
        cargo = self._fleet.reported[v]["cargo"]
        loaded = self._duties[v].loaded if cargo == Cargo.UNKNOWN else cargo == Cargo.LOADED
        if self.stop(v).action == PICK and loaded and not self._duties[v].loaded:
            self._queue.update(self._duties.active[v], loaded=True)
        self._leave_stop(v, loaded=bool(loaded) or self.state(v).loaded)

    def show(self, v: int) -> None:
        """Tell the controller whether a vehicle counts as loaded, and whether it must stay."""
        duty = self._duties[v]
        state = self.state(v) if duty.task else None
        # The outline grows during a pick, so the room for it is taken beforehand.
        picking = state and v in self._acting and self.stop(v).action == PICK
        self._fleet.reshape(v, duty.loaded or bool(picking))
        stays = state.needs_operator or v in self.overrun if state else duty.out_of_service
        self._fleet.parked[v] = duty.held or stays

    def _free(self, v: int) -> None:
        self._leave_stop(v, task="", redirected=False)
        self._unaimed.discard(v)
        self._untimed.discard(v)
        self._goals.clear(v)
        self._goals.expected[v], self.freed = math.inf, True

    def _leave_stop(self, v: int, **duty: object) -> None:
        self._duties.update(v, awaited=False, **duty)
        self._actions.end(v)
        self._acting.pop(v, None)
        self._avoided.pop(v, None)
        self.overrun.discard(v)
        self._bound[v], self._dwell[v] = False, math.inf
        self.show(v)

    def _set_off(self, v: int, now: float) -> None:
        state, stop = self.state(v), self.stop(v)
        if problem := self._travel.unknown(stop.vertex):
            self.ask_operator(v, f"{problem}: skip the stop, or redirect it to another place")
            return
        vertex = self._choose_vertex(v, state, stop)
        self._goals.worth[v] = 2.0 ** max(-4, min(4, state.task.priority))
        time, free_time = self._goals.aim(v, vertex, stop.dwell), state.free_time
        if v in self._untimed:
            self._untimed.discard(v)
            self._goals.expected[v], free_time = now + time, free_time + time
        place = self._floor.lane_map.vertices[vertex].name
        self._queue.update(state.task.id, place=place, free_time=free_time)
        self._bound[v] = True

    def _choose_vertex(self, v: int, state: TaskState, stop: Stop) -> int:
        vertices, goals = self._travel.vertices(stop.vertex), self._goals
        chosen = self._floor.lane_map.index.get(state.place, -1)
        if len(vertices) == 1 or (state.stop_begun and chosen in vertices):
            return vertices[0] if len(vertices) == 1 else chosen
        loaded, start = self._duties[v].loaded, self._floor.cells[[goals.start(v)]]
        onward = self._travel.onward(v, state.task.stops[state.stops_done :], loaded)

        def cost(vertex: int) -> float:
            time = self._travel.times(v, start, vertex, loaded, goals.closed)[0]
            rivals = (goals.vertex == vertex).sum() - (goals.vertex[v] == vertex)
            taken = vertex in self._avoided.get(v, ()) or goals.is_occupied(vertex, v)
            crowding = rivals * (_SHARED + stop.dwell) + taken * _TAKEN
            return time + crowding + onward.get(vertex, math.inf if onward else 0.0)

        return min(vertices, key=cost)

    def _arrive(self, v: int, now: float, paused: bool) -> None:
        stop = self.stop(v)
        if self._duties[v].held or (paused and stop.action):
            return
        if stop.action or stop.dwell:
            self._queue.update(self._duties.active[v], stop_begun=True)
        self._bound[v] = False
        if not stop.action:
            self._dwell[v] = stop.dwell
            return
        self._acting[v] = min(self._acting.get(v, now), now)
        self.show(v)
        if not self._goals.can_aim(v):
            self._bound[v] = True  # it begins once it is in the layer of its load
        elif stop.action != WAIT and v not in self._actions:
            self._actions.begin(v, self._action(v), self._proof(v))

    def _follow(self, v: int, arrived: bool, now: float) -> None:
        state, stop, result = self.state(v), self.stop(v), Result.OPEN
        # One that has overrun is out of the schedule, so only its pose tells where it is.
        in_place = arrived or (v in self.overrun and self._is_at(v, state.place))
        if v in self._actions:
            may_begin = in_place and not (state.needs_operator or self._duties[v].held)
            result = self._actions.follow(v, may_begin, now)
        if result is Result.FINISHED:
            self.finish(v, now)
        elif result is Result.FAILED:
            self._fail(v, now)
        elif result is Result.LOST and not state.needs_operator:
            name = self._floor.specs[v].id
            doubt = f"vehicle {name} restarted, and cannot tell whether it made `{stop.action}`"
            self.ask_operator(v, f"{doubt} at {state.place}: {_CHOICES}")
        else:
            stands = self._actions.is_running(v) or (in_place and not self._actions.is_lost(v))
            self._keep_time(v, stands, stop.dwell, now)

    def _keep_time(self, v: int, stands: bool, dwell: float, now: float) -> None:
        self._acting[v] = min(self._acting[v], now) if stands else now
        late = now - self._acting[v] > dwell + max(_OVERRUN, dwell / 2)
        if late != (v in self.overrun):
            (self.overrun.add if late else self.overrun.discard)(v)
            self.show(v)

    def _fail(self, v: int, now: float) -> None:
        state, stop, name = self.state(v), self.stop(v), self._floor.specs[v].id
        self.forget_action(v)
        loaded = self.state(v).loaded
        if state.cancelling and not loaded:
            self.end(v, Phase.CANCELLED, now, "cancelled on request")
            return
        failure = f"`{stop.action}` failed at {state.place}"
        failure += f", and the load is aboard vehicle {name}" * loaded
        self.ask_operator(v, f"{failure}: {LOAD_CHOICES if state.cancelling else _CHOICES}")

    def _follow_cargo(self) -> None:
        """A load may be put on or taken off by hand. A task's own stays until it is dropped."""
        cargo = self._fleet.reported["cargo"]
        for v in np.flatnonzero(cargo != self._cargo).tolist():
            owned = v in self._duties.active and self.state(v).loaded
            if cargo[v] != Cargo.UNKNOWN and v not in self._acting and not owned:
                self._duties.update(v, loaded=bool(cargo[v] == Cargo.LOADED))
                self.freed = True
                if self._duties[v].loaded != self._fleet.loaded[v]:
                    self.show(v)
        self._cargo[:] = cargo

    def _is_at(self, v: int, place: str) -> bool:
        lane_map, vehicle = self._floor.lane_map, self._fleet.reported[v]
        if place not in lane_map.index:
            return False
        vertex = lane_map.vertices[lane_map.index[place]]
        return (
            math.hypot(vertex.x - vehicle["x"], vertex.y - vehicle["y"]) <= self._fleet.allowed[v]
        )

    def _action(self, v: int) -> Action:
        state, stop = self.state(v), self.stop(v)
        parameters, station = stop.parameters, self._travel.stations.get(stop.vertex)
        for offered in station.actions if station else ():
            suits = not offered.types or self._floor.specs[v].type in offered.types
            if offered.name == stop.action and suits:
                merged = json.loads(parameters) | json.loads(offered.parameters)
                parameters = json.dumps(merged, sort_keys=True)
        return Action(0, stop.action, parameters, state.task.id, state.stops_done + 1)

    def _proof(self, v: int) -> Cargo:
        """With several loads aboard, the cargo is the same before and after."""
        state, action, loaded = self.state(v), self.stop(v).action, self._duties[v].loaded
        if action == PICK and not loaded:
            return Cargo.LOADED
        made = [stop.action for stop in state.task.stops[: state.stops_done]]
        only_load = made.count(PICK) - made.count(DROP) <= 1
        return Cargo.EMPTY if action == DROP and loaded and only_load else Cargo.UNKNOWN
