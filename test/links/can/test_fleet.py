"""The real controller steers vehicles through frames alone, judged on true positions."""

import math
import uuid
from dataclasses import replace
from pathlib import Path

import can
import pytest
import refereed

from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Phase
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.stations import BusSettings, simulated_stations
from agv_coord.sim.generate import grid_map, random_scenario
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario import Event, EventKind, Radio
from benchmarks.can_load import CanRun, measure
from links.can.released_vehicle import PageVehicle

RELEASED_DBC = Path(__file__).with_name("released.dbc")
CLEAR = 1.2 - 0.003  # two radii and the margin, less the frames' rounding


def test_forty_busy_vehicles_use_under_half_of_the_bus():
    result = measure(vehicles=40, seconds=40, policy="priority")
    assert result["report_frames_a_second"] == pytest.approx(40 * (10 * 3 + 2), rel=0.01)
    assert result["path_frames_a_second"] > 30 and result["tasks_done"] > 10
    assert result["busiest_second_load"] < 0.5
    assert result["min_separation"] >= CLEAR


def test_vehicles_with_released_firmware_swap_ends_through_a_siding_a_reboot_and_a_pause():
    scenario = open_scenario(Path(__file__).parents[2] / "cases/siding_swap.yaml")
    settings = BusSettings("virtual", uuid.uuid4().hex)
    controller = Controller(Floor(scenario.lane_map, scenario.vehicles))
    link = CanLink(simulated_stations(scenario.vehicles, settings))
    for _, task in scenario.tasks:
        controller.submit(task, 0.0)
    with (
        can.Bus(settings.channel, interface="virtual") as one,
        can.Bus(settings.channel, interface="virtual") as two,
    ):
        a = PageVehicle(one, RELEASED_DBC, 1, 0xFFFFFF, 0.0, 0.0)
        b = PageVehicle(two, RELEASED_DBC, 2, 0x123456, 24.0, 0.0)
        for step in range(600):
            now = step / 10
            if step == 47:
                b.start(boot=0)
            if step in (100, 130):
                controller.pause(step == 100)
            a.tick(), b.tick()
            controller.observe(link.poll(now), now)
            controller.plan(now)
            link.send(controller.grant(now), now)
            assert math.dist((a.x, a.y), (b.x, b.y)) >= CLEAR
            assert not 103 < step < 130 or a.speed == b.speed == 0
    link.close()
    assert [state.phase for state in controller.task_states()] == [Phase.DONE] * 2
    assert (a.x, a.y, b.x, b.y) == pytest.approx((24, 0, 0, 0))


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_finishes_on_a_bad_radio_through_reboots_and_restarts_of_the_link(tmp_path, seed):
    spec = VehicleSpec("", speed=1.5, acceleration=1.0)
    scenario = replace(
        random_scenario(grid_map(4, spacing=5.0), 5, 15, spec, seed),
        radio=Radio(loss=0.1, repeat=0.1, delay=0.3),
        events=(
            Event(6.0, EventKind.REBOOT, ("1",)),
            Event(8.0, EventKind.SILENCE, ("2",), 6.0),
            Event(9.0, EventKind.REBOOT, ("2",)),
            Event(12.0, EventKind.STALL, ("3",), 8.0),
        ),
        time_limit=400.0,
    )
    run = CanRun(scenario, BusSettings("local", str(tmp_path / "bus")), "priority")
    while not run.world.finished:
        if run.world.now % 11 == 10:
            run.can.restart_link()
        run.tick()
    run.can.close()
    summary = run.world.summary()
    assert summary["tasks_done"] == 15 and summary["min_separation"] >= CLEAR
    assert run.controller.counts["alarms"] == 0


@pytest.mark.parametrize("name", ["mixed_fleet", "one_lift"])
def test_a_site_with_outlines_or_lifts_passes_over_can(tmp_path, monkeypatch, name):
    bus, runs = BusSettings("local", str(tmp_path / "bus")), []

    def over_can(scenario, *settings):
        runs.append(CanRun(scenario, bus, *settings))
        return runs[0]

    monkeypatch.setattr(refereed, "Simulation", over_can)
    try:
        assert refereed.pass_site(name, tmp_path, policy="priority")["counts"]["alarms"] == 0
    finally:
        runs[0].can.close()
