"""Offers the fleet to Open-RMF.

It is one more client of the public topics and services.
"""

import json
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from agv_coord.api.fleet import Unanswered
from agv_coord.control.status import VehicleStatus
from agv_coord.control.tasks import Task, TaskState
from agv_coord.errors import InputError, RequestError
from agv_coord.lanes.floor import Floor
from agv_coord.links.rmf import states
from agv_coord.links.rmf.bidder import Bidder, Settings
from agv_coord.links.rmf.estimate import Estimate, Estimator
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.foreign import foreign_type
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import Finished, run
from agv_coord.nodes.conversion import convert
from agv_coord.nodes.conversion.site import Site
from agv_coord.nodes.operating.caller import Caller

_PLAIN = QoSProfile(depth=20)
_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_FRESH = 3.0  # s for which the controller's status is believed, and a notice worth a bid
_CATCH_UP = 60.0  # s, in case a task's state was lost on the way
_RESPONDING = 2


class _Closed(Exception):
    """The node has gone."""


class _Controller:
    """Asks until it is answered, so that commands keep their order while that restarts."""

    def __init__(self, node: SiteNode) -> None:
        self.caller, self.closed = Caller(node), False

    def open_tasks(self) -> Iterator[TaskState]:
        ask = partial(self._call, topics.LIST_TASKS, open_only=True, limit=topics.TASK_PAGE)
        page = None
        while page is None or page.next or page.expired:
            page = ask(cursor=page.next if page else "")
            yield from map(convert.read_task_state, page.tasks)

    def task(self, task_id: str) -> TaskState | None:
        with suppress(RequestError):
            return self._state(topics.GET_TASK, id=task_id)
        return None

    def submit(self, task: Task) -> TaskState:
        return self._state(topics.SUBMIT_TASK, task=convert.task_message(task))

    def cancel(self, task_id: str) -> TaskState:
        arguments = json.dumps({"task": task_id})
        return self._state(topics.GIVE_COMMAND, name="cancel", arguments=arguments, who="Open-RMF")

    def _state(self, service: topics.Service, **fields: Any) -> TaskState:
        if not (answer := self._call(service, **fields)).success:
            raise RequestError(answer.message)
        return convert.read_task_state(answer.state)

    def _call(self, service: topics.Service, **fields: Any) -> Any:
        while not self.closed:
            with suppress(Unanswered):
                return self.caller.call(service, 10.0, **fields)
        raise _Closed


