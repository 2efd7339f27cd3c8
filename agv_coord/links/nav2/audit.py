"""Holds what a Nav2 robot shows against its entry in the fleet file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agv_coord.lanes.geometry import project
from agv_coord.lanes.graph import LaneMap, Point
from agv_coord.lanes.tracks import tracks
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.nav2.transforms import Pose

_SLOWEST = 5.0  # poses a second
_SPARE = 0.1  # m or rad between the goal checker's tolerance and ours
_ON_LANE = 0.5  # m beyond its tolerance, from which a robot is still led onto a lane
_TOP_SPEEDS = ("desired_linear_vel", "max_linear_vel", "vx_max", "max_vel_x")

Finding = tuple[str, dict[str, Any]]  # a problem, and the fleet keys that mend it


@dataclass
class Sighting:
    entry: FleetEntry  # its own, or one with the default settings
    listed: bool
    poses: list[Pose] = field(default_factory=list)
    no_pose: str = ""  # why
    has_server: bool = False
    parameters: dict[str, Any] = field(default_factory=dict)  # of its controller server


def audit(robot: Sighting, lane_map: LaneMap | None) -> dict[str, Any]:
    entry = robot.entry
    at = entry.frame.point(robot.poses[-1].at) if robot.poses else None
    findings = [*_reach(robot), *_tuning(entry, robot.parameters)]
    if at and lane_map and (off := _off_lanes(lane_map, at)) > entry.spec.tolerance + _ON_LANE:
        findings.append((f"stands {off:.1f} m from the nearest lane: does it need a `frame`?", {}))
    return {
        "namespace": entry.namespace,
        "id": entry.spec.id if robot.listed else None,
        "own_position": robot.poses and dict(zip("xy", robot.poses[-1].at, strict=True)) or None,
        "position": at and dict(zip("xy", at, strict=True)),
        "settings_read": bool(robot.parameters),
        "problems": [problem for problem, _ in findings],
        "settings": {key: value for _, keys in findings for key, value in keys.items()},
    }


def _reach(robot: Sighting) -> Iterator[Finding]:
    if not robot.has_server:
        yield "has no follow_path server", {}
    if robot.no_pose or not robot.poses:
        yield robot.no_pose or "publishes no odometry", {}
    elif (span := robot.poses[-1].stamp - robot.poses[0].stamp) * _SLOWEST > len(robot.poses):
        yield f"has {len(robot.poses) / span:.1f} poses a second, and needs {_SLOWEST:g}", {}


def _tuning(entry: FleetEntry, parameters: dict[str, Any]) -> Iterator[Finding]:
    spec, chosen = entry.spec, {}
    for kind in ("controller", "goal_checker", "progress_checker"):
        names, named = parameters.get(f"{kind}_plugins", ()), getattr(entry, f"{kind}_id")
        chosen[kind] = named if named in names else next(iter(names), "")
        if names and named != chosen[kind] and (named or len(names) > 1):
            yield f"needs one of {', '.join(names)} as `{kind}_id`", {f"{kind}_id": chosen[kind]}
    for theirs, key, unit in (("xy", "tolerance", "m"), ("yaw", "heading_tolerance", "rad")):
        short = parameters.get(f"{chosen['goal_checker']}.{theirs}_goal_tolerance", 0.0)
        counts = key == "tolerance" or spec.footprint or spec.reverse or entry.steers_turns
        if counts and short >= getattr(spec, key):
            text = f"ends a goal {short:g} {unit} short, which is beyond its `{key}`"
            yield text, {key: round(short + _SPARE, 2)}
    names = (f"{chosen['controller']}.{name}" for name in _TOP_SPEEDS)
    top = next((parameters[name] for name in names if name in parameters), spec.speed)
    if top < spec.speed:
        yield f"drives {top:g} m/s at most, less than its `speed`", {"speed": top}
    reverser = entry.reverse_controller_id or chosen["controller"]
    if spec.reverse and parameters and not _reverses(reverser, parameters):
        yield f"has `reverse`, but {reverser!r} does not reverse: set `reverse_controller_id`", {}


def _reverses(controller: str, parameters: dict[str, Any]) -> bool:
    """False only where the parameters of Regulated Pure Pursuit, MPPI or DWB rule it out."""
    lowest = (parameters.get(f"{controller}.{name}", -1) for name in ("vx_min", "min_vel_x"))
    exists = controller in parameters.get("controller_plugins", [controller])
    humble = (
        "progress_checker_plugin" in parameters and "progress_checker_plugins" not in parameters
    )
    rotates = humble and parameters.get(f"{controller}.use_rotate_to_heading")
    allowed = parameters.get(f"{controller}.allow_reversing", True)
    return exists and allowed and not rotates and max(lowest) < 0


def _off_lanes(lane_map: LaneMap, at: Point) -> float:
    lines = (line for lane in lane_map.lanes for line in tracks(lane_map, lane))
    return min((project(np.array(line, float), *at)[0] for line in lines), default=math.inf)
