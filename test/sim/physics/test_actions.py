import pytest

from agv_coord.lanes.vehicle import Battery, VehicleSpec
from agv_coord.protocol.vehicles import (
    POINT,
    Action,
    ActionState,
    Authorities,
    Authority,
    Cargo,
    Power,
    padded,
)
from agv_coord.sim.scenario import Outcome
from agv_coord.sim.vehicles import SimFleet

PICK = Action(7, "pick")


class Vehicle:
    def __init__(self, outcome, **keys):
        self.fleet, self.ended = SimFleet([VehicleSpec("1", **keys)], [(0, 0)]), []
        self.fleet.actions.outcome = lambda *_: outcome
        self.fleet.actions.on_end = lambda _, action, state: self.ended.append(state)

    def run(self, seconds, action, *xs, epoch=1, boot=1, hold=False):
        """Repeats the authority all the time, and returns the last report."""
        points = padded([(x, 0, 9, -1, -1) for x in xs], POINT)
        for _ in range(round(seconds * 10)):
            authority = Authority(0, boot, epoch, 1, points, hold, action=action)
            self.fleet.receive(Authorities.pack([authority]))
            self.fleet.step(0.1)
        return self.fleet.reports()[["action", "action_state", "cargo"]].tolist()[0]


def test_a_pick_begins_on_arrival_takes_its_time_and_is_made_once():
    vehicle = Vehicle(Outcome(3.0))
    assert vehicle.run(1.9, PICK, 2) == (0, ActionState.NONE, Cargo.EMPTY)
    assert vehicle.run(3.0, PICK, 2) == (7, ActionState.RUNNING, Cargo.EMPTY)
    assert vehicle.run(0.3, None, 2) == (7, ActionState.FINISHED, Cargo.LOADED)
    vehicle.run(5, PICK, epoch=2)
    assert vehicle.ended == [ActionState.FINISHED]
    assert vehicle.run(4, Action(8, "drop"), epoch=2) == (8, ActionState.FINISHED, Cargo.EMPTY)


def test_it_begins_nothing_while_held_or_for_another_boot():
    vehicle = Vehicle(Outcome(0.0))
    assert vehicle.run(1, PICK, boot=2)[0] == vehicle.run(1, PICK, hold=True)[0] == 0


def test_a_pick_that_fails_or_is_driven_away_from_loads_nothing():
    assert Vehicle(Outcome(1.0, fails=1)).run(2, PICK) == (7, ActionState.FAILED, Cargo.EMPTY)
    vehicle = Vehicle(Outcome(3.0))
    vehicle.run(1, PICK)
    assert vehicle.run(3, None, 1) == (7, ActionState.FAILED, Cargo.EMPTY)


@pytest.mark.parametrize("seconds, cargo", [(1, Cargo.EMPTY), (4, Cargo.LOADED)])
def test_a_reboot_forgets_the_action_but_not_the_load(seconds, cargo):
    vehicle = Vehicle(Outcome(3.0))
    vehicle.run(seconds, PICK)
    vehicle.fleet.reboot(0)
    assert vehicle.run(4, None, boot=2) == (0, ActionState.NONE, cargo)


def test_it_charges_while_that_is_asked_and_until_it_is_full():
    vehicle = Vehicle(Outcome(1.0), battery=Battery(100, 10, 0.2))
    assert vehicle.run(3, Action(1, "charge"))[1] == ActionState.RUNNING
    assert vehicle.fleet.reports()["power"] == Power.CHARGING
    assert vehicle.run(3, None)[1] == ActionState.FINISHED
    assert vehicle.fleet.batteries[0] == pytest.approx(0.5, abs=0.03)
    assert vehicle.run(6, Action(2, "charge"))[:2] == (2, ActionState.FINISHED)
    assert vehicle.fleet.reports()[["power", "battery"]].tolist() == [(Power.DISCHARGING, 1)]