class RmfFleet(SiteNode):
    """One thread does all that needs the controller's answer, in the order in which it came."""

    _worker: threading.Thread | None = None

    def __init__(self, **options: Any) -> None:
        super().__init__("rmf_fleet", **options)
        self._fleet = self.parameter("rmf_fleet", "agv_coord", "The fleet's name in Open-RMF")
        handling = self.parameter("handling", 10.0, "s for a pick or a drop", minimum=0)
        memory = self.parameter("memory", "", "Its file of bids; empty: one in the ROS home folder")
        self._settings = Settings(self._fleet, handling, Path(memory or self.home / "rmf.json"))
        self._jobs: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._vehicles: list[VehicleStatus] = []
        self._heard = -math.inf
        self._bids = self._outlet("rmf_task/bid_response", "task_msgs.msg.BidResponse", _PLAIN)
        self._acks = self._outlet("rmf_task/dispatch_ack", "task_msgs.msg.DispatchAck", _LATCHED)
        self._replies = self._outlet("task_api_responses", "task_msgs.msg.ApiResponse", _LATCHED)
        self._robots = self._outlet("fleet_states", "fleet_msgs.msg.FleetState", _PLAIN)
        self._updates = {
            kind: self.create_publisher(String, f"/{kind}", qos)
            for kind, qos in (
                ("task_state_update", _LATCHED),
                ("fleet_state_update", topics.LATCHED),
            )
        }

    def start(self, site: Site) -> None:
        with suppress(OSError):  # writing the file will name the cause
            self._settings.memory.parent.mkdir(parents=True, exist_ok=True)
        self._controller, self._specs = _Controller(self), site.specs
        estimator = Estimator(Floor(site.lane_map, site.specs))
        publish = partial(self._update, "task_state_update")
        bidder = self._bidder = Bidder(self._settings, estimator, self._controller, publish)
        put = self._jobs.put
        put(bidder.catch_up)
        self.create_timer(_CATCH_UP, lambda: put(bidder.catch_up))
        self.create_timer(1.0, self._tell_vehicles)
        self.subscribe(topics.CONTROLLER, lambda _: put(bidder.catch_up))
        self.subscribe(topics.STATUS, self._on_status)
        self.subscribe(
            topics.TASK_STATES, lambda m: put(partial(bidder.note, convert.read_task_state(m)))
        )
        self._inlet("rmf_task/bid_notice", "BidNotice", _PLAIN, self._bid)
        self._inlet("rmf_task/dispatch_request", "DispatchCommand", _LATCHED, self._obey)
        self._inlet("task_api_requests", "ApiRequest", _LATCHED, self._answer)
        self._worker = threading.Thread(target=self._work, daemon=True)
        self._worker.start()

    def destroy_node(self) -> None:
        if self._worker:
            self._controller.closed = True
            self._controller.caller.close()
            self._jobs.put(None)
            self._worker.join()
        super().destroy_node()

    def _outlet(self, topic: str, kind: str, qos: QoSProfile) -> Any:
        return self.create_publisher(foreign_type(f"rmf_{kind}"), f"/{topic}", qos)

    def _inlet(self, topic: str, kind: str, qos: QoSProfile, job: Callable[..., None]) -> None:
        def queue(message: Any) -> None:
            self._jobs.put(partial(job, message, time.monotonic()))

        self.create_subscription(foreign_type(f"rmf_task_msgs.msg.{kind}"), f"/{topic}", queue, qos)

    def _work(self) -> None:
        with suppress(_Closed):
            while job := self._jobs.get():
                try:
                    job()
                except InputError as error:  # its file cannot be written, so it promises nothing
                    self.get_logger().error(str(error))

    def _on_status(self, status: Any) -> None:
        self._vehicles = list(map(convert.read_vehicle_status, status.vehicles))
        self._heard = time.monotonic()

    def _bid(self, notice: Any, came: float) -> None:
        if time.monotonic() - min(came, self._heard) > _FRESH:
            return
        dry_run, now = getattr(notice, "dry_run", False), self.now()  # Humble has no dry runs
        bid = self._bidder.bid(notice.task_id, notice.request, dry_run, self._vehicles, now)
        response = self._bids.msg_type(task_id=notice.task_id)
        if isinstance(bid, Estimate):
            response.has_proposal, proposal = True, response.proposal
            proposal.fleet_name = self._fleet
            proposal.expected_robot_name = self._specs[bid.vehicle].id
            proposal.new_cost, proposal.finish_time = bid.seconds, convert.stamp(now + bid.seconds)
        elif bid:
            response.errors = [json.dumps(bid)]
        if bid:
            self._bids.publish(response)

    def _obey(self, command: Any, _: float) -> None:
        if command.fleet_name == self._fleet:
            key = f"{command.task_id} {command.type} {command.dispatch_id}"
            key += f" {convert.seconds(command.timestamp)}"
            answer = self._bidder.dispatch(key, command.type, command.task_id)
            ack = self._acks.msg_type(dispatch_id=command.dispatch_id, success=answer["success"])
            ack.errors = [json.dumps(error) for error in answer.get("errors", ())]
            self._acks.publish(ack)

    def _answer(self, request: Any, _: float) -> None:
        if answer := self._bidder.request(request.request_id, request.json_msg, self.now()):
            fields = {"json_msg": json.dumps(answer), "request_id": request.request_id}
            self._replies.publish(self._replies.msg_type(type=_RESPONDING, **fields))

    def _update(self, kind: str, data: states.Json) -> None:
        self._updates[kind].publish(String(data=json.dumps({"type": kind, "data": data})))

    def _tell_vehicles(self) -> None:
        if self._worker and not self._worker.is_alive():
            raise Finished(1)  # so that it is started again
        if time.monotonic() - self._heard > _FRESH:
            return
        now, robots, fleet = self.now(), {}, self._robots.msg_type(name=self._fleet)
        for vehicle in self._vehicles:
            task = self._bidder.rmf_id(vehicle.task)
            robots[vehicle.id] = states.robot_state(vehicle, task, now)
            if states.is_placed(vehicle):
                robot = foreign_type("rmf_fleet_msgs.msg.RobotState")(name=vehicle.id, task_id=task)
                robot.mode.mode, at = states.mode_of(vehicle)[1], robot.location
                robot.battery_percent = 100 * robots[vehicle.id].get("battery", 1.0)
                at.t, at.level_name = convert.stamp(now), vehicle.level
                at.x, at.y, at.yaw = vehicle.x, vehicle.y, vehicle.heading
                fleet.robots.append(robot)
        self._robots.publish(fleet)
        self._update("fleet_state_update", {"name": self._fleet, "robots": robots})


def main() -> int:
    return run(RmfFleet)
