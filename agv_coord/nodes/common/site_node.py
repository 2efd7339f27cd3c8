"""A node that works on the map server's floor and fleet."""

import time
from collections.abc import Callable
from typing import Any

from agv_coord.errors import InputError
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.spin import Renew
from agv_coord.nodes.conversion.revision import belongs, revision
from agv_coord.nodes.conversion.site import Site, read_site

NEWCOMER = 10.0  # s after its start by which a node has heard every map server that runs


class SiteNode(CoordNode):
    """A node that begins its work when the map server's floor and fleet arrive.

    After a reload, a new node takes its place. Nodes do not all change over at once, and a number
    may then mean another vehicle or lane. So a message says which site it belongs to, and one of
    another site is dropped.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._revision, self._simulated, self._began = 0, False, 0.0
        self.subscribe(topics.SITE, self._on_site)

    def start(self, site: Site) -> None:
        """Called once. Create here the timers and subscriptions that need the site."""
        raise NotImplementedError

    def publisher(self, topic: topics.Topic) -> Any:
        publisher = super().publisher(topic)
        return _Marking(publisher, lambda: self._revision) if _numbered(topic) else publisher

    def subscribe(self, topic: topics.Topic, callback: Callable[[Any], None]) -> Any:
        def receive(message: Any) -> None:
            if belongs(message, self._revision):
                callback(message)

        return super().subscribe(topic, receive if _numbered(topic) else callback)

    def _on_site(self, message: Any) -> None:
        if not self._revision:
            self._revision, self._simulated = revision(message), message.simulated
            self.start(read_site(message))
            self.settle()
            self._began = time.monotonic()
        elif revision(message) == self._revision:
            return
        elif message.reloaded:
            raise Renew
        else:
            self._on_other_site(message.simulated)

    def _on_other_site(self, simulated: bool) -> None:
        """Of two fleets in one namespace, the newcomer ends, and a real one that runs goes on."""
        if not (self._simulated or simulated):
            self._follow_last_server()
        text = (
            f"{self.get_name()}: another map or fleet was published while the fleet ran. Take "
            "up an edit with `agv-coord fleet reload`, and give another fleet a namespace"
        )
        if self._simulated or time.monotonic() < self._began + NEWCOMER:
            raise InputError(text)
        self.get_logger().error(text)
        if not simulated:  # the first may be dead, which takes DDS a while to notice
            self.create_timer(1.0, self._follow_last_server, clock=self.steady_clock)

    def _follow_last_server(self) -> None:
        """A map server that was stopped may have been launched anew, on edited files."""
        if self.count_publishers(topics.SITE.name) == 1:
            raise Renew


def _numbered(topic: topics.Topic) -> bool:
    return "site" in topic.type.get_fields_and_field_types()


class _Marking:
    """A publisher that writes the site's revision into each message."""

    def __init__(self, publisher: Any, site_revision: Callable[[], int]) -> None:
        self._publisher, self._revision = publisher, site_revision

    def publish(self, message: Any) -> None:
        message.site = self._revision()
        self._publisher.publish(message)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._publisher, name)
