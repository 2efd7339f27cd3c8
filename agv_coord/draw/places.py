"""The table of places that lanes are drawn between."""

from pathlib import Path

from agv_coord.files.field import Field, quote
from agv_coord.files.sheet import read_sheet
from agv_coord.lanes.graph import Vertex

_KEYS = {"heading": Field.angle, "parking": Field.flag, "charger": Field.flag}


def read_places(path: str | Path) -> list[Vertex]:
    sheet = read_sheet(path, "name|place|id", "x", "y")
    sheet.fix_numbers("x", "y", "heading")
    places: dict[str, Vertex] = {}
    for row in sheet.rows:
        if (name := row["name"].name()) in places:
            raise row["name"].error(f"two places are called {quote(name)}")
        at = row["x"].coordinate(), row["y"].coordinate()
        places[name] = Vertex(name, *at, **row.settings(_KEYS))
    return list(places.values())
