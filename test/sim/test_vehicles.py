import pytest
from grants import authority

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Authorities
from agv_coord.sim.vehicles import SimFleet


def drive(fleet, epoch=1, boot=1):
    """Where it is after a second with a grant along x."""
    x, y, _ = fleet.poses[0]
    fleet.receive(Authorities.pack([authority(boot, epoch)]))
    fleet.step(0.1)
    fleet.receive(Authorities.pack([authority(boot, epoch, (9, y), origin=(x, y))]))
    fleet.step(0.9)
    return fleet.poses[0, :2].round(6).tolist()


@pytest.fixture
def fleet():
    made = SimFleet([VehicleSpec("v")], [(0, 0)])
    assert drive(made) == [0.9, 0]
    return made


def test_a_pushed_vehicle_stands_until_its_next_epoch(fleet):
    fleet.push(0, (2, 3))
    assert drive(fleet) == [2, 3]
    assert drive(fleet, epoch=2) == [2.9, 3]


def test_a_stalled_vehicle_keeps_its_path(fleet):
    fleet.stall(0, True)
    fleet.step(1)
    fleet.stall(0, False)
    fleet.step(1)
    assert fleet.poses[0, 0] == pytest.approx(1.9)


def test_after_a_reboot_it_has_no_epoch_and_obeys_only_its_new_boot(fleet):
    fleet.reboot(0)
    assert drive(fleet) == [0.9, 0]
    assert fleet.reports()[["boot", "epoch"]].tolist() == [(2, 0)]
    assert drive(fleet, boot=2) == [1.8, 0]
