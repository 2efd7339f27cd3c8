"""Tells in sentences how one map and fleet differ from another."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from agv_coord.nodes.conversion.site import Site

_NAMED = 10  # in one sentence


def site_changes(old: Site, new: Site) -> list[str]:
    before, after = _parts(old), _parts(new)
    lines = [line for kind in before for line in _differences(kind, before[kind], after[kind])]
    if newcomers := [s.id for s in new.specs if s.id not in before["vehicles"] and not s.absent]:
        names = ", ".join(newcomers[:_NAMED])
        lines.append(f"nothing is granted until these report, as none is `absent`: {names}")
    return lines or ["the same parts in another order"] * (old != new)


def _parts(site: Site) -> dict[str, dict[str, object]]:
    """Each part by name, and with no vertex numbers in it, since those shift with any edit."""
    lane_map, names = site.lane_map, [vertex.name for vertex in site.lane_map.vertices]
    lanes: dict[str, list[object]] = {}
    for lane in lane_map.lanes:
        name = f"{names[lane.start]}-{names[lane.end]}"
        lanes.setdefault(name, []).append(replace(lane, start=0, end=0))
    return {
        "vehicles": {entry.spec.id: entry for entry in site.fleet},
        "vertices": {vertex.name: vertex for vertex in lane_map.vertices},
        "lanes": dict(lanes),
        "doors": {door.name: door for door in lane_map.doors},
        "zones": {zone.name: zone for zone in lane_map.zones},
        "lifts": {
            each.name: (each.time, [names[v] for v in each.cabins]) for each in lane_map.lifts
        },
        "stations": {
            each.name: (replace(each, vertices=()), [names[v] for v in each.vertices])
            for each in lane_map.stations
        },
    }


def _differences(kind: str, old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[str]:
    for what, names in (
        ("added", [name for name in new if name not in old]),
        ("removed", [name for name in old if name not in new]),
        ("changed", [name for name in new if name in old and new[name] != old[name]]),
    ):
        if names:
            more = f" and {len(names) - _NAMED:,} more" if names[_NAMED:] else ""
            yield f"{kind} {what}: {', '.join(names[:_NAMED])}{more}"
