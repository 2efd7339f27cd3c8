"""Converts schedules, conflicts and decisions to messages and back."""

import math
from typing import Any

import numpy as np

from agv_coord.decide.conflicts import CONFLICT
from agv_coord.decide.decision import YIELD, Decision
from agv_coord.msg import Conflicts, Plans, Schedule
from agv_coord.msg import Decision as DecisionMessage
from agv_coord.nodes.conversion.columns import Malformed, get_columns, put_columns
from agv_coord.plan.snapshot import Snapshot
from agv_coord.plan.state import PLAN, STEP

# The rest of a plan's fields are the planner's scratch.
_SENT = [
    name for name in PLAN.names or () if name not in ("ready", "reserved_until", "present", "lacks")
]


def schedule_message(snapshot: Snapshot, wants_decision: bool = False) -> Any:
    return Schedule(
        serial=int(snapshot.serial),
        now=float(snapshot.now),
        wants_decision=wants_decision,
        plans=_plans_message(snapshot.plans, snapshot.steps),
        blocked=snapshot.blocked.tolist(),
        closed=snapshot.closed.tolist(),
        lifts=snapshot.lifts.tolist(),
    )


def read_snapshot(message: Any) -> Snapshot:
    arrays = (np.array(each, int) for each in (message.blocked, message.closed, message.lifts))
    return Snapshot(message.serial, message.now, *_read_plans(message.plans), *arrays)


def conflicts_message(snapshot: Snapshot, conflicts: np.ndarray) -> Any:
    message = Conflicts(serial=snapshot.serial, now=snapshot.now)
    put_columns(message, conflicts)
    return message


def read_conflicts(message: Any) -> np.ndarray:
    return get_columns(message, CONFLICT)


def decision_message(decision: Decision) -> Any:
    plans = _plans_message(decision.plans, decision.steps)
    message = DecisionMessage(
        serial=decision.serial, plans=plans, gain=decision.gain, again=decision.again
    )
    put_columns(message, decision.yields, "yield_")
    return message


def read_decision(message: Any, vehicles: int) -> Decision:
    plans, steps = _read_plans(message.plans)
    if len(set(plans["vehicle"].tolist()) & set(range(vehicles))) != len(plans):
        raise Malformed("it names a vehicle twice, or one that is not in the fleet")
    yields = get_columns(message, YIELD, "yield_")
    return Decision(message.serial, plans, steps, yields, message.gain, message.again)


def _plans_message(plans: np.ndarray, steps: np.ndarray) -> Any:
    message = Plans()
    put_columns(message, plans[_SENT])
    put_columns(message, steps, "step_")
    return message


def _read_plans(message: Any) -> tuple[np.ndarray, np.ndarray]:
    sent, steps = get_columns(message, PLAN[_SENT]), get_columns(message, STEP, "step_")
    counts = sent["last"].astype(int) - sent["at"] + 1
    if counts.min(initial=1) < 1 or counts.sum() != len(steps):
        raise Malformed("its steps do not match its plans")
    plans = np.zeros(len(sent), PLAN)
    plans[_SENT] = sent
    plans["reserved_until"], plans["present"] = math.inf, True
    return plans, steps
