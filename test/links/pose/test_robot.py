"""The protocol as it is spoken for a robot: on whole sites with no ROS, and step by step."""

import random
from dataclasses import replace

import numpy as np
import pytest
from grants import WheeledRobot
from refereed import SITES
from runs import QUICK

from agv_coord.lanes.vehicle import Drive
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose.follower import Follower, Limits
from agv_coord.links.pose.link import Outlets, PoseLink
from agv_coord.sim.engine import TICK, Simulation
from agv_coord.sim.open_scenario import open_scenario
from links.pose.bridge import DOCK, LIFT, NORTH, TRUCK, Bridge


class Robots:
    """Stands in the simulation for its radio, and moves its world's bodies by their wheels."""

    def __init__(self, world):
        self._fleet, self._now, self._paths = world.fleet, 0.0, 0
        specs, self._levels = world.scenario.vehicles, world.scenario.lane_map.levels
        draw = random.Random(0)
        self._bodies = [WheeledRobot((x, y), h, 0.02, draw) for x, y, h in world.fleet.poses]
        self._followers = [
            Follower(Limits(spec.speed, turn_rate=min(spec.turn_rate, 1.5)), spec.spin)
            for spec in specs
        ]
        self._entries = [
            FleetEntry(s, "ros", confirms_paths=True, reports_level=True) for s in specs
        ]
        self._empty, self._on = {}, [self._levels[level - 1] for level in world.fleet.levels]
        self.restart_bridge()

    def restart_bridge(self):
        outlets = Outlets(self._on_path, ride=self._on_ride)
        self._link = PoseLink(dict(enumerate(self._entries)), outlets, self._levels)

    def up(self, *_):
        self._now += TICK
        for v, (body, follower) in enumerate(zip(self._bodies, self._followers, strict=True)):
            body.at = tuple(self._fleet.poses[v, :2])  # a lift may have carried it
            for _ in range(2):
                body.command = follower.command(*body.pose(), TICK / 2)
                body.step(TICK / 2)
            self._fleet.carry(v, body.at, self._fleet.levels[v])
            self._fleet._vehicles["heading"][v] = body.heading
            if v in self._empty:
                self._link.robots[v].confirm(self._empty.pop(v), self._now)
            self._link.robots[v].level = self._on[v]
            self._link.hear(v, "map", *body.pose(), self._now, self._now)
        return self._link.poll(self._now)

    def down(self, authorities, _):
        self._link.send(authorities, self._now)
        return []

    def _on_path(self, v, path):
        self._followers[v].follow(path)
        self._paths += 1
        self._empty |= {} if len(path) else {v: self._paths}
        return self._paths

    def _on_ride(self, v, level):
        if level:
            assert level == self._levels[self._fleet.levels[v] - 1]
            self._on[v] = level


@pytest.mark.parametrize("name", ["reverse_into_dock", "tugger_loop", "one_lift"])
def test_a_site_is_finished_safely_through_pauses_and_restarts_of_the_bridge(name):
    scenario = open_scenario(SITES / f"{name}.yaml")
    loose = {"tolerance": 0.15, "heading_tolerance": 0.15, "acceleration": 1.0}
    vehicles = tuple(replace(spec, **loose) for spec in scenario.vehicles)
    tasks = scenario.tasks[:2]  # the other vehicles only stand in the way
    scenario = replace(scenario, vehicles=vehicles, tasks=tasks, time_limit=400)
    simulation = Simulation(scenario, "priority", settings=QUICK)
    robots = simulation._channel = Robots(simulation.world)
    simulation.connect()
    ticks = 0
    while simulation.tick():
        ticks += 1
        if ticks % 97 == 0:
            robots.restart_bridge()
        if ticks % 143 in (0, 125):
            simulation.controller.pause(ticks % 143 > 0)
    summary = simulation.summary()
    status = simulation.controller.status(simulation.world.now)
    assert (summary["tasks_undone"], summary["counts"]["alarms"]) == (0, 0), status
    assert summary["min_clearance"] >= np.min([spec.margin for spec in vehicles])
    assert not summary.get("trespasses")


@pytest.mark.parametrize(("short", "reached"), [(0.14, 1), (0.16, 0)])
def test_arrival_has_a_tolerance(short, reached):
    bridge = Bridge()
    bridge.send(1, (1, 0))
    assert bridge.hear((1 - short, 0))["reached"] == 0, "it is still moving"
    assert bridge.stand((1 - short, 0))["reached"] == reached


