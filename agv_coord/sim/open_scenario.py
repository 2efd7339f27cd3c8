"""Makes a scenario of whatever a user names: a scenario file, a bundled example or any map."""

import logging
from pathlib import Path

from agv_coord.errors import InputError
from agv_coord.files.bundled import config_path
from agv_coord.files.source import read_source
from agv_coord.lanes.formats import movingai
from agv_coord.lanes.formats.loading import logged, read_parsed
from agv_coord.lanes.formats.reading import MapOptions
from agv_coord.lanes.formats.recognise import is_scenario, parse
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.vehicle_keys import spec_of_radius
from agv_coord.sim.generate import fitting_spec, random_scenario
from agv_coord.sim.movingai_tasks import listed_scenario
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.scenario_file import read_scenario

_log = logging.getLogger(__name__)


def open_scenario(
    name: str | Path,
    vehicles: int | None = None,
    tasks: int | None = None,
    radius: float | None = None,
    seed: int = 0,
    options: MapOptions | None = None,
) -> Scenario:
    """A scenario runs as written. A map, or a scenario with `vehicles`, gets random work.

    Left out, `tasks` is five for each vehicle and `radius` is one that fits the map. A
    MovingAI `.scen` file gives its own starts and goals, one task each unless there are `tasks`.
    """
    path, options = find_scenario(name), options or MapOptions()
    document = parse(read_source(path))
    if is_scenario(document) and vehicles is None:
        if tasks is not None or radius is not None:
            raise InputError(f"{path}: a scenario has its own fleet; give `vehicles` to replace it")
        return read_scenario(document, options)
    lane_map = logged(read_parsed(document, options), path)
    if vehicles is None:
        raise InputError(f"{path}: has no fleet of its own: give a number of vehicles to run on it")
    spec = _spec(lane_map, radius)
    if movingai.is_task_list(document.source):
        return listed_scenario(document.source, lane_map, vehicles, tasks, spec)
    try:
        return random_scenario(
            lane_map, vehicles, 5 * vehicles if tasks is None else tasks, spec, seed
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def find_scenario(name: str | Path) -> Path:
    """The file of that name, or else the bundled example."""
    bare_word = str(name).replace("-", "_").isidentifier()
    if not bare_word or len(str(name)) > 100 or Path(name).is_file():
        return Path(name)
    examples = {path.stem: path for path in sorted(config_path("examples").glob("*.yaml"))}
    if str(name) not in examples:
        raise InputError(f"{name}: no such file, nor one of the examples {', '.join(examples)}")
    return examples[str(name)]


def _spec(lane_map: LaneMap, radius: float | None) -> VehicleSpec:
    if radius is not None:
        return spec_of_radius(radius)
    if (spec := fitting_spec(lane_map)) != VehicleSpec(""):
        _log.warning("the map is tight: vehicles get a radius of %g m", spec.radius)
    return spec
