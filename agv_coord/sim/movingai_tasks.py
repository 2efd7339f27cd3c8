"""A scenario from the starts and goals of a MovingAI `.scen` file."""

from dataclasses import replace
from itertools import islice

from agv_coord.control.tasks import Stop, Task
from agv_coord.files import limits
from agv_coord.files.source import Source
from agv_coord.lanes.formats.movingai import ListedTask, listed_tasks
from agv_coord.lanes.graph import LaneMap
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Scenario


def listed_scenario(
    source: Source, lane_map: LaneMap, vehicles: int, tasks: int | None, spec: VehicleSpec
) -> Scenario:
    """The first lines with different starts are the vehicles. Later goals go to each in turn."""
    listed, by_start = listed_tasks(source), dict[str, ListedTask]()
    for line in listed:
        by_start.setdefault(line.start, line)
        for name in (line.start, line.goal):
            if name not in lane_map.index:
                raise source.error(f"{name} is not a free cell of the map", line.line)
    if not 1 <= vehicles <= (most := min(len(by_start), limits.VEHICLES)):
        raise source.error(f"has starts for 1 to {most} vehicles, not {vehicles}")
    count = vehicles if tasks is None else tasks
    if not 0 <= count <= len(listed):
        raise source.error(f"lists {len(listed)} tasks, not {count}")
    first = dict.fromkeys(islice(by_start.values(), vehicles))
    specs = tuple(replace(spec, id=str(n + 1)) for n in range(vehicles))
    work = []
    for n, line in enumerate([*first, *(line for line in listed if line not in first)][:count]):
        vehicle = specs[n % vehicles].id
        work.append((0.0, Task(f"{vehicle}.{n // vehicles + 1}", (Stop(line.goal),), vehicle)))
    return Scenario(lane_map, specs, tuple(line.start for line in first), tuple(work))
