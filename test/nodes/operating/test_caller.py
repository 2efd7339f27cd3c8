import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from agv_coord.api.fleet import Unanswered
from agv_coord.nodes.common import topics
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.operating.caller import Caller
from agv_coord.nodes.operating.operator_client import OperatorClient
from agv_coord.nodes.traffic_controller import TrafficController
from nodes.fleets import PARKED

SERVICE = topics.GIVE_COMMAND


def test_a_request_is_repeated_with_one_token_and_fails_when_the_caller_closes(ros):
    caller, tokens = Caller(ros.probe), []

    async def hang(request, _):
        tokens.append(request.token)
        await Future()

    # One request that hangs must not keep the next out.
    ros.probe.create_service(
        SERVICE.type, SERVICE.name, hang, callback_group=ReentrantCallbackGroup()
    )
    with ThreadPoolExecutor(1) as thread:
        call = thread.submit(caller.call, SERVICE, 120, name="pause")
        ros.spin_until(lambda: len(tokens) > 1)
        caller.close()
        with pytest.raises(Unanswered, match="it was sent give_command, and may yet act on it"):
            call.result(60)
    assert tokens[0] and tokens[0] == tokens[1]


def test_waiting_gives_the_result_or_else_the_hint(ros):
    caller, results = Caller(ros.probe), ["found", None]
    assert caller.wait(results.pop, 60, str) == "found"
    with pytest.raises(Unanswered, match="no fleet answered under / within 0.01 s: look again"):
        caller.wait(list, 0.01, lambda: "look again")


def test_a_missing_map_server_is_named_whether_or_not_the_controller_had_started(ros, tmp_path):
    def cause():
        with ThreadPoolExecutor(1) as thread:
            asking = thread.submit(client.status)
            ros.spin_until(asking.done)
        return str(asking.exception())

    def until_it_says(text):
        end = time.monotonic() + 60  # discovery takes its time
        while text not in (said := cause()):
            assert time.monotonic() < end, said

    (tmp_path / "parked.yaml").write_text(PARKED)
    client = OperatorClient(ros.probe, 0.5)
    ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    until_it_says("map_server is not running, and traffic_controller cannot start without it")
    server = ros.add(MapServer, scenario=tmp_path / "parked.yaml")
    ros.call(topics.LIST_TASKS)
    ros.remove(server)
    until_it_says("the controller answers, but map_server publishes nothing")
