"""Keeps Nav2's controller server on one `FollowPath` goal, or on none.

Goals reach the server in the order in which they were sent, but perhaps very late. So a stop is
sure only once the last goal has been answered, and a cancel after that has found none running.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from builtin_interfaces.msg import Time
from rclpy.action import ActionClient

from agv_coord.errors import InputError
from agv_coord.links.nav2.speed import Limit, SpeedLimiter
from agv_coord.links.pose.link import FRAME
from agv_coord.links.pose.path import STOP
from agv_coord.nodes.bridging.robot_topics import path_message, within
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.foreign import foreign_type

_SILENCE = 2.0  # s without feedback or an answer to a cancel, after which that counts as lost
_UNANSWERED = 5.0  # s after which another goal follows one that has had no answer
_RETRY = 0.5  # s after an abort, which a passer-by is enough to cause
_DRIVES = 1.0  # s of feedback that show a goal not to be aborted at once
_CANCEL_AGAIN = 0.1  # s
_OURS = "agv_coord"  # as the frame of a speed limit, which Nav2 does not read
_REASONS = {
    101: "the controller is not known",
    102: "a transform is missing",
    103: "the path is invalid",
    104: "its patience ran out",
    105: "the robot makes no progress",
    106: "it finds no valid command",
    107: "the controller timed out",
    108: "it timed out",
}


class Nav2Client:
    """A `Server` for a `Pilot`. `on_stopped` is called once no goal runs, and none can come.

    `plugins` fill the goal's fields of those names, and `reverse_controller_id` a backward goal's.
    """

    def __init__(
        self,
        node: CoordNode,
        namespace: str,
        plugins: Mapping[str, str],
        top_speed: float,
        on_stopped: Callable[[], None],
        frame: str = FRAME,
    ) -> None:
        action, name = foreign_type("nav2_msgs.action.FollowPath"), within(namespace, "follow_path")
        self._plugins = {field: value for field, value in plugins.items() if value}
        self._reverser = self._plugins.pop("reverse_controller_id", "")
        for field in self._plugins.keys() - action.Goal.get_fields_and_field_types().keys():
            raise InputError(f"{node.get_name()}: {field}: this release of Nav2 has none")
        self.problem, self.succeeded = "", False
        self._node, self._action, self._on_stopped, self._frame = node, action, on_stopped, frame
        self._goals = ActionClient(node, action, name)
        # A request that names no goal cancels all, also those of a client that has died.
        self._cancel = node.create_client(CancelGoal, f"{name}/_action/cancel_goal")
        self._limit_type = foreign_type("nav2_msgs.msg.SpeedLimit")
        topic = within(namespace, "speed_limit")
        self._limits = node.create_publisher(self._limit_type, topic, 10)
        self._limiter = SpeedLimiter(top_speed, self._publish_limit)
        node.create_subscription(self._limit_type, topic, self._on_limit, 10)
        self._sent = self._answered = 0  # the numbers of the last goals
        self._sent_at = self._failed_at = -math.inf
        self._current = 0  # the goal that it should follow; what is heard of others is ignored
        self._driving = self._stopping = False  # a drive waits for the stop before it
        self._goal_due = self._cancel_due = math.inf
        self._cancelling: Any = None
        self._running: dict[int, float] = {}  # when each goal with no result was last heard of

    @property
    def ready(self) -> bool:
        return bool(self._goals.server_is_ready())

    @property
    def settled(self) -> bool:
        return self._answered == self._sent and not self._stopping

    @property
    def following(self) -> bool:
        """Whether Nav2 has the latest goal, as far as is known."""
        return bool(self._current)

    @property
    def wants_goal(self) -> bool:
        due = self._driving and not self._stopping and self._node.now() >= self._goal_due
        return due and (self.settled or self._overdue) and self.ready

    def drive(self) -> None:
        self._current, self._driving, self._goal_due, self.succeeded = 0, True, -math.inf, False

    def send(self, poses: np.ndarray, backwards: bool) -> None:
        """Nav2 puts a new goal in the running one's place without stopping."""
        reverser = {"controller_id": self._reverser} if backwards and self._reverser else {}
        self._send(poses, self._plugins | reverser)
        self._current, self._goal_due = self._sent, self._sent_at + _SILENCE

    def limit(self, speed: float, new_goal: bool) -> None:
        self._limiter.set(speed, new_goal, self._node.now())

    def stop(self) -> None:
        self._current, self._driving, self.succeeded, self.problem = 0, False, False, ""
        self._stopping, self._cancel_due = True, -math.inf
        self.tick()

    def tick(self) -> None:
        now = self._node.now()
        self._running = {n: at for n, at in self._running.items() if now - at < _SILENCE}
        if self._overdue:
            self.problem = "does not answer on follow_path"
        if not self._stopping or now < self._cancel_due or not self._cancel.service_is_ready():
            return
        if self._overdue:  # Nav2 aborts an empty path, and its answer covers all before it
            self._send(STOP, self._plugins)
        if self._cancelling is not None:
            self._cancel.remove_pending_request(self._cancelling)
        self._cancel_due = now + _SILENCE
        self._cancelling = self._cancel.call_async(CancelGoal.Request())
        # The answer leaves out a goal that is still braking for an earlier cancel.
        covers_all = self._answered == self._sent and not self._running
        self._cancelling.add_done_callback(partial(self._on_cancelled, covers_all))

    def close(self) -> None:
        self.stop()
        self._goals.destroy()

    @property
    def _overdue(self) -> bool:
        return self._answered < self._sent and self._node.now() - self._sent_at >= _UNANSWERED

    def _send(self, poses: np.ndarray, plugins: Mapping[str, str]) -> None:
        self._sent, self._sent_at = self._sent + 1, self._node.now()
        # With no stamp, Nav2 places the path's end by its latest transform.
        goal = self._action.Goal(path=path_message(poses, Time(), self._frame), **plugins)
        answer = self._goals.send_goal_async(goal, partial(self._on_feedback, self._sent))
        answer.add_done_callback(partial(self._on_answer, self._sent))

    def _on_cancelled(self, covers_all: bool, future: Any) -> None:
        if future is not self._cancelling or (answer := future.result()) is None:
            return
        if covers_all and answer.return_code == answer.ERROR_NONE and not answer.goals_canceling:
            self._stopping, self.problem = False, ""
            self._on_stopped()
        else:
            self._cancel_due = self._node.now() + _CANCEL_AGAIN

    def _on_answer(self, number: int, future: Any) -> None:
        handle, overtaken = future.result(), number < self._answered
        self._answered = max(self._answered, number)
        if handle.accepted:
            self._running[number] = self._node.now()
            handle.get_result_async().add_done_callback(partial(self._on_result, number))
            if not self._driving:
                self.stop()  # the cancel overtook this goal
            elif overtaken:
                self.drive()
        elif number == self._current:
            self._fail("rejects its path: is Nav2's controller server active?")

    def _on_feedback(self, number: int, message: Any) -> None:
        now = self._node.now()
        if number in self._running:
            self._running[number] = now
        feedback = getattr(message.feedback, "tracking_feedback", message.feedback)  # from Lyrical
        self._limiter.hear_speed(feedback.speed, now)
        if number == self._current:
            self._goal_due = now + _SILENCE
            if now - self._failed_at >= _RETRY + _DRIVES:
                self.problem = ""

    def _on_result(self, number: int, future: Any) -> None:
        self._running.pop(number, None)
        if number != self._current:
            return  # Nav2 aborts each goal that another has replaced
        answer = future.result()
        if answer.status == GoalStatus.STATUS_SUCCEEDED:
            self._current, self._goal_due, self.succeeded, self.problem = 0, math.inf, True, ""
        elif answer.status == GoalStatus.STATUS_CANCELED:
            self._fail("has had its path cancelled by something else")
        else:
            self._fail(f"has had its path aborted by Nav2{_why(answer.result)}")

    def _fail(self, problem: str) -> None:
        self._current, self.problem, self._failed_at = 0, problem, self._node.now()
        self._goal_due = self._failed_at + _RETRY

    def _on_limit(self, message: Any) -> None:
        if message.header.frame_id != _OURS:
            self._limiter.hear_own(Limit(message.speed_limit, message.percentage), self._node.now())

    def _publish_limit(self, limit: Limit) -> None:
        message = self._limit_type(speed_limit=float(limit.value), percentage=limit.percentage)
        message.header.frame_id = _OURS
        self._limits.publish(message)


def _why(result: Any) -> str:
    """Humble's result says nothing, and later ones have a code and perhaps a message."""
    code = getattr(result, "error_code", 0)
    reason = getattr(result, "error_msg", "") or _REASONS.get(code, "")
    return (f": {reason}" if reason else "") + (f" (error {code})" if code else "")
