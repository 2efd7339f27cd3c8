"""Generated occupancy maps with their places, and a judge of lanes that uses only their walls."""

import cmath
import math
from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from PIL import Image
from scipy.spatial import cKDTree

from agv_coord.lanes.formats import load_map

PIXEL = 0.05


@dataclass
class Site:
    floor: shapely.Geometry  # what is free
    places: dict = field(default_factory=dict)  # complex points, by name

    def save(self, folder, turn=0.0, noise=0.0, yaw=0.0):
        """As SLAM would: turned in the image, with unknown outside, ragged walls and specks."""
        floor = shapely.affinity.rotate(self.floor, turn, (0, 0), use_radians=True)
        left, bottom, right, top = np.add(floor.bounds, (-0.5, -0.5, 0.5, 0.5))
        y, x = np.mgrid[bottom:top:PIXEL, left:right:PIXEL] + PIXEL / 2
        shapely.prepare(floor)
        free, rng = shapely.contains_xy(floor, x, y), np.random.default_rng(0)
        shapely.prepare(walls := floor.buffer(2 * PIXEL))
        shade = np.where(free, 254, np.where(shapely.contains_xy(walls, x, y), 0, 205))
        places = {name: at * cmath.exp(1j * turn) for name, at in self.places.items()}
        if noise:
            shapely.prepare(inner := floor.buffer(-PIXEL))
            shade[free & ~shapely.contains_xy(inner, x, y) & (rng.random(x.shape) < 0.3)] = 0
            away = cKDTree([(p.real, p.imag) for p in places.values()])
            specks = np.argwhere(rng.random(x.shape) < noise * PIXEL**2)  # so many a square metre
            for at in map(tuple, specks):
                shade[at] = 0 if away.query((x[at], y[at]))[0] > 1 else shade[at]
        Image.fromarray(shade[::-1].astype(np.uint8)).save(folder / "floor.pgm")
        spin = cmath.exp(1j * yaw)
        origin = complex(left, bottom) * spin
        (folder / "floor.yaml").write_text(
            f"image: floor.pgm\nresolution: {PIXEL}\n"
            f"origin: [{origin.real}, {origin.imag}, {yaw}]\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n"
        )
        places = {name: at * spin for name, at in places.items()}
        rows = "".join(f"{name},{at.real:.3f},{at.imag:.3f}\n" for name, at in places.items())
        (folder / "places.csv").write_text("name,x,y\n" + rows)
        self.blocked = ((x + 1j * y) * spin)[(shade != 254) & shapely.contains_xy(walls, x, y)]
        return folder / "floor.yaml", folder / "places.csv"

    def least_room(self, lane_map):
        """From any lane to the centre of a pixel of the saved walls."""
        lines = (pairwise(lane_map.centre_line(lane)) for lane in lane_map.lanes)
        points = [np.linspace(a, b, 2 + int(50 * math.dist(a, b))) for ln in lines for a, b in ln]
        tree = cKDTree(np.column_stack([self.blocked.real, self.blocked.imag]))
        return tree.query(np.vstack(points))[0].min()


def all_reach_each_other(lane_map):
    graph = nx.empty_graph(len(lane_map.vertices), nx.DiGraph)
    graph.add_edges_from((lane.start, lane.end) for lane in lane_map.lanes)
    graph.add_edges_from((ln.end, ln.start) for ln in lane_map.lanes if ln.kind != "one_way")
    return nx.is_strongly_connected(graph)


def warehouse(aisles=5, aisle=1.3, length=10.0, gangway=3.0, blocks=1, picks=1):
    """Parallel aisles between racks, with gangways across them and three docks."""
    pitch, depth = aisle + 1.2, blocks * (length + gangway) + gangway
    width = aisles * pitch + 1.2
    racks = [
        shapely.box(i * pitch, y, i * pitch + 1.2, y + length)
        for i in range(aisles + 1)
        for y in gangway + np.arange(blocks) * (length + gangway)
    ]
    rng, places = np.random.default_rng(1), {}
    for i, n in np.ndindex(aisles, picks):
        y = gangway + rng.integers(blocks) * (length + gangway) + rng.uniform(0.1, 0.9) * length
        side = rng.choice((-1, 1)) * max(0, aisle / 2 - 0.65)
        places[f"rack{i}_{n}"] = complex(i * pitch + 1.2 + aisle / 2 + side, y)
    places |= {f"dock{i}": complex(width * (i + 1) / 4, -0.9) for i in range(3)}
    return Site(shapely.box(0, -1.6, width, depth) - shapely.union_all(racks), places)


def corridor(width, length=24.0, niche=False):
    """Two rooms with two places each, and one way between them."""
    parts = [shapely.box(x - 3, -3, x + 3, 3) for x in (-3, length + 3)]
    parts += [shapely.box(0, -width / 2, length, width / 2)]
    parts += [shapely.box(length / 2 - 0.8, 0, length / 2 + 0.8, 1.6)] * niche
    places = {"a": -5 + 2j, "b": -5 - 2j, "c": length + 5 + 2j, "d": length + 5 - 2j}
    return Site(shapely.union_all(parts), places)


def wings():
    """A hall, a slanting wing, a curved passage, and rooms behind doors."""
    arc = shapely.LineString(
        [(6 + 9 * math.cos(a), 8 + 9 * math.sin(a)) for a in np.linspace(0.2, 3.3)]
    )
    wing = shapely.affinity.rotate(warehouse(3, 2.4, 7).floor, -35, (0, 0))
    parts = [shapely.box(0, 0, 18, 10), shapely.affinity.translate(wing, 16, 6), arc.buffer(0.7)]
    parts += [shapely.box(-6, 1, -0.2, 7), shapely.box(-1, 2, 1, 3.1)]
    parts += [shapely.box(x, -4, x + 4, -0.2) for x in (1, 6)]
    parts += [shapely.box(x, -1, x + 1, 1) for x in (1.5, 8.2)]
    places = {"hall": 9 + 5j, "west": -5 + 2j, "s1": 4 - 3j, "s2": 7 - 3j, "bend": 6 + 17j}
    turn = cmath.exp(-1j * math.radians(35))
    places |= {f"w{i}": 16 + 6j + complex(1.8 + 3.6 * i, 7) * turn for i in range(3)}
    return Site(shapely.union_all(parts), places)


def planned(folder, vertices, lanes, **options):
    """A map on the plan of `corridor(1.2, 10)`."""
    corridor(1.2, 10).save(folder)
    text = f"vertices: {vertices}\nlanes: {lanes}\nplans: [{{file: floor.yaml}}]\n"
    (folder / "site.yaml").write_text(text)
    return load_map(folder / "site.yaml", **options)
