"""Speaks the coordinator's protocol for one VDA 5050 vehicle.

An epoch is an order, and giving it back is cancelOrder. Whenever the vehicle does not hold what
it should (it has rebooted, been driven by hand or refused an order, or this bridge is new), that
is reported as a new boot, and only once it stands with no order.
"""

import math
from typing import Any

import numpy as np

from agv_coord.control.protocol import POINT, Authority
from agv_coord.lanes.graph import LaneMap
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose_course import Course, is_late, next_serial
from agv_coord.links.vda5050.order import Order
from agv_coord.links.vda5050.outbox import REPEAT, Outbox
from agv_coord.links.vda5050.pause import Pause
from agv_coord.links.vda5050.state import Position, State

_GIVE_UP = 4.0  # s after which a refused order is cancelled and planned afresh
_REPLAN = 1.0  # s between updates that only change the horizon


class Vehicle:
    def __init__(self, entry: FleetEntry, lane_map: LaneMap, outbox: Outbox) -> None:
        self.plan = np.empty(0, POINT)  # from the end of its authority on
        self._entry, self._map, self._outbox = entry, lane_map, outbox
        self._pause = Pause(outbox)
        self._state: State | None = None
        self._position: Position | None = None
        self._state_at = self._position_at = -math.inf
        self._boot = self._counter = 0
        self._course: Course | None = None
        self._coming: Authority | None = None  # a new epoch, taken up once the old order is gone
        self._order: Order | None = None
        self._update: dict[str, Any] = {}  # the last order message
        self._update_at = self._posted_at = self._replan_at = -math.inf
        self._lost = True  # it holds something other than our order, or may
        self._in_flight = False  # an order that it never accepted may yet arrive
        self._refused = False  # the update that is out
        self._refusal = ""  # why, until it accepts an order

    def receive(self, authority: Authority) -> None:
        course = self._course
        if authority.boot != self._boot or self._lost or is_late(authority, course, self._coming):
            # Stopping is always safe. A lost vehicle may have to drive on to finish a cancel,
            # and until then the controller can only name its old boot.
            if authority.hold or self._lost:
                self._pause.hold = authority.hold
            return
        self._pause.hold = authority.hold
        if course and authority.epoch == course.epoch:
            course.extend(authority)
        else:
            self._coming = authority
            self._drop_order()

    def hear_state(self, state: State, position: Position | None, now: float) -> None:
        self._state, self._state_at = state, now
        self._position = None
        self._pause.read(state)
        self._check_order(state, now)
        if self._outbox.answered("cancelOrder", state):
            self._in_flight = False
        if position is None:
            return
        self.hear_position(position, now)
        # Driven by hand, it moves with no order: its reports then carry a fault.
        free = not state.automatic or (state.idle and not self._in_flight)
        if self._lost and free:
            self._boot, self._lost = next_serial(self._boot), False
        elif self._coming and free and not state.driving:
            self._course, self._coming = Course(self._coming, self._entry.spec), None

    def hear_position(self, position: Position, now: float) -> None:
        self._position, self._position_at = position, now

    def go_offline(self) -> None:
        """Nothing is known of it until its next state."""
        self._state = self._position = None

    def report(self, vehicle: int, now: float) -> tuple[float, ...] | None:
        """A REPORT row, if it has been heard at `now` and can be vouched for."""
        state, position, course = self._state, self._position, self._course
        if not state or not position or self._position_at < now or self._lost:
            return None
        progress = (0, 0, 0)
        if course:
            if self._order:
                _advance(course, *self._order.progress(state), position, now)
            received = self._order.received if self._order else 0
            progress = (course.epoch, course.reached, max(received, course.reached))
        speed = self._entry.spec.speed if position.speed is None else position.speed
        self._counter += 1
        motion = (*position.at, position.heading, speed if state.driving else 0.0)
        return (vehicle, self._boot, self._counter, *progress, *motion, bool(self.fault()))

    def fault(self) -> str:
        """Why it will not drive, or nothing."""
        state = self._state
        if state and state.fault:
            return state.fault
        if state and state.paused and not (self._pause.ours or self._pause.hold):
            return "has been paused at the vehicle"
        return self._refusal if self._refused else ""

    def problem(self) -> str:
        if self._state and self._lost and self._position:
            return self.fault() or "is being stopped, as it does not hold the order that it should"
        return self.fault() or self._refusal

    def act(self, now: float) -> None:
        """Send whatever is due."""
        state = self._state
        if state and not state.automatic:
            return  # the specification forbids orders and actions in these modes
        if state:
            self._pause.act(state, now)
            if (self._lost or self._coming) and (self._in_flight or not state.idle):
                self._outbox.ask("cancelOrder", state, now)
            elif not (self._pause.hold or self._pause.ours or state.paused):
                self._send_order(state, now)
        # A parked vehicle's visualization says enough, and each request lengthens its state.
        busy = not state or not state.idle or self._lost or self._coming or self.fault()
        if now - (self._state_at if busy else max(self._state_at, self._position_at)) >= REPEAT:
            self._outbox.ask("stateRequest", state, now)

    def _check_order(self, state: State, now: float) -> None:
        order = self._order
        if order is None:
            expected = self._lost or self._coming or not state.nodes_left or not state.automatic
        else:
            expected = state.automatic and order.read(state)
            # Its errors may be those of an earlier order, so give it time to accept this one.
            waited = now - self._update_at if order.pending else 0.0
            self._refused = bool(state.rejection) and waited >= REPEAT
            if self._refused or not order.pending:
                self._refusal = f"refused its order ({state.rejection})" if self._refused else ""
            expected = expected and not (self._refused and waited >= _GIVE_UP)
        if not expected:
            self._drop_order()
            self._course = self._coming = None
            self._lost = True

    def _drop_order(self) -> None:
        if self._order:
            self._in_flight = self._order.pending
            self._outbox.forget("cancelOrder")  # only an answer from now on proves anything
        self._order, self._refused = None, False

    def _send_order(self, state: State, now: float) -> None:
        course, position = self._course, self._position
        if not course or not position or self._coming or state.fault or state.blocked:
            return
        if self._order is None and len(course.points):
            name = f"agv_coord.{self._boot}.{course.epoch}"
            self._order = Order(name, course.origin, position, self._entry, self._map)
        if self._order is None:
            return
        # One update at a time: each is stitched to a base that the vehicle is known to hold.
        if not self._order.pending:
            update = self._order.next_update(course, self.plan, now >= self._replan_at)
            if update or now >= self._replan_at:
                self._replan_at = now + _REPLAN
            if update is None:
                return
            self._update, self._update_at = update, now
        elif now - self._posted_at < REPEAT:
            return
        self._posted_at = now
        self._outbox.post("order", self._update)


def _advance(course: Course, node: int, furthest: int, position: Position, now: float) -> None:
    """Free only what both the vehicle's nodes and its position say that it has passed."""
    course.reach(min(course.passed(position.at, now), furthest))
    if node > course.reached and course.surrounds(node, position.at):
        course.reach(node)
