"""Which vertices of a map can reach each other, and where vehicles cannot pass."""

import networkx as nx

from agv_coord.lanes.graph import LaneKind, LaneMap


def open_graph(lane_map: LaneMap) -> "nx.DiGraph[int]":
    """Vertex indices, and an edge for each direction that is open."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(lane_map.vertices)))
    lanes = [lane for lane in lane_map.lanes if not lane.closed]
    graph.add_edges_from((lane.start, lane.end) for lane in lanes)
    graph.add_edges_from((ln.end, ln.start) for ln in lanes if ln.kind is not LaneKind.ONE_WAY)
    return graph


def main_part(lane_map: LaneMap) -> list[int]:
    """The largest set of vertices that can all reach each other."""
    parts = nx.strongly_connected_components(open_graph(lane_map))
    return sorted(max(parts, key=lambda part: (len(part), -min(part))))
