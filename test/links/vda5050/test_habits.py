"""Vehicles as they really come, each with the real controller and behind a real broker."""

import json
import math
from dataclasses import replace

import pytest
from waiting import wait_for

from agv_coord.control.tasks import Phase, Stop
from agv_coord.lanes.graph import Facing, Lane, LaneMap, Lift, Vertex
from agv_coord.protocol.devices import DeviceState
from links.agvs.habits import DrivesItsHorizon, HasLimits, KnowsItsLayout, LikeInOrbit, StopsShort
from links.agvs.strict import StrictAgv
from links.vda5050.broker_rig import Rig

PLACES = {"N1": (0, 0), "N2": (6, 0), "N3": (12, 0), "N4": (12, 6), "N5": (6, -6)}
MAP = LaneMap(
    tuple(Vertex(name, *at) for name, at in PLACES.items()),
    (
        Lane(0, 1, name="aisle"),
        Lane(1, 2, name="east", back_name="west"),
        Lane(2, 3),
        Lane(1, 4),
    ),
)
VERSIONS = ["2.0.0", "2.1.0", "3.0.0"]


@pytest.fixture
def rig(processes, monkeypatch):
    running = Rig(processes, monkeypatch)
    yield running
    running.close()


def test_a_vehicle_on_another_floor_is_not_driven_along_this_one(rig):
    agv = StrictAgv(PLACES["N1"])
    agv.map_id = "floor2"
    rig.start(
        replace(MAP, vertices=tuple(replace(v, level="floor1") for v in MAP.vertices)), (agv, {})
    )
    rig.submit("N3")
    rig.run(15)
    assert (agv.at, rig.radios[0].orders()) == (PLACES["N1"], [])
    assert "is on the map 'floor2', not 'floor1'" in rig.problems()
    agv.map_id, agv.changed = "floor1", True
    rig.finish()
    assert (agv.at, rig.problems()) == (PLACES["N3"], "")


def test_a_vehicle_is_on_the_floor_that_it_reports_not_that_of_the_fleet_file(rig):
    places = [
        ("A", 0, 0, "floor1"),
        ("B", 6, 0, "floor1"),
        ("C", 0, 0, "floor2"),
        ("D", 0, 6, "floor2"),
    ]
    agv = StrictAgv((0, 0))
    agv.map_id = "floor2"
    lane_map = LaneMap(tuple(Vertex(*place) for place in places), (Lane(0, 1), Lane(2, 3)))
    rig.start(lane_map, (agv, {"level": "floor1"}))
    rig.submit("B")
    rig.run(15)
    assert agv.at == (0, 0) and rig.tasks()["0"].phase != Phase.DONE


def test_a_vehicle_that_knows_its_layout_gets_each_directions_own_edge(rig):
    agv = KnowsItsLayout(PLACES["N2"], speed=2, stops_anywhere=False)
    agv.layout = {"east": ("N2", "N3"), "west": ("N3", "N2")}
    rig.start(MAP, (agv, {"vertex_stops": True}))
    rig.submit("N3", "N2")
    rig.finish()
    assert (agv.edges_driven, agv.refusals) == (["east", "west"], [])


def test_a_vehicle_that_refuses_every_order_is_left_alone_and_its_task_handed_on(rig):
    stubborn, willing = StrictAgv(PLACES["N4"]), StrictAgv(PLACES["N1"], serial="b")
    stubborn.refuse_next = math.inf
    rig.start(MAP, (stubborn, {}), (willing, {}))
    rig.run(2)
    rig.submit("N3")
    rig.until(lambda: rig.tasks()["0"].vehicle == "a")
    rig.run(45)
    assert "vehicle a refused its order (orderError)" in rig.problems()
    assert rig.link.health(rig.now).causes == {"a": "it refused its order (orderError)", "b": ""}
    assert rig.radios[0].asked("cancelOrder") <= 4 and len(stubborn.refusals) <= 12
    rig.finish()
    assert (rig.tasks()["0"].vehicle, willing.at) == ("b", PLACES["N3"])
    stubborn.refuse_next = 0
    rig.submit("N2", vehicle="a")
    rig.finish()
    assert not rig.problems()


@pytest.mark.parametrize("version", [*VERSIONS, "2.0"])
def test_the_version_is_the_vehicles_own(rig, version):
    agv = StrictAgv(PLACES["N1"], version=version)
    rig.start(MAP, (agv, {}))
    rig.submit("N2")
    rig.finish()
    assert (agv.at, agv.refusals, rig.problems()) == (PLACES["N2"], [], "")


