import pytest

from agv_coord.control.devices import ANYONE, NOBODY, Devices
from agv_coord.control.journal import Journal
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Door, Lane, LaneMap, Lift, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.devices import DeviceState
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.world import World

MAP = LaneMap(
    (
        *(Vertex("A", 0, 0, "L1"), Vertex("B", 10, 0, "L1"), Vertex("c1", 20, 0, "L1")),
        *(Vertex("c2", 20, 0, "L2"), Vertex("C", 10, 0, "L2")),
    ),
    (Lane(0, 1, door="gate"), Lane(1, 2), Lane(3, 4)),
    (Door("gate", 4),),
    (Lift("main", (2, 3), 10),),
)
SPECS = (VehicleSpec("a", level="L1"), VehicleSpec("b", level="L2"))
GATE, C1, C2 = 1, 2, 3


class Building:
    """The simulated devices, asked by `Devices` for needs that the test makes up."""

    def __init__(self, journal=None):
        self.world = World(Scenario(MAP, SPECS, ("A", "C")))
        self.machines = self.world.devices.machines
        self.restart(journal)

    def restart(self, journal):
        self.devices = Devices(MAP, ["a", "b"], journal)

    def until(self, time, *needs):
        world, devices = self.world, self.devices
        while world.now < time - 1e-6:
            world.step(0.1)
            devices.observe(world.devices.states(), world.now)
            devices.update(world.now, needs)
            world.devices.receive(devices.commands(world.now))
        return devices.ready[1:].tolist()

    def history(self, name):
        return [row[3] for row in self.world.log if row[2] == name and row[3] != "moving"]


def test_a_door_is_asked_just_in_time_and_closed_afterwards():
    building, need = Building(), (0, GATE, 20.0, False)
    building.until(13.5, need)
    assert building.history("gate") == ["closed"] and building.devices.commands(99) == []
    assert building.until(19, need)[0] == ANYONE
    assert building.until(60, (0, GATE, 20.0, True))[0] == ANYONE
    assert building.until(60.1)[0] == NOBODY
    building.until(65)
    assert building.history("gate") == ["closed", "open", "closed"] and building.devices.at_rest


@pytest.mark.parametrize("next_one, openings", [(19.0, 1), (40.0, 2)])
def test_a_convoy_passes_on_one_opening(next_one, openings):
    building, follower = Building(), (1, GATE, next_one, False)
    building.until(10, (0, GATE, 0.0, True), follower)
    assert building.until(next_one, follower)[0] == ANYONE
    assert building.history("gate").count("open") == openings


def test_an_open_from_before_the_last_close_does_not_count():
    devices, need = Devices(MAP, ["a"]), [(0, GATE, 0.0, False)]
    for now, needs, ready in [(0, need, False), (1, need, True), (2, [], False), (3, need, False)]:
        devices.observe([DeviceState("gate", "open", min(now, 1))], now)
        devices.update(now, needs)
        assert devices.allows(0, GATE) == ready


def test_a_state_that_is_old_on_arrival_does_not_count():
    devices, need = Devices(MAP, ["a"]), [(0, GATE, 0.0, False)]
    devices.update(0, need)
    devices.observe([DeviceState("gate", "open", 1, age=4)], 5)
    devices.update(5, need)
    assert not devices.allows(0, GATE)


def test_a_lift_serves_one_vehicle_and_waits_until_that_is_inside():
    building, other = Building(), (1, C2, 0.0, False)
    assert building.until(1, (0, C1, 0.0, False), (0, C2, 0.0, False)) == [NOBODY, 0, NOBODY]
    assert building.until(30, other, (0, C1, 9.0, True), (0, C2, 0.0, True)) == [NOBODY, 0, NOBODY]
    assert building.until(39, other, (0, C2, 0.0, True)) == [NOBODY] * 3
    assert building.until(41, other, (0, C2, 0.0, True)) == [NOBODY, NOBODY, 0]
    assert building.until(41.2, other) == [NOBODY, NOBODY, 1]
    assert building.history("main") == ["c1", "c2"]


@pytest.mark.parametrize(
    "name, gate, failed", [("gate", GATE, {GATE}), ("main", C2, {C1, C2})], ids=["door", "lift"]
)
@pytest.mark.parametrize(
    "fault, cause", [("jammed", "does not open"), ("silent", "is silent"), ("fault", "fire")]
)
def test_a_device_that_fails_counts_as_closed_and_comes_back(name, gate, failed, fault, cause):
    building, need = Building(), (0, gate, 0.0, False)
    setattr(building.machines[name], fault, True)
    building.until(2, need)
    assert not building.devices.failed and not building.devices.at_rest
    assert building.until(30, need) == [NOBODY] * 3
    building.until(60)  # the vehicle has gone round
    assert building.devices.failed == failed and building.devices.at_rest
    (trouble,) = building.devices.troubles(60)
    assert trouble.name == name and name in trouble.text and cause in trouble.text
    setattr(building.machines[name], fault, False)
    building.until(90)
    assert not building.devices.failed and building.machines["gate"].state == "closed"
    building.until(105, need)
    assert building.devices.allows(0, gate)


def test_a_restart_in_mid_ride_keeps_the_request(tmp_path):
    journal = Journal(tmp_path / "journal", Floor(MAP, SPECS))
    building, ride = Building(journal), (0, C2, 0.0, True)
    building.until(5, ride)
    before = building.devices.commands(99)
    building.restart(journal)
    assert building.devices.commands(5) == before != []
    assert building.until(11, ride) == [NOBODY, NOBODY, 0]
    journal.close()


def test_a_controller_with_no_journal_numbers_on_from_what_it_hears():
    building = Building()
    building.until(5, (0, GATE, 0.0, True))
    building.until(10)
    building.restart(None)
    assert building.until(15, (0, GATE, 0.0, False))[0] == ANYONE
