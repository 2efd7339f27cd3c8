"""Records what the controller publishes, and writes it as replay pages."""

import json
import re
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from agv_coord.control.status import Activity
from agv_coord.errors import InputError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.settings import ABOUT
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.columns import Malformed
from agv_coord.nodes.conversion.convert import read_task_state, seconds
from agv_coord.nodes.conversion.devices import read_device_states
from agv_coord.nodes.conversion.site import Site
from agv_coord.report import recording
from agv_coord.report.replay import check_writable, write_replay

PAGE_TIME = 3600.0  # s of the run on one page, which also bounds the memory
_SAVE_TIME = 60.0  # s of wall time that a kill or a power cut can lose


class Recorder(SiteNode):
    """The file always holds the latest page. Earlier ones move to `NAME.1.html` and onward."""

    _run: recording.Recorder | None = None  # rclpy also destroys a node whose start failed

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        self._path = Path(self.parameter("report", "replay.html", "The replay page to write"))
        check_writable(self._path)
        self._keep_pages = self.parameter("keep_pages", 168, ABOUT["keep_pages"], minimum=0)
        self._writer = ThreadPoolExecutor(1)  # other nodes may share this node's thread
        self._saving: Future[bool] | None = None
        self._list_tasks = self.client(topics.LIST_TASKS)
        self._listed = False
        self._whole_run = True

    def start(self, site: Site) -> None:
        label = "simulated" if site.simulated else "as the vehicles reported"
        self._run = recording.Recorder(site.lane_map, site.specs, label)
        self._numbers = {spec.id: v for v, spec in enumerate(site.specs)}
        # A real run cannot be repeated, so a restart must not write over its record.
        self._keep_earlier = not site.simulated
        self.subscribe(topics.STATUS, self._on_status)
        self.subscribe(topics.TASK_STATES, self._on_task)
        self.subscribe(topics.DEVICE_STATES, self._on_devices)
        self.subscribe(topics.SUMMARY, self._on_summary)
        self.subscribe(topics.CONTROLLER, lambda _: setattr(self, "_listed", False))
        self.create_timer(1.0, self._catch_up, clock=self.steady_clock)
        self.create_timer(_SAVE_TIME, self._save, clock=self.steady_clock)

    def destroy_node(self) -> None:
        if self._run:
            self._save()
            self._run = None
            self._writer.shutdown()
            if self._saving is None:
                self.warn(f"no controller was heard, so {self._path} is not written")
            elif self._saving.result():
                self.get_logger().info(f"wrote {self._path}")
        super().destroy_node()

    def _on_status(self, message: Any) -> None:
        assert self._run
        vehicles = message.vehicles
        if len(vehicles) != len(self._numbers) or any(
            v.activity >= len(Activity) for v in vehicles
        ):
            raise Malformed("it does not fit this fleet")
        self._run.add(
            seconds(message.stamp),
            np.array([(v.x, v.y, v.heading) for v in vehicles]).reshape(-1, 3),
            np.array([v.activity for v in vehicles]),
            np.array([self._numbers.get(v.waits_for, -1) for v in vehicles]),
            message.closed_lanes,
            lambda numbers: [vehicles[v].reason for v in numbers],
        )
        self._run.note_causes(v.cause for v in vehicles)
        self._run.note_bodies([v.level for v in vehicles], [v.loaded for v in vehicles])
        self._run.note_zones(recording.ZoneOrder(z.name, z.closed, z.speed) for z in message.zones)
        self._run.note_obstacles(
            recording.Obstacle(o.name, o.x, o.y, o.radius, o.level) for o in message.obstacles
        )
        if self._run.duration >= PAGE_TIME:
            self._save()
            self._run, self._keep_earlier, self._whole_run = self._run.sequel(), True, False

    def _on_devices(self, message: Any) -> None:
        assert self._run
        for device in read_device_states(message):
            self._run.note_device(device.name, device.state, device.fault)

    def _on_task(self, message: Any) -> None:
        assert self._run
        self._run.note(state := read_task_state(message))
        if not state.phase.ended:  # work goes on after the scenario, which is all that it sums up
            self._run.summary = {}

    def _on_summary(self, message: Any) -> None:
        if self._run and self._whole_run:
            self._run.summary = json.loads(message.data)

    def _catch_up(self) -> None:
        """Learn of the tasks that began before this node, or ended as a controller died."""
        if not self._listed and self._list_tasks.service_is_ready():
            self._ask_for_tasks("")

    def _ask_for_tasks(self, cursor: str) -> None:
        request = topics.LIST_TASKS.type.Request(limit=topics.TASK_PAGE, cursor=cursor)
        self._list_tasks.call_async(request).add_done_callback(self._on_listed)

    def _on_listed(self, future: Any) -> None:
        assert self._run
        page = future.result()
        self._listed = not page.expired
        self._run.catch_up(map(read_task_state, page.tasks))
        if page.next:
            self._ask_for_tasks(page.next)

    def _save(self) -> None:
        if self._run and self._run.duration:
            keep, self._keep_earlier = self._keep_earlier, False
            self._saving = self._writer.submit(self._write, self._run.copy(), keep)

    def _write(self, run: recording.Recorder, keep_earlier: bool) -> bool:
        """A full disk is reported and tried again: it must not stop the fleet."""
        path = self._path
        try:
            if keep_earlier and path.is_file():
                _put_aside(path, self._keep_pages)
            write_replay(path, path.stem, [run])
        except (InputError, OSError) as error:
            self._keep_earlier |= keep_earlier and path.is_file()
            self.get_logger().error(str(error))
            return False
        return True


def _put_aside(path: Path, keep: int) -> None:
    """Give the page the next number, and delete all but the latest `keep` numbered pages."""
    numbered = re.compile(rf"{re.escape(path.stem)}\.([1-9][0-9]*){re.escape(path.suffix)}")
    matches = (numbered.fullmatch(other.name) for other in path.parent.iterdir())
    numbers = sorted(int(match[1]) for match in matches if match)
    numbers.append(max(numbers, default=0) + 1)
    pages = [path.with_name(f"{path.stem}.{number}{path.suffix}") for number in numbers]
    path.rename(pages[-1])
    for page in pages[:-keep]:
        page.unlink(missing_ok=True)


def main() -> int:
    return run(Recorder)