@pytest.mark.parametrize("visualization", [1.0, math.inf])
def test_a_parked_vehicle_is_not_asked_and_is_silent_only_once_it_is_gone(rig, visualization):
    agv = StrictAgv(PLACES["N1"])
    agv.visualization = visualization
    rig.start(MAP, (agv, {}))
    rig.submit("N2")
    rig.finish()
    (radio,), rig.statuses, rig.dt = rig.radios, [], 0.5
    asked = radio.asked("stateRequest")
    assert asked <= (3 if visualization == 1 else 8)
    rig.run(400)
    assert (radio.asked("stateRequest"), rig.activities()) == (asked, {"IDLE"})
    radio.cut_off()
    rig.radios = []
    wait_for(lambda: rig.connection.came[f"{agv.prefix}/connection"] == 2)
    rig.until(lambda: "SILENT" in rig.activities(), seconds=5)


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_a_busy_vehicles_list_of_actions_stays_short(rig, version):
    agv, sizes = StrictAgv(PLACES["N1"], version=version), []
    rig.start(MAP, (agv, {}))
    rig.each_step, rig.dt = lambda: sizes.append(len(agv.instant)), 0.2
    rig.submit(*["N4", "N1"] * 3)
    rig.finish()
    assert rig.radios[0].asked("stateRequest") > 50 and max(sizes) <= 32


@pytest.mark.parametrize("obeys", [False, True])
def test_a_vehicle_that_stops_short_of_its_nodes_finishes(rig, obeys):
    agv = StopsShort(PLACES["N1"])
    agv.obeys = obeys
    rig.start(MAP, (agv, {}))
    rig.submit("N3", "N2", "N5")
    rig.finish()
    assert math.dist(agv.at, PLACES["N5"]) == pytest.approx(0.15 if obeys else 0.24, abs=0.01)
    nodes = [node for order in rig.radios[0].orders() for node in order["nodes"]]
    assert all(node["nodePosition"]["allowedDeviationXY"] >= 0.15 for node in nodes)
    assert (rig.controller.counts["alarms"], rig.radios[0].asked("cancelOrder")) == (0, 0)


def test_one_that_stops_shorter_than_is_safe_is_told_what_it_needs(rig):
    agv = StopsShort(PLACES["N1"])
    agv.by = 0.4
    rig.start(MAP, (agv, {}))
    rig.submit("N2")
    rig.until(lambda: "stands 0.4 m from a node" in rig.problems())
    assert "`tolerance`" in rig.problems() and rig.tasks()["0"].phase != Phase.DONE


def test_inorbits_connector_drives_and_picks_with_its_profile(rig):
    agv = LikeInOrbit(PLACES["N1"])
    rig.start(MAP, (agv, {"profile": "inorbit"}))
    rig.submit(Stop("N4", 2, "pick"), "N2")
    rig.finish()
    assert (agv.at, agv.finished, agv.lost, agv.refusals) == (PLACES["N2"], ["pick"], 0, [])


def test_a_vehicle_that_drives_its_horizon_raises_the_alarm_and_gets_no_more(rig):
    agv = DrivesItsHorizon(PLACES["N1"])
    rig.start(MAP, (agv, {}))
    rig.submit("N4")
    rig.until(lambda: agv.at[0] > 1 and not agv.nodes[-1]["released"])
    # No more is granted for a while.
    grant, rig.controller.grant = rig.controller.grant, lambda now: []
    rig.until(lambda: "past the end of its base" in rig.problems(), seconds=10)
    rig.controller.grant = grant
    rig.until(lambda: rig.controller.counts["alarms"], seconds=2)
    sent = len(rig.radios[0].orders())
    rig.run(2)
    assert not agv.driving
    if rig.controller.awaiting_confirmation:
        rig.controller.confirm("a", rig.now)
    rig.finish()
    later = rig.radios[0].orders()[sent:]
    assert later and all(node["released"] for order in later for node in order["nodes"])


