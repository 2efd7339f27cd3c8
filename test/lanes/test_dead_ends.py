import pytest
from bodies import two_levels
from runs import LINE, RING, lane_map

from agv_coord.lanes.cells import cut
from agv_coord.lanes.dead_ends import find_dead_ends


def by_name(floor):
    found, names = find_dead_ends(floor, cut(floor, 1.2)), [v.name for v in floor.vertices]
    rows = zip(names, *found, strict=False)
    return {name: (names[end], names[mouth], depth) for name, end, mouth, depth in rows if end >= 0}


def test_a_dead_end_reaches_from_the_last_junction_to_its_end():
    places = {"A": (0, 0), "B": (9, 0), "C": (0, 9), "D": (-4, 0), "E": (-7, 0)}
    found = by_name(lane_map(places, "A-B B>C C>A A-D D-E"))
    assert found == {"D": ("E", "A", pytest.approx(4)), "E": ("E", "A", pytest.approx(7))}


@pytest.mark.parametrize("floor", [LINE, RING])
def test_a_map_with_no_junction_has_none(floor):
    assert not by_name(floor)


def test_a_lift_is_no_dead_end():
    assert set(by_name(two_levels())) == {"W1", "E1", "W2", "E2"}
