"""Headings, reversing, the map's actions and lifts, as a vehicle is told of them."""

import math
from dataclasses import replace

import pytest
from grants import points

from agv_coord.lanes.graph import Lane, LaneMap, Lift, MapAction, Vertex
from agv_coord.lanes.vehicle import Drive
from agv_coord.protocol.vehicles import POINT, padded
from links.agvs.strict import StrictAgv
from links.vda5050.talk import MAP, WAY, Talk, outline

DOCK = LaneMap(
    (Vertex("A", 0, 0), Vertex("B", 2, 0), Vertex("dock", 2, -2)), (Lane(0, 1), Lane(1, 2))
)
BACK_IN = padded(
    [
        (2, 0, 1, 1, 0, Drive.FORWARD, 0),
        (2, 0, 1, 1, -1, Drive.LEFT, math.pi / 2),
        (2, -2, 1, 2, 1, Drive.BACKWARD, math.pi / 2),
    ],
    POINT,
)


@pytest.mark.parametrize("orientation", ["tangential", "global"])
@pytest.mark.parametrize("vertex_stops", [False, True])
@pytest.mark.parametrize("batches", [[3], [1, 3], [1, 2, 3], [2, 3]])
def test_it_turns_on_the_node_and_backs_in_however_the_grant_comes(
    batches, vertex_stops, orientation
):
    talk = Talk(vertex_stops, lane_map=DOCK, orientation=orientation)
    talk.agv.turn_rate, poses = 1.0, []
    talk.edit = lambda state: poses.append((*talk.agv.at, talk.agv.heading))
    for count in batches:
        talk.grant_points(BACK_IN[:count])
        talk.until(lambda count=count: talk.report["reached"] == count)
        assert talk.agv.heading == pytest.approx(BACK_IN["heading"][count - 1])
    for x, y, heading in poses:
        assert (x, y) == (2, 0) or math.cos(heading - math.pi / 2 * (y < 0)) == pytest.approx(1)
    last = talk.orders()[-1]["edges"][-1]
    assert last["orientation"] == (math.pi if orientation == "tangential" else math.pi / 2)
    assert (last["rotationAllowed"], talk.agv.at, talk.agv.refusals) == (False, (2, -2), [])
    if vertex_stops and batches != [1, 2, 3]:
        assert talk.agv.edges_driven == ["A-B", "B-dock"]


@pytest.mark.parametrize("vertex_stops", [False, True])
@pytest.mark.parametrize("first", [1, 3])
def test_a_turn_is_not_reported_before_it_is_made(vertex_stops, first):
    talk = Talk(vertex_stops, lane_map=DOCK)
    talk.agv.turn_rate = 0.3
    talk.grant_points(BACK_IN[:first])
    talk.until(lambda: talk.agv.at == (2, 0))
    talk.run(1)
    talk.grant_points(BACK_IN)
    talk.until(lambda: talk.report["reached"] >= 2)
    assert talk.agv.heading == pytest.approx(math.pi / 2)


def with_actions():
    a, b, c = MAP.vertices
    aisle, bend = MAP.lanes
    passing = (
        MapAction("finePositioning", '{"stationName": "B"}'),
        MapAction("waitForTrigger", types=("tugger",)),
        MapAction("pick"),
    )
    beep = (MapAction("beep", blocking="none"), MapAction("startCharging", types=("tugger",)))
    aisle = replace(aisle, actions=beep, back_actions=(MapAction("finePositioning"),))
    return LaneMap((a, replace(b, actions=passing), c), (aisle, bend))


@pytest.mark.parametrize("batches", [[6], [1, 2, 3, 6]])
def test_the_maps_actions_are_done_once_and_by_the_right_type(batches):
    talk = Talk(lane_map=with_actions())
    talk.vehicle.driver.plan = points(*WAY)
    for count in batches:
        talk.grant(WAY[:count])
        talk.until(lambda count=count: talk.report["received"] == count)
    talk.until(lambda: talk.report["reached"] == 6)
    assert talk.agv.begun == ["beep", "beep", "finePositioning"]  # the lane is two edges
    assert not any(order["nodes"][0]["actions"] for order in talk.orders())
    assert not talk.agv.refusals


def test_a_lanes_blocking_action_is_done_as_it_is_entered_that_way():
    talk = Talk(at=(2.0, 0.0), lane_map=with_actions())
    talk.grant([(1, 0, -1, 0), (0, 0, 0, 0)], origin=(2.0, 0.0))
    talk.until(lambda: talk.report["reached"] == 2)
    assert talk.agv.begun == ["finePositioning"]


LIFT = LaneMap(
    (
        Vertex("A", 0, 0, "ground"),
        Vertex("low", 2, 0, "ground"),
        Vertex("high", 2, 0, "upper", map_id="map2"),
        Vertex("Z", 0, 0, "upper", map_id="map2"),
    ),
    (Lane(0, 1), Lane(2, 3)),
    lifts=(Lift("lift", (1, 2)),),
)
RIDE = padded(
    [(2, 0, 1, 1, 0, 0, 0, 1), (2, 0, 1, 2, -1, Drive.RIDE, 0, 2), (0, 0, 1, 3, 1, 0, 0, 2)], POINT
)


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
@pytest.mark.parametrize("by_itself", [False, True])
def test_after_a_ride_it_drives_on_the_other_map(version, by_itself):
    agv = StrictAgv((0.0, 0.0), version=version)
    agv.map_id = "cellar"
    talk = Talk(agv=agv, lane_map=LIFT, map_ids=(("ground", "cellar"),))
    talk.vehicle.driver.plan = RIDE
    talk.grant_points(RIDE[:1])
    talk.until(lambda: talk.report["reached"] == 1)
    assert (talk.report["level"], agv.nodes) == (1, [])
    if by_itself:
        agv.map_id, agv.changed = "map2", True
        talk.run(1)
    talk.grant_points(RIDE)
    talk.until(lambda: talk.report["reached"] == 3)
    assert (talk.report["level"], agv.at, agv.refusals) == (2, (0, 0), [])
    assert outline(talk.orders()[-1]) == [("high", 0, True), ("Z", 2, True)]
    assert len(talk.actions()) == (not by_itself)


@pytest.mark.parametrize("trajectories", [True, False])
def test_a_vehicle_that_stops_only_on_vertices_is_sent_only_those(trajectories):
    talk = Talk(vertex_stops=True, at=(0.05, 0.0), trajectories=trajectories)
    talk.grant([(0, 0, 0), *WAY], origin=(0.05, 0.0))
    talk.until(lambda: talk.agv.at == (4, 2))
    (order,) = talk.orders()
    assert outline(order) == [("A", 0, True), ("B", 2, True), ("Süd", 4, True)]
    straight, curved = order["edges"]
    assert (straight["edgeId"], curved["edgeId"]) == ("aisle", "B-Süd")
    assert "trajectory" not in straight
    assert ("trajectory" in curved) == trajectories
    if trajectories:
        assert curved["trajectory"]["knotVector"] == [0, 0, 0.25, 0.5, 0.75, 1, 1]
        assert {4, 5, 6, 7} <= {report["reached"] for report in talk.reports}
