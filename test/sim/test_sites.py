"""Whole runs with doors and lifts, judged on what the simulated world truly did."""

import csv
import random

import pytest
import yaml
from refereed import pass_site, rotated, site
from runs import QUICK

from agv_coord.cli.main import main
from agv_coord.control.journal import Journal
from agv_coord.sim.engine import Simulation
from agv_coord.sim.open_scenario import open_scenario

ROUTINGS = pytest.mark.parametrize("routing", ["fixed", "adaptive"])


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def started(keys, folder, routing="fixed"):
    """A run with a journal, so that its controller can be restarted."""
    (folder / "site.yaml").write_text(yaml.safe_dump(keys))
    simulation = Simulation(open_scenario(folder / "site.yaml"), "refined", routing, 0, QUICK)
    simulation.restart(journal := Journal(folder / "journal", simulation.floor))
    simulation.connect()
    return simulation, journal


def assert_clean(simulation):
    summary = simulation.summary()
    assert (summary["tasks_undone"], summary["contacts"], summary["trespasses"]) == (0, 0, 0), (
        summary
    )


@ROUTINGS
@pytest.mark.parametrize("name", ["door_opens_ahead", "door_jams", "one_lift", "whole_plant"])
def test_a_site_passes_the_referee(tmp_path, name, routing):
    pass_site(name, tmp_path, routing)


@ROUTINGS
@pytest.mark.parametrize("name", ["deep_cabin", "lift_stops_open", "lift_exit_closed"])
def test_a_lift_in_trouble_is_left_or_avoided(tmp_path, name, routing):
    pass_site(name, tmp_path, routing)


@pytest.mark.parametrize("angle", [0.7, 2.0])
def test_a_deep_cabin_lies_along_its_lane_whichever_way_that_is_drawn(tmp_path, angle):
    keys = rotated(site("deep_cabin"), angle)
    keys["map"]["lanes"][3] = {"from": "lobby2", "to": "cabin2"}
    pass_site(keys, tmp_path)


def test_a_convoy_passes_on_one_opening_and_the_door_closes_behind_it(tmp_path):
    keys = site("door_opens_ahead") | {"time_limit": 90}
    keys["map"]["vertices"] |= {"Z": [-4, 0], "E": [60, 8]}
    keys["map"]["lanes"] += [{"from": "Z", "to": "A"}, {"from": "C", "to": "E"}]
    keys["vehicles"].append({"id": 2, "start": "Z", "goals": ["E"]})
    pass_site(keys, tmp_path)
    states = [row["state"] for row in rows(tmp_path / "events.csv") if row["kind"] == "door"]
    assert states == ["closed", "moving", "open", "moving", "closed"]


@pytest.mark.parametrize("fault", ["jam", "mute", "fire"])
@pytest.mark.parametrize("name, device", [("door_opens_ahead", "gate"), ("one_lift", "main")])
def test_work_is_held_with_the_devices_name_and_ends_once_it_recovers(
    tmp_path, name, device, fault
):
    keys = site(name) | {"events": [{"at": 0, fault: device, "for": 90}], "time_limit": 400}
    keys["vehicles"] = keys["vehicles"][-1:]
    simulation, journal = started(keys, tmp_path)
    while simulation.tick() and simulation.world.now < 80:
        pass
    assert device in "".join(simulation.summary()["held"].values())
    while simulation.tick():
        pass
    assert_clean(simulation)
    journal.close()


@pytest.mark.parametrize("after", [-1.5, 0.5, 5, 10.5, 11.5])
def test_a_restart_around_a_ride_loses_nothing(tmp_path, after):
    """The first vehicle stands in the cabin at t = 12, and is carried until 22."""
    keys = site("one_lift") | {"time_limit": 200}
    keys["vehicles"] = keys["vehicles"][:2]
    simulation, journal = started(keys, tmp_path)
    while simulation.tick() and simulation.world.now < 12 + after:
        pass
    simulation.restart(journal)
    while simulation.tick():
        pass
    assert_clean(simulation)
    journal.close()


