"""The locations and blocks of an openTCS model."""

from collections import defaultdict
from dataclasses import replace

from agv_coord.files.field import Field
from agv_coord.lanes.formats.draft import Draft
from agv_coord.lanes.formats.reading import means_charging
from agv_coord.lanes.graph import MapAction, Station


def add_locations(model: Field, draft: Draft) -> None:
    """Each location that is linked to a point becomes a station."""
    kinds = {k["name"].text(): _operations(k) for k in model.optional("<locationType>").items()}
    for location in model.optional("<location>").items():
        name, locked = location["name"].name(), location.read("locked", Field.flag, False)
        usual = kinds.get(location.read("type", Field.text, ""), [])
        links = {
            draft.find(link["point"].name(), link["point"]): _operations(link) or usual
            for link in location.optional("<link>").items()
            if link["point"].text() in draft
        }
        if len(links) < len(location.optional("<link>").items()):
            draft.warn("links of locations that repeat a point or name none are dropped", name)
        if len({frozenset(operations) for operations in links.values()}) > 1:
            draft.warn("locations offer all their operations at each of their points", name)
        for vertex, operations in links.items():
            if not locked and any(map(means_charging, operations)):
                draft.vertices[vertex] = replace(draft.vertices[vertex], charger=True, halt=True)
        if links:
            offered = dict.fromkeys(op for operations in links.values() for op in operations)
            actions = tuple(MapAction(operation) for operation in offered if operation != "NOP")
            draft.stations.append(Station(name, tuple(links), actions, locked))


def groups_of_members(model: Field, draft: Draft) -> dict[str, tuple[str, ...]]:
    """The mutex groups that each point or path is in."""
    paths = {
        path.read("name", Field.text, ""): (
            path["sourcePoint"].text(),
            path["destinationPoint"].text(),
        )
        for path in model.optional("<path>").items()
    }
    groups: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for block in model.optional("<block>").items():
        name = block["name"].name()
        members = [member["name"].text() for member in block.optional("<member>").items()]
        if block.read("type", Field.text, "") == "SAME_DIRECTION_ONLY":
            if _is_one_track(members, paths):
                draft.warn(
                    "one-direction blocks on a single track are run as any single lane", name
                )
                continue
            draft.warn("one-direction blocks that branch hold one vehicle at a time", name)
        for member in members:
            groups[member][name] = None
    return defaultdict(tuple, {member: tuple(names) for member, names in groups.items()})


def _is_one_track(members: list[str], paths: dict[str, tuple[str, str]]) -> bool:
    """On one track the schedule already lets vehicles follow each other, and never meet."""
    import networkx as nx  # too slow to load for maps of other formats

    track = nx.Graph(paths[member] for member in members if member in paths)
    track.add_nodes_from(member for member in members if member not in paths)
    return bool(track) and nx.is_tree(track) and max(degree for _, degree in track.degree) <= 2


def _operations(element: Field) -> list[str]:
    return [op["name"].name() for op in element.optional("<allowedOperation>").items()]
