"""One layer: where a kind of vehicle may stop with one load, and its passages between."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from agv_coord.lanes.body import Body
from agv_coord.lanes.cells import Cutting, PartIndex
from agv_coord.lanes.graph import LaneMap, Load
from agv_coord.lanes.layers.gates import gated_shapes
from agv_coord.lanes.layers.headings import oriented_steps
from agv_coord.lanes.layers.kinds import Kind
from agv_coord.lanes.layers.passages import Passages, find_passages
from agv_coord.lanes.layers.shapes import Shapes, shapes_of
from agv_coord.lanes.layers.steps import Steps, free_steps
from agv_coord.lanes.layers.traps import find_traps


@dataclass(frozen=True)
class Layer:
    """Its poses become its cells, and its passages its moves."""

    kind: Kind
    loaded: bool
    graph: Steps
    shapes: Shapes
    standing: np.ndarray  # the shape of each pose
    cover: sparse.csr_matrix  # which step covers which shape
    gated: sparse.csr_matrix  # which shape needs which gate
    halt: np.ndarray  # for each pose
    passages: Passages

    @property
    def body(self) -> Body:
        return self.kind.bodies[self.loaded]

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The source and the target of each passage."""
        steps = self.graph.steps
        return steps["source"][self.passages.heads], steps["target"][self.passages.tails]

    @property
    def backs_out(self) -> np.ndarray:
        return self.passages.total(self.graph.steps["back_out"]) > 0


def layers_of(lane_map: LaneMap, cutting: Cutting, index: PartIndex, kind: Kind) -> list[Layer]:
    """A kind's layer for each load. Both have the same poses."""
    graph = (oriented_steps if kind.oriented else free_steps)(lane_map, cutting, kind)
    graph = Steps(graph.poses, graph.steps[_order(cutting, graph)])
    loads = (False, True)[: len(kind.bodies)]
    layers = [_layer(lane_map, cutting, index, kind, graph, loaded) for loaded in loads]
    return _without_traps(cutting, layers) if kind.oriented else layers


def _order(cutting: Cutting, graph: Steps) -> np.ndarray:
    """By source, then by the vertex that they lead towards. Ties between routes go by this."""
    steps = graph.steps
    driving = steps["piece"] >= 0
    track = cutting.tracks[cutting.pieces["track"][steps["piece"][driving]]]
    towards = np.full(len(steps), cutting.vertex_count)
    towards[driving] = np.where(steps["against"][driving], track["start"], track["end"])
    return np.lexsort((steps["piece"], towards, steps["drive"], steps["source"]))


def _layer(
    lane_map: LaneMap, cutting: Cutting, index: PartIndex, kind: Kind, graph: Steps, loaded: bool
) -> Layer:
    place, steps, body = graph.poses["place"], graph.steps, kind.bodies[loaded]
    other = Load.EMPTY if loaded else Load.LOADED
    lanes = np.array([lane.load is not other for lane in lane_map.lanes] + [True])
    fits = np.ones(cutting.place_count, bool)
    fits[list(kind.too_tight[loaded])] = False
    steps = steps[
        lanes[steps["lane"]] & fits[place[steps["source"]]] & fits[place[steps["target"]]]
    ]
    if loaded:
        steps["limit"] = np.minimum(steps["limit"], kind.loaded_speed)
    graph = Steps(graph.poses, steps)
    shapes, standing, cover = shapes_of(cutting, body, kind.bodies[loaded - 1], graph)
    gated = gated_shapes(lane_map, cutting, index, kind, shapes)

    stops = np.zeros(cutting.place_count, bool)
    stops[place[steps["target"]]] = not kind.vertex_stops
    stops[: cutting.vertex_count] = [v.halt and kind.admits(v) for v in lane_map.vertices]
    halt = (stops & fits)[place] & (np.diff(gated.indptr)[standing] == 0)
    passages = find_passages(steps, halt, place < cutting.vertex_count)
    return Layer(kind, loaded, graph, shapes, standing, cover, gated, halt, passages)


def _without_traps(cutting: Cutting, layers: list[Layer]) -> list[Layer]:
    """A pick or a drop may be what gets a vehicle out, so the layers of both loads count as one."""
    source, target = np.hstack([np.array(one.ends)[:, ~one.backs_out] for one in layers])
    place, spin = layers[0].graph.poses["place"], layers[0].kind.spin
    trapped = find_traps(cutting, place, source, target, spin)
    kept = [np.flatnonzero(trapped[one.ends[0]] | ~trapped[one.ends[1]]) for one in layers]
    return [
        replace(one, passages=one.passages.take(k)) for one, k in zip(layers, kept, strict=True)
    ]
