import math

import numpy as np
import pytest
from jobs import go, marked
from runs import LINE, Run, scenario

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import Stop
from agv_coord.control.work.energy import Energy
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.travel import Travel
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import Battery, VehicleSpec
from agv_coord.protocol.vehicles import Power

FLOOR = marked(LINE, charger="A")


def energy_of(battery):
    floor = Floor(FLOOR, [VehicleSpec("1", battery=battery)])
    fleet = Fleet(floor)
    return Energy(floor, fleet, Travel(floor), WorkSettings()), fleet.reported[0]


def test_a_vehicle_that_reports_no_battery_has_enough():
    assert energy_of(Battery(10.0, 10.0))[0].driving_left(0) == math.inf


def test_a_task_counts_the_way_to_a_charger_after_it():
    assert energy_of(None)[0].after_start(0, (Stop("B"), Stop("C")), False) == pytest.approx(30)


@pytest.mark.parametrize("battery", [None, Battery(1000.0, 100.0)])
def test_the_real_consumption_is_learnt_from_reports(battery):
    energy, vehicle = energy_of(battery)
    vehicle["power"] = Power.DISCHARGING
    for second in range(160):
        vehicle["battery"], vehicle["odometer"] = 1 - second / 200, second
        energy.learn(np.array([True]))
    assert 1 / energy.drain[0] == pytest.approx(200, rel=0.05)


def test_a_task_that_no_full_battery_lasts_for_is_held_with_that_reason():
    spec = VehicleSpec("", battery=Battery(30.0, 10.0))
    run = Run(scenario(FLOOR, "A", spec=spec, tasks=[go("t", "C")])).until(30)
    assert "the charge to finish it" in run.task("t").reason and run.driven(1) == 0
