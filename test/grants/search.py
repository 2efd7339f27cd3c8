"""Searches every state of the ledger's real rules, breadth first, in a small world.

    scripts/env python test/grants/search.py [SCENE ...]

Two vehicles drive on six cells, each of which is a spot:

    0 -- 1 ==door== 2 -- 3      The first drives 0 1 2 3, and the second 5 4 2 1.
                    |           A place is a number of half moves along a vehicle's route.
              5 --- 4

`grants/book.py` is compiled as it is, on records of bytes. This file stands in for the rest: the
vehicles, the radio, the disk, the door, and the geometry, which here takes each pose to be true. In
each state, anything that could happen next is tried. A message stays in flight until another takes
its place, and may arrive any number of times meanwhile, so it can be lost, late or repeated.
"""

import sys
import time
from collections import deque
from typing import NamedTuple

import numpy as np

from agv_coord.grants import book
from agv_coord.kernels import inner, kernel, record, subroutine

ROUTES = np.array([[0, 1, 2, 3], [5, 4, 2, 1]])
DOOR = np.array([1, 2])  # which move of each route leads through it, and is the way that closes
SWEPT = 4  # the spot that a load on the first vehicle takes besides, on cell 1
FAULTS = (
    "",
    "a vehicle is outside its spots",
    "two vehicles are on one spot",
    "a vehicle enters a shut door or a closed lane",
    "an authority is sent that is not stored",
    "a grant ignores a load that was reported",
)
OUTSIDE, CONTACT, TRESPASS, UNSTORED, LOAD_IGNORED = range(1, 6)
IMPOSSIBLE = -1


class Scene(NamedTuple):
    """The bounds. Pairs have one entry for each vehicle."""

    moves: tuple[int, int] = (3, 3)
    boots: tuple[int, int] = (2, 2)
    epochs: tuple[int, int] = (3, 3)
    gives_back: tuple[int, int] = (1, 1)
    radio: tuple[int, int] = (1, 1)  # 0 for a link that stores and tells each change at once
    in_flight: int = 2
    checked_in: int = 1  # whether they have, when the search begins
    door: int = 1  # 0 for none, 1 for a door, 2 for a lane that an operator closes
    at_once: int = 1  # whether each step of the controller ends in a commit
    load: int = 0  # whether one may be put on the first vehicle


def _bytes(*names):
    return record(**dict.fromkeys(names, "i1"))


def _narrow(dtype):
    return record(**{name: "?" if dtype[name].kind == "b" else "i1" for name in dtype.names})


ACCOUNT, SEGMENT, CLAIM = map(_narrow, (book.ACCOUNT, book.SEGMENT, book.CLAIM))
VEHICLE = _bytes(
    *("boot", "epoch", "next_epoch", "rebooted", "hold", "moving", "cargo"),
    *("place", "base", "received", "limit"),  # its points are numbered from the cell `base`
)
REPORT, AUTHORITY = 1, 2
MESSAGE = _bytes(
    *("kind", "vehicle", "boot", "epoch"),
    *("counter", "reached", "received", "cargo", "place", "moving"),
    *("first", "last", "hold"),  # of an authority, whose `place` is that of its last point
)
VIEW = _bytes("origin", "place", "outline")  # what the geometry keeps
WORLD = _bytes("shut", "load_known")
STATE = np.dtype(
    [
        ("accounts", ACCOUNT, 2),
        ("segments", SEGMENT, (2, 3)),
        ("claims", CLAIM, (2, 12)),
        ("taken", "i1", 6),
        ("admits", "i1", 2),
        ("closed", "i1", 2),
        ("unsettled", "i1", (1,)),
        ("vehicles", VEHICLE, 2),
        ("views", VIEW, 2),
        ("disk", ACCOUNT, 2),
        ("disk_views", VIEW, 2),
        ("world", WORLD, (1,)),
    ]
)


