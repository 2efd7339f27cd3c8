import numpy as np
import pytest
import shapely
from bodies import FORKED, TRUCK, ruled_floor, shaped, true_poses, true_shape

from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Zone
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.lanes.zones import cover_of

# A hook, so that its convex hull would cover far too much.
OUTLINE = ((2, 1), (11, 1), (11, 11), (10, 11), (10, 2), (2, 2))


@pytest.mark.parametrize(
    "spec", [VehicleSpec("1"), shaped("1", TRUCK, reverse=True), shaped("1", FORKED)]
)
def test_a_zone_covers_each_move_on_which_a_body_is_in_it_and_none_that_stays_well_clear(spec):
    floor, polygon = Floor(ruled_floor(3), [spec]), shapely.Polygon(OUTLINE)
    ways = cover_of(floor, Zone("hook", OUTLINE)).ways
    covered = set(np.searchsorted(floor.moves["end_point"], ways, "right").tolist())
    for move in range(len(floor.moves)):
        poses = [pose[:3] for pose in true_poses(floor, move, 0.2)]
        air = min(polygon.distance(true_shape(spec, pose)) for pose in poses)
        assert air < 0.5 if move in covered else air > 0
    assert 0 < len(covered) < len(floor.moves)
    assert not len(cover_of(floor, Zone("hook", OUTLINE, "upstairs")).ways)
