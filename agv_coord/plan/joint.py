"""The last resort: a search over the joint moves of the vehicles that are stuck.

It gets one vehicle to its goal and treats all others as movable, starting from where every plan
ends. Like LaCAM it is a search over whole configurations that makes successors lazily and never
closes a node, so with enough effort it finds a way if one exists. A successor is one vehicle's
whole drive through free cells rather than one step of each, which is what solves long corridors.
"""

import math

import numpy as np

from agv_coord.kernels import below, inner, kernel, uniform
from agv_coord.lanes.heap import pop, push
from agv_coord.lanes.network import is_goal
from agv_coord.plan.change import begin, touch, undo
from agv_coord.plan.configuration import (
    Search,
    flood,
    nearest_aside,
    new_search,
    put,
    restore,
    shift,
    survey,
)
from agv_coord.plan.knots import is_knotted
from agv_coord.plan.state import (
    State,
    leaves_for_good,
    step_of,
    strands,
)
from agv_coord.plan.table import append_move

_POLISH = 1500  # further tries at a shorter way
_REACH = 400  # cells that one drive of a vehicle in the way may explore
# Now and then the search roams for some drives from a random place of `v`, whatever that costs. A
# vehicle may have to leave a dock and drive round a whole loop, which looks worse all the way.
_ROAM, _LONGEST_ROAM = 0.05, 30
_FOR_GOOD = 200  # moves that are better than sending a vehicle where it cannot come back from
_TRY_COST, _DRIVE_COST = 0.2, 0.5  # of a try and of a trip, against one vehicle in the way


def plan_jointly(
    s: State, v: int, onward: np.ndarray, usable: np.ndarray, effort: int, seed: int
) -> bool:
    """Append moves to the plans that bring `v` to its goal, trying `effort` successors."""
    return _solve(s, new_search(s, onward, usable, effort, seed), v, effort)


@inner
def _propose(s: State, j: Search, v: int) -> tuple[int, int, int]:
    """A random drive that may help: a vehicle, its new cell or -1, and its number of moves."""
    in_way, _, clear = survey(s, j, v)
    if clear and (in_way == 0 or uniform(j.seed) < 0.1):
        cell = j.movers[v].cell
        for _ in range(clear):
            cell = s.net.moves[j.onward[cell]].target
        return v, cell, clear
    w = v
    if in_way and uniform(j.seed) < 0.85:
        w = j.movers[0 if uniform(j.seed) < 0.5 else below(j.seed, in_way)].list
    for _ in range(12):
        reached, neighbours = flood(s, j, w, _REACH)
        aside = nearest_aside(s, j, reached) if w != v else -1
        if aside >= 0 and uniform(j.seed) < 0.6:
            return w, aside, j.visits[aside].moves
        if reached > 1 and (
            neighbours == 0 or uniform(j.seed) < (0.6 if aside >= 0 or w == v else 0.3)
        ):
            # The furthest cell leaves the most room for those that follow.
            index = reached - 1 if uniform(j.seed) < 0.3 else 1 + below(j.seed, reached - 1)
            cell = j.visits[index].order
            return w, cell, j.visits[cell].moves
        if neighbours == 0:
            break
        w = j.movers[below(j.seed, neighbours)].list
    return w, -1, 0


@inner
def _strands(s: State, j: Search, v: int, w: int, cell: int) -> bool:
    """Whether a vehicle with work to do could no longer reach its goal from a cell."""
    if w == v:
        return j.onward[cell] < 0 and not is_goal(s.net, cell, s.plans[v].goal)
    return strands(s, w, j.movers[w].cell, cell)


@inner
def _ties_knot(s: State, j: Search, v: int) -> bool:
    if not s.table.counters[0].clearance:
        return False
    for w in range(len(s.plans)):
        s.scratch.reach[w].cells[0] = j.movers[w].cell if s.plans[w].present else -1
    return is_knotted(s, v)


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
def _file_node(j: Search, node: int, cell: int, cost: float) -> None:
    """Queue a node, and note it if it is the best with the stuck vehicle in that cell."""
    push(j.heap, cost, node)
    best = j.records[cell]
    if not best.seen:
        j.records[j.marks[0].cells].list = cell
        j.marks[0].cells += 1
    if not best.seen or cost <= best.cost:
        best.seen, best.node, best.cost = True, node, cost


