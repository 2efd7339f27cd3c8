import math

import numpy as np
import pytest
from bodies import FORKED, TRUCK, ruled_floor, shaped, true_shape, two_levels, with_vertices
from runs import LINE

from agv_coord.lanes.area import Area, poses_along
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import Drive, VehicleSpec
from agv_coord.protocol.vehicles import POINT, padded

FLOOR = Floor(LINE, [shaped("1"), shaped("2", FORKED), shaped("3", steers_turns=False)])


def points(*rows):
    """Each row is x, y, drive and heading."""
    return padded([(x, y, 1.0, -1, -1, drive, heading) for x, y, drive, heading in rows], POINT)


@pytest.mark.parametrize("origin", [0.0, 2e7])
def test_the_gap_between_standing_bodies_is_that_of_their_polygons(origin):
    rng = np.random.default_rng(0)
    for pair in rng.uniform(-3, 3, (200, 2, 3)):
        a, b = (FLOOR.area(v, pose + (origin, origin, 0), 0) for v, pose in enumerate(pair))
        one, other = (true_shape(FLOOR.specs[v], pose) for v, pose in enumerate(pair))
        assert a.gap(b) == pytest.approx(one.distance(other), abs=1e-6)
        assert a.clears(b) == (one.distance(other) >= 0.2)


def test_a_disc_inside_an_outline_meets_it_and_one_on_another_level_never_does():
    truck = FLOOR.area(0, np.zeros(3), 0)
    assert truck.gap(Area.disc(-1, 0, 0.1)) < 0
    assert truck.gap(Area.disc(-1, 0, 0.1, level=1)) == math.inf


@pytest.mark.parametrize(
    ("vehicle", "drive", "hit"),
    [(0, Drive.LEFT, False), (0, Drive.RIGHT, True), (2, Drive.LEFT, True)],
)
def test_a_turn_sweeps_the_side_that_the_tail_swings_to(vehicle, drive, hit):
    area = FLOOR.area_along(vehicle, (0, 0, 0), 0, points((0, 0, drive, math.pi)))
    assert area.clears(Area.disc(0, 1.5, 0.1)) != hit


def test_a_turn_covers_every_pose_on_its_way():
    area = FLOOR.area(0, np.array([(0, 0, 0), (0, 0, 2.0)]), 0)
    for heading in np.linspace(0, 2, 50):
        tail = complex(*TRUCK[2]) * np.exp(1j * heading)
        assert area.gap(Area.disc(tail.real, tail.imag, 0)) <= 1e-9
        assert area.gap(Area.disc(1.02 * tail.real, 1.02 * tail.imag, 0)) > 0


def test_reversing_keeps_the_heading_and_a_free_corner_may_go_either_way():
    assert poses_along((0, 0, 0), points((-2, 0, Drive.BACKWARD, 0)))[-1] == pytest.approx(
        (-2, 0, 0)
    )
    assert poses_along((0, 0, 0), points((0, 2, Drive.FREE, 0)))[-1, 2] > 2 * math.pi
    assert poses_along((0, 0, 1.01), points((0, 0, Drive.LEFT, 1.0)))[-1, 2] == pytest.approx(1.0)


def test_an_area_touches_just_the_cells_that_it_does_not_clear():
    floor = Floor(ruled_floor(0), [shaped("1", reverse=True), VehicleSpec("2", radius=0.3)])
    area = floor.area(0, np.array([(5, 5, 0.3), (7, 6, 0.5), (7, 6, 2.0)]), 0)
    cells, moves = floor.touched(area)
    for i, cell in enumerate(floor.cells):
        v = floor.layer.tolist().index(cell["layer"] - floor.layers[cell["layer"]].loaded)
        there = floor.area(v, np.array([cell["x"], cell["y"], cell["heading"]]), 0)
        assert (i in cells) != area.clears(there)
    ends = np.isin(floor.moves["source"], cells) | np.isin(floor.moves["target"], cells)
    assert len(cells) and set(np.flatnonzero(ends)) <= set(moves) < set(range(len(floor.moves)))


def test_a_vehicle_within_its_tolerance_of_a_group_or_near_a_cabin_is_in_it():
    grouped = with_vertices(two_levels(), W1={"groups": ("bay",)})
    floor = Floor(grouped, [VehicleSpec("1", level="1", tolerance=0.1)])
    group, lift = floor.group_spots

    def groups(x, y, level):
        return floor.groups_at(floor.area(0, np.array([x, y, 0]), level))

    assert [groups(-8, 4.15, 0), groups(-8, 4.15, 1), groups(-7, 4, 0)] == [[group], [], []]
    assert [groups(0, 1, 0), groups(0, 1, 1), groups(0, 1.4, 0)] == [[lift], [lift], []]
    assert [move["gate"] > 0 for move in floor.moves if lift in floor.spots(move)] == [True, True]
