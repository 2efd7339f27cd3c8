"""One order for driving: what of it the vehicle has been sent, has accepted and has passed."""

import math

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.links.course import Course
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.order_message import Unfit, order_message
from agv_coord.links.vda5050.payload import Message
from agv_coord.links.vda5050.route import Node, Router, believed_within, beyond
from agv_coord.links.vda5050.state import StateMessage

_HORIZON = 50  # nodes at most, since every update repeats them


class Order:
    """Node `i` has the sequenceId `2 * i`, and the edge before it the one between."""

    def __init__(self, name: str, first: Node, dialect: Dialect, router: Router) -> None:
        self.name = name
        self.update = -1  # the last orderUpdateId sent
        self.accepted = -1  # the last that the vehicle has shown in its state
        self.received = first.number  # the last point of the accepted base
        self._dialect, self._router = dialect, router
        self._base = {0: first}  # from the last node passed
        self._end = 0  # the index of the base's last node
        self._accepted_end = -1
        self._horizon: list[Node] = []

    @property
    def pending(self) -> bool:
        return self.accepted < self.update

    @property
    def end(self) -> Node:
        return self._base[self._end]

    def next_update(self, course: Course, plan: np.ndarray, replan: bool) -> Message | None:
        """The message that extends the base, or with `replan` one that only changes the horizon.

        Raises `Unfit` if not even one more node can be sent.
        """
        stitch, sequence = self.end, 2 * self._end
        fresh = course.points[max(0, stitch.number - course.reached) :]
        # An update repeats its first node, and some vehicles then repeat that node's actions.
        if stitch.actions or not (len(fresh) or replan):
            return None
        sheet = self._dialect.factsheet
        room = min(sheet.order_nodes - 1, max(sheet.held_nodes - 1, 1) - (len(self._base) - 1))
        joint, *base = self._router.follow(stitch, fresh, course.last - len(fresh), room)
        horizon = self._foresee(base[-1] if base else joint, plan, room - len(base))
        order = self.name, self.update + 1
        while True:
            if not base and joint == stitch and (horizon == self._horizon or self.update < 0):
                return None
            try:
                message = order_message(self._dialect, order, [joint, *base], horizon, sequence)
                break
            except Unfit:
                if not horizon and len(base) <= 1:
                    raise
                base, horizon = base if horizon else base[:-1], horizon[: len(horizon) // 2]
        self._base.update(enumerate([joint, *base], self._end))
        self._end += len(base)
        self._horizon = horizon
        self.update += 1
        return message

    def read(self, state: StateMessage) -> bool:
        """Take in a state. False if the vehicle no longer holds the base that it accepted."""
        if state.order == (self.name, self.update):
            self.accepted, self._accepted_end = self.update, self._end
            self.received = self.end.number
        if self.accepted < 0:
            return not state.nodes_left
        if state.order != (self.name, self.accepted):
            return False
        passed = self._passed(state)
        if passed is not None:
            self._base = {i: node for i, node in self._base.items() if i >= passed}
        return 2 * self._accepted_end in state.nodes_left or passed == self._accepted_end

    def progress(self, state: StateMessage) -> tuple[int, int]:
        """The point of the last node that it has passed, and the furthest that it may be past."""
        index = self._passed(state) if self.accepted >= 0 else None
        if index is None:
            return 0, 0
        node, following = self._base[index], self._base.get(index + 1)
        return node.number, following.number - 1 if following else node.number

    def is_overrun(self, state: StateMessage, at: Point) -> bool:
        """Whether the vehicle has driven on into its horizon."""
        if not self._horizon or state.order[0] != self.name:
            return False
        name, sequence = state.last_node
        ahead = {2 * i: self._id(node) for i, node in enumerate(self._horizon, self._end + 1)}
        if ahead.get(sequence) == name and all(left > sequence for left in state.nodes_left):
            return True
        following = self._horizon[0].at
        gained = math.dist(self.end.at, following) - math.dist(at, following)
        return self._passed(state) == self._end and gained > believed_within(
            self._dialect.entry.spec
        )

    def _foresee(self, end: Node, plan: np.ndarray, room: float) -> list[Node]:
        if end.actions or room < 1:
            return []
        return self._router.follow(end, beyond(plan, end.at), end.number, min(room, _HORIZON))[1:]

    def _id(self, node: Node) -> str:
        return self._dialect.place_id(node.name)

    def _passed(self, state: StateMessage) -> int | None:
        name, sequence = state.last_node
        node = self._base.get(sequence // 2)
        # Until it has passed the first node, a vehicle still shows the last one of its old order.
        if node and self._id(node) == name and all(left > sequence for left in state.nodes_left):
            return sequence // 2
        return None
