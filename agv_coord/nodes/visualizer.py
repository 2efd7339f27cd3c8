"""Shows the fleet in rviz, and turns a click there into a task."""

import math
import uuid
from collections import Counter
from importlib.util import find_spec
from typing import Any

from geometry_msgs.msg import PointStamped
from rcl_interfaces.msg import SetParametersResult
from visualization_msgs.msg import MarkerArray

from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.control.tasks import Stop, Task
from agv_coord.errors import InputError
from agv_coord.lanes.floor import Floor
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.settings import ABOUT
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.convert import read_authorities, read_vehicle_status, task_message
from agv_coord.nodes.conversion.devices import read_device_states
from agv_coord.nodes.conversion.schedule import read_conflicts, read_snapshot
from agv_coord.nodes.conversion.site import Site
from agv_coord.nodes.conversion.status import check_status
from agv_coord.nodes.display import markers_traffic
from agv_coord.nodes.display.markers import FRAME
from agv_coord.nodes.display.markers_fixtures import device_markers, obstacle_marker, zone_markers
from agv_coord.nodes.display.markers_floor import extent, floor_markers
from agv_coord.protocol.devices import DeviceState
from agv_coord.protocol.vehicles import Authority
from agv_coord.report.site_data import shown_level

LANE_MARKERS = topics.Topic("markers/lanes", MarkerArray, topics.LATCHED, "The floor, for rviz")
VEHICLE_MARKERS = topics.Topic("markers/vehicles", MarkerArray, topics.NEWEST, "The vehicles")
PLAN_MARKERS = topics.Topic("markers/plans", MarkerArray, topics.NEWEST, "Routes and conflicts")
CLICKS = topics.Topic("clicked_point", PointStamped, topics.NEWEST, "A click in rviz")

_FRAME_TIME, _PLAN_TIME = 0.1, 1.0  # s of wall time between drawings
_UNPLACED = (Activity.ABSENT, Activity.UNKNOWN)
_FREE = (Activity.IDLE, Activity.MAKING_WAY)


