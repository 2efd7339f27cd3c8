"""What a factsheet rules out is named by the check, and is never sent."""

import math
from dataclasses import replace

import pytest
from grants import points

from agv_coord.lanes.graph import Lane, LaneMap, MapAction, Vertex
from links.agvs.pedant import DEMANDING, EDGE, SMALL, SPARSE, Pedant
from links.vda5050.check.heard import found, state
from links.vda5050.talk import MAP, WAY, Talk
from links.vda5050.test_route import BACK_IN, DOCK

SLOW = replace(MAP, lanes=(replace(MAP.lanes[0], speed_limit=0.3), MAP.lanes[1]))
BEEPS = replace(MAP, lanes=(replace(MAP.lanes[0], actions=(MapAction("beep"),)), MAP.lanes[1]))
ARC = [(4 * math.sin(i * math.pi / 40), 4 - 4 * math.cos(i * math.pi / 40)) for i in range(21)]


def checked(lane_map=MAP, **sheet):
    agv = Pedant((0, 0), **sheet)
    return found(("factsheet", agv.header() | agv.factsheet), state(), lane_map=lane_map)[0]


@pytest.mark.parametrize("sheet", [SPARSE, DEMANDING, SMALL])
def test_a_factsheet_that_can_be_met_passes_the_check(sheet):
    assert checked(**sheet) == ""


@pytest.mark.parametrize(
    ("lane_map", "sheet", "words"),
    [
        (MAP, {}, "needs `vertex_stops`"),
        (SLOW, SPARSE, "does not take maxSpeed"),
        (BEEPS, SPARSE, "does not list beep for each edge"),
        (MAP, SPARSE | {"required": [f"{EDGE}direction"]}, "requires direction"),
        (MAP, SPARSE | {"strings": {"msgLen": 400}}, "takes 400 bytes in a message"),
        (MAP, SPARSE | {"arrays": {"actions.actionsParameters": 2}}, "takes 2 parameters"),
    ],
)
def test_the_check_names_what_cannot_be_met(lane_map, sheet, words):
    assert words in checked(lane_map, **sheet)


@pytest.mark.parametrize(
    ("lane_map", "route", "words"),
    [(MAP, points(*WAY, speed=0.3), "maxSpeed"), (DOCK, BACK_IN, "told to reverse")],
)
def test_it_does_not_drive_without_a_rule_that_it_cannot_be_told(lane_map, route, words):
    talk = Talk(agv=Pedant((0.0, 0.0), supported=["order.nodes.nodePosition"]), lane_map=lane_map)
    talk.grant_points(route)
    talk.until(lambda: talk.report["refused"])
    assert words in talk.problems() and not talk.agv.offences
    assert talk.report["reached"] < len(route)


@pytest.mark.parametrize("settings", [{"speed_limits": False}, {"optional_fields": "all"}])
def test_the_fleet_file_can_overrule_that(settings):
    talk = Talk(agv=Pedant((0.0, 0.0), **SPARSE), **settings)
    talk.grant_points(points(*WAY, speed=0.3))
    talk.until(talk.orders)
    assert ("maxSpeed" in talk.orders()[0]["edges"][0]) == ("optional_fields" in settings)


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
@pytest.mark.parametrize(("knots", "fits"), [(7, True), (5, False)])
def test_a_curve_is_thinned_to_the_vehicles_limit_or_not_sent(version, knots, fits):
    lane_map = LaneMap((Vertex("A", 0, 0), Vertex("B", 4, 4)), (Lane(0, 1, via=tuple(ARC[1:-1])),))
    supported = [*SPARSE["supported"], f"{EDGE}trajectory.knotVector"]
    arrays = {"trajectory.knotVector": knots}
    agv = Pedant((0.0, 0.0), 1.0, False, version=version, supported=supported, arrays=arrays)
    talk, radii = Talk(True, agv=agv, lane_map=lane_map), []
    talk.grant([(*at, -1, 0) for at in ARC[1:-1]] + [(4, 4, 1, 0)])
    talk.until(lambda: radii.append(math.dist(agv.at, (0, 4))) or agv.visited or talk.problems())
    assert not agv.offences and min(radii) > 4 - 0.15
    assert (agv.visited, "control points" in talk.problems()) == (["B"] * fits, not fits)
