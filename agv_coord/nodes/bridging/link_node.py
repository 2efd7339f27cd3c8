"""What every bridge does: authorities in, reports and health out, around one link."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from agv_coord.links.link import Link
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import ERROR, OK, WARN
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.conversion.convert import read_authorities, reports_message
from agv_coord.nodes.conversion.site import Site

_POLL = 0.02  # s
_LOGGED = 5  # new problems logged a second; diagnostics has them all


class LinkNode(SiteNode):
    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._link: Link | None = None
        self._problems: set[str] = set()

    def open(self, site: Site) -> Link:
        """The link to this bridge's vehicles, which keep their numbers in the whole fleet."""
        raise NotImplementedError

    def start(self, site: Site) -> None:
        link = self._link = self.open(site)
        self._reports = self.publisher(topics.REPORTS)
        self._causes = self.publisher(topics.LINK_PROBLEMS)
        self.subscribe(topics.AUTHORITIES, lambda message: self._send(link, message))
        self.create_timer(_POLL, lambda: self._poll(link))
        self.create_timer(1.0, lambda: self._tell_health(link))

    def destroy_node(self) -> None:
        if self._link:
            self._link.close()
        super().destroy_node()

    def _send(self, link: Link, message: Any) -> None:
        link.send(read_authorities(message), self.now())
        self._poll(link)

    def _poll(self, link: Link) -> None:
        now = self.now()
        reports = link.poll(now)
        if len(reports):
            self._reports.publish(reports_message(reports, now))

    def _tell_health(self, link: Link) -> None:
        health = link.health(self.now())
        causes = [KeyValue(key=name, value=text) for name, text in health.causes.items() if text]
        self._causes.publish(DiagnosticStatus(name=self.get_name(), values=causes))
        self._problems.intersection_update(health.problems)
        for problem in [p for p in health.problems if p not in self._problems][:_LOGGED]:
            self._problems.add(problem)
            self.get_logger().error(problem)
        heard = f"{health.heard} of {health.vehicles} vehicles heard"
        level = OK if health.heard == health.vehicles else WARN
        self.diagnose(
            "link",
            ERROR if health.problems or not health.connected else level,
            "; ".join([heard, *health.problems]),
            {"connected": health.connected, "heard": health.heard, "vehicles": health.vehicles},
        )
