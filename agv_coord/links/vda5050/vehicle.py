"""Speaks the coordinator's protocol for one VDA 5050 vehicle.

An epoch is a run of orders, and giving it back is cancelOrder. Whenever the vehicle does not hold
what it should (it has rebooted, been driven by hand or taken another order, or this bridge is new),
it is stopped, and reported as a new boot only once it stands with no order.
"""

import math
from collections.abc import Callable, Iterator

from agv_coord.lanes.graph import LaneMap
from agv_coord.links.course import Course, is_late, next_serial
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.driver import Driver
from agv_coord.links.vda5050.levels import Levels
from agv_coord.links.vda5050.outbox import REPEAT, Outbox, is_working, shows_a_bridge
from agv_coord.links.vda5050.pause import Pause
from agv_coord.links.vda5050.route import Router
from agv_coord.links.vda5050.state import Position, StateMessage
from agv_coord.links.vda5050.watch import Need, Watch
from agv_coord.links.vda5050.work import Work, is_action_order
from agv_coord.protocol.vehicles import Authority

_PERIOD = 1.0  # s between the reports that are made for a standing vehicle
_UNLISTED = 10.0  # s of states with no answer, after which it is taken not to list its actions
_SHEET = 2 * REPEAT + 0.4  # s from its first state
_BY_HAND = 0.001  # m/s
_CLEAR = "clearInstantActions"
_LONG_LIST = 30  # actions in a state, at which a vehicle that can is asked to clear them


