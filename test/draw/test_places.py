from map_files import refusal

from agv_coord.draw.places import read_places
from agv_coord.lanes.graph import Vertex


def test_a_table_as_people_save_it(tmp_path):
    (path := tmp_path / "places.csv").write_text(
        "Our places\nName;X (m);Y (m);Charger;Remark\n007;1,5;2;;by the door\n\nb;3;4;yes;\n"
    )
    assert read_places(path) == [Vertex("007", 1.5, 2), Vertex("b", 3, 4, charger=True)]
    path.write_text("name,x,y\na,1,2\na,3,4\n")
    assert ":3: name: two places are called 'a'" in refusal(read_places, path)
