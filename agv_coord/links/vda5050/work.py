"""Has a vehicle do the action of a task's stop, exactly once.

Each action is an order of its own, with one node. Its orderId comes from the action's number, so a
vehicle discards a repeat even if another bridge sends it. Later orderIds end in that number and its
outcome. So the vehicle's state always tells a new bridge what was done last.
"""

import json
import re
from dataclasses import replace

from agv_coord.lanes.graph import MapAction
from agv_coord.links.vda5050.delivery import Delivery
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.order_message import Unfit, order_message
from agv_coord.links.vda5050.outbox import Outbox, is_working
from agv_coord.links.vda5050.parameters import parameters_of
from agv_coord.links.vda5050.payload import Message, quote
from agv_coord.links.vda5050.route import Node
from agv_coord.links.vda5050.state import StateMessage
from agv_coord.protocol.vehicles import Action, ActionState, Cargo

_ORDER = re.compile(r"agv_coord\.(pick|drop|charge|action)\.(\d{1,10})", re.ASCII)
_MARK = re.compile(r"agv_coord\.\d+\.(\d{1,10})([FX])", re.ASCII)
_LEAVES = {"pick": Cargo.LOADED, "drop": Cargo.EMPTY}
_STATES = {"FINISHED": ActionState.FINISHED, "FAILED": ActionState.FAILED}
_STOP_TRIES = 3  # answered, after which a vehicle that goes on charging is sent on its way


def is_action_order(state: StateMessage) -> bool:
    return bool(_ORDER.fullmatch(state.order[0])) and set(state.nodes_left) <= {0}


