"""Offers a service whose refusals are answers, and whose requests are safe to repeat."""

from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future as RosFuture

from agv_coord.errors import RequestError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode

T = TypeVar("T")
Fill = Callable[[Any, T, Any], None]  # takes the request, what was found, and the response
Act = Callable[[Any, Any], object]  # takes the request, and may fill in the response
_REMEMBERED = 256  # answers of one service


def offer(node: CoordNode, service: topics.Service, act: Act) -> None:
    """A caller cannot tell a lost request from a lost answer, so it asks again with one `token`."""
    answers: OrderedDict[str, Any] = OrderedDict()

    def answer(request: Any, response: Any) -> Any:
        if (token := getattr(request, "token", "")) in answers:
            return answers[token]
        try:
            act(request, response)
            response.success = True
        except RequestError as error:
            response.message = str(error)
            node.warn(f"refused {service.name}: {error}")
        if token:
            answers[token] = response
            if len(answers) > _REMEMBERED:
                answers.popitem(last=False)
        return response

    node.create_service(service.type, service.name, answer)


def offer_query(
    node: CoordNode, service: topics.Service, begin: Callable[[Any], Future[T]], fill: Fill[T]
) -> None:
    """A service whose answer another thread finds, so that the node's own goes on meanwhile."""

    async def answer(request: Any, response: Any) -> Any:
        try:
            work, finished = begin(request), RosFuture(executor=node.executor)
            finished.add_done_callback(lambda _: None)  # which wakes the executor
            work.add_done_callback(finished.set_result)
            await finished
            fill(request, work.result(), response)
            response.success = True
        except RequestError as error:
            response.message = str(error)
        return response

    # In the node's own group, nothing else would run until it has answered.
    node.create_service(service.type, service.name, answer, callback_group=ReentrantCallbackGroup())
