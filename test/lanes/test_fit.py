import math

from bodies import BOX, ruled_floor, shaped, two_levels, with_vertices
from runs import CROSS, LINE, RING, lane_map

from agv_coord.lanes.fit import fit_findings
from agv_coord.lanes.graph import Facing, LaneKind, Load
from agv_coord.lanes.vehicle import VehicleSpec

PLACES = {"A": (0, 0), "B": (12, 0), "C": (24, 0)}


def texts(floor, *specs):
    return [f"{found.type} {found.text}" for found in fit_findings(floor, specs)]


def test_a_fleet_that_fits_has_no_findings():
    assert texts(CROSS, VehicleSpec("1"), shaped("2")) == []
    assert texts(two_levels(), VehicleSpec("1"), shaped("2", reverse=True)) == []


def test_a_lane_for_other_types_is_named_with_what_lies_behind_it():
    floor = lane_map(PLACES, ["A-B", ("B-C", {"types": ("amr",)})])
    vertex, lane = fit_findings(floor, [VehicleSpec("1", type="amr"), shaped("2", type="truck")])
    assert (vertex.type, vertex.kind, vertex.vertices, lane.lanes) == ("truck", "go", (2,), (1,))
    assert lane.text == "cannot use lane B-C: only other types may"


def test_a_dock_that_must_be_backed_into_needs_a_vehicle_that_reverses():
    floor = lane_map(PLACES, ["A-B", ("B-C", {"facing": Facing.BACKWARD})])
    found = texts(floor, shaped("1"), shaped("2", reverse=True))
    assert "vehicles like 1 cannot use lane B-C: it would have to reverse" in found
    assert not any("like 2" in text for text in found)


def test_a_dead_end_with_no_room_to_turn_is_named():
    floor = with_vertices(LINE, C={"spin": False})
    assert "vehicles like 1 cannot go to C: no lane that it can use leads there" in texts(
        floor, shaped("1")
    )
    assert texts(floor, shaped("1", reverse=True)) == [
        "vehicles like 1 cannot turn on C: the map forbids it"
    ]


def test_what_holds_for_one_load_says_so():
    floor = lane_map(PLACES | {"D": (12, 9)}, ["A-B", ("B-C", {"load": Load.EMPTY}), "B-D", "D-C"])
    assert texts(floor, VehicleSpec("1", type="amr")) == [
        "amr when loaded, cannot use lane B-C: only empty vehicles may"
    ]


def test_size_limits_and_headings_that_cannot_be_had_are_named():
    floor = with_vertices(RING, A={"max_length": 2.0}, C={"heading": math.pi / 4, "spin": False})
    found = texts(floor, shaped("1", type="truck", reverse=True))
    assert "truck cannot go to A: it is too long or too wide" in found
    assert "truck cannot stop on C: it cannot get the heading asked for" in found


def test_aisles_too_close_to_pass_or_to_turn_beside_are_named():
    def aisles(apart):
        places = {"A": (0, 0), "J": (15, 0), "B": (30, 0), "C": (-9, apart), "D": (39, apart)}
        return fit_findings(lane_map(places, "A-J J-B C-D"), [shaped("1")])

    assert [(f.kind, f.vertices) for f in aisles(1.5)] == [("turn", (0, 1, 2))]
    assert aisles(1.1)[-1].text.endswith("with lane C-D: side by side, two need 1.20 m")
    assert aisles(3.0) == []


def test_a_dual_lane_that_is_too_narrow_is_named():
    floor = lane_map(PLACES, [("A-C", {"kind": LaneKind.DUAL, "gap": 1.0})])
    assert "vehicles like 1 cannot pass another in lane A-C: that needs a gap of 1.20 m" in texts(
        floor, shaped("1")
    )


def test_braces_in_a_name_stay_text_and_any_floor_gets_an_answer():
    floor = lane_map({"{0}": (0, 0), "{x": (9, 0)}, [("{0}-{x", {"types": ("other",)})])
    assert "cannot go to {0}, {x: no lane" in texts(floor, VehicleSpec("1"))[0]
    fleet = [shaped("1"), shaped("2", BOX, spin=False), VehicleSpec("3", vertex_stops=True)]
    assert all(fit_findings(ruled_floor(seed), fleet) for seed in range(3))


def test_places_on_an_island_are_named_as_seen_from_where_the_type_starts():
    places = PLACES | {"D": (36, 0), "E": (-12, 0)}
    floor = lane_map(places, ["E-A", "A-B", ("B-C", {"types": ("amr",)}), "C-D"])
    fleet = [VehicleSpec("F", type="forklift"), VehicleSpec("1", type="amr")]
    for starts, cut_off in (({}, "C, D"), ({"F": "A"}, "C, D"), ({"F": "D", "1": "A"}, "A, B, E")):
        found = fit_findings(floor, fleet, starts)
        assert found[0].text == f"cannot go to {cut_off}: no lane that it can use leads there"
        assert {each.type for each in found} == {"forklift"}


def test_a_dual_lane_that_is_too_short_to_pass_in_is_named():
    dual = {"kind": LaneKind.DUAL, "gap": 1.8}
    floor = lane_map({"A": (0, 0), "B": (6, 0), "C": (26, 0)}, [("A-B", dual), ("B-C", dual)])
    found = fit_findings(floor, [shaped("1", reverse=True)])
    assert [each.lanes for each in found if "tapers" in each.text] == [(0,)]
    assert not texts(floor, VehicleSpec("1"))
