import math

import numpy as np
import pytest

from agv_coord.decide.decision import YIELD, Decision
from agv_coord.nodes.conversion import schedule
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.plan.snapshot import Snapshot
from agv_coord.plan.state import PLAN, STEP
from nodes.conversion.wire import rows, wire

STEPS, SPANS = rows(STEP, 4), ["vehicle", "at", "last"]
SOUND = [(2, 5, 7), (0, 1, 1)]  # three steps and one


def plans(spans):
    result = np.zeros(len(spans), PLAN)
    result[SPANS] = spans
    return result


def sent(spans):
    decision = Decision(9, plans(spans), STEPS, rows(YIELD, 2), 1.5, math.inf)
    return schedule.read_decision(wire(schedule.decision_message(decision)), vehicles=3)


def test_a_snapshot_arrives_with_its_plans_present_and_wholly_reserved():
    snapshot = Snapshot(9, 2.5, plans(SOUND), STEPS, *map(np.array, ([4, 6], [1], [2, 0])))
    got = schedule.read_snapshot(wire(schedule.schedule_message(snapshot)))
    assert (got.serial, got.now, [*got.blocked], [*got.closed]) == (9, 2.5, [4, 6], [1])
    assert got.lifts.tolist() == [2, 0]
    assert (got.plans[SPANS].tolist(), got.steps.tolist()) == (SOUND, STEPS.tolist())
    assert got.plans[["present", "reserved_until"]].tolist() == [(True, math.inf)] * 2


def test_a_decision_comes_back_equal():
    got = sent(SOUND)
    assert (got.serial, got.gain, got.again, got.plans[SPANS].tolist()) == (9, 1.5, math.inf, SOUND)
    assert got.yields.tolist() == rows(YIELD, 2).tolist()


@pytest.mark.parametrize(
    ("spans", "message"),
    [
        ([(0, 0, 4)], "steps do not match"),
        ([(0, 0, 4), (1, 2, 0)], "steps do not match"),  # five and minus one
        ([(1, 0, 1), (1, 0, 1)], "a vehicle twice"),
        ([(3, 0, 3)], "not in the fleet"),
        ([(-1, 0, 3)], "not in the fleet"),
    ],
)
def test_a_decision_that_would_send_a_kernel_out_of_bounds_is_malformed(spans, message):
    with pytest.raises(Malformed, match=message):
        sent(spans)
