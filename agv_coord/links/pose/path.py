"""The path that a robot is given: how the bridge writes it, and how the robot's side reads it.

A path is rows of x, y, the body's heading, and the speed limit on the way there. It holds one
*leg*: a drive forwards, a drive backwards, or a turn on the spot. So it never doubles back, and
the robot stands between one kind of move and the next.
"""

import math

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.lanes.vehicle import Drive
from agv_coord.links.course import Course

STOP = np.empty((0, 4))
TURNS = (Drive.LEFT, Drive.RIGHT)
BEND = 0.35  # rad: the sharpest that is driven without turning on the spot

_TURN_STEP = math.pi / 4  # small enough that the shorter way to the next pose is the right one
_SAME_PLACE = 1e-6  # m
_DRIVEN = ["x", "y", "speed", "drive", "heading"]


def first_leg(course: Course) -> tuple[Drive, int]:
    """How the course begins, and how many of its points are reached in that way."""
    drives = np.maximum(course.points["drive"], Drive.FORWARD)
    others = np.flatnonzero(drives != drives[0])
    return Drive(drives[0]), int(others[0]) if len(others) else len(drives)


def turn_left(drive: Drive, heading: float, goal: float, slack: float) -> float:
    """The signed turn that remains. Up to `slack` past the goal, it is the short way back."""
    way = 1 if drive == Drive.LEFT else -1
    return way * (((goal - heading) * way + slack) % math.tau - slack)


def turn_path(place: Point, heading: float, turn: float) -> np.ndarray:
    steps = max(math.ceil(abs(turn) / _TURN_STEP), 1)
    headings = np.linspace(heading, heading + turn, steps + 1)
    return np.array([(*place, each, math.inf) for each in headings])


def drive_path(course: Course, count: int, at: Point, tolerance: float) -> np.ndarray:
    """The first `count` points, drawn back to a robot that is short of their start."""
    rows = [[*course.origin, 0.0, math.inf]]
    for x, y, limit, drive, heading in course.points[:count][_DRIVEN].tolist():
        dx, dy = x - rows[-1][0], y - rows[-1][1]
        length = math.hypot(dx, dy)
        facing = math.atan2(dy, dx) + math.pi * (drive == Drive.BACKWARD)
        sideways = drive != Drive.FREE and abs(math.remainder(facing - heading, math.tau)) > BEND
        if length <= _SAME_PLACE or (sideways and length <= tolerance):
            rows[-1][:2] = x, y  # a step onto the lane is not worth turning the body for
        else:
            rows[-1][2] = facing
            rows.append([x, y, facing, limit])
    path = np.array(rows)
    if len(path) < 2:
        return path
    path[0, 3] = path[1, 3]
    unit = (path[1, :2] - path[0, :2]) / math.dist(path[1, :2], path[0, :2])
    short = min(float((path[0, :2] - at) @ unit), tolerance)
    return (
        np.vstack([np.r_[path[0, :2] - unit * short, path[0, 2:]], path]) if short > 1e-3 else path
    )


def read_leg(path: np.ndarray) -> tuple[Drive, np.ndarray]:
    """A path's kind of move and its rows, with a turn's headings unwrapped."""
    steps = np.diff(path[:, :2], axis=0)
    moves = np.hypot(*steps.T) > _SAME_PLACE
    if moves.any():
        first = int(np.argmax(moves))
        ahead = steps[first] @ (math.cos(path[first, 2]), math.sin(path[first, 2]))
        return Drive.BACKWARD if ahead < -1e-9 else Drive.FORWARD, path[np.r_[True, moves]]
    if len(path) < 2:
        return Drive.FORWARD, STOP
    rows = np.column_stack([path[:, :2], np.unwrap(path[:, 2]), path[:, 3]])
    return Drive.LEFT if rows[-1, 2] >= rows[0, 2] else Drive.RIGHT, rows


def still_to_turn(rows: np.ndarray, heading: float) -> float:
    """The signed rest of a turn that `read_leg` gave."""
    middle = (rows[0, 2] + rows[-1, 2]) / 2
    return float(rows[-1, 2] - middle - math.remainder(heading - middle, math.tau))


def ramps(rows: np.ndarray, along: float, braking: float) -> np.ndarray:
    """For each segment of a drive, the highest speed `along` metres in that meets its limit."""
    starts = np.r_[0.0, np.cumsum(np.hypot(*np.diff(rows[:-1, :2], axis=0).T))]
    room = 2 * braking * (starts - along).clip(0.0)
    return np.sqrt(rows[1:, 3] ** 2 + room)
