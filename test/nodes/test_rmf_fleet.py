"""A stand-in for Open-RMF's dispatcher, with its topics and their qualities of service."""

import json
import os
import sys
from pathlib import Path

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from agv_coord.errors import InputError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.foreign import foreign_type
from agv_coord.nodes.common.topics import Topic
from agv_coord.nodes.conversion.convert import seconds, stamp
from agv_coord.nodes.rmf_fleet import RmfFleet
from nodes import fleets
from nodes.interfaces import provide

SCENARIO = """
format: 1
map:
  vertices: {A: [0, 0], B: [6, 0], C: [12, 0], S: [6, 6]}
  lanes: [{from: A, to: B}, {from: B, to: C}, {from: B, to: S}]
vehicles: [{id: 1, start: A, goals: []}, {id: 2, start: S, goals: []}]
"""
PAYLOAD = {"sku": "coke", "quantity": 1}
ENDS = {"pickup": {"place": "A", "payload": PAYLOAD}, "dropoff": {"place": "C", "payload": []}}
DELIVERY = {"category": "delivery", "description": ENDS, "requester": "wms"}
PATROL = {"category": "patrol", "description": {"places": ["S", {"waypoint": "B"}], "rounds": 400}}
PLAIN, LATCHED = (
    QoSProfile(depth=10),
    QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL),
)


class Dispatcher:
    def __init__(self, ros):
        def topic(name, kind, qos):
            return Topic(name, foreign_type(f"rmf_task_msgs.msg.{kind}"), qos)

        self.ros, self.commands, send = ros, 0, ros.probe.publisher
        self._notices = send(topic("/rmf_task/bid_notice", "BidNotice", PLAIN))
        self._commands = send(topic("/rmf_task/dispatch_request", "DispatchCommand", LATCHED))
        self._requests = send(topic("/task_api_requests", "ApiRequest", LATCHED))
        self.bids = ros.listen(topic("/rmf_task/bid_response", "BidResponse", PLAIN))
        self.acks = ros.listen(topic("/rmf_task/dispatch_ack", "DispatchAck", LATCHED))
        self.replies = ros.listen(topic("/task_api_responses", "ApiResponse", LATCHED))
        self.tasks = ros.listen(Topic("/task_state_update", String, LATCHED))
        self.fleets = ros.listen(Topic("/fleet_state_update", String, LATCHED))
        kind = foreign_type("rmf_fleet_msgs.msg.FleetState")
        self.robots = ros.listen(Topic("/fleet_states", kind, PLAIN))

    def auction(self, task_id, request):
        self.robots.clear()
        self.ros.spin_until(lambda: self.robots and len(self.robots[-1].robots) == 2)
        self.bids.clear()
        self._notices.publish(self._notices.msg_type(task_id=task_id, request=json.dumps(request)))
        return self.ros.spin_until(lambda: self.bids)[0]

    def command(self, task_id, kind=1):
        self.commands += 1
        number, fields = self.commands, {"task_id": task_id, "type": kind, "fleet_name": "ours"}
        message = self._commands.msg_type(dispatch_id=number, timestamp=stamp(number), **fields)
        for _ in range(2):  # it repeats each until it is acknowledged
            self._commands.publish(message)
        return self.ros.spin_until(lambda: [a for a in self.acks if a.dispatch_id == number])[0]

    def ask(self, name, **request):
        self._requests.publish(
            self._requests.msg_type(json_msg=json.dumps(request), request_id=name)
        )
        [reply, *_] = self.ros.spin_until(lambda: [r for r in self.replies if r.request_id == name])
        return json.loads(reply.json_msg)

    def sees(self, task_id, status):
        def found():
            updates = (json.loads(message.data)["data"] for message in self.tasks)
            return [u for u in updates if (u["booking"]["id"], u["status"]) == (task_id, status)]

        return self.ros.spin_until(found)[-1]


def validate(name, message):
    """Against rmf_api_msgs' schemas, which are not part of the project."""
    if folder := os.environ.get("AGV_COORD_RMF_SCHEMAS"):
        from jsonschema import Draft202012Validator
        from referencing import Registry, Resource

        schemas = {path.stem: json.loads(path.read_text()) for path in Path(folder).glob("*.json")}
        known = [(schema["$id"], Resource.from_contents(schema)) for schema in schemas.values()]
        registry = Registry().with_resources(known)
        Draft202012Validator(schemas[name], registry=registry).validate(message)


def test_tasks_are_bid_for_done_and_cancelled_once_each_across_restarts(ros, request, tmp_path):
    provide(request, "rmf_task_msgs", "rmf_fleet_msgs")
    (scenario := tmp_path / "scenario.yaml").write_text(SCENARIO)
    fleets.start(ros, tmp_path, scenario, speedup=10)
    rmf, states = Dispatcher(ros), ros.listen(topics.TASK_STATES)
    own = {"rmf_fleet": "ours", "memory": tmp_path / "rmf", "handling": 1, "use_sim_time": True}
    node = ros.add(RmfFleet, **own)

    def restart(meanwhile=lambda: None):
        nonlocal node
        ros.remove(node)
        meanwhile()
        node = ros.add(RmfFleet, **own)

    ros.spin_until(lambda: rmf.robots and all(r.mode.mode == 0 for r in rmf.robots[-1].robots))
    bid = rmf.auction("delivery.0", DELIVERY).proposal
    assert (bid.fleet_name, bid.expected_robot_name, bid.new_cost) == (
        "ours",
        "1",
        pytest.approx(14),
    )
    assert seconds(bid.finish_time) > 14
    restart()
    assert rmf.command("delivery.0").success
    assert rmf.sees("delivery.0", "underway")["assigned_to"] == {"group": "ours", "name": "1"}
    restart(lambda: ros.spin_until(lambda: states[-1].phase == "done"))
    done = rmf.sees("delivery.0", "completed")
    assert (done["completed"], done["booking"]["requester"]) == ([1, 2], "wms")

    assert rmf.auction("patrol.1", PATROL).has_proposal and rmf.command("patrol.1").success
    assert rmf.ask("c", type="cancel_task_request", task_id="patrol.1") == {"success": True}
    rmf.sees("patrol.1", "canceled")
    # A dispatcher that has restarted uses the id again, and the old cancellation is replayed.
    assert rmf.auction("patrol.1", PATROL).has_proposal and rmf.command("patrol.1").success
    restart()
    direct = rmf.ask("d", type="robot_task_request", fleet="ours", robot="1", request=DELIVERY)
    assert direct["state"]["booking"]["id"] == "d" and rmf.command("d", kind=2).success
    phases = {state.task.id: state.phase for state in ros.call(topics.LIST_TASKS).tasks}
    assert phases.keys() == {"delivery.0", "patrol.1", "patrol.1~2", "d"}
    assert phases["patrol.1~2"] != "cancelled"

    refusal = rmf.auction("clean.2", {"category": "clean", "description": {}})
    assert not refusal.has_proposal and not rmf.command("clean.2").success
    validate("error", json.loads(refusal.errors[0]))
    validate("robot_task_response", direct)
    for name, messages in (("task_state_update", rmf.tasks), ("fleet_state_update", rmf.fleets)):
        for text in {message.data for message in messages[-20:]}:
            validate(name, json.loads(text))
    assert json.loads(rmf.fleets[-1].data)["data"]["robots"].keys() == {"1", "2"}


def test_without_open_rmf_it_says_what_is_missing(ros, monkeypatch):
    monkeypatch.setitem(sys.modules, "rmf_task_msgs.msg", None)
    with pytest.raises(InputError, match="rmf_task_msgs is missing"):
        ros.add(RmfFleet)
