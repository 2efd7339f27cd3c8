"""Turns a robot's path into what Nav2's controllers expect."""

import math

import numpy as np

from agv_coord.lanes.graph import Point
from agv_coord.links.course import project
from agv_coord.links.pose.path import ramps, still_to_turn

_SPACING = 0.05  # m between poses, as from Nav2's own planners
_SURE_TURN = 0.75 * math.pi  # the most for which the shorter way is surely the granted one
_ON_PATH = 0.05  # m within which two segments fit a pose equally well


def same_way(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether one path is the rest of the other. Each may begin anywhere on its first segment."""
    shared = min(len(a), len(b)) - 1
    if shared < 1:
        return False
    turn = math.remainder(a[-1, 2] - b[-1, 2], math.tau)
    return bool(np.abs(a[-shared:, :2] - b[-shared:, :2]).max() + abs(turn) < 1e-6)


def locate(rows: np.ndarray, at: Point, near: float) -> tuple[np.ndarray, float, float]:
    """A drive from the robot's segment on, how far off that it is, and how far along it.

    Where the path comes within `near` of the robot twice, the robot is at the first.
    """
    off, along = project(rows[:, :2], at)
    first = int(np.argmax(off <= near))
    run = int(np.argmax(np.r_[off[first:] > near, True])) or 1
    stretch = off[first : first + run]
    on = first + int(np.argmax(stretch <= stretch.min() + _ON_PATH))
    return rows[on:], float(off[on]), float(along[on])


def filled_in(rows: np.ndarray, along: float) -> np.ndarray:
    """Close poses from `along` on. Nav2 looks for the robot only near a path's beginning."""
    pieces = []
    for start, end in zip(rows[:-1, :3], rows[1:, :3], strict=True):
        length = math.dist(start[:2], end[:2])
        count = max(math.ceil((length - along) / _SPACING), 0)
        shares = np.linspace(along / length, 1.0, count, endpoint=False)[:, None]
        pieces.append(start + shares * np.r_[end[:2] - start[:2], 0.0])
        along = 0.0
    return np.vstack([*pieces, rows[-1, :3]])


def limit_ahead(rows: np.ndarray, along: float, speed: float, braking: float) -> float:
    """The lowest limit for which a robot at `speed`, `along` metres into a drive, must brake."""
    limits = rows[1:, 3]
    return float(limits[ramps(rows, along, braking) < speed].min(initial=math.inf))


def turn_goal(rows: np.ndarray, at: Point, heading: float) -> np.ndarray:
    """Nav2 turns the shorter way to a goal's heading, so a long turn is asked for in parts.

    The goal lies where the robot stands, or Nav2 might first turn it towards the goal.
    """
    rest = still_to_turn(rows, heading)
    part = rest if abs(rest) <= _SURE_TURN else math.copysign(math.pi / 2, rest)
    return np.array([(*at, heading), (*at, heading + part)])
