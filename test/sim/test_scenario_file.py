import math

import pytest
from map_files import FOLDER, edited, places, refusal

from agv_coord.control.tasks import Stop, Task
from agv_coord.files import limits
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario import Event, EventKind, Outcome, Radio, Stream
from agv_coord.sim.scenario_writer import dumps


def test_every_key_is_read():
    scenario = open_scenario(FOLDER / "shift.yaml")
    assert scenario.vehicles == (
        VehicleSpec("1", 0.4, 1.5, 0.5),
        VehicleSpec("tug", 0.6, 1.5, 0.5, 1, 0.3, 0.1, vertex_stops=True),
        VehicleSpec("late", 0.4, 1.5, 0.5, absent=True),
    )
    assert scenario.starts == ("A", "B", "B")
    assert scenario.tasks == (
        (0, Task("1.1", (Stop("C", 2),), "1")),
        (0, Task("1.2", (Stop("A", 2),), "1")),
        (5, Task("rush", (Stop("Süd", 1), Stop("C", 9)), "", 2)),
        (0, Task("task2", (Stop("A"),), "tug")),
    )
    assert scenario.events == (
        Event(3, EventKind.STALL, ("1",), 20),
        Event(4, EventKind.SILENCE, ("tug",), math.inf),
        Event(5, EventKind.REBOOT, ("1",)),
        Event(6, EventKind.PUSH, ("1",), point=(2, 0.5)),
        Event(7, EventKind.JOIN, ("late",)),
        Event(8, EventKind.REMOVE, ("tug",)),
        Event(9, EventKind.CLOSE, ("B", "A"), 60),
        Event(10, EventKind.PAUSE, (), 5),
        Event(11, EventKind.CANCEL, ("rush",)),
    )
    assert scenario.stream == Stream(7, 30, 1, ("A", "C"))
    assert (scenario.radio, scenario.time_limit) == (Radio(0.1, 0.05, 0.3, 0.02), 300)


def test_headings_actions_and_the_faults_of_a_site_are_read():
    scenario = open_scenario(FOLDER / "work.yaml")
    assert scenario.headings == {"1": math.pi / 2, "2": 3, "3": -1}
    outcomes = {("3.1", 1): Outcome(0), ("job", 1): Outcome(6), ("job", 2): Outcome(4, 2)}
    assert scenario.outcomes == outcomes
    assert scenario.events == (
        Event(1, EventKind.MISPLACE, ("1",), 5, (0, 3)),
        Event(2, EventKind.OBSTACLE, point=(0, 15), radius=0.3, level="high"),
        Event(3, EventKind.JAM, ("main",), 9),
        Event(4, EventKind.REDIRECT, ("job", "dock")),
        Event(5, EventKind.RELEASE, ("job",)),
        Event(6, EventKind.OUT_OF_SERVICE, ("2",), 1),
    )
    assert (scenario.work.idle, scenario.work.reserve, scenario.retry_after) == ("park", 0.2, 5)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("action: beep, ", "", "goals[0].takes: is for a stop with an `action`"),
        ("heading: -1", "heading: 90", "an angle in radians"),
        ("type: tug}", "type: tug, post: Z}", "vehicles[0].post: unknown vertex"),
        ("idle: park", "idle: roam", "work: idle 'roam' is not one of"),
        ("carry: true, ", "", "needs `carry: true`"),
    ],
)
def test_mistakes_in_a_site_are_explained(tmp_path, old, new, message):
    assert message in refusal(open_scenario, edited(tmp_path, "work.yaml", old, new))


@pytest.mark.parametrize(
    "key, dock",
    [
        ("site/rmf_building.yaml", (5, -2.5)),
        ("site\\rmf_building.yaml", (5, -2.5)),
        ("{file: site/rmf_building.yaml, graph: 2, scale: 2, offset: [1, 0]}", (11, -5)),
    ],
)
def test_the_map_may_be_a_file_beside_it_and_gives_each_vehicle_its_level(tmp_path, key, dock):
    (tmp_path / "site").mkdir()
    edited(tmp_path / "site", "rmf_building.yaml")
    (tmp_path / "s").write_text(f"format: 1\nmap: {key}\nvehicles: [{{id: 1, start: dock}}]")
    scenario = open_scenario(tmp_path / "s")
    assert places(scenario.lane_map)["dock"] == dock
    assert scenario.vehicles[0].level == "ground"


@pytest.mark.parametrize(
    "key, cause",
    [
        ("none.yaml", "there is no file"),
        ("s", "is a scenario"),
        ("{file: s, grpah: 1}", "'graph'?"),
    ],
)
def test_a_bad_map_key_is_explained(tmp_path, key, cause):
    (tmp_path / "s").write_text(f"format: 1\nmap: {key}\nvehicles: [{{id: 1, start: A}}]")
    assert ":2: map" in (message := refusal(open_scenario, tmp_path / "s")) and cause in message


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("format: 1", "format: 2", "is later than format 1"),
        ("format: 1", "fromat: 1", "is 'fromat' a misspelling?"),
        ("time_limit", "timelimit", ":28: timelimit: unknown key 'timelimit'; did you mean"),
        ("radius: 0.4", "raduis: 0.4", "did you mean 'radius'?"),
        ("radius: 0.4", "radius: -1", ":8: vehicle.radius: expected a number above 0"),
        ("id: tug, start: B", "id: tug, start: A", "vehicles '1' and 'tug' both start on 'A'"),
        ("id: late", "id: '1'", ":12: vehicles[2].id: two vehicles have the id '1'"),
        ("goals: [C, A]", "goals: [C, Z]", "vehicles[0].goals[1]: unknown vertex 'Z'"),
        ("id: rush", "id: 1.2", "two tasks have the id '1.2'"),
        ("stops: [A]", "stops: []", "needs at least 1 item"),
        ("loss: 0.1", "loss: 10", "at most 1"),
    ],
)
def test_mistakes_are_explained(tmp_path, old, new, message):
    assert message in refusal(open_scenario, edited(tmp_path, "shift.yaml", old, new))


def test_the_number_of_vehicles_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "VEHICLES", 2)
    assert "at most 2 are allowed" in refusal(open_scenario, FOLDER / "shift.yaml")


PAIR = """format: 1
map: {vertices: {A: [0, 0], B: [1.5, 0.6]}, lanes: [{from: A, to: B}]}
vehicles: [{id: ant, start: A}, {id: bee, start: B}]
"""


@pytest.mark.parametrize(
    "body", ["radius: 0.9", "footprint: [[0.6, 0.5], [0.6, -0.5], [-1.4, -0.5], [-1.4, 0.5]]"]
)
def test_bodies_that_overlap_on_their_starts_are_refused(tmp_path, body):
    (path := tmp_path / "s.yaml").write_text(f"{PAIR}vehicle: {{{body}}}")
    assert "vehicles 'ant' and 'bee' overlap on their starts" in refusal(open_scenario, path)


def test_a_streams_flows_are_a_file_or_a_list_and_are_written_back(tmp_path):
    (tmp_path / "f.csv").write_text("from,to,per_hour\nA,B,6")
    (path := tmp_path / "s.yaml").write_text(PAIR + "stream: {count: 3, flows: f.csv}")
    read = open_scenario(path)
    assert read.stream == Stream(3, flows=(("A", "B", 6),)) and read.stream.mean_interval == 600
    path.write_text(dumps(read))
    assert open_scenario(path) == read
    path.write_text(PAIR + "stream: {count: 3, flows: f.csv, interval: 5}")
    assert "interval: cannot go with `flows`" in refusal(open_scenario, path)
