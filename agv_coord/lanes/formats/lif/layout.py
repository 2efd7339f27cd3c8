"""VDMA's Layout Interchange Format, 1.0 and 2.0: the layouts that go with VDA 5050."""

from collections.abc import Iterator
from dataclasses import replace

from agv_coord.files.field import Field, quote
from agv_coord.lanes.formats.draft import Draft, edge
from agv_coord.lanes.formats.lif import keys
from agv_coord.lanes.formats.lif.actions import add_stations, node_actions
from agv_coord.lanes.formats.lif.edges import allowed_load, edge_rules, point
from agv_coord.lanes.formats.lif.keys import EDGE_USES, NODE_USES
from agv_coord.lanes.formats.reading import (
    MapOptions,
    MapReading,
    check_vertex_count,
    means_charging,
)
from agv_coord.lanes.graph import Lane, MapAction, Vertex

_Uses = list[tuple[str, Field]]  # each vehicle type with its properties; "" stands for any type


def read(document: Field, options: MapOptions) -> MapReading:
    draft = Draft("VDMA LIF")
    draft.warn_of_unread(document.value, keys.FILE)
    layouts = _layouts(document, draft)
    nodes, edges, stations = (
        [thing for layout in layouts for thing in layout.optional(key).items()]
        for key in ("nodes", "edges", "stations")
    )
    check_vertex_count(len(nodes), document.error)
    draft.types = _types(document, edges, options.vehicle_type)
    graph = _Graph(draft, options.vehicle_type)
    for node, level in zip(nodes, _levels(layouts, draft), strict=True):
        graph.add_node(node, level)
    for field in edges:
        graph.add_edge(field)
    add_stations(draft, stations, graph.offered, graph.barred)
    return draft.finish()


class _Graph:
    def __init__(self, draft: Draft, wanted: str | None) -> None:
        self._draft, self._wanted = draft, wanted
        self._node_uses: dict[int, dict[str, Field]] = {}
        self.offered: dict[int, tuple[MapAction, ...]] = {}
        self.barred: set[str] = set()  # the nodes that the chosen vehicle type may not use

    def add_node(self, node: Field, level: str) -> None:
        name, uses = node["nodeId"].name(), self._uses(node, NODE_USES)
        if not uses:
            return self.barred.add(name)
        passing, offered = node_actions(uses, name, self._draft)
        map_id = node.read("mapId", Field.text, "")
        vertex = Vertex(
            name,
            *point(node["nodePosition"]),
            level,
            charger=any(means_charging(action.name) for action in passing + offered),
            types=tuple(sorted(dict(uses))) if all(dict(uses)) else (),
            actions=passing,
            map_id="" if map_id == level else map_id,
        )
        i = self._draft.add_vertex(name, _with_headings(vertex, uses, self._draft), node["nodeId"])
        self._node_uses[i], self.offered[i] = dict(uses), offered
        return None

    def add_edge(self, field: Field) -> None:
        ends, uses = (field["startNodeId"], field["endNodeId"]), self._uses(field, EDGE_USES)
        if uses and self.barred.isdisjoint(end.name() for end in ends):
            start, end = (self._draft.find(end.name(), end) for end in ends)
            name = field.read("edgeId", Field.text, "")
            self._draft.add_edge(field, *self._lanes(name, start, end, uses))

    def _lanes(self, name: str, start: int, end: int, uses: _Uses) -> Iterator[Lane]:
        """One for each vehicle type. The draft joins those whose rules are the same."""
        draft = self._draft
        for kind, use in uses:
            at_ends = [self._node_uses[v][kind] for v in (start, end) if kind in self._node_uses[v]]
            if load := allowed_load([use, *at_ends]):
                rules = edge_rules(use, name, draft.point(start), draft.point(end), draft)
                types = (kind,) if kind and len(draft.types) > 1 else ()
                yield edge(start, end, types=types, load=load, **rules)
            else:
                draft.warn("edges that allow neither loaded nor empty vehicles are dropped", name)

    def _uses(self, thing: Field, names: str) -> _Uses:
        uses = keys.uses(thing, names)
        if self._wanted is not None:
            return [(kind, use) for kind, use in uses if kind == self._wanted]
        return uses or [("", thing.optional(""))]


def _layouts(document: Field, draft: Draft) -> list[Field]:
    origins = document.optional("origins").items()
    for origin in origins if origins[1:] else ():
        name = origin.read("originId", Field.text, "")
        draft.warn("layouts of several origins are taken to share one frame", name)
    return [layout for each in (document, *origins) for layout in each.optional("layouts").items()]


def _levels(layouts: list[Field], draft: Draft) -> list[str]:
    """Each node's level, which is named after its first map.

    Nodes that share a layout, a `layoutLevelId` or a `mapId` are on one level: to take two levels
    for one only costs waiting, but to take one for two lets vehicles drive through each other.
    """
    from networkx.utils import UnionFind  # too slow to load for maps of other formats

    same, nodes = UnionFind(), []
    for i, layout in enumerate(layouts):
        floor = layout.read("layoutLevelId", Field.text, "")
        for node in layout.optional("nodes").items():
            map_id = node.read("mapId", Field.text, "")
            same.union(i, ("map", map_id) if map_id else ("floor", floor))
            same.union(i, ("floor", floor) if floor else i)
            nodes.append((i, map_id or floor, floor))
    first: dict[object, tuple[str, str]] = {}
    for i, name, floor in nodes:
        level, first_floor = first.setdefault(same[i], (name, floor))
        if floor and first_floor and floor != first_floor:
            draft.warn("levels that share a `mapId` are taken to be one level", floor)
        elif name != level and not floor:
            draft.warn("maps that share a layout are taken to be one level", name)
    return [first[same[i]][0] for i, _, _ in nodes]


def _types(document: Field, edges: list[Field], wanted: str | None) -> frozenset[str]:
    types = sorted({kind for field in edges for kind, _ in keys.uses(field, EDGE_USES)})
    if wanted is not None and wanted not in types:
        listed = ", ".join(types[:20])
        raise document.error(f"there is no vehicle type {quote(wanted)}: the edges have {listed}")
    return frozenset(filter(None, types if wanted is None else [wanted]))


def _with_headings(vertex: Vertex, uses: _Uses, draft: Draft) -> Vertex:
    thetas = {
        kind: keys.angle(f, vertex.name, draft) if (f := use.get("theta")) else None
        for kind, use in uses
    }
    if len(set(thetas.values())) == 1:
        return replace(vertex, heading=thetas.popitem()[1])
    given = {kind: theta for kind, theta in thetas.items() if theta is not None}
    return replace(vertex, heading=given.pop("", None), headings=tuple(given.items()))