def test_a_robot_within_tolerance_of_its_end_is_left_to_finish():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    bridge.stand((0.9, 0))
    bridge.send(1, first=2, origin=(1, 0))
    bridge.stand((0.9, 0))
    assert bridge.paths[-1] == [[0, 0], [1, 0]]


@pytest.mark.parametrize("epoch", [0, 1, 2])
def test_a_removed_robot_gets_an_empty_path(epoch):
    bridge = Bridge()
    bridge.send(1, (1, 0), (2, 0))
    bridge.send(epoch, hold=True)
    bridge.stand((0.5, 0))
    assert bridge.paths[-1] == []


def test_a_path_is_repeated_while_the_robot_does_not_start():
    bridge = Bridge()
    bridge.send(1, (1, 0))
    for _ in range(3):
        bridge.stand((0, 0))
    assert bridge.paths.count([[0, 0], [1, 0]]) == 3


def test_a_restarted_bridge_leaves_the_robot_alone_until_it_learns_the_epoch():
    before = Bridge().hear((0, 0))
    bridge = Bridge(start=False)
    report = bridge.hear((5.5, 0))
    assert (report["boot"], report["epoch"], bridge.paths) == (before["boot"], 0, [])
    assert report["counter"] > before["counter"]
    bridge.send(7, (5, 0), (6, 0), first=5, origin=(4, 0))
    report = bridge.hear((5.6, 0))
    assert (report["epoch"], report["reached"], report["received"]) == (7, 5, 6)


def test_a_restarted_bridge_finds_the_robot_on_a_later_leg():
    bridge = Bridge(start=False, spec=TRUCK)
    bridge.steer(*DOCK)
    assert bridge.paths == []
    assert bridge.hear((2, -1), heading=NORTH)["reached"] == 2
    assert bridge.paths == [[[2, 0], [2, -3]]]


@pytest.mark.parametrize("steers", [None, True])
def test_a_round_robot_is_asked_to_turn_only_if_the_fleet_file_says_that_it_can(steers):
    bridge = Bridge(steers_turns=steers)
    bridge.steer(*DOCK[:2], (2, 3, Drive.FORWARD, NORTH), (2, 3, Drive.LEFT, 3.0))
    assert bridge.paths[-1] == [[0, 0], [2, 0], [2, 3]][: 2 if steers else 3]
    bridge.hear((2, 1), after=3)
    assert (bridge.stand((2, 3))["reached"] == 4) != bool(steers)


def test_a_body_that_a_hold_stops_just_short_of_its_turn_drives_on_first():
    bridge = Bridge(spec=TRUCK)
    bridge.steer(*DOCK, hold=True)
    assert bridge.stand((1.87, 0))["reached"] == 0
    bridge.steer(*DOCK)
    assert bridge.hear((1.87, 0))["reached"] == 0 and bridge.paths[-1] == [[0, 0], [2, 0]]


def test_a_robot_with_one_frame_for_all_levels_rides_without_a_word():
    bridge = Bridge()
    bridge.steer(LIFT[0], (1, 0, Drive.RIDE, 0, 2), (0, 0, Drive.FREE, 0, 2))
    assert bridge.stand((1, 0))[["reached", "level"]].tolist() == (2, 0)
    assert bridge.paths[-1] == [[1, 0], [0, 0]]


def test_a_robot_that_should_say_its_level_is_not_placed_until_it_does():
    bridge = Bridge(start=False, reports_level=True)
    assert bridge.hear((0, 0)) is None and "has not said its level" in bridge.problems
    bridge.robot.level = "cellar"
    assert bridge.hear((0, 0))["level"] == -1


def test_a_grant_is_given_back_only_once_the_robot_confirms_and_then_stands():
    bridge = Bridge(confirms_paths=True)
    bridge.send(1, (5, 0))
    bridge.send(2)
    bridge.confirm(age=1)
    bridge.confirm(age=2)
    assert [bridge.stand((0, 0))["epoch"] for _ in range(4)] == [1] * 4
    assert "has not confirmed" in bridge.problems
    bridge.confirm()
    assert bridge.hear((0, 0))["epoch"] == 1
    assert bridge.stand((0, 0))["epoch"] == 2 and not bridge.problems