class Work:
    def __init__(self, dialect: Dialect, outbox: Outbox) -> None:
        self.number = 0  # of the last action that was begun
        self.problem = ""  # why that failed, until the vehicle gets on
        self._dialect, self._outbox = dialect, outbox
        self._wanted: Action | None = None
        self._told = False  # whether the controller has said what it wants
        self._kind = ""  # pick, drop, charge, or "action" for any other
        self._state = ActionState.NONE  # for a charge, that of its start
        self._delivery: Delivery | None = None
        self._before = ("", Cargo.UNKNOWN)  # its orderId and load when the action was sent
        self._charge = False  # it is charging, or about to, for the last action
        self._reconnected = False  # since the action was sent

    @property
    def state(self) -> ActionState:
        return ActionState.RUNNING if self._charge else self._state

    @property
    def due(self) -> Action | None:
        return self._wanted if self._wanted and self._wanted.number > self.number else None

    @property
    def running(self) -> bool:
        return self._state == ActionState.RUNNING

    @property
    def waiting(self) -> bool:
        """For the vehicle's answer to something."""
        return bool(self._delivery) or self._outbox.asked("stopCharging") > 0

    @property
    def mark(self) -> str:
        outcome = "X" if self._state == ActionState.FAILED else "F"
        return f".{self.number}{outcome}" if self.number else ""

    def want(self, action: Action | None) -> None:
        self._wanted, self._told = action, True

    def suspect_restart(self) -> None:
        self._reconnected = True

    def read(self, state: StateMessage, now: float) -> None:
        self._recover(state)
        if state.order[0] == self._order:
            self._delivery = None
            self._follow(state)
        elif self._delivery and state.order[0] == self._before[0] and state.automatic:
            self._await(self._delivery, state, now)
        elif self.running and self._kind != "charge":
            self._judge(state, "it lost the order")
        elif self.running:
            self._follow_instant_charge(state)
        self._charge = self._kind == "charge" and (self.running or self._charge and state.charging)
        if state.driving:
            self.problem = ""
        if not state.charging:
            self._outbox.forget("stopCharging")

    def begin(self, action: Action, node: Node, state: StateMessage, of_map: Message) -> None:
        """Begin an action where the vehicle stands. `of_map` are the map's parameters there."""
        remembers = bool(self.number)
        self.number, self._state, self.problem = action.number, ActionState.RUNNING, ""
        self._kind = action.name if action.name in (*_LEAVES, "charge") else "action"
        self._before, self._charge = (state.order[0], state.cargo), self._kind == "charge"
        self._reconnected = False
        self._outbox.forget("startCharging")
        name = "startCharging" if self._charge else action.name
        sheet = self._dialect.factsheet
        offer = sheet.offer(name)
        if not sheet.offers(self._dialect.name(name)):
            self._fail(f"its factsheet does not list {quote(name)}")
        elif not remembers and state.cargo == _LEAVES.get(name):
            self._fail("by its load, this may have been done before a restart")
        elif not self._charge or not (state.charging or offer.scopes == ("INSTANT",)):
            parameters = parameters_of(self._dialect, action, node.name, of_map)
            base = [replace(node, actions=(MapAction(name, json.dumps(parameters)),))]
            try:
                message = order_message(self._dialect, (self._order, 0), base, [], 0)
                self._delivery = Delivery(self._outbox, message)
            except Unfit as error:
                self._fail(str(error))

    def act(self, state: StateMessage, to_drive: bool, now: float) -> bool:
        """Send what is due. True if the vehicle is free for another order."""
        named = bool(self._wanted and self._wanted.number == self.number)
        wanted_elsewhere = to_drive or self.due is not None
        if self._delivery:
            self._delivery.post(now)
        elif self.running and self._kind == "charge" and state.order[0] != self._order:
            self._start_charging(state, self._wanted if named else None, now)
        elif self.running and self._kind not in _LEAVES and not named and wanted_elsewhere:
            self._outbox.ask("cancelOrder", state, now)  # the stop was released, or given up
        elif state.charging and not (self.due and self.due.name == "charge"):
            over = self._charge and self._told and not named
            if (over or wanted_elsewhere) and not self._stop_charging(state, now):
                return False
        return not self.running

    @property
    def _order(self) -> str:
        return f"agv_coord.{self._kind}.{self.number}"

    def _recover(self, state: StateMessage) -> None:
        """Learn of an action that an earlier bridge began."""
        if (own := _ORDER.fullmatch(state.order[0])) and int(own[2]) > self.number:
            self._kind, self.number, self._state = own[1], int(own[2]), ActionState.RUNNING
            self._before, self._charge = ("", Cargo.UNKNOWN), own[1] == "charge"
        elif (mark := _MARK.fullmatch(state.order[0])) and int(mark[1]) > self.number:
            self._kind, self.number = "action", int(mark[1])
            self._state = ActionState.FINISHED if mark[2] == "F" else ActionState.FAILED

    def _follow(self, state: StateMessage) -> None:
        name = f"{self._order}.0.0"
        if name not in state.actions:
            if self.running and not state.nodes_left and not is_working(state):
                self._judge(state, "it no longer lists the action")
        elif state.actions[name] != "FAILED":
            self._state = _STATES.get(state.actions[name], ActionState.RUNNING)
        elif self.running:
            self._fail(state.failure(name) or "it gives no reason")

    def _await(self, delivery: Delivery, state: StateMessage, now: float) -> None:
        if self._has_moved_load(state):  # it did the work unheard, and has restarted since
            self._judge(state, "")
            return
        # With no earlier order and no loads, it looks the same before the work and after a restart.
        if self._reconnected and self._kind in _LEAVES and self._before == ("", Cargo.UNKNOWN):
            self._fail("it may have done it and restarted, and reports no loads")
            return
        delivery.read(state, now)
        if delivery.refusal:
            self._fail(f"it refused the order: {delivery.refusal}")

    def _judge(self, state: StateMessage, cause: str) -> None:
        """The outcome is not reported. Only a changed load is proof of success."""
        if self._has_moved_load(state) or (self._kind == "charge" and state.charging):
            self._state, self._delivery = ActionState.FINISHED, None
        else:
            self._fail(cause)

    def _has_moved_load(self, state: StateMessage) -> bool:
        known = self._before[1] not in (Cargo.UNKNOWN, state.cargo)
        return known and state.cargo == _LEAVES.get(self._kind)

    def _fail(self, cause: str) -> None:
        self._state, self._delivery, self._charge = ActionState.FAILED, None, False
        self.problem = f"failed its {self._kind} ({cause})"

    def _follow_instant_charge(self, state: StateMessage) -> None:
        self._delivery = None
        if state.charging:
            self._state = ActionState.FINISHED
        elif answer := self._outbox.answer("startCharging", state):
            self._state = ActionState.FINISHED
            if state.actions.get(answer) != "FINISHED":
                self._fail(state.failure(answer) or "it gives no reason")

    def _start_charging(self, state: StateMessage, action: Action | None, now: float) -> None:
        if action and not state.charging:
            parameters = parameters_of(self._dialect, action, "", {})
            self._outbox.ask("startCharging", state, now, **parameters)
        else:
            self._state, self._charge = ActionState.FINISHED, state.charging

    def _stop_charging(self, state: StateMessage, now: float) -> bool:
        """True if that is in vain, as with a vehicle that charges until it drives off."""
        tried = self._outbox.asked("stopCharging") >= _STOP_TRIES
        if tried and self._outbox.answer("stopCharging", state):
            self._charge = False
            return True
        self._outbox.ask("stopCharging", state, now)
        return False
