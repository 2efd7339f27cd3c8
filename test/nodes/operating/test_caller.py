from concurrent.futures import ThreadPoolExecutor

import pytest
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from agv_coord.api.fleet import Unanswered
from agv_coord.nodes.common import topics
from agv_coord.nodes.operating.caller import Caller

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
