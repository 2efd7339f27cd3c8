"""The editor's routes. They serve only its own page, and may change with any release."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from agv_coord.api import bodies
from agv_coord.api.guard import Refusal
from agv_coord.draw.editor import tools
from agv_coord.draw.editor.entries import Entries, form_schema, map_of, read_entries
from agv_coord.draw.editor.map_file import ChangedOnDisk, MapFile
from agv_coord.draw.improving import Flows, between_vertices
from agv_coord.draw.work import Work
from agv_coord.errors import CoordError
from agv_coord.files.field import Field
from agv_coord.files.source import Source
from agv_coord.files.yaml_file import parse_yaml
from agv_coord.lanes.graph import LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.vehicle_keys import spec_of_radius
from agv_coord.report.assembly import ScriptedPage
from agv_coord.sim.demand import places_of

BODY_BYTES = 16 * 2**20
_PAGE = ScriptedPage("editor", "../live/api", "map", "forms", "canvas", "panels", "main")


@dataclass(frozen=True)
class Defaults:
    """What the command line says of the fleet and its work."""

    fleet: Sequence[VehicleSpec] = ()  # if there is none, the page gives a radius
    radius: float = 0.5
    vehicles: int | None = None
    handling: float = 5.0
    routing: str = "adaptive"
    flows: Callable[[list[str]], Flows | None] = lambda _: None  # between places of these names


class Editor:
    """`app` is the ASGI application. It is safe only behind `api.guard.Guard`."""

    def __init__(self, file: MapFile, defaults: Defaults) -> None:
        self._file, self._defaults = file, defaults
        self._saving, self._simulating = threading.Lock(), threading.Lock()
        posts = self.open, self.check, self.value, self.draw, self.trial, self.save
        routes = [Route(f"/api/v1/{p.__name__}", _answering(p), methods=["POST"]) for p in posts]
        self.app = Starlette(routes=[Route("/", _page), *routes])

    def open(self, _: Field) -> tools.Data:
        with self._saving:
            number, opened = self._file.open()
        given = self._defaults
        return {
            "file": str(self._file.target),
            "opened": number,
            "version": opened.version,
            "map": opened.entries,
            "warnings": opened.warnings,
            "schema": form_schema(),
            "drawn": tools.DRAWN,
            "radius": min((spec.radius for spec in given.fleet), default=given.radius),
            "hasFleet": bool(given.fleet),
            "vehicles": given.vehicles,
        }

    def check(self, body: Field) -> tools.Data:
        lane_map = self._map(body)[1]
        return {
            "findings": tools.findings(lane_map, self._fleet(body), bool(self._defaults.fleet)),
            "tracks": tools.dual_tracks(lane_map),
            "plans": tools.plans(lane_map) if body.read("plans", Field.flag, False) else None,
        }

    def value(self, body: Field) -> tools.Data:
        """What somebody has typed as YAML."""
        if not isinstance(text := body["text"].value, str):
            raise body["text"].error("expected text")
        return {"value": parse_yaml(Source(body["key"].name(), text)).plain()}

    def draw(self, body: Field) -> tools.Data:
        entries, lane_map = self._map(body)
        places, plan = tools.places_on(lane_map, body["level"].text())
        directions = body["directions"].among(("best", "one_way", "two_way"), "choice")
        work = self._work(body, lane_map, places)
        names = {place.name for place in places}
        if not names.issuperset(work.places):
            raise Refusal(400, "the demand names vertices that Draw would not keep on this level")
        with self._alone():
            return {"map": tools.drawn(entries, places, plan, work, directions)}

    def trial(self, body: Field) -> tools.Data:
        if not (lane_map := self._map(body)[1]).lanes:
            raise Refusal(400, "there are no lanes to try yet")
        with self._alone():
            return tools.trial(lane_map, self._work(body, lane_map, tools.places_to_try(lane_map)))

    def save(self, body: Field) -> tools.Data:
        entries, version = read_entries(body["map"]), body.read("version", Field.text, None)
        with self._saving:
            version, note = self._file.save(body["opened"].integer(), entries, version)
        return {"version": version, "note": note}

    def _map(self, body: Field) -> tuple[Entries, LaneMap]:
        entries = read_entries(body["map"])
        return entries, map_of(entries, self._file.target)

    def _fleet(self, body: Field) -> Sequence[VehicleSpec]:
        return self._defaults.fleet or [spec_of_radius(body["radius"].number())]

    def _work(self, body: Field, lane_map: LaneMap, places: list[Vertex]) -> Work:
        given, vehicles = self._defaults, body.read("vehicles", Field.integer, None)
        flows = given.flows(places_of(lane_map))
        flows = flows and between_vertices(lane_map, flows)
        return Work.of(places, self._fleet(body), flows, vehicles, given.handling, given.routing)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._simulating.acquire(blocking=False):
            raise Refusal(409, "the editor is still drawing or simulating")
        try:
            yield
        finally:
            self._simulating.release()


def _answering(method: Callable[[Field], Any]) -> Callable[[Request], Response]:
    def answer(request: Request) -> Response:
        try:
            return JSONResponse(method(bodies.document(request)))
        except Refusal as refusal:
            return refusal.response()
        except CoordError as error:
            return Refusal(409 if isinstance(error, ChangedOnDisk) else 400, str(error)).response()

    return answer


def _page(_: Request) -> Response:
    return HTMLResponse(_PAGE.html("agv_coord map editor", _PAGE.policy(served=True)))