@kernel
def _solve(s: State, j: Search, v: int, effort: int) -> bool:
    for place in j.places:
        place.owner = -1
    for w in range(len(s.plans)):
        if s.plans[w].present:
            put(s, j, w, step_of(s.steps, w, s.plans[w].last).cell, w)
    if _strands(s, j, v, v, j.movers[v].cell):
        return False
    marks, best, tries = j.marks[0], -1, 0
    in_way, length, _ = survey(s, j, v)
    j.nodes[0].key, marks.nodes, marks.shortest, marks.scale = 1, 1, math.inf, length + 10
    _remember(j.known, 1)
    _file_node(j, 0, j.movers[v].cell, in_way + 1.0)
    while tries < effort and length:
        tries += 1
        if _try_successor(s, j, v) and is_goal(s.net, j.movers[v].cell, s.plans[v].goal):
            if best < 0:  # the first way found is often needlessly long
                effort = min(effort, 2 * tries + _POLISH)
            best, marks.shortest = marks.node, j.nodes[marks.node].driven
    if best >= 0:
        restore(s, j, best)
    return (best >= 0 or length == 0) and _append_drives(s, j, v)


@inner
def _choose_node(j: Search) -> int:
    marks = j.marks[0]
    if marks.roaming:
        marks.roaming -= 1
        return marks.node
    if uniform(j.seed) < _ROAM:
        marks.roaming = below(j.seed, _LONGEST_ROAM)
        return j.records[j.records[below(j.seed, marks.cells)].list].node
    cost, node = pop(j.heap)
    push(j.heap, cost + _TRY_COST, node)
    return node


@inner
def _try_successor(s: State, j: Search, v: int) -> bool:
    """Make a new node and go there, unless it cannot beat the shortest way so far."""
    marks, node = j.marks[0], _choose_node(j)
    restore(s, j, node)
    w, cell, moves = _propose(s, j, v)
    if cell < 0 or s.net.cells[cell].wedge or _strands(s, j, v, w, cell):
        return False
    source, child, parent = j.movers[w].cell, j.nodes[marks.nodes], j.nodes[node]
    child.parent, child.mover, child.source, child.target = node, w, source, cell
    moves += _FOR_GOOD * (w != v and leaves_for_good(s.net, source, cell))
    child.depth, child.driven = parent.depth + 1, parent.driven + moves
    child.key = parent.key ^ _signature(w, source) ^ _signature(w, cell)
    # Once there is a way, a known configuration is worth another look if it is reached sooner.
    if not _remember(j.known, child.key + (child.driven if marks.shortest < math.inf else 0)):
        return False
    restore(s, j, marks.nodes)
    in_way, length, _ = survey(s, j, v)
    if child.driven + length + in_way >= marks.shortest or _ties_knot(s, j, w):
        restore(s, j, node)
        return False
    one_way = s.net.cells[source].component != s.net.cells[cell].component and w != v
    cost = in_way + one_way + _DRIVE_COST * (child.driven + 1.01 * length) / marks.scale
    _file_node(j, marks.nodes, j.movers[v].cell, cost)
    marks.nodes += 1
    return True


@inner
def _append_drives(s: State, j: Search, v: int) -> bool:
    """Add the drives that lead to the current node to the plans, each as early as it can be."""
    node, drives = j.marks[0].node, 0
    while node:
        j.heap[drives].item, node = node, j.nodes[node].parent
        drives += 1
    restore(s, j, 0)
    begin(s, math.inf)
    for i in range(drives - 1, -1, -1):
        drive = j.nodes[j.heap[i].item]
        flood(s, j, drive.mover, len(s.net.cells))
        if not _append_drive(s, j, drive.mover, drive.target):
            undo(s)
            return False
        shift(s, j, drive.mover, drive.target)
    plan = s.plans[v]
    plan.finish = max(step_of(s.steps, v, plan.last).arrive, s.table.counters[0].now)
    plan.goal_step = plan.last
    return True


@inner
def _append_drive(s: State, j: Search, w: int, target: int) -> bool:
    """Append the flooded way to a cell, behind everyone already in each spot's queue."""
    plan, length, cell = s.plans[w], 0, target
    while cell != j.movers[w].cell:
        j.visits[length].order = j.visits[cell].move
        length, cell = length + 1, s.net.moves[j.visits[cell].move].source
    if plan.last + length - plan.at >= s.steps.shape[1]:
        return False
    touch(s, w, plan.last)
    for i in range(length - 1, -1, -1):
        append_move(s, w, j.visits[i].order)
    return True
