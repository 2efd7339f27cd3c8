"""Merges the reports of all links into one state: the newest sound report of each vehicle."""

from typing import Any

import numpy as np

from agv_coord.links.link import HEARD_FOR
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import OK, WARN
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.convert import read_reports, reports_message
from agv_coord.nodes.conversion.site import Site
from agv_coord.protocol.vehicles import REPORT


class PoseAggregator(SiteNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("pose_aggregator", **options)
        self._refused = 0

    def start(self, site: Site) -> None:
        self._specs = site.specs
        self._newest = np.zeros(len(site.fleet), REPORT)
        self._arrived = np.full(len(site.fleet), -np.inf)
        self._state = self.publisher(topics.FLEET_STATE)
        self.subscribe(topics.REPORTS, self._on_reports)
        self.create_timer(1.0, self._tell_health)

    def _on_reports(self, message: Any) -> None:
        now = self.now()
        reports = self._fresh(self._sound(read_reports(message)), now)
        if not len(reports):
            return
        self._newest[reports["vehicle"]] = reports
        self._arrived[reports["vehicle"]] = now
        heard = np.isfinite(self._arrived)
        self._state.publish(reports_message(self._newest[heard], now, now - self._arrived[heard]))

    def _sound(self, reports: np.ndarray) -> np.ndarray:
        sound = (reports["vehicle"] >= 0) & (reports["vehicle"] < len(self._specs))
        for name in ("x", "y", "heading", "speed"):
            sound &= np.isfinite(reports[name])
        if not sound.all():
            self._refused += int((~sound).sum())
            number = reports["vehicle"][~sound][0]
            self.warn(f"refused a report of vehicle number {number}: unknown, or not finite")
        return reports[sound]

    def _fresh(self, reports: np.ndarray, now: float) -> np.ndarray:
        """Each vehicle's last report in the batch, unless it is a repeat or was overtaken."""
        _, last = np.unique(reports["vehicle"][::-1], return_index=True)
        reports = reports[::-1][last]
        held = self._newest[reports["vehicle"]]
        newer = (reports["boot"] != held["boot"]) | (reports["counter"] > held["counter"])
        # A restarted bridge may count from lower down.
        return reports[newer | (now - self._arrived[reports["vehicle"]] > HEARD_FOR / 2)]

    def _tell_health(self) -> None:
        heard = np.isfinite(self._arrived).sum()
        values = {"heard": heard, "vehicles": len(self._specs), "refused": self._refused}
        text = f"{heard} of {len(self._specs)} vehicles have reported"
        self.diagnose("reports", WARN if self._refused else OK, text, values)
        self._refused = 0


def main() -> int:
    return run(PoseAggregator)
