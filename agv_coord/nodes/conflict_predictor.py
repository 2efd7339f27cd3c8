"""Publishes, for each schedule, where vehicles would meet if nobody gave way."""

from typing import Any

from agv_coord.decide.conflicts import predict
from agv_coord.lanes.floor import Floor
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.settings import declare_settings
from agv_coord.nodes.common.site_node import SiteNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.conversion.schedule import conflicts_message, read_snapshot
from agv_coord.nodes.conversion.site import Site
from agv_coord.warm_up.rehearsal import warm_up_optimiser


class ConflictPredictor(SiteNode):
    background = True

    def __init__(self, **options: Any) -> None:
        super().__init__("conflict_predictor", **options)
        self._settings = declare_settings(self, prediction=True)
        warm_up_optimiser()

    def start(self, site: Site) -> None:
        self._floor = Floor(site.lane_map, site.specs)
        self._conflicts = self.publisher(topics.CONFLICTS)
        self.subscribe(topics.SCHEDULE, self._on_schedule)

    def _on_schedule(self, message: Any) -> None:
        snapshot = read_snapshot(message)
        conflicts = predict(self._floor, snapshot, self._settings)
        self._conflicts.publish(conflicts_message(snapshot, conflicts))


def main() -> int:
    return run(ConflictPredictor)
