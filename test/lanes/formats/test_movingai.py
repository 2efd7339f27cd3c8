import pytest
from map_files import FOLDER, edited, lanes, places, refusal

from agv_coord.lanes.formats import load_map, read_map


def test_free_cells_join_their_four_neighbours_with_the_first_row_on_top():
    reading = read_map(FOLDER / "grid.map")
    assert (reading.vertices, reading.directed_lanes) == (9, 16)
    assert places(reading.lane_map)["v3_0"] == (4.5, 3)
    assert places(load_map(FOLDER / "grid.map", cell_size=2))["v2_2"] == (4, 0)
    assert [pair for pair in lanes(reading.lane_map) if "v3_1" in pair] == [("v3_0", "v3_1")]


def test_a_task_list_gives_its_grid(tmp_path):
    assert load_map(FOLDER / "grid.scen") == load_map(FOLDER / "grid.map")
    assert ":2: its map 'grid.map' is not in" in refusal(load_map, edited(tmp_path, "grid.scen"))


@pytest.mark.parametrize(
    "name, old, new, message",
    [
        ("grid.map", ".@T.", ".@T", ":6: row 1 has 3 of 4 cells"),
        ("grid.map", ".@T.", ".@?.", ":6: row 1 has the unknown mark '?'"),
        ("grid.map", "height 3", "height 999999999", "has 3 rows"),
        ("grid.map", "width 4", "width x", "one line `width`"),
        ("grid.scen", "version 1", "version 2", "is not version 1"),
        ("grid.scen", "\t1\t0\t5", "\t1", ":4: expected bucket"),
    ],
)
def test_mistakes_are_explained(tmp_path, name, old, new, message):
    assert message in refusal(load_map, edited(tmp_path, name, old, new))
