"""Drives a vehicle along its course, order after order, and judges how far it has come.

An order is extended while the vehicle drives. Once it has been driven to its end the next is a new
one, since only that empties the vehicle's list of actions.
"""

import math

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.course import Course, next_serial
from agv_coord.links.vda5050.delivery import CAREFUL, Delivery, Patience
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.levels import UNSAID, Levels
from agv_coord.links.vda5050.order import Order
from agv_coord.links.vda5050.order_message import Unfit, order_message
from agv_coord.links.vda5050.outbox import Outbox, is_working
from agv_coord.links.vda5050.route import Node, Router, believed_within
from agv_coord.links.vda5050.state import Position, StateMessage
from agv_coord.protocol.vehicles import POINT

_REPLAN = 1.0  # s between updates that only change the horizon
_FIRST_REST, _LONGEST_REST = 5.0, 120.0  # s with no order after a refusal; it doubles each time
# A rejection that was not there before is surely of this order. A drive is safe if taken late.
_FIRST_TIME, _AGAIN = Patience(2, 0.0), Patience(1, 0.0)


class Driver:
    def __init__(self, dialect: Dialect, outbox: Outbox, router: Router, levels: Levels) -> None:
        self.plan = np.empty(0, POINT)  # from the end of its authority on
        self.order: Order | None = None
        self.in_flight = False  # an order that it never accepted may yet arrive
        self.refusal = ""  # why, until it accepts an order
        self.resting = False  # it has refused, and is left alone for a while
        self.overran = False  # it has once driven its horizon, and gets none any more
        self.shortfall = ""  # of a node that it has reported, until it reaches one
        self._dialect, self._outbox, self._router, self._levels = dialect, outbox, router, levels
        self._delivery: Delivery | None = None
        self._unwilling = False  # it has refused an order, and taken none since
        self._trial: Delivery | None = None  # an order to go nowhere, which shows when it will
        self._serial = 0
        self._replan_at = self._rest_until = -math.inf
        self._rest = _FIRST_REST

    @property
    def waiting(self) -> bool:
        """For the vehicle's answer to something."""
        pending = bool(self.order and self.order.pending and not self.resting)
        return pending or bool(self._trial) or self._outbox.asked("initPosition") > 0

    def read(self, state: StateMessage, now: float) -> bool:
        """Take in a state. False if the vehicle does not hold the order that it should."""
        # Instant actions travel behind orders, so an answer to one shows that no order is to come.
        if any(self._outbox.answer(action, state) for action in ("cancelOrder", "stateRequest")):
            self.in_flight = False
        if self._trial:
            self._read_trial(self._trial, state, now)
        order = self.order
        if order is None:
            return True
        accepted = order.accepted
        if not state.automatic or not order.read(state):
            return False
        if order.pending and self._delivery and not self.resting:
            self._delivery.read(state, now)
            self._refuse("refused its order", self._delivery.refusal, now)
            self._unwilling = self.resting
        elif not order.pending and state.nodes_left and not state.driving:
            self._refuse("cannot go on with its order", state.error("CRITICAL"), now)
        if order.accepted > accepted and (self._unwilling or not self.resting):
            self.refusal, self.resting, self._unwilling = "", False, False
        return True

    def wake(self, now: float) -> bool:
        """End a rest that is over. True if the order that was refused is still to be got rid of."""
        if not self.resting or now < self._rest_until:
            return False
        self.resting = self._unwilling
        return self.order is not None

    def try_again(self, state: StateMessage, position: Position, mark: str, now: float) -> None:
        """A vehicle that has refused counts as working again only once it takes an order."""
        if not self.resting or now < self._rest_until or not state.idle or is_working(state):
            return
        try:
            if not self._trial:
                node, order = self.first(position.at, 0, position), (self._new_name(mark), 0)
                self._trial = Delivery(
                    self._outbox, order_message(self._dialect, order, [node], [], 0)
                )
            self._trial.post(now)
        except Unfit:
            self.resting = self._unwilling = False

    def first(self, origin: Point, number: int, position: Position) -> Node:
        exact = not self._dialect.supports("allowedDeviationXY")
        return self._router.first(origin, number, position, exact)

    def drop(self) -> None:
        if self.order and self.order.pending:
            self.in_flight = True
            self._outbox.forget("stateRequest")  # only an answer from now on proves anything
        if self.order:
            self._outbox.forget("cancelOrder")
        self._outbox.forget("initPosition")
        self.order = self._delivery = None

    def advance(self, course: Course, state: StateMessage, position: Position, now: float) -> None:
        """Free only what both the vehicle's nodes and its position say that it has passed."""
        order = self.order
        if order is None:
            self._leave_lift(course, position)
            return
        node, furthest = order.progress(state)
        course.reach(min(course.passed(position.at, now), furthest))
        if node > course.reached:
            self._arrive(course, node, state, position)
        done = not order.pending and state.idle and not is_working(state)
        if done and order.accepted >= 0 and course.reached >= order.end.number:
            self.order, self._rest = None, _FIRST_REST

    def send(
        self,
        course: Course,
        state: StateMessage,
        position: Position,
        mark: str,
        foresee: bool,
        now: float,
    ) -> None:
        """Send what is due. `mark` ends the name of a new order."""
        if self.resting or not self._outbox.may_order(now):
            return
        order = self.order or self._begin(course, state, position, mark, now)
        if order is None:
            return
        # One update at a time: each is stitched to a base that the vehicle is known to hold.
        if not order.pending:
            foresee = foresee and self._dialect.entry.horizon and not self.overran
            replan = now >= self._replan_at and not state.idle
            try:
                update = order.next_update(course, self.plan if foresee else self.plan[:0], replan)
            except Unfit as error:
                self._refuse("cannot be sent its order", str(error), now)
                return
            if update or replan:
                self._replan_at = now + _REPLAN
            if update is None:
                return
            self.order = order
            patience = _AGAIN if self.refusal else _FIRST_TIME
            stale = state.rejection(order.name)
            self._delivery = Delivery(self._outbox, update, CAREFUL if stale else patience)
        if self._delivery:
            self._delivery.post(now)

    def _begin(
        self, course: Course, state: StateMessage, position: Position, mark: str, now: float
    ) -> Order | None:
        if not len(course.points) or not state.idle or is_working(state):
            return None
        if course.points[0]["drive"] == Drive.RIDE:
            self._change_map(course, state, position, now)
            return None
        first = self.first(course.origin, course.reached, position)
        return Order(self._new_name(mark), first, self._dialect, self._router)

    def _new_name(self, mark: str) -> str:
        self._serial = next_serial(self._serial)
        return f"agv_coord.{self._serial}{mark}"

    def _read_trial(self, trial: Delivery, state: StateMessage, now: float) -> None:
        taken = state.order[0] == trial.order
        if not taken:
            trial.read(state, now)
        if taken or trial.refusal:
            # In the end it gets a real order all the same, in case it refuses only this kind.
            again = not taken and self._rest < _LONGEST_REST
            self._trial, self.resting, self._unwilling = None, False, again
            self._refuse("refused its order", trial.refusal * again, now)

    def _refuse(self, what: str, reason: str, now: float) -> None:
        if reason and not self.resting:
            self.refusal, self.resting = f"{what} ({reason})", True
            self._rest_until, self._rest = now + self._rest, min(2 * self._rest, _LONGEST_REST)

    def _arrive(self, course: Course, node: int, state: StateMessage, position: Position) -> None:
        spec = self._dialect.entry.spec
        off = float(np.hypot(*(course.line()[1 : node - course.reached + 1] - position.at).T).max())
        if off <= (spec.tolerance if state.driving else believed_within(spec)):
            course.reach(node)
            self.shortfall = ""
        elif not state.driving and not state.has_base:
            advice = "it needs a larger `tolerance`, or to obey allowedDeviationXY"
            self.shortfall = f"stands {off:.1f} m from a node that it reports as reached: {advice}"

    def _change_map(
        self, course: Course, state: StateMessage, position: Position, now: float
    ) -> None:
        """A ride is granted once the lift has arrived. The vehicle is told where it now is."""
        cabin = course.points[0]
        if self._outbox.asked("initPosition") > 2 and (
            answer := self._outbox.answer("initPosition", state)
        ):
            self._outbox.forget("initPosition")
            self._refuse(
                "did not change its map in the lift", state.failure(answer) or "no reason", now
            )
            return
        x, y = np.add(position.at, np.subtract((cabin["x"], cabin["y"]), course.origin)).tolist()
        node = self._router.cabin(cabin)
        frame = self._dialect.entry.frame.inverse
        (x, y), theta = frame.point((x, y)), frame.heading(position.heading)
        place = {"x": x, "y": y, "theta": math.remainder(theta, math.tau)}
        place_on = {
            "mapId": node.map_id or position.map_id,
            "lastNodeId": self._dialect.place_id(node.name),
        }
        self._outbox.ask("initPosition", state, now, **place, **place_on)

    def _leave_lift(self, course: Course, position: Position) -> None:
        if not len(course.points) or course.points[0]["drive"] != Drive.RIDE:
            return
        cabin, spec = course.points[0], self._dialect.entry.spec
        there = math.dist(position.at, (cabin["x"], cabin["y"])) <= believed_within(spec)
        if there and self._levels.level(position.map_id) in (UNSAID, cabin["level"]):
            course.reach(course.reached + 1)
            self._outbox.forget("initPosition")
