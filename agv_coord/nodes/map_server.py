"""Reads the map and the fleet, keeps them published for every other node, and reloads them."""

import json
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from agv_coord.control.commands.log import Sender, log_entry
from agv_coord.errors import CoordError, InputError, RequestError
from agv_coord.files.source import write_file
from agv_coord.lanes.floor import Floor
from agv_coord.links.can.stations import check_levels
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.answering import offer
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.spin import run
from agv_coord.nodes.controlling.claim import journal_of
from agv_coord.nodes.conversion.site import Site, read_site, site_message
from agv_coord.nodes.launching.site_files import SiteFiles, bridges_for
from agv_coord.nodes.operating.site_changes import site_changes

_UNSEEN = "not checked, since the map server cannot see the controller's journal"


class MapServer(CoordNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("map_server", **options)
        self._files = SiteFiles(
            self.parameter("map", "", "The map file, in any supported format"),
            self.parameter("fleet", "", "The fleet file"),
            self.parameter("graph", -1, "Which graph of the map file; -1: the default", minimum=-1),
            self.parameter("devices", "", "The device file, which a reloaded map must still fit"),
        )
        scenario = self.parameter(
            "scenario", "", "A scenario that gives both map and fleet instead"
        )
        self._memory = self.parameter(
            "memory", "", "A file that keeps the running map and fleet over a restart of this node"
        )
        self._publisher, self._claim = self.publisher(topics.SITE), ""
        if self._memory and Path(self._memory).exists():  # the files may be half edited by now
            kept = deserialize_message(Path(self._memory).read_bytes(), topics.SITE.type)
            self._publish(read_site(kept), reloaded=kept.reloaded)
        else:
            self._publish(self._load(scenario), reloaded=False)
        self.subscribe(topics.CONTROLLER, lambda message: setattr(self, "_claim", message.data))
        self._reloads = self.publisher(topics.RELOADS)
        offer(self, topics.RELOAD, self._on_reload)

    def _load(self, scenario: str) -> Site:
        files = self._files
        if scenario and not (files.map or files.fleet):
            from agv_coord.nodes.simulating.scenarios import scenario_site

            return scenario_site(scenario)
        if scenario or not (files.map and files.fleet):
            raise InputError("map_server: set the parameters map and fleet, or else scenario")
        return files.load()

    def _publish(self, site: Site, *, reloaded: bool) -> None:
        self._site, message = site, site_message(site)
        message.reloaded = reloaded
        if self._memory:
            self._remember(message)
        self._publisher.publish(message)
        self.get_logger().info(
            f"{len(site.lane_map.vertices)} vertices, {len(site.lane_map.lanes)} lanes, "
            f"{len(site.fleet)} vehicles"
        )

    def _remember(self, message: Any) -> None:
        try:
            write_file(self._memory, serialize_message(message))
        except CoordError as error:
            self.get_logger().warning(f"{error}. After a restart it will read the files")
            with suppress(OSError):
                Path(self._memory).unlink()

    def _on_reload(self, request: Any, response: Any) -> None:
        try:
            self._reload(request, response)
        except RequestError as error:
            self._tell(request, False, str(error))
            raise
        self._tell(request, True, "; ".join([response.message, *response.changes]))

    def _tell(self, request: Any, done: bool, message: str) -> None:
        """The controller puts this into its log of commands, also if it is restarting now."""
        added = {"vehicle": request.vehicle} if request.vehicle else {}
        name, arguments = "add" if added else "reload", added | {"dry_run": request.dry_run}
        entry = log_entry(name, arguments, Sender(request.who, request.via), done, message)
        self._reloads.publish(topics.RELOADS.type(data=json.dumps([time.time_ns(), entry])))

    def _reload(self, request: Any, response: Any) -> None:
        """Bad files are refused here, while the nodes still run with the good ones."""
        if self._site.simulated:
            raise RequestError("a scenario cannot be reloaded: start the simulation again")
        try:
            site = self._files.load()
            site = _with_vehicle(self._site, site, request.vehicle) if request.vehicle else site
            floor = self._files.check(site)
            check_levels(self._site.lane_map.levels, site.lane_map, site.fleet)
            self._check_bridges(site)
            response.changes = site_changes(self._site, site)
            response.misfits = self._misfits(floor) if response.changes else []
        except CoordError as error:
            raise RequestError(f"{error}. Nothing was changed") from None
        would, does = "a reload would change this", "the fleet goes on with these changes"
        done = would if request.dry_run else does
        response.message = done if response.changes else "the files hold no change"
        if response.changes and not request.dry_run:
            self._publish(site, reloaded=True)

    def _check_bridges(self, site: Site) -> None:
        nodes = self.get_node_names_and_namespaces()
        running = {name for name, namespace in nodes if namespace == self.get_namespace()}
        if lacking := bridges_for(site) - bridges_for(self._site) - running:
            names = ",".join(sorted(lacking))
            raise RequestError(f"this needs {names}: start it first, with only:={names}")

    def _misfits(self, floor: Floor) -> list[str]:
        from agv_coord.control.work.preview import preview  # loads the whole engine

        journal = journal_of(self._claim)
        return preview(journal, floor) if journal else [_UNSEEN]


def _with_vehicle(running: Site, files: Site, name: str) -> Site:
    """In the file's order, so that a later reload finds no change."""
    order = {entry.spec.id: number for number, entry in enumerate(files.fleet)}
    if name not in order:
        raise RequestError(f"the fleet file has no vehicle {name!r}: write it in there first")
    entries = {name: files.fleet[order[name]]} | {entry.spec.id: entry for entry in running.fleet}
    fleet = sorted(entries.values(), key=lambda entry: order.get(entry.spec.id, len(order)))
    return replace(running, fleet=tuple(fleet))


def main() -> int:
    return run(MapServer)
