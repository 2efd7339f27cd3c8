"""The ledger: the only way to a grant. It joins the rules of the book to the floor's geometry."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from agv_coord.grants import book, moves, reports, rows
from agv_coord.grants.book import CLAIM, CROWDED, GRANTED, IN_DOUBT, PLACED, SEGMENT, TAKEN
from agv_coord.grants.doubt import Doubt
from agv_coord.grants.places import Holder, Places, as_claims
from agv_coord.lanes.area import Area
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.geometry import project
from agv_coord.protocol.stretch import NO_POINTS, ROUNDING, Pose, line_through, locate, other_cabins
from agv_coord.protocol.vehicles import HEAD, POINT


class Refusal(NamedTuple):
    code: int  # as `book.refusal` answers
    blocker: Holder = -1  # who has the space, or the number of the closed way or shut gate


class Ledger:
    """One tick is `observe`, `settle`, any proposals, and `commit`."""

    def __init__(self, floor: Floor, store: Callable[[dict[str, rows.Row]], None] | None) -> None:
        """`store` returns once the rows are on disk. With none, nothing outlives the ledger."""
        self.floor, self._store, self.places = floor, store, Places(floor, moves.new_grants(floor))
        self.accounts, self.tracks = self.grants.book.accounts, self.grants.tracks
        self.outstanding, self.doubts = self.places.outstanding, dict[int, Doubt]()
        self.unlisted: dict[str, rows.Row] = {}  # hold space, but are no longer in the fleet
        self.outdated_by = -1  # a vehicle that has had a grant which the store lacks
        # For the caller to act on and clear.
        self.alarmed: set[int] = set()  # off their authority, or in doubt
        self.disturbed: set[int] = set()  # whose spots have changed, or are now shared
        self.stopped: dict[int, np.ndarray] = {}  # with the points that they have given back
        self._blocks: dict[str, tuple[np.ndarray, np.ndarray]] = {}  # spots and ways
        self._numbers = {spec.id: v for v, spec in enumerate(floor.specs)}
        self._crowded: set[int] = set()
        self._covered = self.accounts["outline"].copy()
        self._unheard: dict[int, int] = {}  # the stored epochs of those not heard since
        self._heads = np.zeros(len(self.tracks), HEAD)
        self._points = np.zeros(self.grants.points.size, POINT)

    @property
    def grants(self) -> moves.Grants:
        """For kernels that propose moves to `moves.extend_by_move`."""
        return self.places.grants

    @property
    def unplaced(self) -> list[int]:
        """The vehicles that could be anywhere. While there is one, nothing is granted."""
        if not self.grants.book.unsettled[0]:
            return []
        state = self.accounts["state"]
        return ((state == book.UNKNOWN) | (state == book.CHECKING_IN)).nonzero()[0].tolist()

    def spots(self, holder: Holder) -> np.ndarray:
        if isinstance(holder, str):
            return self._blocks[holder][0] if holder in self._blocks else np.zeros(0, int)
        return self.grants.book.claims["spot"][holder, : self.accounts["claims"][holder]]

    def is_free(self, v: int, cell: int) -> bool:
        return moves.is_cell_free(self.grants, self.floor.net, v, int(cell))

    def observe(self, batch: np.ndarray, now: float) -> None:
        """Drop old reports, and free what is passed."""
        reports.take_in(self.grants.book, self.tracks, self.grants.points, batch, float(now))

    def settle(self, most_stops: int) -> None:
        """Do the geometry that the reports call for. A stop only frees space, so it can wait."""
        heard = [v for v in self._unheard if self.tracks["heard"][v] > -math.inf]
        if ahead := [v for v in heard if self.accounts[v]["reported_epoch"] > self._unheard[v]]:
            self.outdated_by = ahead[0]
            self.distrust()
        for v in heard:
            self._unheard.pop(v, None)
        due = self.accounts["uncovered"] | (self.accounts["recalled"] & self.accounts["agrees"])
        for v in sorted({*due.nonzero()[0].tolist(), *self.doubts, *self.places.sightings}):
            self._attend(v)
            if most_stops and self._stop(v):
                most_stops -= 1
        for v in sorted(self._crowded):
            on_grant = locate(self.tracks[v], *self.outstanding(v)) >= 0
            clear = on_grant and self.places.in_the_way(self.places.drive(v)) is None
            if clear or self.accounts[v]["recalled"] or not len(self.outstanding(v)[1]):
                book.halt(self.grants.book, v, CROWDED, False)
                self._crowded.discard(v)

    def extend(self, v: int, points: np.ndarray, cell: int = -1) -> Refusal | None:
        """Grant a drive from where a vehicle stands, which may lie beside the lanes."""
        a, drive = self.accounts[v], self.places.drive(v, points)
        if (blocker := self.places.in_the_way(drive)) is not None:
            return Refusal(TAKEN, blocker)
        claims = self.places.claims(drive, a["point"], cell)
        groups = np.setdiff1d(self.floor.group_spots, self.spots(v))
        claims["exclusive"] |= np.isin(claims["spot"], groups)
        segments = self.places.segments(drive, claims, stored=False)
        self.make_room(len(points), a["claims"] + len(claims))
        offer = (-1, int(cell)), int(a["outline"]), segments, claims
        code, cause = book.extend(self.grants.book, v, *offer)
        if code == TAKEN:
            names = (name for name, (spots, _) in self._blocks.items() if cause in spots)
            holders: list[Holder] = [*(self._holders(np.array([cause])) - {v}), *names]
            return Refusal(code, holders[0])
        if code != GRANTED:
            return Refusal(code, cause)
        self._set_line(v, drive.origin, points)
        return None

    def recall(self, v: int) -> None:
        """Ask for the grant back, if the vehicle can give it or there is none. Frees nothing."""
        book.recall(self.grants.book, v, False)

    def reshape(self, v: int, loaded: bool) -> None:
        """Its work has a load aboard, or is about to pick one, or has neither."""
        if loaded != self.accounts["carrying"][v]:
            book.reshape(self.grants.book, v, loaded, int(self.tracks["cargo"][v]))
            self._attend(v)

    def block(
        self, name: str, areas: Sequence[Area] = (), ways: Iterable[int] = (), groups: bool = False
    ) -> None:
        """Keep vehicles out of areas, and from setting off on ways. With neither, a name is free.

        The `groups` that the areas lie in are held too, if they stand for a vehicle.
        """
        b, spots = self.grants.book, self.places.spots(areas, groups)
        new = spots, np.unique(np.fromiter(ways, int))
        for change, held in ((-1, self._blocks.pop(name, None)), (1, new)):
            if held:
                b.taken[held[0]] += change
                b.closed[held[1]] += change
        self.places.obstacles.pop(name, None)
        if areas or len(new[1]):
            self._blocks[name] = new
        if areas:
            self.places.obstacles[name] = list(areas)
            self._stop_those_near(name)
        moves.review(self.grants, True)

    def set_gates(self, admits: np.ndarray) -> None:
        """For each gate, the vehicle that its device is ready for, or ANYONE, or NOBODY."""
        self.grants.book.admits[:] = admits
        moves.review(self.grants, True)

    def pause(self, paused: bool) -> None:
        for v in range(len(self.accounts)):
            book.halt(self.grants.book, v, book.PAUSED, paused)

    def resend(self, v: int) -> None:
        """Let its authority go out with the next commit."""
        self.tracks["sent"][v] = -math.inf

    def confirm(self, v: int) -> None:
        """An operator says that it stands where it reports. Its stop then frees the rest."""
        self._end_doubt(v)
        book.recall(self.grants.book, v, True)

    def remove(self, v: int, now: float) -> None:
        """Free a vehicle's space. If it is still heard after a while, it comes back as new."""
        self._forget(v)
        book.remove(self.grants.book, v)
        self._set_line(v, self.outstanding(v)[0], NO_POINTS)
        self.tracks[v]["ignored"] = now + reports.SILENT_AFTER

    def remove_unlisted(self, name: str) -> None:
        if self._store:
            self._store({name: self.unlisted[name] | {"state": "ABSENT", "points": []}})
        self.block(f"vehicle {name}")
        del self.unlisted[name]

    def distrust(self) -> None:
        """The store may lack grants, so each vehicle not heard since must report and stop."""
        for v in self._unheard:
            if self.accounts[v]["state"] != book.ABSENT or not self.floor.specs[v].absent:
                self._forget(v)
                book.distrust(self.grants.book, v)
        self._unheard = {}

    def store(self) -> None:
        """Store what is promised, together with the progress that made room for it."""
        if self._store:
            changed = np.flatnonzero(self.accounts["promised"] | self.accounts["progressed"])
            self._store(rows.write(self.places, self.doubts, changed.tolist()))
        book.stored(self.grants.book)

    def commit(self, now: float) -> tuple[np.ndarray, np.ndarray]:
        """Store, and only then return the heads and points of the authorities that are due."""
        if moves.review(self.grants, bool(self._blocks) or len(self.grants.book.admits) > 1):
            self.store()
        count, used = moves.pack(self.grants, float(now), self._heads, self._points)
        return self._heads[:count].copy(), self._points[:used].copy()

    def restore(self, name: str, row: rows.Row, map_changed: bool) -> None:
        """Take up a stored row. A vehicle holds all that it held, and an unlisted one too."""
        self._unheard = self._unheard or dict.fromkeys(range(len(self.accounts)), 0)
        v = self._numbers.get(name, -1)
        if v < 0:
            if areas := rows.areas(self.floor, row):
                self.block(f"vehicle {name}", areas, groups=True)
                self.unlisted[name] = row
            return
        stored, origin, points = rows.read(self.places, self.doubts, v, row)
        self.make_room(len(points), 0)
        book.restore(self.grants.book, v, stored, np.zeros(len(points), SEGMENT))
        self._unheard[v] = int(stored["epoch"])
        self._set_line(v, origin, points)
        if stored["state"] == PLACED:
            claims = self._cover(v, self.places.cell_at(v, origin.after(points)))
            segments = self.places.segments(drive := self.places.drive(v), claims, stored=True)
            self.grants.book.segments[v, : len(points)] = segments
            self._set_line(v, origin, drive.points)
        if stored["halts"] & CROWDED:
            self._crowded.add(v)
        if map_changed and len(points):
            self.recall(v)  # its points no longer name their vertices

    def make_room(self, segments: int, claims: int) -> None:
        """Let each vehicle hold at least so many."""
        if (grants := moves.with_room(self.grants, segments, claims)) is not self.grants:
            self.places.grants, self._points = grants, np.zeros(grants.points.size, POINT)

    def _attend(self, v: int) -> None:
        a, track, sightings = self.accounts[v], self.tracks[v], self.places.sightings
        if a["state"] != PLACED:
            return
        changed = v in sightings and sightings[v].point < a["point"] and bool(sightings.pop(v))
        if track["heard"] > -math.inf and (track["stray"] or track["jumped"] or v in self.doubts):
            changed |= self._judge_pose(v)
        cell = a["cell"]
        if reshaped := a["outline"] != self._covered[v]:
            cell = self.floor.other_load(cell) if cell >= 0 else -1
            if a["point"] < a["reserved"]:
                self.recall(v)
        if changed or reshaped or not a["claims"]:
            self._cover(v, cell)
        book.set_uncovered(self.grants.book, v, False)

    def _judge_pose(self, v: int) -> bool:
        """Tells whether it is seen in a new place."""
        a, track, (origin, points) = self.accounts[v], self.tracks[v], self.outstanding(v)
        line, on_grant = line_through(origin, points), locate(track, origin, points) >= 0
        cabins = other_cabins(self.floor.lane_map, origin)
        carried = any(locate(track, cabin, NO_POINTS) == 0 for cabin in cabins)
        carried, on_grant = carried and not on_grant, on_grant or carried
        # Past the end of a grant that it says it is still driving, it cannot have rolled.
        beyond = math.dist(line[-1], (track["x"], track["y"]))
        overshoots = track["allowed"] < beyond <= project(line, track["x"], track["y"])[0] + 1e-9
        overshoots &= a["reached"] < a["last"] and not a["recalled"]
        jumped = track["jumped"] or (not on_grant and (track["slid"] or overshoots))
        if doubt := self.doubts.get(v):
            needed = doubt.needs_operator
            if doubt.follow(track, on_grant):
                self._end_doubt(v)
                # What it confirmed while in doubt says nothing of where it stands.
                book.recall(self.grants.book, v, bool(a["recalled"]))
                self._call_back(v)
            a["promised"] |= doubt.needs_operator != needed
        elif jumped and origin.level >= 0:
            self.doubts[v], on_grant = Doubt.begin(track, line), False
            book.halt(self.grants.book, v, IN_DOUBT, True)
        seen = not on_grant and self.places.note_sighting(v, apart=jumped)
        if not on_grant:
            self._call_back(v)
        elif carried and not (len(points) or a["recalled"] or v in self.doubts):
            self._set_line(v, Pose.of(track), NO_POINTS)
            seen = True
        if not on_grant or v in self.doubts:
            self.alarmed.add(v)
        reports.accept_pose(track)
        a["promised"] |= seen
        return seen

    def _end_doubt(self, v: int) -> None:
        self.doubts.pop(v, None)
        self.tracks[v]["anchor"] = math.nan
        book.halt(self.grants.book, v, IN_DOUBT, False)

    def _forget(self, v: int) -> None:
        self._end_doubt(v)
        self.places.sightings.pop(v, None)
        self.tracks[v]["stray"] = False
        self.alarmed.discard(v)
        self.stopped.pop(v, None)

    def _stop(self, v: int) -> bool:
        """If it has confirmed its recall, it gives up all but its place."""
        a, track, (origin, points) = self.accounts[v], self.tracks[v], self.outstanding(v)
        cell, ahead = a["cell"] if a["state"] == PLACED else -1, locate(track, origin, points)
        if not book.stop(self.grants.book, v):
            return False
        if len(points) or ahead < 0 or cell < 0:
            cell = self.places.cell_at(v, Pose.of(track), self.floor.specs[v].tolerance + ROUNDING)
            origin = Pose.of(self.floor.cells[cell] if cell >= 0 else track)
        self.stopped[v], track["stray"] = points[ahead:] if ahead >= 0 else NO_POINTS, False
        self.places.sightings.pop(v, None)
        self._set_line(v, origin, NO_POINTS)
        self._cover(v, cell)
        return True

    def _set_line(self, v: int, origin: Pose, points: np.ndarray) -> None:
        track, self.grants.points[v, : len(points)] = self.tracks[v], points
        shifts = [math.dist(origin[:2], c[:2]) for c in other_cabins(self.floor.lane_map, origin)]
        track["origin"], track["cabin"] = origin, max(shifts, default=-1.0)
        reports.measure(track, points)

    def _cover(self, v: int, cell: int) -> np.ndarray:
        """Take the spots of all that it may occupy, whoever else has them."""
        a, places = self.accounts[v], self.places
        claims = places.claims(places.drive(v), a["point"], int(cell))
        if v in places.sightings:
            seen = as_claims(places.spots(places.areas(v)[1:]), a["reserved"] + 1, 0)
            claims = np.concatenate([claims, seen], dtype=CLAIM)
        self.make_room(0, len(claims))
        book.cover(self.grants.book, v, int(cell), claims)
        self._covered[v] = a["outline"]
        self.disturbed.add(v)
        self._stop_those_near(v)
        return claims

    def _stop_those_near(self, holder: Holder) -> None:
        """Call back the grants that come too close to a holder's areas, or share its groups."""
        places, spots = self.places, np.unique(self.spots(holder))
        shared = spots[self.grants.book.taken[spots] > 1]
        self.disturbed |= self._holders(shared)
        for w in self._holders(shared[np.isin(shared, self.floor.group_spots)]) - {holder}:
            if len(self.outstanding(w)[1]):
                self.recall(w)
        drives = self.accounts["point"] < self.accounts["reserved"]
        if not drives.any():
            return
        own = isinstance(holder, int) and drives[holder]
        for area in places.areas(holder):
            near = np.flatnonzero(places.near(area) & (drives | own)).tolist()
            for w in [*near, *(places.obstacles if own else ())]:
                if w != holder and not all(area.clears(other) for other in places.areas(w)):
                    self._call_back(w)
                    self._call_back(holder)

    def _call_back(self, holder: Holder) -> None:
        """One that cannot give its points back is told to stand, until its way is clear."""
        if isinstance(holder, int):
            a = self.accounts[holder]
            if a["point"] < a["reserved"] or holder in self.places.sightings:
                self.recall(holder)
            if a["point"] < a["reserved"] and not a["recalled"]:
                book.halt(self.grants.book, holder, CROWDED, True)
                self._crowded.add(holder)

    def _holders(self, spots: np.ndarray) -> set[int]:
        claims = self.grants.book.claims["spot"][: len(self.accounts) * bool(len(spots))]
        v, nth = np.isin(claims, spots).nonzero()
        return set(v[nth < self.accounts["claims"][v]].tolist())
