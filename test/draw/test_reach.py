import pytest
import shapely
from floors import Site, corridor
from map_files import refusal

from agv_coord.draw.reach import reached_floor
from agv_coord.lanes.occupancy import read_occupancy


@pytest.mark.parametrize(
    "at, cause",
    [
        (5 + 0.35j, "at (5, 0.35) is inside a wall"),
        (5 + 2j, "is on floor that the map does not know"),
        (5000 + 0j, "is outside the mapped floor"),
        (-5.78 + 0j, "and a vehicle needs 0.40 m, so 0.17 m is lacking"),
        (
            12 + 0j,
            "from 'a': the widest way narrows to 0.55 m, and a vehicle needs 0.80 m, so 0.25",
        ),
    ],
)
def test_a_place_is_refused_by_name_with_what_it_lacks(tmp_path, at, cause):
    floor = read_occupancy(corridor(0.6, 10).save(tmp_path)[0])
    message = refusal(reached_floor, floor, {"odd": at, "a": -3 + 0j, "b": -4 + 1j}, 0.4)
    assert message.startswith("place 'odd' ") and cause in message


def test_no_way_leads_through_unknown_floor(tmp_path):
    rooms = Site(shapely.box(0, 0, 3, 3) | shapely.box(4, 0, 7, 3), {"a": 1 + 1j, "b": 6 + 1j})
    floor = read_occupancy(rooms.save(tmp_path)[0])
    assert "no free floor joins them" in refusal(reached_floor, floor, rooms.places, 0.4)