def test_with_no_horizon_such_a_vehicle_waits_its_turn(rig):
    agvs = [DrivesItsHorizon(PLACES["N1"]), DrivesItsHorizon(PLACES["N3"], serial="b")]
    rig.start(MAP, *((agv, {"horizon": False}) for agv in agvs))
    gaps = []
    rig.each_step = lambda: gaps.append(math.dist(agvs[0].at, agvs[1].at))
    rig.submit("N3", vehicle="a")
    rig.submit("N1", vehicle="b")
    rig.finish()
    assert min(gaps) >= 1.2 and not rig.controller.counts["alarms"]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_vehicle_picks_and_drops_in_each_version(rig, version):
    agv = StrictAgv(PLACES["N1"], version=version)
    rig.start(MAP, (agv, {}))
    rig.submit(Stop("N2", 1, "pick"), Stop("N5", 1, "drop"))
    rig.finish()
    assert (agv.finished, agv.loads, agv.refusals) == (["pick", "drop"], [], [])


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_the_factsheet_sets_limits_and_shows_an_unsafe_fleet_file(rig, version):
    agv = HasLimits(PLACES["N1"], version=version)
    rig.start(MAP, (agv, {"radius": 0.6, "speed": 1.5, "acceleration": 1}))
    rig.run(2)
    rig.submit("N4")
    rig.finish()
    assert not agv.refusals
    edges = [edge for order in rig.radios[0].orders() for edge in order["edges"]]
    assert {edge.get("maxSpeed", edge.get("maximumSpeed")) for edge in edges} == {0.8}
    for words in ("0.48 m larger", "drives 0.8 m/s at most", "brakes at 0.5 m/s2"):
        assert words in rig.problems()
    rig.submit(Stop("N4", 1, "drop"))
    rig.until(lambda: "its factsheet does not list drop" in rig.problems())
    assert "drop" not in json.dumps(rig.radios[0].orders())


@pytest.mark.parametrize("version", VERSIONS[1:])
@pytest.mark.parametrize("vertex_stops", [False, True])
def test_a_forklift_backs_into_a_dock_and_leaves_it_forwards(rig, version, vertex_stops):
    lanes = (*MAP.lanes[:3], Lane(1, 4, facing=Facing.BACKWARD))
    agv = StrictAgv(PLACES["N1"], stops_anywhere=not vertex_stops, version=version)
    agv.turn_rate, poses = 1.0, []
    body = {"footprint": [[1.4, 0.4], [-0.6, 0.4], [-0.6, -0.4], [1.4, -0.4]], "reverse": True}
    rig.start(
        replace(MAP, lanes=lanes), (agv, body | {"turn_rate": 1, "vertex_stops": vertex_stops})
    )
    rig.each_step = lambda: poses.append((*agv.at, agv.heading))
    rig.submit(Stop("N5", 1, "pick"), "N3")
    rig.finish()
    inside = [(y, heading) for _, y, heading in poses if y < -0.01]
    assert min(inside)[0] == -6 and all(math.sin(heading) > 0.999 for _, heading in inside)
    assert (agv.finished, agv.refusals, rig.controller.counts["alarms"]) == (["pick"], [], 0)


def test_a_lost_message_as_it_sets_off_again_is_no_jump(rig):
    agv = StrictAgv(PLACES["N1"])
    rig.start(MAP, (agv, {}))
    rig.submit("N3")
    rig.until(lambda: agv.at[0] > 1)
    rig.controller.pause(True)
    rig.run(20)
    assert "SILENT" not in rig.activities()
    rig.controller.pause(False)
    messages, agv.messages = agv.messages, lambda dt: messages(dt)[:0]
    rig.run(1.7)
    agv.messages = messages
    rig.finish()
    assert not rig.controller.counts["alarms"]


@pytest.mark.parametrize("vertex_stops", [False, True])
def test_a_vehicle_rides_a_lift_to_another_map(rig, vertex_stops):
    places = [("A", 0, "L1"), ("low", 6, "L1"), ("high", 6, "L2"), ("Z", 0, "L2")]
    vertices = tuple(Vertex(name, x, 0, level) for name, x, level in places)
    lane_map = LaneMap(vertices, (Lane(0, 1), Lane(2, 3)), lifts=(Lift("lift", (1, 2), 4),))
    agv = StrictAgv((0, 0), stops_anywhere=not vertex_stops)
    agv.map_id, lift = "L1", {"at": "low", "due": 0.0, "request": 0}

    def run_lift():
        for command in rig.controller.devices.commands(rig.now):
            lift["request"] = command.request
            if command.wanted not in ("", lift["at"]):
                assert agv.at == (6, 0) and not agv.driving
                lift.update(at=command.wanted, due=rig.now + 4)
        state = lift["at"] if rig.now >= lift["due"] else "moving"
        assert state != "moving" or (agv.at == (6, 0) and not agv.driving)
        rig.controller.devices.observe([DeviceState("lift", state, lift["request"])], rig.now)

    rig.start(lane_map, (agv, {"vertex_stops": vertex_stops, "level": "L1"}))
    rig.each_step = run_lift
    rig.submit("Z", "A")
    rig.finish()
    assert (agv.at, agv.map_id, agv.refusals) == ((0, 0), "L1", [])
    assert (rig.radios[0].asked("initPosition"), rig.controller.counts["alarms"]) == (2, 0)