class Model(NamedTuple):
    """All but the last four are views of one state."""

    b: book.Book
    vehicles: np.ndarray
    messages: np.ndarray
    views: np.ndarray
    disk: np.ndarray
    disk_views: np.ndarray
    world: np.ndarray
    blank: np.ndarray  # the two accounts of a new book, and zeros
    segments: np.ndarray  # scratch, and zeros in the last
    claims: np.ndarray
    direct: np.ndarray  # one message


# The geometry.


@inner
def _claim(m, count, v, place, point, along):
    """Add the claims of a place."""
    for cell in range(place // 2, (place + 1) // 2 + 1):
        for spot in (ROUTES[v, cell], SWEPT):
            if spot == ROUTES[v, cell] or (m.b.accounts[v].outline and cell == 1):
                claim = m.claims[count]
                claim.spot, claim.point, claim.along, claim.exclusive = spot, point, along, True
                count += 1
            if ROUTES[v, cell] == SWEPT:
                break
    return count


@inner
def _end(m, v):
    a, origin = m.b.accounts[v], m.views[v].origin
    return origin + 0 if a.point == a.reserved else 2 * (origin // 2 + a.reserved - a.point)


@inner
def _write_segment(segment, scene, v, move):
    at_door = move == DOOR[v]
    segment.gate, segment.way = at_door and scene.door == 1, at_door and scene.door == 2


@subroutine
def _cover(m, v):
    a, count, end = m.b.accounts[v], 0, _end(m, v)
    for i in range(a.reserved - a.point):
        count = _claim(m, count, v, (m.views[v].origin // 2 + i) * 2 + 1, a.point + i + 1, 0)
    count = _claim(m, count, v, end, a.reserved, 1)
    book.cover(m.b, v, -1 if end % 2 else end // 2, m.claims[:count])
    m.views[v].outline = a.outline


# What the controller does.


@inner
def _take_in(m, report):
    v = report.vehicle + 0
    a, view = m.b.accounts[v], m.views[v]
    new = a.state < book.PLACED
    if book.observe(m.b, v, report, False):
        view.place, a.moving = report.place, report.moving
        if new:
            view.origin = view.place
        elif view.origin <= view.place <= _end(m, v):
            point = a.point + view.place // 2 - view.origin // 2
            a.under_way = point > a.reached or (point == a.reached and view.place % 2 == 1)
            passed = book.advance(m.b, v, point, 0)
            view.origin = 2 * (view.origin // 2 + passed) if passed else view.origin


@subroutine
def _settle(m, v):
    a, view = m.b.accounts[v], m.views[v]
    if a.uncovered:
        if a.point < a.reserved:
            book.recall(m.b, v, False)
        _cover(m, v)
    if book.stop(m.b, v):
        view.origin = view.place
        _cover(m, v)


@inner
def _extend(m, scene, v):
    a, end = m.b.accounts[v], _end(m, v)
    move = end // 2
    if move == scene.moves[v]:
        return IMPOSSIBLE
    _write_segment(m.segments[0], scene, v, move)
    m.segments[0].way &= end % 2 == 0  # one that is inside a closed lane may leave it
    count = _claim(m, 0, v, 2 * move + 1, a.reserved + 1, 0)
    count = _claim(m, count, v, 2 * move + 2, a.reserved + 1, 1)
    ends = -1 if end % 2 else move, move + 1
    if book.extend(m.b, v, ends, a.outline, m.segments[:1], m.claims[:count])[0] != book.GRANTED:
        return IMPOSSIBLE
    return LOAD_IGNORED * (m.world[0].load_known and not m.views[0].outline)


@subroutine
def _commit(m):
    accounts = m.b.accounts
    for v in range(2):
        book.review(m.b, v)
    if accounts[0].promised or accounts[1].promised:
        for v in range(2):
            if accounts[v].promised or accounts[v].progressed:
                m.disk[v], m.disk_views[v] = accounts[v], m.views[v]
        book.stored(m.b)
    m.world[0].load_known |= accounts[0].reported_load


@inner
def _send(m, v, message):
    """It follows the review of the same commit, but does not rely on the store."""
    a, stored = m.b.accounts[v], m.disk[v]
    book.review(m.b, v)
    may, first, count = book.authority(a)
    if not may:
        return IMPOSSIBLE
    _begin(message, AUTHORITY, v, a.boot, a.epoch)
    message.first, message.last, message.hold = first, first + count - 1, a.halts != 0
    message.place = 2 * (m.views[v].origin // 2 + count) * (count > 0)
    kept = stored.boot == a.boot and stored.epoch == a.epoch and (stored.halts or not a.halts)
    return UNSTORED * (not kept or (count > 0 and stored.last < message.last))


@inner
def _crash(m, scene):
    b = m.b
    b.taken[:], b.admits[1], b.unsettled[0] = 0, book.NOBODY, 2
    for v in range(2):
        b.accounts[v], m.views[v], stored = m.blank[v], m.disk_views[v], m.disk[v]
        for i in range(stored.reserved - stored.point):
            _write_segment(m.segments[i], scene, v, m.views[v].origin // 2 + i)
        m.segments[0].way &= m.views[v].origin % 2 == 0
        if stored.state:
            book.restore(b, v, stored, m.segments[: stored.reserved - stored.point])
        if stored.state == book.PLACED:
            _cover(m, v)


# What the vehicles do.


@inner
def _begin(message, kind, v, boot, epoch):
    message.kind, message.vehicle, message.boot, message.epoch = kind, v, boot, epoch
    message.counter = message.reached = message.received = message.cargo = message.place = 0
    message.moving = message.first = message.last = message.hold = 0


@inner
def _report(m, v, message):
    own = m.vehicles[v]
    _begin(message, REPORT, v, own.boot, 0)
    message.counter, message.place, message.moving = 9, own.place, own.moving
    message.cargo = own.cargo
    if not own.rebooted:
        message.epoch = own.epoch
        message.reached = min(own.received, own.place // 2 - own.base)
    return 0


@inner
def _take_up_epoch(own, gives_back):
    """One that cannot give a grant back names the epoch, and may yet drive its old path."""
    if not own.moving and (own.rebooted or own.next_epoch > own.epoch):
        own.epoch, own.rebooted, own.received, own.base = own.next_epoch, 0, 0, own.place // 2
        own.limit = own.place if gives_back else own.limit


@inner
def _receive(own, message, gives_back):
    if message.boot == own.boot and message.epoch >= own.next_epoch:
        own.next_epoch, own.hold = message.epoch, message.hold
        _take_up_epoch(own, gives_back)
        current = message.epoch == own.epoch and not own.rebooted
        if current and message.first <= own.received + 1 <= message.last:
            own.received, own.limit = message.last, message.place


@inner
def _may_drive(own):
    """One that is told to stop may brake for as long as its points last."""
    stops = own.hold or own.rebooted or own.next_epoch > own.epoch
    return own.place < own.limit and (own.moving or not stops)


@inner
def _could_enter(m, v):
    """Whether it is in the door, or has a grant through it and is not sure to stand."""
    own, door = m.vehicles[v], 2 * DOOR[v] + 1
    free = own.moving or not (own.hold or own.rebooted or own.next_epoch > own.epoch)
    for message in m.messages:
        free |= message.kind == AUTHORITY and message.vehicle == v and not message.hold
    return own.place == door or (free and own.place < door < max(own.limit, _end(m, v)))


@inner
def _vehicle_acts(m, scene, v, action):
    own = m.vehicles[v]
    if action == 0 and _may_drive(own):
        own.place += 1
        own.moving = own.place < own.limit
        if m.world[0].shut and own.place == 2 * DOOR[v] + 1:
            return TRESPASS
    elif action == 1 and own.moving:
        own.moving = 0
    elif action == 2 and own.boot < scene.boots[v]:
        own.boot, own.next_epoch, own.rebooted, own.hold = own.boot + 1, 0, 1, 0
    else:
        return IMPOSSIBLE
    _take_up_epoch(own, scene.gives_back[v])
    return 0


@inner
def _site_acts(m, scene, action):
    """The door stops being ready, or the lane is closed. Later nobody is on the way in any more."""
    b, world = m.b, m.world[0]
    barred = b.admits[1] == book.NOBODY if scene.door == 1 else b.closed[1] == 1
    if action == 0 and scene.door == 1:
        b.admits[1], world.shut = book.ANYONE if barred else book.NOBODY, 0
    elif action == 0 and scene.door == 2:
        b.closed[1], world.shut = not barred, 0
    elif action == 1 and barred and not (_could_enter(m, 0) or _could_enter(m, 1)):
        world.shut = 1
    elif action == 2 and scene.load and m.vehicles[0].place == 0:
        m.vehicles[0].cargo = 2
    else:
        return IMPOSSIBLE
    return 0


ACTIONS = (
    *(f"{v} {act}" for v in "12" for act in ("drives", "stands", "reboots")),
    *(f"{v} {act}" for v in "12" for act in ("is settled", "is extended", "is recalled")),
    *(f"{v} {act} in slot {n}" for v in "12" for act in ("reports", "is sent") for n in "ab"),
    *("slot a arrives", "slot b arrives", "commit", "crash"),
    *("the door or the lane changes", "it is shut for good", "a load is put on"),
)
_COUNT = len(ACTIONS)


@inner
def _for_vehicle(m, scene, v, action):
    if action == 0:
        _settle(m, v)
    elif action == 1:
        return _extend(m, scene, v)
    else:
        book.recall(m.b, v, False)
    return 0


@subroutine
def _arrive(m, scene, message):
    if message.kind == REPORT:
        _take_in(m, message)
    elif message.kind == AUTHORITY:
        _receive(m.vehicles[message.vehicle], message, scene.gives_back[message.vehicle])


@subroutine
def _talk(m, scene, v, down, message):
    fault = _send(m, v, message) if down else _report(m, v, message)
    message.moving &= scene.door == 1  # only a door asks
    if not (fault or scene.radio[v]):
        _arrive(m, scene, message)
    return fault


@inner
def _go_on(m, scene):
    """What follows each step at once."""
    fault = 0
    if scene.at_once:
        _commit(m)
    for v in range(2):
        for down in range(2 * (not scene.radio[v])):
            fault = max(fault, _talk(m, scene, v, down, m.direct[0]))
            _settle(m, v)
            _commit(m)
    return fault


@kernel
def check_in(m, scene):
    for step in range(6):
        v, message = step // 3, m.direct[0]
        _send(m, v, message) if step % 3 == 1 else _report(m, v, message)
        _arrive(m, scene, message)
        _settle(m, v)
        _commit(m)
        _tidy(m, scene)


@inner
def _act(m, scene, action):
    """Returns the fault that an action shows, or 0, or IMPOSSIBLE."""
    if action < 6:
        return _vehicle_acts(m, scene, action // 3, action % 3)
    if action < 12:
        return _for_vehicle(m, scene, action // 3 - 2, action % 3)
    if action >= 24:
        return _site_acts(m, scene, action - 24)
    v, slot = (action - 12) // 4, m.messages[action % 2 % scene.in_flight]
    if action < 20:
        return _talk(m, scene, v, action // 2 % 2, slot) if scene.radio[v] else IMPOSSIBLE
    if action < 22:
        _arrive(m, scene, slot)
    elif action == 22:
        _commit(m)
    elif action == 23:
        _crash(m, scene)
    return 0


# The search.


@inner
def _check(m):
    places = m.vehicles[0].place, m.vehicles[1].place
    for v in range(2):
        a = m.b.accounts[v]
        for cell in range(places[v] // 2, (places[v] + 1) // 2 + 1):
            spot, other, held = ROUTES[v, cell], places[1 - v], a.state < book.PLACED
            if spot in (ROUTES[1 - v, other // 2], ROUTES[1 - v, (other + 1) // 2]):
                return CONTACT
            for claim in m.b.claims[v, : a.claims]:
                held |= claim.spot == spot
            if not held:
                return OUTSIDE
    return 0


@inner
def _renumber(m, v):
    """Counters are only compared, so each becomes its rank."""
    a, used = m.b.accounts[v], 1
    used |= 1 << a.counter | 1 << m.disk[v].counter
    for message in m.messages:
        used |= (message.kind == REPORT and message.vehicle == v) << message.counter
    a.counter, m.disk[v].counter = _rank(used, a.counter), _rank(used, m.disk[v].counter)
    for message in m.messages:
        if message.kind == REPORT and message.vehicle == v:
            message.counter = _rank(used, message.counter)


@inner
def _rank(used, counter):
    rank = 0
    for lower in range(counter):
        rank += used >> lower & 1
    return rank


@subroutine
def _tidy(m, scene):
    """Clear what nothing will read again, so that states which behave alike are one."""
    for v in range(2):
        a, stored, kept = m.b.accounts[v], m.disk[v], m.blank[3]
        a.news, a.moving = False, a.moving and scene.door == 1
        a.under_way &= scene.door == 2
        for i in range(a.claims, m.b.claims.shape[1]):
            m.b.claims[v, i] = m.claims[-1]
        for i in range(a.reserved - a.point, 3):
            m.b.segments[v, i] = m.segments[-1]
        # A row of the journal has only these.
        kept.state, kept.boot, kept.epoch = stored.state, stored.boot, stored.epoch
        kept.point, kept.last, kept.reserved = stored.point, stored.last, stored.reserved
        kept.recalled, kept.halts, kept.loaded = stored.recalled, stored.halts, stored.loaded
        kept.reported_load = stored.reported_load
        kept.counter = stored.counter * (m.vehicles[v].cargo > 0)
        m.disk[v], m.disk_views[v].place, m.disk_views[v].outline = kept, 0, 0
        m.views[v].place *= a.recalled and a.agrees
        _renumber(m, v)
    for message in m.messages:
        own = m.vehicles[message.vehicle]
        if message.kind == AUTHORITY:
            if message.boot < own.boot or message.epoch < own.next_epoch:
                _begin(message, 0, 0, 0, 0)
            elif message.last <= own.received * (message.epoch == own.epoch):
                message.first = message.last = message.place = 0


@inner
def _mix(signed):
    value = np.uint64(signed)
    value = (value ^ (value >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    return (value ^ (value >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)


@inner
def _is_new(words, slots, seen):
    """States are told apart by 64 bits. The order of the two messages does not count."""
    key = np.uint64(1)
    for word in words:
        key = _mix(key + word)
    both = np.uint64(0)
    for slot in slots:
        both += _mix(_mix(slot[0] + np.uint64(1)) + slot[1])
    key = _mix(key + both) | np.uint64(1)
    i = (key >> np.uint64(1)) % np.uint64(len(seen))
    while seen[i] and seen[i] != key:
        i = (i + np.uint64(1)) % np.uint64(len(seen))
    new, seen[i] = not seen[i], key
    return new


@kernel
def expand(m, scene, live, states, seen, out, steps):
    """Write the new states that follow some, and the step to each. Returns a count and a fault."""
    (words, slots), count = live, 0
    for n, state in enumerate(states):
        for action in range(_COUNT):
            steps[count] = n * _COUNT + action
            for i in range(len(words)):
                words[i] = state[i]
            fault = _act(m, scene, action)
            fault = fault or _go_on(m, scene)
            beyond = m.b.accounts[0].epoch > scene.epochs[0]
            if fault == IMPOSSIBLE or beyond or m.b.accounts[1].epoch > scene.epochs[1]:
                continue
            if fault or _check(m):
                return count, fault or _check(m)
            _tidy(m, scene)
            if _is_new(words[4:], slots, seen):
                for i in range(len(words)):
                    out[count, i] = words[i]
                count += 1
    return count, 0


class Result(NamedTuple):
    states: int
    depth: int
    fault: str = ""
    story: tuple[str, ...] = ()  # a shortest way to the fault


def search(scene, most=4_000_000, **fields):
    """`most` is the room for states, and `fields` are set in both accounts."""
    # The first four words of a state are its two messages.
    words = np.zeros(4 + -(-STATE.itemsize // 8), np.uint64)
    state, slots = np.ndarray(1, STATE, words, 32), words[:4].reshape(2, 2)
    part = {name: state[name][0] for name in STATE.names}
    part["messages"] = np.ndarray(2, MESSAGE, words, strides=(16,))
    b = book.Book(*(part[name] for name in book.Book._fields))
    accounts, blank = b.accounts, np.zeros(4, ACCOUNT)
    accounts["state"], accounts["gives_back"] = book.UNKNOWN, scene.gives_back
    accounts["boot"] = accounts["old_boot"] = accounts["cell"] = -1
    for name, value in {"loaded_outline": (1, 0), **fields}.items():
        accounts[name] = value
    blank[:2] = accounts
    b.admits[:], b.unsettled[:] = (book.ANYONE, book.NOBODY), 2
    part["vehicles"]["boot"], part["vehicles"]["cargo"][0] = 1, scene.load
    scratch = blank, np.zeros(4, SEGMENT), np.zeros(16, CLAIM), np.zeros(1, MESSAGE)
    m = Model(b, *(part[name] for name in Model._fields[1:7]), *scratch)
    if scene.checked_in:
        check_in(m, scene)
    seen, out = np.zeros(most * 5 // 4, np.uint64), np.empty((4096 * _COUNT, len(words)), np.uint64)
    queue, steps = deque([(words[None].copy(), 0)]), np.zeros(most + len(out), np.int64)
    done, total = 0, 1
    while queue:
        batch, depth = queue.popleft()
        for some in np.split(batch, range(4096, len(batch), 4096)):
            count, fault = expand(m, scene, (words, slots), some, seen, out, steps[total:])
            steps[total : total + count + 1] += done * _COUNT
            done, total = done + len(some), total + count
            if fault:
                return Result(total, depth + 1, FAULTS[fault], _story(steps, total))
            assert total <= most, f"more than {most} states at depth {depth}"
            if queue and queue[-1][1] > depth and len(queue[-1][0]) < 4096:
                queue.append((np.concatenate([queue.pop()[0], out[:count]]), depth + 1))
            elif count:
                queue.append((out[:count].copy(), depth + 1))
    return Result(total, depth)


def _story(steps, state):
    before, action = divmod(steps[state], _COUNT)
    return (*_story(steps, before), ACTIONS[action]) if state else ()


SCENES = {
    "door": Scene((2, 2), (2, 1), (3, 1), radio=(1, 0)),
    "long routes": Scene(radio=(0, 0)),
    "both on the radio": Scene((2, 2), (1, 1), (2, 2), in_flight=1, door=0),
    "closed lane": Scene((2, 2), (1, 1), (3, 1), (0, 1), (1, 0), door=2),
    "load": Scene((2, 1), (2, 1), (3, 1), radio=(1, 0), door=0, load=1),
    "crash before the commit": Scene((2, 0), (2, 1), (3, 1), door=0, in_flight=1, at_once=0),
    "checking in": Scene((1, 1), (1, 1), (1, 1), checked_in=0, door=0),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or SCENES:
        began = time.process_time()
        result = search(SCENES[name], 60_000_000)
        print(f"{name}: {result}, {time.process_time() - began:.0f} s", flush=True)
