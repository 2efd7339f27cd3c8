import math

import pytest

from agv_coord.protocol.vehicles import Action, ActionState, Cargo, Power
from links.pose.bridge import Bridge


def test_an_action_is_asked_for_only_in_its_place_and_its_result_is_reported():
    bridge, pick = Bridge(), Action(3, "pick", '{"side": "left"}', "job", 1)
    bridge.steer((2, 0), action=pick)
    bridge.stand((1, 0))
    bridge.steer((2, 0), action=pick, hold=True)
    bridge.stand((2, 0))
    assert bridge.actions == [None]
    bridge.steer((2, 0), action=pick)
    for _ in range(4):
        bridge.stand((2, 0))
    assert bridge.actions == [None, pick] and "does not begin to pick" in bridge.problems
    bridge.work.hear_action(3, ActionState.FINISHED, Cargo.LOADED)
    assert bridge.hear((2, 0))[["action", "action_state", "cargo"]].tolist() == (3, 2, 2)
    bridge.steer((2, 0))
    assert bridge.actions == [None, pick, None] and not bridge.problems


@pytest.mark.parametrize(
    ("said", "reported"),
    [(ActionState.RUNNING, ActionState.FAILED), (ActionState.FINISHED, ActionState.FINISHED)],
)
def test_a_robot_that_restarts_and_forgets_its_pick_is_not_asked_for_it_again(said, reported):
    bridge, pick = Bridge(), Action(3, "pick")
    bridge.steer(action=pick)
    bridge.work.hear_action(3, said, Cargo.EMPTY)
    bridge.hear((0, 0))
    bridge.work.hear_action(0, ActionState.NONE, Cargo.UNKNOWN)
    assert bridge.stand((0, 0))[["action", "action_state"]].tolist() == (3, reported)
    assert bridge.actions == [None, pick, None]


def test_neither_a_restarted_bridge_nor_a_pause_ends_a_charge():
    bridge, charge = Bridge(start=False), Action(3, "charge")
    bridge.stand((0, 0))
    bridge.steer(action=charge, hold=True)
    bridge.work.hear_action(3, ActionState.RUNNING, Cargo.EMPTY)
    bridge.stand((0, 0))
    assert bridge.actions == [charge]


@pytest.mark.parametrize(
    ("share", "told", "wrong"),
    [(0.4, (Power.CHARGING, 0.4), False), (math.nan, (0, 0), False), (40.0, (0, 0), True)],
)
def test_the_battery_is_reported_while_it_is_known(share, told, wrong):
    bridge = Bridge()
    bridge.work.hear_battery(share, True, bridge.now)
    assert bridge.hear((0, 0))[["power", "battery"]].tolist() == told
    assert ("from 0 to 1" in bridge.problems) == wrong
    assert bridge.hear((0, 0), after=61)["power"] == Power.UNKNOWN
