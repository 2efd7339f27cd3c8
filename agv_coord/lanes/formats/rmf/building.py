"""Open-RMF buildings, as the traffic editor saves them.

Each graph is one fleet's. When several are read, a graph's number is the type of its vehicles.
"""

import cmath
import os
from dataclasses import replace

from agv_coord.files.field import Field
from agv_coord.lanes.formats.reading import ALL_GRAPHS, Graphs, MapOptions, MapReading
from agv_coord.lanes.formats.rmf.devices import Doorway, building_shaft
from agv_coord.lanes.formats.rmf.draft import Parameters, RmfDraft, flag, text
from agv_coord.lanes.formats.rmf.frames import Frame, level_frames, vertex_at
from agv_coord.lanes.formats.unread import keys
from agv_coord.lanes.graph import FloorPlan

_FILE = keys("name levels lifts coordinate_system reference_level_name parameters graphs crowd_sim")
_LEVEL = keys(
    "vertices lanes doors rois elevation measurements fiducials drawing "
    # These only draw the building and its people.
    "layers walls floors holes models human_lanes features constraints tags "
    "flattened_x_offset flattened_y_offset x_meters y_meters"
)
_LIFT = keys(
    "x y yaw width depth reference_floor_name lowest_floor highest_floor initial_floor_name "
    "doors level_doors plugins"
)
_DOOR = keys("name type plugin motion_axis motion_degrees motion_direction right_left_ratio")


def read(document: Field, options: MapOptions) -> MapReading:
    draft = RmfDraft("Open-RMF building")
    draft.warn_of_unread(document.value, _FILE)
    levels = {name.text(): level for name, level in document["levels"].entries()}
    lanes = {name: level.optional("lanes").items() for name, level in levels.items()}
    present = sorted({_graph_of(lane) for listed in lanes.values() for lane in listed})
    graphs = _chosen(document, present, options.graph, draft)
    draft.types = frozenset(map(str, graphs))
    lanes = {name: [ln for ln in lanes[name] if _graph_of(ln) in graphs] for name in levels}
    lifts = {name.name(): lift for name, lift in document.optional("lifts").entries()}
    drawn_on = {name: _reference(lift, document, levels) for name, lift in lifts.items()}
    wanted = [name for name in levels if lanes[name] or name in drawn_on.values()]
    frames = level_frames(document, levels, wanted, draft)
    draft.elevations = {
        n: level.read("elevation", Field.number, 0.0) for n, level in levels.items()
    }
    for name, lift in lifts.items():
        draft.warn_of_unread(lift.value, _LIFT, name)
        if all(key in lift for key in ("x", "y", "width", "depth")):
            draft.shafts.append(
                building_shaft(name, lift, frames[drawn_on[name]], draft.elevations)
            )
        else:
            draft.warn("lifts with no place or size hold only the vertices that name them", name)
    for name in filter(lanes.get, levels):
        draft.warn_of_unread(levels[name].value, _LEVEL, name)
        _add_level(draft, name, levels[name], lanes[name], frames[name])
    reading = draft.finish()
    drawn = reading.lane_map.levels if _is_in_pixels(document) else ()
    plans = tuple(plan for name in drawn if (plan := _plan(name, levels[name], frames[name])))
    return replace(reading, lane_map=replace(reading.lane_map, plans=plans))


def _is_in_pixels(document: Field) -> bool:
    return document.read("coordinate_system", Field.text, "reference_image") == "reference_image"


def _plan(name: str, level: Field, frame: Frame) -> FloorPlan | None:
    """The drawing on which a level was traced."""
    file = level.optional("drawing").get("filename")
    if not (file and file.value):
        return None
    corner = frame(0, 0)
    scale, rotation = cmath.polar(complex(*frame(1, 0)) - complex(*corner))
    return FloorPlan(os.path.abspath(file.path()), name, "", scale, rotation, corner)


def _chosen(document: Field, present: list[int], wanted: Graphs, draft: RmfDraft) -> set[int]:
    listed = ", ".join(map(str, present[:20]))
    if not present:
        raise document["levels"].error("the building has no lanes")
    if wanted is None:
        if present[1:]:
            only = f"only graph {present[0]} is read; `{ALL_GRAPHS}` reads each as a vehicle type"
            draft.warn(f"the building has graphs {listed}, and {only}")
        return {present[0]}
    if isinstance(wanted, str):
        return set(present)
    graphs = {wanted} if isinstance(wanted, int) else set(wanted)
    for graph in graphs.difference(present):
        raise document.error(f"there is no graph {graph}: the building has {listed}")
    return graphs


def _reference(lift: Field, document: Field, levels: dict[str, Field]) -> str:
    """The level on whose drawing a lift is placed."""
    for field in (lift.get("reference_floor_name"), document.get("reference_level_name")):
        if field and field.value:
            return field.among(levels, "level")
    return next(iter(levels))


def _add_level(draft: RmfDraft, name: str, level: Field, lanes: list[Field], frame: Frame) -> None:
    """Walls and floors share the level's vertices, so only those of lanes are taken."""
    vertices = level["vertices"].items()
    ends = [lane.items(least=2)[:2] for lane in lanes]
    used = {end.integer(): vertex_at(vertices, end) for pair in ends for end in pair}
    for i, vertex in sorted(used.items()):
        x, y, *rest = vertex.items(least=2)
        label, at = rest[1].text() if rest[1:] else "", frame(x.coordinate(), y.coordinate())
        draft.add_waypoint((name, i), label, at, _parameters(vertex, 4), vertex)
    for region in level.optional("rois").items():
        corners = (vertex_at(vertices, i).items(least=2) for i in region["vertices"].items())
        outline = [frame(x.coordinate(), y.coordinate()) for x, y, *_ in corners]
        given_name = region.optional("parameters").optional("name").items()[1:2]
        draft.add_zone(given_name[0].text() if given_name else "", outline, name)
    doors = [
        _doorway(draft, door, f"{name[:200]}_door_{i}", vertices, frame)
        for i, door in enumerate(level.optional("doors").items())
    ]
    for lane, pair in zip(lanes, ends, strict=True):
        start, end = (draft.find((name, field.integer()), field) for field in pair)
        shares = {
            (door.crossing(draft.point(start), draft.point(end)), door.name) for door in doors
        }
        doorways = [(share, door) for share, door in shares if share is not None]
        given, types = _parameters(lane, 2), (str(_graph_of(lane)),) if len(draft.types) > 1 else ()
        draft.add_lane(start, end, given, lane, flag(given, "bidirectional"), doorways, types)


def _doorway(
    draft: RmfDraft, door: Field, spare_name: str, vertices: list[Field], frame: Frame
) -> Doorway:
    posts = (vertex_at(vertices, end).items(least=2) for end in door.items(least=2)[:2])
    left, right = (frame(x.coordinate(), y.coordinate()) for x, y, *_ in posts)
    given = _parameters(door, 2)
    name = text(given, "name") or spare_name
    draft.warn_of_unread({key: field.value for key, field in given.items()}, _DOOR, name)
    return Doorway(name, left, right)


def _graph_of(lane: Field) -> int:
    holder = lane.items()[2:3]
    pair = holder[0].get("graph_idx") if holder else None
    return pair.items(least=2)[1].integer(0) if pair else 0


def _parameters(thing: Field, position: int) -> Parameters:
    """Each is written as a pair of its type and its value."""
    holders = thing.items()[position : position + 1]
    pairs = ((key.text(), pair) for holder in holders for key, pair in holder.entries())
    return {key: pair.items(least=2)[1] for key, pair in pairs if pair.value}
