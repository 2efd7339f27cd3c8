from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from runs import CROSS, lane_map
from shifts import blocks

from agv_coord.errors import InputError
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.generate import grid_map

ONE = [VehicleSpec("1")]


def test_a_regular_floor_needs_no_spots_but_its_cells():
    floor = Floor(grid_map(10), ONE)
    assert len(floor.cells) == floor.spot_count == 100 + 180 * 7
    assert floor.moves["length"] == pytest.approx(1.25)


def dense(line):
    along = np.linspace(0, len(line) - 1, 25 * len(line))
    return np.interp(along, np.arange(len(line)), line[:, 0] + 1j * line[:, 1])


@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(blocks())
def test_moves_share_a_spot_exactly_when_they_come_too_close(drawn):
    specs = [VehicleSpec("big", radius=0.6), VehicleSpec("small", radius=0.25)]
    floor = Floor(drawn[0], specs)
    moves = np.random.default_rng(0).permutation(len(floor.moves))[:120]
    lines = {m: dense(floor.line(m)) for m in moves}
    spots = {m: set(floor.spots(floor.moves[m]).tolist()) for m in moves}
    reach = np.sort(floor.reach)[floor.cells["layer"][floor.moves["source"]]]
    for a, b in combinations(moves, 2):
        air = np.abs(lines[a] - lines[b][:, None]).min() - reach[a] - reach[b]
        if not -1e-5 < air < 0.05:  # the sampled distance is a little too long
            assert bool(spots[a] & spots[b]) == (air < 0)


def test_levels_do_not_block_each_other():
    vertices = [Vertex(f"{level}{x}", x, 0, level) for level in "ab" for x in (0, 5)]
    floor = Floor(LaneMap(tuple(vertices), (Lane(0, 1), Lane(2, 3))), [VehicleSpec("1", level="a")])
    assert floor.spot_count == len(floor.cells)


def test_a_vehicle_on_an_unknown_level_is_refused():
    vertices = (Vertex("A", 0, 0, "low"), Vertex("B", 0, 0, "high"))
    with pytest.raises(InputError, match="vehicle 7: its level must be one of .*'high', 'low'"):
        Floor(LaneMap(vertices, ()), [VehicleSpec("7")])


def test_a_vehicle_that_stops_only_on_vertices_moves_lane_by_lane():
    floor = Floor(CROSS, [VehicleSpec("1", vertex_stops=True)])
    assert floor.moves["length"].tolist() == pytest.approx([10.0] * 8)


def test_the_limit_on_cells_goes_by_the_size_of_the_vehicles_however_small():
    line = lane_map({"A": (0, 0), "B": (900_000, 0)}, "A-B")
    with pytest.raises(InputError, match="needs 45,000,000 cells"):
        Floor(line, [VehicleSpec("1", radius=0.01, margin=0.0)])
