"""The last resort: a search over the joint moves of the vehicles that are stuck.

It gets one vehicle to its goal and treats all others as movable, starting from where every plan
ends. Like LaCAM it is a search over whole configurations that makes successors lazily and never
closes a node, so with enough effort it finds a way if one exists. A successor is one vehicle's
whole drive through free cells rather than one step of each, which is what solves long corridors.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_coord.kernels import below, inner, kernel, record, uniform
from agv_coord.lanes.heap import HEAP, pop, push
from agv_coord.plan.change import begin, touch, undo
from agv_coord.plan.state import State, heading_at, move_time, ready_time, step_of, strands
from agv_coord.plan.table import reserve

_NODE = record(parent="i4", mover="i4", source="i4", target="i4", depth="i4", key="i8")
_VISIT = record(flood="i8", move="i4", order="i4")  # `order` lists the cells reached
_PLACE = record(owner="i4", on_way="i8")
_MOVER = record(cell="i4", listed="i8", list="i4")
_RECORD = record(seen="?", node="i4", cost="f8", list="i4")  # the best node by cell of `v`
_MARKS = record(flood="i8", way="i8", listed="i8", node="i8")
_REACH = 400  # cells that one drive of a vehicle in the way may explore
# Now and then the search roams for some drives from a random place of `v`, whatever that costs. A
# vehicle may have to leave a dock and drive round a whole loop, which looks worse all the way.
_ROAM, _LONGEST_ROAM = 0.05, 30
_TRY_COST, _DEPTH_COST = 0.2, 0.05  # against one vehicle in the way


class _Search(NamedTuple):
    nodes: np.ndarray
    heap: np.ndarray
    known: np.ndarray  # a hash set of configurations
    visits: np.ndarray
    places: np.ndarray
    movers: np.ndarray
    onward: np.ndarray  # each cell's next move to the goal, round whatever is blocked
    records: np.ndarray
    trail: np.ndarray
    marks: np.ndarray
    seed: np.ndarray


def plan_jointly(s: State, v: int, onward: np.ndarray, effort: int, seed: int) -> bool:
    """Append moves to the plans that bring `v` to its goal, trying `effort` successors."""
    search = _Search(
        np.zeros(effort + 2, _NODE),
        np.zeros(effort + 4, HEAP),
        np.zeros(2 * effort + 7, np.int64),
        np.zeros(len(s.net.cells), _VISIT),
        np.zeros(len(s.table.spots), _PLACE),
        np.zeros(len(s.plans), _MOVER),
        onward,
        np.zeros(len(s.net.cells), _RECORD),
        np.zeros(effort + 2, np.int32),
        np.zeros(1, _MARKS),
        np.array([seed], np.uint64),
    )
    return _solve(s, search, v, effort)


@inner
def _put(s: State, j: _Search, w: int, cell: int, owner: int) -> None:
    j.movers[w].cell = cell
    for c in range(s.net.cells[cell].first_claim, s.net.cells[cell].end_claim):
        j.places[s.net.claims[c].spot].owner = owner


@inner
def _shift(s: State, j: _Search, w: int, cell: int) -> None:
    _put(s, j, w, j.movers[w].cell, -1)
    _put(s, j, w, cell, w)


@inner
def _restore(s: State, j: _Search, node: int) -> None:
    """Put the vehicles where they are in a node, by way of its common ancestor with the last."""
    here, there, pending = j.marks[0].node, node, 0
    while here != there:
        if j.nodes[here].depth >= j.nodes[there].depth:
            _shift(s, j, j.nodes[here].mover, j.nodes[here].source)
            here = j.nodes[here].parent
        else:
            j.trail[pending], there = there, j.nodes[there].parent
            pending += 1
    for i in range(pending - 1, -1, -1):
        _shift(s, j, j.nodes[j.trail[i]].mover, j.nodes[j.trail[i]].target)
    j.marks[0].node = node


@inner
def _is_clear(s: State, j: _Search, w: int, m: int, listed: int) -> tuple[bool, int]:
    """Whether nobody stands in a move's way. Those who do are added to the list."""
    clear = True
    for c in range(s.net.moves[m].first_claim, s.net.moves[m].end_claim):
        owner = j.places[s.net.claims[c].spot].owner
        if owner >= 0 and owner != w:
            clear = False
            if j.movers[owner].listed != j.marks[0].listed:
                j.movers[owner].listed, j.movers[listed].list = j.marks[0].listed, owner
                listed += 1
    return clear, listed


