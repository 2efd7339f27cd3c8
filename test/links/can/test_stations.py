import pytest

from agv_coord.errors import InputError
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.can.stations import (
    BusSettings,
    check_levels,
    check_map,
    fleet_stations,
    simulated_stations,
)
from agv_coord.links.fleet_file import FleetEntry, load_fleet
from links.can.rig import rigs  # noqa: F401


def stations(tmp_path, *vehicles):
    listed = "".join(f"  - {{{vehicle}}}\n" for vehicle in vehicles)
    (tmp_path / "fleet.yaml").write_text(f"format: 1\nvehicles:\n{listed}", encoding="utf-8")
    return fleet_stations(load_fleet(tmp_path / "fleet.yaml"), BusSettings("socketcan", "can0"))


def test_addresses_and_buses_come_from_the_fleet_file(tmp_path):
    found = stations(
        tmp_path,
        "id: r, link: ros, namespace: r",
        "id: 7, link: can",
        "id: 叉车, link: can, can_address: 7, can_interface: slcan, can_channel: /dev/x",
    )
    assert [(s.vehicle, s.name, str(s.bus), s.address) for s in found] == [
        (1, "7", "socketcan can0", 7),
        (2, "叉车", "slcan /dev/x", 7),
    ]


@pytest.mark.parametrize(
    ("vehicles", "cause"),
    [
        (["id: tug"], "tug.*needs a can_address"),
        (["id: 0"], "needs a can_address"),
        (["id: 128"], "needs a can_address"),
        (["id: a, can_address: 128"], "can_address.*127"),
        (["id: 1", "id: b, can_address: 1"], "1 and b both have address 1 on socketcan can0"),
        (["id: 1", "id: '01'"], "both have address 1"),
        (["id: 1, speed: 11"], "speed of 11 m/s"),
        (["id: 1, can_interface: sockcan"], "vehicle 1: unknown CAN interface 'sockcan'"),
        (["id: 1", "id: 2, can_bitrate: 250000"], "different bitrates"),
    ],
)
def test_a_fleet_that_does_not_fit_is_refused(tmp_path, vehicles, cause):
    with pytest.raises(InputError, match=cause):
        stations(tmp_path, *(f"link: can, {vehicle}" for vehicle in vehicles))


def test_one_real_bus_cannot_take_more_vehicles_than_it_has_addresses():
    with pytest.raises(InputError, match="128 vehicles"):
        simulated_stations([VehicleSpec(str(i)) for i in range(128)], BusSettings("slcan", "x"))


def line(x, **lane):
    return LaneMap((Vertex("A", 0, 0), Vertex("B", x, 0)), (Lane(0, 1, **lane),))


def test_a_map_may_reach_the_edge_of_the_range():
    assert check_map(line(-8388.607)) is None


@pytest.mark.parametrize(
    ("lane_map", "cause"),
    [
        (line(-8388.61), "vertex B.*offset"),
        (line(5, via=((2, 9000),)), "lane A - B.*9000"),
        (line(8388, kind=LaneKind.DUAL, gap=2), "lane A - B"),
        (line(5, back_speed_limit=0.005), "speed limit of 0.005"),
    ],
)
def test_a_map_that_does_not_fit_is_refused(lane_map, cause):
    with pytest.raises(InputError, match=cause):
        check_map(lane_map)


@pytest.mark.parametrize(("written", "address"), [("0x03", 3), ("0X7f", 127), ("010", 10)])
def test_an_address_may_be_hexadecimal(tmp_path, written, address):
    assert stations(tmp_path, f"id: a, link: can, can_address: {written}")[0].address == address


def test_a_vehicles_own_numbers_for_levels_outlast_a_map_that_gains_one(tmp_path):
    vehicles = "[{id: 1, link: can, can_levels: [L1, L2, roof]}, {id: 2, link: can}]"
    (tmp_path / "fleet.yaml").write_text(f"format: 1\nvehicles: {vehicles}")
    fleet, bus = load_fleet(tmp_path / "fleet.yaml"), BusSettings("socketcan", "can0")
    own, plain = fleet_stations(fleet, bus, ("B1", "L1", "L2"))
    assert [own.map_level(level) for level in range(5)] == [0, 2, 3, -1, -1]
    assert [own.own_level(level) for level in range(4)] == [0, 0, 1, 2]
    assert [plain.map_level(level) for level in range(5)] == [0, 1, 2, 3, -1]


def test_a_fleet_too_large_for_one_bus_is_simulated_on_several(make_rig):
    rig = make_rig(places=[(0, 2 * i) for i in range(130)]).meet()
    assert [rig.latest[i]["y"] for i in range(130)] == [2 * i for i in range(130)]


@pytest.mark.parametrize(
    ("before", "now"), [("", "AB"), ("AB", "ABC"), ("ABC", "AB"), ("A", "B"), ("A", "AB")]
)
def test_levels_may_change_where_no_number_gets_another_meaning(before, now):
    lane_map = LaneMap(tuple(Vertex(name, 0, 0, name) for name in now), ())
    fleet = [FleetEntry(VehicleSpec("1"), "can")]
    check_levels(before, lane_map, fleet)
    with pytest.raises(InputError, match="level 1 on CAN"):
        check_levels("XY", lane_map, fleet)
    check_levels("XY", lane_map, [FleetEntry(VehicleSpec("1"), "ros")])