@pytest.mark.parametrize("at, level, y", [(10.2, 1, 1.7), (14, 2, 0), (22.2, 2, 0.3)])
def test_a_pose_that_jumps_into_or_out_of_a_cabin_does_not_move_the_lift(tmp_path, at, level, y):
    glitch = {"at": at, "misplace": 1, "by": [0, -1.8 if level == 1 else 1.8], "for": 20}
    keys = site("one_lift") | {"events": [glitch]}
    keys["vehicles"] = keys["vehicles"][:2]
    simulation, journal = started(keys, tmp_path)
    world = simulation.world
    while simulation.tick() and world.now < at + 19:
        pass
    assert list(simulation.controller.awaiting_confirmation) == [0]
    assert world.devices.machines["main"].state == f"cabin{level}"
    assert world.fleet.poses[0, 1] == pytest.approx(y, abs=0.3)
    while simulation.tick():
        pass
    assert_clean(simulation)
    journal.close()


def random_building(draw):
    """Two or three levels with a ring each, some doors, and one or two lifts."""
    levels, vertices, lanes = "ABC"[: draw.randint(2, 3)], {}, []
    lifts = {
        name: {"cabins": [], "time": draw.uniform(2, 12)} for name in "LM"[: draw.randint(1, 2)]
    }
    corners = [(0, 0), (9, 0), (18, 0), (18, 9), (9, 9), (0, 9)]
    for level in levels:
        for i, at in enumerate(corners):
            vertices[f"{level}{i}"] = {"at": list(at), "level": level}
            lanes.append({"from": f"{level}{i}", "to": f"{level}{(i + 1) % 6}"})
        for (name, lift), at, lobby in zip(lifts.items(), ([9, -4], [9, 13]), "14", strict=False):
            vertices[level + name] = {"at": at, "level": level}
            lift["cabins"].append(level + name)
            lanes.append({"from": level + lobby, "to": level + name})
    doors = {f"door{i}": {"time": draw.uniform(1, 6)} for i in range(draw.randint(1, 3))}
    ring = [lane for lane in lanes if lane["to"][1].isdigit()]
    for door, lane in zip(doors, draw.sample(ring, len(doors)), strict=True):
        lane["door"] = door
    return {"vertices": vertices, "lanes": lanes, "doors": doors, "lifts": lifts}


def random_shift(seed):
    draw = random.Random(seed)
    building = random_building(draw)
    places = [name for name in building["vertices"] if name[1].isdigit()]
    vehicles = [
        {"id": n, "start": start, "goals": draw.sample(places, 2)}
        for n, start in enumerate(draw.sample(places, draw.randint(2, 4)))
    ]
    subjects = dict.fromkeys(("jam", "mute", "fire"), [*building["doors"], *building["lifts"]])
    subjects |= dict.fromkeys(("stall", "silence"), range(len(vehicles)))
    events = [
        {"at": draw.uniform(0, 80), kind: draw.choice(subjects[kind]), "for": draw.uniform(1, 50)}
        for kind in draw.choices(list(subjects), k=draw.randint(1, 4))
    ]
    body = draw.choice([{}, {"acceleration": 0.8, "turn_rate": 1.0, "tolerance": 0.05}])
    keys = {"format": 1, "map": building, "vehicle": body, "vehicles": vehicles, "events": events}
    return keys | {"time_limit": 1500}, [draw.uniform(0, 100)] * draw.randint(0, 1)


@pytest.mark.parametrize("seed", range(8))
def test_nobody_is_in_a_device_that_is_not_ready_and_all_work_ends(tmp_path, seed):
    keys, restarts = random_shift(seed)
    simulation, journal = started(keys, tmp_path, ["fixed", "adaptive"][seed % 2])
    while simulation.tick():
        if restarts and simulation.world.now >= restarts[0]:
            simulation.restart(journal)
            restarts.pop()
    assert_clean(simulation)
    journal.close()


@pytest.mark.parametrize("graphs, vehicles", [("0", 3), ("all", 4)])
def test_random_work_in_the_clinic_ends_on_both_levels(samples, tmp_path, graphs, vehicles):
    clinic, trace = samples / "maps/rmf_building/clinic.building.yaml", tmp_path / "trace.csv"
    options = ["--graph", graphs, "--vehicles", vehicles, "--tasks", 6, "--trace", trace]
    assert main(["simulate", str(clinic), "--policy", "fcfs", *map(str, options)]) == 0
    visits = {(row["vehicle"], row["level"]) for row in rows(trace)}
    assert {level for _, level in visits} == {"L1", "L2"} and len(visits) > vehicles
