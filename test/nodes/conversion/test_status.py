import pytest

from agv_coord.control.status import Trouble
from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.msg import FleetStatus, Obstacle, VehicleStatus, Zone
from agv_coord.msg import Trouble as TroubleMessage
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.status import read_status

MAP = LaneMap((Vertex("A", 0, 0), Vertex("B", 4, 0), Vertex("C", 8, 0)), (Lane(0, 1), Lane(2, 1)))


def test_operators_get_closed_lanes_by_name_and_the_rest_as_plain_data():
    spill = {"name": "spill", "x": 1.0, "y": 2.0, "radius": 0.5, "level": "L1"}
    trouble = Trouble("task", "t", "it failed", "try again", "retry")
    message = FleetStatus(closed_lanes=[1], paused=True, obstacles=[Obstacle(**spill)])
    message.troubles = [TroubleMessage(**vars(trouble))]
    message.zones = [Zone(name="hall", closed=True)]
    state = read_status(message, MAP)
    assert (state.closed, state.closed_lanes, state.paused) == ((1,), (("C", "B"),), True)
    assert (state.obstacles, state.troubles) == ((spill,), (trouble,))
    assert state.zones == ({"name": "hall", "closed": True, "speed": None},)


@pytest.mark.parametrize(
    "fields",
    [{"closed_lanes": [2]}, {"closed_lanes": [-1]}, {"vehicles": [VehicleStatus(activity=99)]}],
)
def test_a_lane_or_an_activity_that_does_not_exist_is_malformed(fields):
    with pytest.raises(Malformed):
        read_status(FleetStatus(**fields), MAP)
