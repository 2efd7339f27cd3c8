"""Puts into words what is wrong with a vehicle outside the schedule, and what would help."""

import math

import numpy as np

from agv_coord.control.status import Activity
from agv_coord.control.unscheduled.supervisor import ASKEW, OFF_THE_LANES
from agv_coord.control.unscheduled.vehicle import Unscheduled
from agv_coord.grants.book import CROWDED, WAY_CLOSED
from agv_coord.grants.reports import SILENT_AFTER
from agv_coord.lanes.floor import Floor

_FAR = 3.0  # m from every lane, at which a wrong frame is the likely cause
_REMEDIES = {
    Activity.SILENT: ("Restore its link, or remove it once it is off the floor.", "remove"),
    Activity.ALARM: ("Check its localisation, and bring it back onto a lane.", ""),
    Activity.STALLED: ("Clear its fault or its way. It goes on by itself.", ""),
}


def activity(vehicle: Unscheduled, now: float, paused: bool) -> Activity:
    track, astray = vehicle.track, vehicle.alarm_until > -math.inf
    if vehicle.is_silent(now):
        return Activity.SILENT
    if vehicle.doubt or now < vehicle.alarm_until or (vehicle.problem and astray):
        return Activity.ALARM
    if track["fault"] or vehicle.stalled or vehicle.has_refused(now):
        return Activity.STALLED
    if paused:
        return Activity.PAUSED
    if (vehicle.parked or vehicle.acting) and not len(vehicle.points):
        return Activity.PARKED
    if hindrance(vehicle):
        return Activity.HELD
    return Activity.STALLED if vehicle.is_stuck(now) else Activity.MAKING_WAY


def trouble(floor: Floor, vehicle: Unscheduled, now: float) -> str:
    """What is wrong with the vehicle itself, if anything."""
    found, track = activity(vehicle, now, False), vehicle.track
    if found == Activity.SILENT:
        if track["lag"] > SILENT_AFTER:
            return f"reports poses that are {track['lag']:.0f} s old; its grant stays reserved"
        return "does not report; all that it was granted stays reserved"
    if track["level"] < 0:
        return "reports a level or a map that this map lacks"
    if vehicle.doubt:
        by_itself = "" if vehicle.doubt.needs_operator else "it comes back or "
        return (
            f"its pose has jumped to ({track['x']:.1f}, {track['y']:.1f})"
            f"{_distance_from_lanes(floor, vehicle)}; both places stay blocked until {by_itself}"
            "an operator confirms the new one"
        )
    if vehicle.problem == OFF_THE_LANES:
        return OFF_THE_LANES + _distance_from_lanes(floor, vehicle)
    if vehicle.problem == ASKEW:
        return ASKEW
    if found == Activity.ALARM:
        return "is off its authority; its surroundings are blocked"
    return _why_stalled(vehicle, now) if found == Activity.STALLED else ""


def hindrance(vehicle: Unscheduled) -> str:
    """What else keeps it from driving."""
    if vehicle.account["halts"] & WAY_CLOSED:
        return "is told to stand, since it cannot give back a grant that leads where it may not go"
    crowded = vehicle.account["halts"] & CROWDED
    return vehicle.problem or ("something is too close to its way" if crowded else "")


def remedy(vehicle: Unscheduled, now: float) -> tuple[str, str] | None:
    """What a person could do, and the `fleet` command for that."""
    found = activity(vehicle, now, False)
    if vehicle.doubt and found == Activity.ALARM:
        return "Look where it is. Confirm the new pose if that is true, or correct it.", "confirm"
    if vehicle.account["halts"] & WAY_CLOSED and found == Activity.HELD:
        return "Open its way again, or confirm that it stands and has dropped its path.", "confirm"
    if vehicle.problem == ASKEW:
        return "Line it up with its lane by hand, or take it off the floor.", "remove"
    return _REMEDIES.get(Activity.ALARM if vehicle.problem == OFF_THE_LANES else found)


def _why_stalled(vehicle: Unscheduled, now: float) -> str:
    if vehicle.has_refused(now):
        return "has refused its authority"
    return "reports a fault" if vehicle.track["fault"] else "has authority but does not move"


def _distance_from_lanes(floor: Floor, vehicle: Unscheduled) -> str:
    """To the nearest point of a lane, so it may be too large by half a cell."""
    pose = vehicle.pose
    points = floor.net.points[floor.net.waypoints["level"] == pose.level + 1]
    distance = np.hypot(*(points - pose.xy).T).min(initial=math.inf)
    if not _FAR <= distance < math.inf:
        return ""
    return (
        f", {distance:.0f} m from the nearest lane (if the vehicles' origin is not the map's, "
        "set the map's `offset`)"
    )
