"""Open-RMF buildings, as the traffic editor saves them. One of their graphs is read."""

from functools import partial

from agv_coord.files.field import Field
from agv_coord.lanes.formats import rmf_graph
from agv_coord.lanes.formats.draft import Draft
from agv_coord.lanes.formats.reading import MapOptions, MapReading
from agv_coord.lanes.formats.rmf_frames import Frame, level_frames, vertex_at


def read(document: Field, options: MapOptions) -> MapReading:
    draft = Draft("Open-RMF building")
    levels = {name.text(): level for name, level in document["levels"].entries()}
    lanes = _lanes_of_graph(document, levels, options.graph, draft)
    frames = level_frames(document, levels, [name for name in levels if lanes[name]], draft)
    for name, frame in frames.items():
        _add_level(draft, name, levels[name], lanes[name], frame)
    rmf_graph.warn_of_each(draft, "lifts are ignored", document.optional("lifts"))
    return draft.finish()


def _lanes_of_graph(
    document: Field, levels: dict[str, Field], graph: int | None, draft: Draft
) -> dict[str, list[Field]]:
    numbered = {
        name: [(_graph_of(lane), lane) for lane in level.optional("lanes").items()]
        for name, level in levels.items()
    }
    graphs = sorted({number for lanes in numbered.values() for number, _ in lanes})
    listed = ", ".join(map(str, graphs[:20]))
    if not graphs:
        raise document["levels"].error("the building has no lanes")
    if graph is None:
        graph = graphs[0]
        if graphs[1:]:
            draft.warn(f"the building has graphs {listed}, and only graph {graph} is read")
    elif graph not in graphs:
        raise document.error(f"there is no graph {graph}: the building has {listed}")
    return {name: [lane for n, lane in lanes if n == graph] for name, lanes in numbered.items()}


def _add_level(draft: Draft, name: str, level: Field, lanes: list[Field], frame: Frame) -> None:
    """Walls and floors share the level's vertices, so only those of lanes are taken."""
    vertices = level["vertices"].items()
    ends = [lane.items(least=2)[:2] for lane in lanes]
    used = {end.integer(): vertex_at(vertices, end) for pair in ends for end in pair}
    for i, vertex in sorted(used.items()):
        x, y, *rest = vertex.items(least=2)
        label = rest[1].text() if rest[1:] else ""
        at = frame(x.coordinate(), y.coordinate())
        rmf_graph.add_vertex(draft, name, i, label, at, _parameters(vertex, 4), vertex)
    for lane, pair in zip(lanes, ends, strict=True):
        start, end = (draft.find((name, field.integer()), field) for field in pair)
        parameters = _parameters(lane, 2)
        both_ways = parameters("bidirectional")
        rmf_graph.add_lane(
            draft, start, end, parameters, bool(both_ways and both_ways.flag()), lane
        )
    for door in level.optional("doors").items():
        door_name = _parameters(door, 2)("name")
        draft.warn("doors are ignored", str(door_name.value) if door_name else "")


def _graph_of(lane: Field) -> int:
    number = _parameters(lane, 2)("graph_idx")
    return number.integer(0) if number else 0


def _parameters(thing: Field, position: int) -> rmf_graph.Parameters:
    return partial(_parameter, thing.items()[position : position + 1])


def _parameter(holder: list[Field], key: str) -> Field | None:
    """Each is a pair of its type and its value."""
    pair = holder[0].get(key) if holder else None
    return pair.items(least=2)[1] if pair else None
