"""Joins the directed edges between two vertices into as few lanes as keep all their rules."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

from agv_coord.lanes.graph import Facing, Lane, LaneKind

T = TypeVar("T")
SameCourse = Callable[[Lane, Lane], bool]

OPPOSITE = {
    Facing.FREE: Facing.FREE,
    Facing.FORWARD: Facing.BACKWARD,
    Facing.BACKWARD: Facing.FORWARD,
}

# A lane has one value of these for both directions.
_shared = attrgetter("closed", "load", "spin", "door")
_directed = attrgetter("start", "facing", "start_turn", "end_turn", "actions")


def repeats(lane: Lane, edge: Lane) -> bool:
    """Whether two edges on one course differ only in what can be merged with no rule lost."""
    if _shared(lane) != _shared(edge) or _directed(lane) != _directed(edge):
        return False
    same = attrgetter("speed_limit", "speed_share", "groups", "name", "back_out")
    return lane.types == edge.types or same(lane) == same(edge)


def merged(lane: Lane, edge: Lane) -> Lane:
    """One edge for two that repeat each other. The lower speed limit holds."""
    return replace(
        lane,
        speed_limit=min(lane.speed_limit, edge.speed_limit),
        speed_share=min(lane.speed_share, edge.speed_share),
        groups=_union(lane.groups, edge.groups),
        types=tuple(sorted({*lane.types, *edge.types})) if lane.types and edge.types else (),
    )


def paired(edges: Iterable[Lane], same_course: SameCourse) -> list[Lane]:
    """Opposed edges on one course become a two-way lane, if one lane can hold the rules of both."""
    lanes: list[Lane] = []
    for edge in edges:
        for i, lane in enumerate(lanes):
            if _opposed(lane, edge) and same_course(lane, edge):
                lanes[i] = _two_way(lane, edge)
                break
        else:
            lanes.append(edge)
    return lanes


def _opposed(lane: Lane, edge: Lane) -> bool:
    return (
        lane.kind is LaneKind.ONE_WAY
        and (lane.start, lane.start_turn, lane.end_turn)
        == (edge.end, edge.end_turn, edge.start_turn)
        and lane.types == edge.types
        and _shared(lane) == _shared(edge)
    )


def _two_way(lane: Lane, back: Lane) -> Lane:
    return replace(
        lane,
        kind=LaneKind.TWO_WAY,
        groups=_union(lane.groups, back.groups),
        back_speed_limit=None if back.speed_limit == lane.speed_limit else back.speed_limit,
        back_speed_share=None if back.speed_share == lane.speed_share else back.speed_share,
        back_name="" if back.name == lane.name else back.name,
        back_facing=None if back.facing is OPPOSITE[lane.facing] else back.facing,
        back_actions=back.actions,
        back_out=True,
    )


def _union(first: tuple[T, ...], second: tuple[T, ...]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(first + second))