class Visualizer(SiteNode):
    """Markers are built only for a listener, so the node costs little while rviz is closed."""

    background = True

    def __init__(self, **options: Any) -> None:
        super().__init__("visualizer", **options)
        self._may_send = self.parameter(
            "click_to_send", False, "Whether a click in rviz sends the nearest free vehicle there"
        )
        self.parameter("level", "", ABOUT["level"], live=True)
        self._lanes, self._vehicles, self._plans = map(
            self.publisher, (LANE_MARKERS, VEHICLE_MARKERS, PLAN_MARKERS)
        )
        self._submit = self.client(topics.SUBMIT_TASK)
        self._latest: dict[str, Any] = {}  # the last message of each topic
        self._authorities: dict[int, Authority] = {}
        self._devices: dict[str, DeviceState] = {}
        self._drawn_floor: object = None
        self._sent_stamp: Any = None
        self._floor: Floor | None = None
        self._transforms = None
        if find_spec("tf2_msgs"):
            from agv_coord.nodes.display.transforms import Transforms

            self._transforms = Transforms(self)

    def start(self, site: Site) -> None:
        self._site = site
        self._levels = [shown_level(site.lane_map, spec.level) for spec in site.specs]
        self._unit = min((spec.radius for spec in site.specs), default=0.5)
        if problem := self._bad_level(self.get_parameter("level").value):
            raise InputError(f"visualizer: parameter level: {problem}")
        self.add_on_set_parameters_callback(self._check_parameters)
        self.subscribe(topics.STATUS, self._on_status)
        self.subscribe(topics.DEVICE_STATES, self._on_devices)
        self.subscribe(CLICKS, self._on_click)
        self.create_timer(_FRAME_TIME, self._draw_frame, clock=self.steady_clock)
        self.create_timer(_PLAN_TIME, self._draw_plans, clock=self.steady_clock)

    @property
    def _level(self) -> str:
        levels = Counter(self._levels or [self._site.lane_map.vertices[0].level])
        return str(self.get_parameter("level").value or levels.most_common(1)[0][0])

    def _bad_level(self, level: object) -> str:
        known = sorted({vertex.level for vertex in self._site.lane_map.vertices} | {""})
        return "" if level in known else f"{level!r} is not one of {', '.join(map(repr, known))}"

    def _check_parameters(self, parameters: list[Any]) -> Any:
        problem = "".join(self._bad_level(p.value) for p in parameters if p.name == "level")
        return SetParametersResult(successful=not problem, reason=problem)

    def _keep(self, topic: topics.Topic) -> None:
        self.subscribe(topic, lambda message: self._latest.update({topic.name: message}))

    def _placed(self, level: str | None = None) -> dict[int, VehicleStatus]:
        """The vehicles that have a place, on one level or on any."""
        status = self._latest.get(topics.STATUS.name)
        return {
            v: read_vehicle_status(each)
            for v, each in enumerate(status.vehicles[: len(self._levels)] if status else ())
            if level in (None, shown_level(self._site.lane_map, each.level, self._levels[v]))
            and each.activity not in _UNPLACED
            and math.isfinite(each.x + each.y + each.heading)
        }

    def _draw_frame(self) -> None:
        status, level = self._latest.get(topics.STATUS.name), self._level
        self._draw_floor(level, list(status.closed_lanes) if status else [])
        if self._transforms and status and status.stamp != self._sent_stamp:
            self._sent_stamp = status.stamp  # tf2 warns of a repeated stamp
            self._transforms.publish_vehicles(status.stamp, self._placed().values())
        if self._vehicles.get_subscription_count():
            self._watch_traffic()
            shown = self._placed(level)
            found = markers_traffic.vehicle_markers(self._site.specs, shown, self._unit)
            granted = (each for v, each in self._authorities.items() if v in shown)
            found.append(markers_traffic.granted_marker(granted, self._unit))
            found += device_markers(self._site.lane_map, level, self._devices, self._unit)
            found.append(obstacle_marker(status.obstacles if status else (), level, self._unit))
            orders = status.zones if status else ()
            found += zone_markers(self._site.lane_map, orders, level, self._unit)
            self._vehicles.publish(MarkerArray(markers=found))

    def _draw_floor(self, level: str, closed: list[int]) -> None:
        lane_map, watched = self._site.lane_map, self._lanes.get_subscription_count() > 0
        if self._drawn_floor == (level, closed, watched):
            return
        self._drawn_floor = (level, closed, watched)
        if self._transforms:
            self._transforms.publish_centre(extent(lane_map, level)[0])
        if watched:
            found = floor_markers(lane_map, level, closed, self._unit)
            self._lanes.publish(MarkerArray(markers=found))

    def _draw_plans(self) -> None:
        if not self._plans.get_subscription_count():
            return
        floor, level, found = self._watch_traffic(), self._level, []
        if schedule := self._latest.get(topics.SCHEDULE.name):
            snapshot = read_snapshot(schedule)
            found.append(markers_traffic.route_marker(floor, snapshot, level, self._unit))
        if schedule and (predicted := self._latest.get(topics.CONFLICTS.name)):
            conflicts = read_conflicts(predicted)
            ahead = conflicts[conflicts["time"] >= schedule.now]
            found += markers_traffic.conflict_markers(floor, ahead, level, self._unit)
        self._plans.publish(MarkerArray(markers=found))

    def _watch_traffic(self) -> Floor:
        if self._floor is None:
            self._floor = Floor(self._site.lane_map, self._site.specs)
            self._keep(topics.SCHEDULE)
            self._keep(topics.CONFLICTS)
            self.subscribe(topics.AUTHORITIES, self._on_authorities)
        return self._floor

    def _on_status(self, message: Any) -> None:
        check_status(message, self._site.lane_map)
        self._latest[topics.STATUS.name] = message

    def _on_authorities(self, message: Any) -> None:
        self._authorities.update((each.vehicle, each) for each in read_authorities(message))

    def _on_devices(self, message: Any) -> None:
        self._devices.update((each.name, each) for each in read_device_states(message))

    def _on_click(self, click: Any) -> None:
        """The task names no vehicle: the controller takes the free one with the shortest drive."""
        if refusal := self._refusal(click):
            self.warn(f"a click was ignored: {refusal}")
            return
        vertex = self._site.lane_map.nearest(click.point.x, click.point.y, self._level)
        task = Task(f"click-{uuid.uuid4().hex[:8]}", (Stop(vertex.name),))
        request = topics.SUBMIT_TASK.type.Request(task=task_message(task))
        self._submit.call_async(request).add_done_callback(lambda done: self._log(task, done))

    def _refusal(self, click: Any) -> str:
        if not self._may_send:
            return "sending vehicles by click is off; launch with click_to_send:=true"
        if click.header.frame_id.lstrip("/") != FRAME:
            return f"it is in the frame {click.header.frame_id!r}; make {FRAME} the fixed frame"
        if not math.isfinite(click.point.x + click.point.y):
            return "it is not a finite point"
        # A vehicle that set off minutes after a click would surprise whoever stands near it.
        if not any(s.activity in _FREE and not s.task for s in self._placed(self._level).values()):
            return "no vehicle is free"
        return "" if self._submit.service_is_ready() else "the controller does not answer"

    def _log(self, task: Task, future: Any) -> None:
        if (answer := future.result()).success:
            self.get_logger().info(f"task {task.id} goes to {task.stops[0].vertex!r}")
        else:
            self.warn(f"a click was refused: {answer.message}")


def main() -> int:
    return run(Visualizer)