@inner
def _survey(s: State, j: _Search, v: int) -> tuple[int, int, int]:
    """Mark v's way. Returns how many stand on it, its length, and how far it is clear."""
    marks = j.marks[0]
    marks.way += 1
    marks.listed += 1
    cell = furthest = j.movers[v].cell
    listed = length = 0
    m = j.onward[cell]
    while m >= 0:
        move = s.net.moves[m]
        for c in range(move.first_claim, move.end_claim):
            j.places[s.net.claims[c].spot].on_way = marks.way
        listed, cell, length = _is_clear(s, j, v, m, listed)[1], move.target, length + 1
        if listed == 0:
            furthest = cell
        m = j.onward[cell]
    return listed, length, furthest


@inner
def _flood(s: State, j: _Search, w: int, most: int) -> tuple[int, int]:
    """List the cells that `w` can drive to, nearest first, and the vehicles that hem it in."""
    marks, visits = j.marks[0], j.visits
    marks.flood += 1
    marks.listed += 1
    visits[0].order, visits[j.movers[w].cell].flood = j.movers[w].cell, marks.flood
    reached, listed, i = 1, 0, 0
    while i < min(reached, most):
        cell = s.net.cells[visits[i].order]
        i += 1
        for m in range(cell.first_move, cell.end_move):
            target = s.net.moves[m].target
            if not s.blocked[m] and visits[target].flood != marks.flood:
                clear, listed = _is_clear(s, j, w, m, listed)
                if clear:
                    visits[target].flood, visits[target].move = marks.flood, m
                    visits[reached].order = target
                    reached += 1
    return reached, listed


@inner
def _nearest_aside(s: State, j: _Search, reached: int) -> int:
    """The nearest flooded cell off the marked way, or -1."""
    for i in range(1, reached):
        cell, aside = s.net.cells[j.visits[i].order], True
        for c in range(cell.first_claim, cell.end_claim):
            aside &= j.places[s.net.claims[c].spot].on_way != j.marks[0].way
        if aside:
            return j.visits[i].order
    return -1


@inner
def _propose(s: State, j: _Search, v: int) -> tuple[int, int]:
    """A random drive that may help: a vehicle and its new cell, or -1 for the cell."""
    in_way, _, furthest = _survey(s, j, v)
    if furthest != j.movers[v].cell and (in_way == 0 or uniform(j.seed) < 0.1):
        return v, furthest
    w = v
    if in_way and uniform(j.seed) < 0.85:
        w = j.movers[0 if uniform(j.seed) < 0.5 else below(j.seed, in_way)].list
    for _ in range(12):
        reached, neighbours = _flood(s, j, w, _REACH)
        aside = _nearest_aside(s, j, reached) if w != v else -1
        if aside >= 0 and uniform(j.seed) < 0.6:
            return w, aside
        if reached > 1 and (
            neighbours == 0 or uniform(j.seed) < (0.6 if aside >= 0 or w == v else 0.3)
        ):
            # The furthest cell leaves the most room for those that follow.
            index = reached - 1 if uniform(j.seed) < 0.3 else 1 + below(j.seed, reached - 1)
            return w, j.visits[index].order
        if neighbours == 0:
            break
        w = j.movers[below(j.seed, neighbours)].list
    return w, -1


@inner
def _strands(s: State, j: _Search, v: int, w: int, cell: int) -> bool:
    """Whether a vehicle with work to do could no longer reach its goal from a cell."""
    if w == v:
        return j.onward[cell] < 0 and cell != s.plans[v].goal
    return strands(s, w, j.movers[w].cell, cell)


@inner
def _signature(w: int, cell: int) -> int:
    mixed = (cell + 1) * 0x2545F4914F6CDD1D + w * 0x1B873593CC9E2D51
    return (mixed ^ (mixed >> 29)) * 0x369DEA0F31A53F85


@inner
def _remember(known: np.ndarray, key: int) -> bool:
    """Add a configuration to the set, and tell whether it is new."""
    i = key % len(known)
    while known[i] != 0 and known[i] != key:
        i = (i + 1) % len(known)
    new, known[i] = known[i] == 0, key
    return new


