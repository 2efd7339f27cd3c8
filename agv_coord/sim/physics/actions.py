"""How simulated vehicles do actions, by the rules of `protocol.vehicles`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agv_coord.protocol.vehicles import Action, ActionState, Authorities, Cargo, Power
from agv_coord.sim.scenario import Outcome

_LIFTS = {"pick": 1, "drop": -1}
_STILL = 0.02  # m and rad; a vehicle that moves further has broken off its action


@dataclass
class _Running:
    action: Action
    pose: np.ndarray
    outcome: Outcome | None = None
    elapsed: float = 0.0


class Actions:
    """The fleet's surroundings set `outcome` and `on_end`.

    `outcome(vehicle, action)` says how an action will go. It is asked once as the action begins,
    and again at each step for as long as it returns None.
    """

    def __init__(self, vehicles: np.ndarray, poses: np.ndarray) -> None:
        self.outcome: Callable[[int, Action], Outcome | None] = lambda *_: Outcome(1.0)
        self.on_end: Callable[[int, Action, ActionState], None] = lambda *_: None
        self._vehicles, self._poses = vehicles, poses
        self._asked: dict[int, tuple[Action, int, int]] = {}  # with the epoch and the last point
        self._running: dict[int, _Running] = {}
        self._carried = [0] * len(vehicles)

    @property
    def busy(self) -> bool:
        """Whether any action will end by itself."""
        outcomes = (run.outcome for run in self._running.values())
        return any(outcome and outcome.takes < math.inf for outcome in outcomes)

    def receive(self, authorities: Authorities) -> None:
        concerned = {*authorities.actions, *self._asked, *self._running}
        heads = authorities.heads.tolist() if concerned else []
        for v, boot, epoch, first, count, *_ in (head for head in heads if head[0] in concerned):
            state, action = self._vehicles[v], authorities.actions.get(v)
            if boot != state["boot"] or epoch < state["next_epoch"]:
                continue
            self._asked.pop(v, None)
            if action and action.number > state["action"]:
                self._asked[v] = action, epoch, first + count - 1
            run = self._running.get(v)
            if run and run.action.name == "charge" and run.action.number != _number(action):
                self._end(v, ActionState.FINISHED)

    def step(self, dt: float) -> None:
        """Call it after the vehicles have moved."""
        for v, run in list(self._running.items()):
            run.elapsed += dt
            if ended := self._progress(v, run):
                self._end(v, ended)
        for v, (action, epoch, last) in list(self._asked.items()):
            state = self._vehicles[v]
            arrived = state["epoch"] == epoch and state["reached"] == last == state["received"]
            if arrived and not (state["speed"] or state["hold"] or v in self._running):
                del self._asked[v]
                self._running[v] = _Running(action, self._poses[v].copy(), self.outcome(v, action))
                state["action"], state["action_state"] = action.number, ActionState.RUNNING

    def finish(self, vehicle: int, state: ActionState = ActionState.FINISHED) -> None:
        """End the vehicle's action now, if one is running."""
        if vehicle in self._running:
            self._end(vehicle, state)

    def forget(self, vehicle: int) -> None:
        """A reboot breaks off the action and loses its number. The load stays."""
        self.finish(vehicle, ActionState.FAILED)
        self._asked.pop(vehicle, None)
        self._vehicles[vehicle]["action"] = self._vehicles[vehicle]["action_state"] = 0

    def _progress(self, v: int, run: _Running) -> ActionState:
        state, charges = self._vehicles[v], run.action.name == "charge"
        if np.abs(self._poses[v] - run.pose).max() > _STILL:
            return ActionState.FINISHED if charges else ActionState.FAILED
        run.outcome = outcome = run.outcome or self.outcome(v, run.action)
        if outcome is None:
            return ActionState.NONE
        if charges and state["power"] and not outcome.fails:
            state["power"] = Power.CHARGING
            return ActionState.FINISHED if state["battery"] >= 1 else ActionState.NONE
        if run.elapsed < outcome.takes - 1e-9:
            return ActionState.NONE
        return ActionState.FAILED if outcome.fails else ActionState.FINISHED

    def _end(self, v: int, ended: ActionState) -> None:
        action, state = self._running.pop(v).action, self._vehicles[v]
        state["action_state"], state["power"] = ended, min(state["power"], Power.DISCHARGING)
        if ended == ActionState.FINISHED and action.name in _LIFTS:
            # Its cargo may have been changed by hand since.
            before = max(1, self._carried[v]) if state["cargo"] == Cargo.LOADED else 0
            self._carried[v] = max(0, before + _LIFTS[action.name])
            state["cargo"] = Cargo.LOADED if self._carried[v] else Cargo.EMPTY
        self.on_end(v, action, ended)


def _number(action: Action | None) -> int:
    return action.number if action else 0
