"""Where each vehicle may be, in metres, and which spots and ways of the floor go with that."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from agv_coord.grants.book import CLAIM, CROWDED, IN_DOUBT, LOST_WAY, PLACED, SEGMENT
from agv_coord.grants.moves import Grants, claim_cell
from agv_coord.grants.reports import rear
from agv_coord.lanes.area import Area
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import CORNER
from agv_coord.protocol.stretch import RIDE, ROUNDING, Pose, Stretch

Holder = int | str  # a vehicle's number, or an obstacle's name
_MOST_SIGHTINGS = 8


class Sightings(NamedTuple):
    """Poses off a vehicle's authority, each with where it could come to rest from there."""

    point: int  # they are held until it passes the next one, or confirms a stop
    seen: list[tuple[Pose, Pose]]


class Places:
    def __init__(self, floor: Floor, grants: Grants) -> None:
        self.floor, self.grants = floor, grants
        self._accounts, self._tracks = grants.book.accounts, grants.tracks
        self.obstacles: dict[str, list[Area]] = {}
        self.sightings: dict[int, Sightings] = {}
        self._areas: dict[int, tuple[object, list[Area]]] = {}

    def outstanding(self, v: int) -> tuple[Pose, np.ndarray]:
        """How far a vehicle is known to have come, and all the points that it holds from there."""
        a, row = self._accounts[v], self.grants.points[v]
        x, y, heading, level = rear(a, self._tracks[v], row)
        if a["along"]:
            heading = Pose(x, y, heading, 0).after(row[:1]).heading
        return Pose(x, y, heading, int(level)), row[: a["reserved"] - a["point"]].copy()

    def drive(self, v: int, points: np.ndarray | None = None) -> Stretch:
        """Its grant, or other points from where that begins."""
        origin, held = self.outstanding(v)
        loaded = bool(self._accounts[v]["loaded"])
        return Stretch(self.floor, v, loaded, origin, held if points is None else points)

    def areas(self, holder: Holder) -> list[Area]:
        """All that it may occupy. The first of a vehicle is that of its grant."""
        if isinstance(holder, str):
            return self.obstacles[holder]
        a, sightings = self._accounts[holder], self.sightings.get(holder)
        numbers = a[["epoch", "point", "along", "reserved", "loaded"]].item()
        key = numbers, sightings, self._tracks[holder]["origin"].tobytes()
        if self._areas.get(holder, (None,))[0] != key:
            seen = [
                self.floor.area(holder, np.array([p[:3], q[:3]]), p.level, a["loaded"])
                for p, q in (sightings.seen if sightings else ())
            ]
            self._areas[holder] = key, [self.drive(holder).area(), *seen]
        return self._areas[holder][1]

    def near(self, area: Area) -> np.ndarray:
        """Which vehicles may come too close to an area."""
        (x, y), origins = area.line[0], self._tracks["origin"]
        room = np.hypot(*(area.line - (x, y)).T).max() + area.body.reach + self.floor.reach
        room += self._tracks["extent"]
        found = np.hypot(origins[:, 0] - x, origins[:, 1] - y) <= 1.05 * room
        found[list(self.sightings)] = True
        return found & (self._accounts["state"] == PLACED)

    def in_the_way(self, drive: Stretch) -> Holder | None:
        """Somebody that a drive comes too close to, unless it only moves away while that stands."""
        swept = drive.area()
        near: list[Holder] = [*np.flatnonzero(self.near(swept)).tolist(), *self.obstacles]
        for holder in near:
            close = [a for a in self.areas(holder) if holder != drive.v and not swept.clears(a)]
            if close and isinstance(holder, int):
                a, track = self._accounts[holder], self._tracks[holder]
                stands = a["halts"] & (CROWDED | IN_DOUBT) and track["speed"] <= 0.01
                if a["recalled"] or (a["point"] < a["reserved"] and not stands):
                    return holder
                # On its path but short of its end, one that stands must not be driven towards.
                body = self.drive(holder).standing(Pose.of(track)).area()
                close += [body] if a["point"] < a["reserved"] and not swept.clears(body) else []
            if close and not drive.moves_away(close):
                return holder
        return None

    def note_sighting(self, v: int, apart: bool) -> bool:
        """A pose that it was seen to drive to replaces the last one. Tells whether it is new."""
        track, spec = self._tracks[v], self.floor.specs[v]
        pose, speed = Pose.of(track), track["speed"]
        reach = speed * (1.0 + speed / (2 * spec.acceleration))
        ahead = reach * np.array([math.cos(pose.heading), math.sin(pose.heading)])
        ends = [pose.xy - ahead * spec.reverse, pose.xy + ahead]
        start, end = (pose._replace(x=float(x), y=float(y)) for x, y in ends)
        seen = self.sightings[v].seen if v in self.sightings else []
        if seen:
            x, y, heading, level = np.abs(np.subtract(seen[-1], (start, end))).max(axis=0)
            if max(x, y) <= track["allowed"] / 2 and heading <= track["askew"] / 2 and not level:
                return False
        seen = seen if apart else seen[:-1]
        seen = [*seen[:1], *seen[1:][2 - _MOST_SIGHTINGS :], (start, end)]
        self.sightings[v] = Sightings(int(self._accounts[v]["point"]), seen)
        return True

    def cell_at(self, v: int, pose: Pose, within: float = ROUNDING) -> int:
        """The cell that a pose lies on, or -1."""
        outlined = self._tracks[v]["askew"] < math.inf
        askew = self.floor.specs[v].heading_tolerance + ROUNDING if outlined else CORNER
        heading = None if math.isnan(pose.heading) else pose.heading
        loaded = self._accounts[v]["loaded"]
        near = self.floor.cells_near(v, pose.xy, within, pose.level, heading, loaded, askew)
        return near[0] if near else -1

    def spots(self, areas: Iterable[Area], groups: bool = True) -> np.ndarray:
        floor, found = self.floor, [np.zeros(0, int)]
        for area in areas:
            cells, moves = floor.touched(area)
            found += [floor.spot_count + moves, floor.spot_count + len(floor.moves) + cells]
            found += [np.array(floor.groups_at(area), int)] if groups else []
        return np.unique(np.concatenate(found))

    def claims(self, drive: Stretch, point: int, cell: int) -> np.ndarray:
        """Those of a drive from a point, and of staying at its end: on a cell, or else at -1."""
        end = point + len(drive.points)
        if cell >= 0:  # just outside a group, it is no more in it than one that passes
            out, spots = self.grants.claims, len(self.grants.book.taken)
            rest = out[: claim_cell(self.floor.net, spots, cell, end, out)].copy()
        else:
            stays = drive.standing(drive.origin.after(drive.points))
            rest = as_claims(self.spots([stays.area()]), end, 1)
        if not len(drive.points):
            return rest
        return np.concatenate([as_claims(self.spots([drive.area()]), end, 0), rest], dtype=CLAIM)

    def segments(self, drive: Stretch, claims: np.ndarray, stored: bool) -> np.ndarray:
        """Find the ways and gates of points by where they lie, and write the gates into them."""
        floor, points, moves = self.floor, drive.points, claims["spot"] - self.floor.spot_count
        moves = moves[(moves >= 0) & (moves < len(floor.moves))]
        layers = floor.cells["layer"][floor.moves["source"][moves]]
        own, segments = layers == self._accounts[drive.v]["outline"], np.zeros(len(points), SEGMENT)
        ways = drive.ways(moves[own], self._tracks[drive.v]["allowed"])
        for i, (way, gate, lost) in enumerate(ways):
            gate = points[i]["gate"] = points[i]["gate"] or gate
            segments[i] = LOST_WAY if lost and stored else way, -1, gate, points[i]["drive"] == RIDE
        return segments


def as_claims(spots: np.ndarray, point: int, along: int) -> np.ndarray:
    claims = np.zeros(len(spots), CLAIM)
    claims["spot"], claims["point"], claims["along"] = spots, point, along
    return claims