@inner
def _file_node(j: _Search, node: int, cell: int, cost: float, cells_seen: int) -> int:
    """Queue a node, and note it if it is the best with the stuck vehicle in that cell."""
    push(j.heap, cost, node)
    best = j.records[cell]
    if not best.seen:
        j.records[cells_seen].list = cell
        cells_seen += 1
    if not best.seen or cost <= best.cost:
        best.seen, best.node, best.cost = True, node, cost
    return cells_seen


@kernel
def _solve(s: State, j: _Search, v: int, effort: int) -> bool:
    for place in j.places:
        place.owner = -1
    for w in range(len(s.plans)):
        if s.plans[w].present:
            _put(s, j, w, step_of(s.steps, w, s.plans[w].last).cell, w)
    if _strands(s, j, v, v, j.movers[v].cell):
        return False
    j.nodes[0].key, made, roaming = 1, 1, 0
    _remember(j.known, 1)
    cells_seen = _file_node(j, 0, j.movers[v].cell, _survey(s, j, v)[0] + 1.0, 0)
    for _ in range(effort):
        if j.movers[v].cell == s.plans[v].goal:
            return _append_drives(s, j, v)
        if roaming:
            node, roaming = j.marks[0].node, roaming - 1
        elif uniform(j.seed) < _ROAM:
            node = j.records[j.records[below(j.seed, cells_seen)].list].node
            roaming = below(j.seed, _LONGEST_ROAM)
        else:
            cost, node = pop(j.heap)
            push(j.heap, cost + _TRY_COST, node)
        _restore(s, j, node)
        w, cell = _propose(s, j, v)
        if cell < 0 or _strands(s, j, v, w, cell):
            continue
        source, child = j.movers[w].cell, j.nodes[made]
        child.key = j.nodes[node].key ^ _signature(w, source) ^ _signature(w, cell)
        if _remember(j.known, child.key):
            child.parent, child.mover, child.source, child.target = node, w, source, cell
            child.depth = j.nodes[node].depth + 1
            _restore(s, j, made)
            in_way, length, _ = _survey(s, j, v)
            one_way = s.net.cells[source].component != s.net.cells[cell].component and w != v
            cost = in_way + 1e-3 * length + _DEPTH_COST * child.depth + one_way
            cells_seen = _file_node(j, made, j.movers[v].cell, cost, cells_seen)
            made += 1
    return False


@inner
def _append_drives(s: State, j: _Search, v: int) -> bool:
    """Add the drives that lead to the current node to the plans, each as early as it can be."""
    node, drives = j.marks[0].node, 0
    while node:
        j.heap[drives].item, node = node, j.nodes[node].parent
        drives += 1
    _restore(s, j, 0)
    begin(s, math.inf)
    for i in range(drives - 1, -1, -1):
        drive = j.nodes[j.heap[i].item]
        _flood(s, j, drive.mover, len(s.net.cells))
        if not _append_drive(s, j, drive.mover, drive.target):
            undo(s)
            return False
        _shift(s, j, drive.mover, drive.target)
    plan = s.plans[v]
    plan.finish = max(step_of(s.steps, v, plan.last).arrive, s.table.tally[0].now)
    plan.goal_step = plan.last
    return True


@inner
def _append_drive(s: State, j: _Search, w: int, target: int) -> bool:
    """Append the flooded way to a cell, behind everyone already in each spot's queue."""
    plan, moves, table = s.plans[w], s.net.moves, s.table
    k, length, cell = plan.last, 0, target
    while cell != j.movers[w].cell:
        length, cell = length + 1, moves[j.visits[cell].move].source
    if k + length - plan.at >= s.steps.shape[1]:
        return False
    touch(s, w, k)
    for i in range(k + length, k, -1):
        step_of(s.steps, w, i).cell, m = target, j.visits[target].move
        step_of(s.steps, w, i - 1).move, target = m, moves[m].source
    time = ready_time(plan, step_of(s.steps, w, k), k, table.tally[0].now)
    for i in range(k, k + length):
        step = step_of(s.steps, w, i)
        for c in range(moves[step.move].first_claim, moves[step.move].end_claim):
            row = table.spots[s.net.claims[c].spot]
            for e in range(row.first, row.first + row.count):
                if table.entries[e].owner != w:
                    time = max(time, table.entries[e].end)
        step.depart = time
        time += move_time(moves[step.move], plan, heading_at(s, w, i))
        step_of(s.steps, w, i + 1).arrive = time
    plan.last = k + length
    step_of(s.steps, w, plan.last).move, step_of(s.steps, w, plan.last).depart = -1, math.inf
    reserve(s, w, k, False)
    return True
