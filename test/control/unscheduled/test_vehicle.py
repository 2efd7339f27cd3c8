import math

import pytest
from runs import LINE

from agv_coord.control.fleet import new_fleet
from agv_coord.control.life import State
from agv_coord.control.stretch import Pose
from agv_coord.control.unscheduled.vehicle import Unscheduled
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import POINT, padded


def clearing(**spec):
    """It is granted two points along the line, in epoch 3."""
    floor = Floor(LINE, [VehicleSpec("1", **spec)])
    (record,) = new_fleet(floor.specs, [0])
    record["state"], record["epoch"], record["last_point"] = State.CLEARING, 3, 2
    points = padded([(2.5, 0, 1), (5, 0, 1)], POINT)
    return Unscheduled(floor, 0, record, Pose(0.0, 0.0, math.nan, 0), points, 0.0)


def reach(vehicle):
    return vehicle.areas[0].line[:, 0].min(), vehicle.areas[0].line[:, 0].max()


def test_a_recall_voids_the_points_but_keeps_their_space_until_the_stop_is_confirmed():
    vehicle = clearing()
    vehicle.recall()
    sent = vehicle.authority(paused=False)
    assert (sent.epoch, len(sent.points), reach(vehicle)) == (4, 0, (0, 5))
    assert vehicle.moving and not vehicle.has_stopped()
    vehicle.record["x"], vehicle.record["agreed"] = 1.7, 1.0
    assert vehicle.has_stopped()
    vehicle.stand()
    assert reach(vehicle) == (1.7, 1.7) and not vehicle.moving


def test_one_that_cannot_give_points_back_keeps_them_unless_it_has_rebooted():
    vehicle = clearing(gives_back=False)
    vehicle.recall()
    assert (vehicle.authority(False).epoch, len(vehicle.authority(False).points)) == (3, 2)
    vehicle.record["rebooted"] = True
    assert not len(vehicle.authority(False).points)
    vehicle.recall()
    assert vehicle.authority(False).epoch == 4


def test_a_new_epoch_is_later_than_any_that_the_vehicle_has_seen():
    vehicle = clearing()
    vehicle.record["reported_epoch"] = 40
    vehicle.recall()
    assert vehicle.authority(False).epoch == 41


@pytest.mark.parametrize(("x", "held_from"), [(3.0, 2.5), (1.0, 0.0)])
def test_a_point_that_it_says_it_has_reached_is_freed_only_if_its_pose_agrees(x, held_from):
    vehicle = clearing()
    for name, value in {"x": x, "reached": 1, "heard": 1.0, "agreed": 1.0, "moved": 1.0}.items():
        vehicle.record[name] = value
    assert not vehicle.follow(1.0) and reach(vehicle) == (held_from, 5)
