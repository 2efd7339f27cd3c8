import math

import numpy as np
import pytest
from map_files import FOLDER

from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.lanes.formats import load_map
from agv_coord.msg import FleetStatus, Obstacle, Zone
from agv_coord.nodes import visualizer
from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion import convert
from agv_coord.nodes.conversion.devices import device_states_message
from agv_coord.nodes.display.markers_fixtures import zone_markers
from agv_coord.nodes.map_server import MapServer
from agv_coord.protocol.devices import DeviceState
from nodes.display.canvas import Canvas, points

BUILDING = """
format: 1
map:
  vertices:
    hall: {at: [12, 0], level: L1}
    c1: {at: [0, 0], level: L1}
    c2: {at: [0, 0], level: L2}
    store: {at: [12, 0], level: L2}
  lanes: [{from: hall, to: c1}, {from: c2, to: store, door: gate}]
  doors: {gate: {}}
  lifts: {main: {cabins: [c1, c2]}}
vehicles: [{id: 1, start: hall, footprint: [[1.5, 0.4], [-0.5, 0.4], [-0.5, -0.4], [1.5, -0.4]]}]
"""


def test_a_truck_shows_on_the_level_that_it_reports_with_doors_lifts_and_obstacles(ros, tmp_path):
    (tmp_path / "site.yaml").write_text(BUILDING)
    ros.add(MapServer, scenario=tmp_path / "site.yaml")
    ros.add(visualizer.Visualizer, level="L2")
    canvas = Canvas()
    ros.probe.subscribe(visualizer.VEHICLE_MARKERS, canvas.take)
    truck = VehicleStatus("1", Activity.DRIVING, 2, 0, math.pi / 2, "", "", "", "", 0, "L2")
    marked = [Obstacle(name=at, x=9.0, radius=1.0, level=at) for at in ("L1", "L2")]
    status = FleetStatus(vehicles=[convert.vehicle_status_message(truck)], obstacles=marked)
    ros.probe.publisher(topics.STATUS).publish(status)
    states = device_states_message([DeviceState("gate", "closed"), DeviceState("main", "c2")], 0)
    publisher = ros.probe.publisher(topics.DEVICE_STATES)
    ros.probe.create_timer(0.1, lambda: publisher.publish(states))
    ros.spin_until(lambda: {("outlines", 0), ("open devices", 0)} <= canvas.keys())

    def box(name):
        return [*points(canvas[name, 0]).min(axis=0), *points(canvas[name, 0]).max(axis=0)]

    assert box("outlines") == pytest.approx([1.6, -0.5, 2.4, 1.5])
    assert np.mean(box("open devices")) == pytest.approx(0)
    assert box("closed devices")[::2] == pytest.approx([6, 6])
    assert box("obstacles") == pytest.approx([8, -1, 10, 1])
    assert len(canvas["obstacles", 0].points) < 60  # only that of this level


def test_a_zone_is_outlined_on_its_level_while_an_order_holds_for_it():
    def drawn(level, *orders):
        found = zone_markers(load_map(FOLDER / "native_rules.yaml"), orders, level, 1.0)
        return {marker.ns: len(marker.points) for marker in found if marker.points}

    closed, slow = Zone(name="hall", closed=True, speed=0.5), Zone(name="hall", speed=0.5)
    assert (drawn("L1", closed), drawn("L1", slow)) == ({"closed zones": 6}, {"slow zones": 6})
    assert drawn("L1") == drawn("L2", closed) == {}