class Vehicle:
    """`publish` gets a topic and a payload."""

    def __init__(
        self, dialect: Dialect, lane_map: LaneMap, publish: Callable[[str, str], None]
    ) -> None:
        self.dialect, self.lane_map, self._spec = dialect, lane_map, dialect.entry.spec
        self._outbox = outbox = Outbox(dialect, publish)
        self._levels = Levels(dialect.entry, lane_map)
        self._router = Router(self._spec, lane_map, self._levels)
        self.driver = Driver(dialect, outbox, self._router, self._levels)
        self._work, self._pause, self._watch = Work(dialect, outbox), Pause(outbox), Watch()
        self._state: StateMessage | None = None
        self._position: Position | None = None
        self._boot = self._counter = 0
        self._progress = (0, 0, 0)  # epoch, reached and received
        self._reported_at, self._first_state_at = -math.inf, math.inf
        self._ask_from = math.inf  # retained messages get time to tell its version
        self._course: Course | None = None
        self._coming: Authority | None = None  # a new epoch, taken up once the old order is gone
        self._lost = True  # it holds something other than our order, or may

    def receive(self, authority: Authority) -> None:
        course = self._course
        if authority.boot != self._boot or self._lost or is_late(authority, course, self._coming):
            # Stopping is always safe. A lost vehicle may have to drive on to finish a cancel,
            # and until then the controller can only name its old boot.
            if authority.hold or self._lost:
                self._pause.hold = authority.hold
            return
        self._pause.hold = authority.hold
        self._work.want(authority.action)
        if course and authority.epoch == course.epoch:
            course.extend(authority)
        else:
            self._coming = authority
            self.driver.drop()

    def hear_state(self, state: StateMessage, position: Position | None, now: float) -> None:
        self._state, self._position = state, position
        self._first_state_at = min(self._first_state_at, now)
        self._watch.hear(now, True, position is not None)
        self._pause.read(state)
        self._work.read(state, now)
        self._check_overrun()
        ordered = self.driver.order or self._lost or self._coming
        if not self.driver.read(state, now) or not (ordered or self._is_free(state)):
            self._lose()
        if position is None or not self._is_free(state) or self._may_get_order(state, now):
            return
        if self._lost:
            self._boot, self._lost, self._progress = next_serial(self._boot), False, (0, 0, 0)
        elif self._coming and not state.driving:
            self._course, self._coming = Course(self._coming, self._spec), None
        if not self.driver.order and not self._work.running:
            self._outbox.forget("cancelOrder")

    def hear_position(self, position: Position, now: float) -> None:
        self._position = position
        self._watch.hear(now, False, True)
        self._check_overrun()

    def go_offline(self) -> None:
        """Nothing is known of it until its next state."""
        self._state = self._position = None

    def expect(self) -> None:
        """It or the bridge is connecting anew, so it may have restarted, and is worth asking."""
        self._watch.reset()
        self._work.suspect_restart()

    def report(self, vehicle: int, now: float) -> tuple[float, ...] | None:
        """A REPORT row, if it has been heard at `now`, or stands and can be vouched for."""
        state, position, course = self._state, self._position, self._course
        if not state or not position or not self._boot:
            return None
        if self._watch.position_at < now and not self._is_vouched_for(state, now):
            return None
        if course:
            if not self._coming:
                self.driver.advance(course, state, position, now)
            received = self.driver.order.received if self.driver.order else 0
            self._progress = (course.epoch, course.reached, max(received, course.reached))
        speed = self._spec.speed if position.speed is None else position.speed
        speed = speed if state.driving else 0.0
        if not state.automatic:  # a fault with a speed means that a person may be moving it
            speed = max(speed, _BY_HAND)
        # One that may set off by itself must not seem to jump, if the news of that is lost.
        lag = now - self._watch.position_at if state.has_base else 0.0
        self._counter, self._reported_at = self._counter + 1, now
        return (
            *(vehicle, self._boot, self._counter, *self._progress),
            *(*position.at, position.heading, speed),
            *(self._lost or bool(self._fault()), lag, lag + _PERIOD, self.driver.resting),
            *(self._levels.level(position.map_id), self._work.number, self._work.state),
            *(state.cargo, state.power, state.battery, position.time),
        )

    def problems(self) -> Iterator[str]:
        driver = self.driver
        found = [self._fault(), driver.refusal, driver.shortfall, self._work.problem]
        if self._state and self._lost and self._position and not found[0]:
            yield "is being stopped, as it does not hold the order that it should"
        if self._state and self._lost and self._state.has_base and not self._state.takes_orders:
            yield "has kept its order, which can be cancelled only in automatic mode"
        if driver.overran:
            yield "has driven past the end of its base, which is unsafe: it needs `horizon: false`"
        yield from filter(None, dict.fromkeys([*found, self.dialect.mismatch()]))

    @property
    def blocked(self) -> bool:
        return bool(self._state and self._state.blocked)

    def act(self, now: float) -> None:
        """Send whatever is due."""
        if self.driver.wake(now):
            self._lose()
        state = self._state
        if state is None:
            self._seek(now)
        elif state.automatic:
            self._pause.act(state, self._need(state) == Need.POSITION, now)
            self._command(state, now)
            self._enquire(state, now)
        elif state.takes_orders and (state.nodes_left or self._may_get_order(state, now)):
            # It would take up its order again. The other modes allow no message at all.
            self._outbox.ask("cancelOrder", state, now)

    def _is_free(self, state: StateMessage) -> bool:
        """Whether no order can move it. Driven by hand it moves, and its reports carry a fault."""
        if not state.automatic:
            return not state.has_base  # version 2.0 lets it keep its order, and drive on later
        # An action may move a vehicle a little, and is not cancelled for that.
        return state.idle or is_action_order(state)

    def _may_get_order(self, state: StateMessage, now: float) -> bool:
        """Whether an order that it has not shown may still be on its way to it."""
        return state.takes_orders and (self.driver.in_flight or self._may_inherit(state, now))

    def _may_inherit(self, state: StateMessage, now: float) -> bool:
        """The last order of an earlier bridge has come once anything of ours is answered."""
        if self._boot or not shows_a_bridge(state) or now - self._first_state_at > _UNLISTED:
            return False
        return not any(self._outbox.answer(kind, state) for kind in ("stateRequest", "cancelOrder"))

    def _is_vouched_for(self, state: StateMessage, now: float) -> bool:
        stands = self._need(state) != Need.POSITION and state.automatic and not self._lost
        heard = not self.driver.waiting and not self._coming and self._watch.vouches(now)
        return stands and heard and now - self._reported_at >= _PERIOD

    def _fault(self) -> str:
        """Why it will not drive, or nothing."""
        state, position = self._state, self._position
        if state and state.fault:
            return state.fault
        if state and state.paused and not (self._pause.ours or self._pause.hold):
            return "has been paused at the vehicle"
        elsewhere = self._levels.fault(position.map_id) if position else ""
        refusal = self.driver.refusal if self.driver.resting else ""
        return self.dialect.fault() or elsewhere or refusal

    def _check_overrun(self) -> None:
        order, state, position = self.driver.order, self._state, self._position
        if order and state and position and order.is_overrun(state, position.at):
            self.driver.overran = True
            self._lose()

    def _lose(self) -> None:
        self.driver.drop()
        self._course = self._coming = None
        self._lost = True

    def _command(self, state: StateMessage, now: float) -> None:
        course, position, work = self._course, self._position, self._work
        if self._lost or self._coming:
            self._clear(state, now)
            return
        if position and not (state.fault or state.blocked or state.paused):
            self.driver.try_again(state, position, work.mark, now)
        if not course or not position or self._fault() or state.blocked:
            return
        if self._awaits_factsheet(state, now):
            return
        if self._pause.hold or self._pause.ours or state.paused:
            return
        if not work.act(state, len(course.points) > 0, now):
            return
        if not work.due or len(course.points) or self.driver.order:
            self.driver.send(course, state, position, work.mark, not work.due, now)
        elif state.idle and not is_working(state):
            node = self.driver.first(course.origin, 0, position)
            work.begin(work.due, node, state, self._router.offered(work.due.name, node.name))

    def _awaits_factsheet(self, state: StateMessage, now: float) -> bool:
        """The factsheet shapes every order, so it gets a moment to come."""
        answer = self._outbox.answer("factsheetRequest", state)
        return self.dialect.lacks_factsheet and not answer and now - self._first_state_at < _SHEET

    def _clear(self, state: StateMessage, now: float) -> None:
        """Get rid of any order that it holds, or that is on its way."""
        if not self._is_free(state) or (self.driver.in_flight and not self._work.running):
            self._outbox.ask("cancelOrder", state, now)
        elif self._may_inherit(state, now):
            self._outbox.ask("stateRequest", state, now)  # a cancel could cut a pick short

    def _seek(self, now: float) -> None:
        """Ask a vehicle that is not heard, in each version that it may speak."""
        self._ask_from = min(self._ask_from, now + (0 if self.dialect.certain else REPEAT))
        need = Need.POSITION if self.driver.order else Need.ANSWER
        if now >= self._ask_from and self._watch.should_ask(need, now):
            self._outbox.tell("stateRequest")
            self.dialect.guess_again()

    def _enquire(self, state: StateMessage, now: float) -> None:
        need, outbox = self._need(state), self._outbox
        if self._watch.should_ask(need, now):
            outbox.tell("stateRequest")
        # A refusal may be for something that a factsheet would have told, had it not been lost.
        tries, answered = outbox.asked("factsheetRequest"), outbox.answer("factsheetRequest", state)
        tried = tries > 4 if self.driver.refusal else tries > 1 or answered
        if self.dialect.lacks_factsheet and not tried:
            outbox.ask("factsheetRequest", state, now)
        if len(state.actions) < min(_LONG_LIST, self.dialect.factsheet.listed_actions / 2):
            outbox.forget(_CLEAR)
        # A new bridge knows a pause as ours only from that list.
        elif self.dialect.modern and not (self._pause.ours or outbox.answer(_CLEAR, state)):
            outbox.ask(_CLEAR, state, now)

    def _need(self, state: StateMessage) -> Need:
        held = state.paused or state.fault or self.driver.resting or is_working(state)
        if state.driving or (state.has_base and not held) or self.driver.waiting:
            return Need.POSITION
        if self._lost or self._coming or self._work.waiting or self._pause.is_pending(state):
            return Need.ANSWER
        return Need.CHANGE if state.has_base or held or self._work.running else Need.NOTHING
