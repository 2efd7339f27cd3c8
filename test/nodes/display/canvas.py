"""rviz2 is not run here. `Canvas` keeps markers by rviz's rules, and matplotlib draws them."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Rectangle
from visualization_msgs.msg import Marker

from agv_coord.control.status import Activity
from agv_coord.decide.conflicts import predict
from agv_coord.decide.settings import Settings
from agv_coord.msg import FleetStatus
from agv_coord.nodes import visualizer
from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion import convert, schedule
from agv_coord.nodes.map_server import MapServer
from agv_coord.protocol.vehicles import POINT, Authorities, Authority, padded
from agv_coord.sim.engine import Simulation
from agv_coord.sim.open_scenario import open_scenario

MARKER_TOPICS = (visualizer.LANE_MARKERS, visualizer.PLAN_MARKERS, visualizer.VEHICLE_MARKERS)
SCENARIO = """
format: 1
map:
  vertices:
    W: [-6, 0]
    X: [0, 0]
    E: [10, 0]
    S: [0, -6]
    N: [0, 10]
    F: [10, 10]
    U: {at: [0, 0], level: upper}
    V: {at: [4, 0], level: upper}
  lanes:
    - {from: W, to: X}
    - {from: X, to: E}
    - {from: S, to: X, kind: one_way}
    - {from: X, to: N}
    - {from: N, to: F, kind: dual, gap: 2}
    - {from: E, to: F, closed: true}
    - {from: U, to: V}
vehicles:
  - {id: east, start: W, goals: [E]}
  - {id: 叉车 2, start: S, goals: [N]}
  - {id: lifted, start: U, goals: []}
"""


class Canvas(dict):
    """What one MarkerArray display holds. It fails on what rviz reports as an error or warning."""

    def take(self, message):
        keys = [(marker.ns, marker.id) for marker in message.markers]
        assert len(set(keys)) == len(keys)
        for key, marker in zip(keys, message.markers, strict=True):
            assert marker.header.frame_id == "map"
            self.pop(key, None)
            if marker.action != Marker.DELETE:
                self.check(marker)
                self[key] = marker

    @staticmethod
    def check(marker):
        vectors = [marker.pose.position, marker.scale, *marker.points]
        assert np.isfinite([(v.x, v.y, v.z) for v in vectors]).all()
        assert min(marker.scale.x, marker.scale.y, marker.scale.z, marker.color.a) > 0
        assert marker.pose.orientation.w == 1
        assert len(marker.points) % 2 == 0
        assert marker.text.isascii()


def points(marker):
    return np.array([(point.x, point.y) for point in marker.points])


def rgb(marker):
    return marker.color.r, marker.color.g, marker.color.b


def draw(markers, file):
    """Draws from above at 40 pixels a metre, and returns the colour at a point of the map."""
    figure = Figure((8, 8), dpi=100)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-8, 12), ylim=(-8, 12))
    for m in markers:
        at, size = m.pose.position, (m.scale.x, m.scale.y)
        style = {"color": rgb(m), "zorder": 5 + (m.points[0].z if m.points else at.z)}
        if m.type == Marker.LINE_LIST:
            width = m.scale.x * 40 * 0.72
            axes.add_collection(LineCollection(points(m).reshape(-1, 2, 2), lw=width, **style))
        elif m.type == Marker.CYLINDER:
            axes.add_patch(Ellipse((at.x, at.y), *size, **style))
        elif m.type == Marker.CUBE:
            axes.add_patch(Rectangle((at.x - size[0] / 2, at.y - size[1] / 2), *size, **style))
        else:
            assert m.type == Marker.TEXT_VIEW_FACING
            axes.text(at.x, at.y, m.text, size=m.scale.z * 20, ha="center", va="center", **style)
    canvas = FigureCanvasAgg(figure)
    canvas.print_png(file)
    pixels = np.asarray(canvas.buffer_rgba())[..., :3] / 255
    return lambda x, y: pytest.approx(pixels[int((12 - y) * 40), int((x + 8) * 40)], abs=0.02)


def write_scenario(folder):
    (folder / "scenario.yaml").write_text(SCENARIO)
    return folder / "scenario.yaml"


def show(ros, folder):
    """The visualizer, and its markers of the moment when one vehicle waits at the junction."""
    ros.add(MapServer, scenario=(scenario := write_scenario(folder)))
    node, canvas = ros.add(visualizer.Visualizer), Canvas()
    for topic in MARKER_TOPICS:
        ros.probe.subscribe(topic, canvas.take)
    run = Simulation(open_scenario(scenario), "priority")
    run.connect()
    run.tick()
    controller, snapshot = run.controller, run.controller.snapshot(0.0)
    conflicts = predict(run.floor, snapshot, Settings())
    while Activity.WAITING not in controller.activities(run.world.now)[0]:
        assert run.tick()
    vehicles = controller.status(run.world.now)
    status = FleetStatus(stamp=convert.stamp(1), closed_lanes=list(controller.closed_lanes))
    status.vehicles = [convert.vehicle_status_message(each) for each in vehicles]
    ros.probe.publisher(topics.STATUS).publish(status)
    ros.probe.publisher(topics.SCHEDULE).publish(schedule.schedule_message(snapshot))
    ros.probe.publisher(topics.CONFLICTS).publish(schedule.conflicts_message(snapshot, conflicts))
    grant = Authority(0, 1, 1, 1, padded([(5, 0, 1, -1, 1)], POINT), origin=(3, 0))
    grants = convert.authorities_message(Authorities.pack([grant]), 0.0)
    publisher = ros.probe.publisher(topics.AUTHORITIES)
    ros.probe.create_timer(0.1, lambda: publisher.publish(grants))
    last = {(name, 0) for name in ("granted", "routes", "junction conflicts", "closed lanes")}
    ros.spin_until(lambda: last <= canvas.keys())
    return node, canvas, vehicles
