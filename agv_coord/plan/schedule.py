"""A schedule: every vehicle's timed plan, always valid as a whole."""

import math
from collections.abc import Sequence

import numpy as np

from agv_coord.kernels import kernel
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.ragged import ranges
from agv_coord.lanes.routes import drive_times, free_travel, outdated
from agv_coord.plan import change, order, snapshot
from agv_coord.plan.change import undo
from agv_coord.plan.replan import ONLY_REST, WORK_FIRST, replan
from agv_coord.plan.snapshot import Snapshot
from agv_coord.plan.state import ENTRY, STEP, State, empty_state, step_of
from agv_coord.plan.table import remove_all

_SPARE_STEPS = 256  # in each vehicle's ring, beyond twice its route
_MOST_FIRST_STEPS = 4096  # a ring grows when a route needs more


class Schedule:
    """No two plans share a spot at one time, and each ends where its vehicle may stay."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        lanes, vehicles = len(floor.lane_map.lanes), len(floor.specs)
        across = (np.ptp(floor.cells["x"]) + np.ptp(floor.cells["y"])) / (
            2 * floor.reach.max(initial=0.25)
        )
        ring = min(_ring_for(int(across)), _MOST_FIRST_STEPS)
        self.state = empty_state(floor.net, floor.spot_count, lanes, vehicles, ring)
        for array in (self.state.steps, self.state.scratch.old_steps, self.state.togo):
            array.view(np.uint8).fill(0)  # the system maps the memory now, not while vehicles wait
        self.plans = self.state.plans
        for name in ("speed", "acceleration", "turn_rate"):
            self.plans[name] = [getattr(spec, name) for spec in floor.specs]
        self.plans["weight"], self.plans["reserved_until"] = 1.0, math.inf
        if any(layer.kind.oriented for layer in floor.layers):
            self.state.table.counters["clearance"] = 2 * floor.reach.max(initial=0.0)
        lifts = floor.lane_map.lifts
        self._lift_spots = np.array(floor.group_spots[len(floor.group_spots) - len(lifts) :], int)
        self.state.table.spots["fetch"][self._lift_spots] = [lift.time for lift in lifts]
        self.closed: frozenset[int] = frozenset()
        self._togo_of = np.full(vehicles, -1)  # the goal that each row of `togo` leads to

    @property
    def now(self) -> float:
        return float(self.state.table.counters["now"][0])

    @property
    def ring(self) -> int:
        """How many steps each plan has room for."""
        return self.state.steps.shape[1]

    @property
    def work(self) -> int:
        """The search labels made so far: a measure of effort that is the same on any machine."""
        return int(self.state.table.counters["work"][0])

    @property
    def work_left(self) -> int:
        return int(self.state.table.counters["most_work"][0]) - self.work

    def allow(self, work: int) -> None:
        """Let searches make so many more labels. After that they fail, and change nothing."""
        self.state.table.counters["most_work"] = self.work + work

    def step(self, v: int, k: int) -> np.void:
        return self.state.steps[v, k % self.state.steps.shape[1]]

    def anchor(self, v: int) -> int:
        """The cell at the end of a vehicle's grant, where new plans start."""
        return int(self.step(v, self.plans[v]["granted"])["cell"])

    def resting_on_route(self, v: int) -> list[tuple[int, int]]:
        """The vehicles whose plans end on v's way to its goal, with those cells, nearest first."""
        goal = int(self.plans[v]["goal"])
        start = self._in_layer_of(goal, self.anchor(v))
        return self.resting_along(v, self.floor.route(v, start, goal, self.closed).tolist())

    def resting_along(self, v: int, route: list[int]) -> list[tuple[int, int]]:
        """The same for any moves."""
        floor = self.floor
        along = {spot: i for i, m in enumerate(route) for spot in floor.spots(floor.moves[m])}
        found = []
        for w in np.flatnonzero(self.plans["present"]).tolist():
            cell = int(self.step(w, self.plans[w]["last"])["cell"])
            if w != v and (met := [along[s] for s in floor.spots(floor.cells[cell]) if s in along]):
                found.append((min(met), w, cell))
        return [(w, cell) for _, w, cell in sorted(found)]

    def enter(self, v: int, cell: int, heading: float, now: float) -> bool:
        """Add a vehicle that stands in a cell, unless someone's plan still needs that cell."""
        if self.state.table.spots["count"][self.floor.spots(self.floor.cells[cell])].any():
            return False
        plan = self.plans[v : v + 1].copy()
        plan["last"], plan["heading"], plan["goal_step"] = 0, heading, -1
        return self._enter(plan, np.array([(cell, -1, now, math.inf)], STEP))

    def change_layer(self, v: int, cell: int, now: float) -> bool:
        """A standing vehicle's load has changed, so that it is now in `cell`.

        It keeps its way and its turn, so that the queue behind it does too. Plans that no longer
        fit end short, and are made anew like any that lack their goal. It fails, and changes
        nothing, if another vehicle is granted one of the spots of that cell.
        """
        table = self.state.table
        rows = table.spots[self.floor.spots(self.floor.cells[cell])]
        entries = table.entries[ranges(rows["first"], rows["first"] + rows["count"])[1]]
        granted = entries["step"] < self.plans["granted"][entries["owner"]]
        if (granted & (entries["owner"] != v)).any():
            return False
        plan, (steps, slower) = self.plans[v : v + 1].copy(), self._same_way(v, cell)
        self.leave(v)
        plan["goal_step"] = 0 if plan["goal_step"] == plan["at"] else -1
        plan["last"] = len(steps) - 1
        fits = self._enter(plan, steps)
        self.state.steps["arrive"][v, 1 : len(steps)] += slower
        if not fits or slower.any():
            ends = self.plans["last"].copy()
            self.cut(now)
            self._rest_anew(np.flatnonzero(self.plans["last"] < ends).tolist(), now)
        return True

    def stay(self, v: int, now: float) -> bool:
        """Let a vehicle that stands on its new goal in a dead end work there before it drives out.

        Planned anew, it or the next in the queue would have to give way. `retime` must follow.
        """
        plan, cell = self.plans[v], self.anchor(v)
        leaving = plan["at"] == plan["granted"] < plan["last"] and plan["dwell"] > 0
        there = plan["goal"] in (cell, self.floor.cells["serves"][cell])
        if stays := bool(leaving and there and self.floor.cells["dead_end"][cell] >= 0):
            plan["goal_step"], plan["finish"] = plan["at"], now
        return stays

    def leave(self, v: int) -> None:
        _leave(self.state, v)

    def aim(self, v: int, goal: int, dwell: float = 0.0, free: bool = False) -> float:
        """Give a vehicle a goal, or -1 for none. Returns its time there on an empty floor."""
        plan = self.plans[v]
        plan["goal"], plan["goal_step"], plan["dwell"], plan["free"] = goal, -1, dwell, free
        if goal < 0:
            return 0.0
        plan["origin"] = self.anchor(v)
        self._load_togo(v)
        time, moves = self._free_travel(v, self.closed)
        self.fit_ring(_ring_for(moves))
        # Going round a lane that an operator has closed counts as waiting.
        usual = self.closed & self.floor.closed
        return time if usual == self.closed else self._free_travel(v, usual)[0]

    def try_goal(self, v: int, goal: int, dwell: float, free: bool) -> float:
        """When a new plan would reach a goal, or infinity. The schedule stays as it is."""
        before = self.plans[v].copy()
        self.aim(v, goal, dwell, free)
        finish = float(self.plans[v]["finish"]) if self.replan([v]) else math.inf
        _undo(self.state)
        self.plans[v] = before
        self._load_goals()
        return finish

    def set_closed(self, lanes: frozenset[int]) -> None:
        """Bar the way into these lanes, and into no others. Plans are not changed here."""
        if lanes != self.closed:
            s = self.state
            s.blocked[self.floor.moves_entering(self.closed)] -= 1
            masks = np.array([s.closed, self.floor.lane_mask(lanes)])
            self.closed, s.closed[:] = lanes, masks[1]
            self._togo_of[outdated(s.net, s.togo, self._togo_of, self.plans["speed"], masks)] = -1
            s.blocked[self.floor.moves_entering(lanes)] += 1
            self._load_goals()

    def set_lifts(self, levels: Sequence[int] | np.ndarray) -> None:
        """For each lift, 1 + the level on which it stands, or 0 while that is not known."""
        self.state.table.spots["level"][self._lift_spots] = levels

    def set_clock(self, now: float, lead: float = 0.0) -> None:
        """Call before changes. What may be granted within `lead` seconds will stay as it is."""
        self._fit_entries()
        change.set_clock(self.state, now, lead)

    def replan(
        self, group: Sequence[int], allowed: float = math.inf, mode: int = WORK_FIRST
    ) -> bool:
        """Plan a group in its order, unless that fails or adds more delay than `allowed`."""
        return replan(self.state, np.array(group, np.int32), allowed, mode) < math.inf

    def clear_wedges(self, now: float) -> None:
        """A plan that is cut short or just begun ends anywhere. Lead those out of wedges."""
        wedged = self.floor.cells["wedge"][self.steps_at(self.plans["last"])["cell"]]
        self._rest_anew(np.flatnonzero(self.plans["present"] & wedged).tolist(), now)

    def vacate(self, spots: np.ndarray, now: float) -> bool:
        """Lead resting vehicles off these spots. Tells whether they are taken only for now."""
        keep_clear = self.state.table.spots["keep_clear"]
        keep_clear[spots] = np.iinfo(keep_clear.dtype).max
        self._rest_anew(self._resting_on(spots), now)
        keep_clear[spots] = 0
        return bool(self.state.table.spots["count"][spots].any()) and not self._resting_on(spots)

    def changed(self) -> np.ndarray:
        """The vehicles whose plans the last change touched."""
        return self.state.scratch.changed[: self.state.table.counters[0]["changed"]]

    def retime(self, now: float, start: np.ndarray) -> None:
        order.retime(self.state, float(now), start)

    def cut(self, now: float) -> None:
        """End each plan before any move that it must not make. This never fails."""
        departs = self.steps_at(self.plans["at"])["depart"]
        self.retime(now, np.where(self.plans["at"] < self.plans["granted"], departs, now))

    def lacking(self) -> np.ndarray:
        """The vehicles with no plan to their goal, less any that wait for a change of layer."""
        plans, layer = self.plans, self.floor.cells["layer"]
        found = np.flatnonzero(plans["present"] & (plans["goal"] >= 0) & (plans["goal_step"] < 0))
        if len(self.floor.layers) > 1:
            here = self.steps_at(plans["granted"])["cell"]
            found = found[layer[here[found]] == layer[plans["goal"][found]]]
        return found

    def running_into_blocked(self) -> list[int]:
        found = np.empty(len(self.plans), bool)
        order.runs_into_blocked(self.state, found)
        return np.flatnonzero(found).tolist()

    def export(self, vehicles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Some vehicles' plans and their steps, packed as in a `Snapshot`."""
        plans = self.plans.take(vehicles)
        return plans, snapshot.pack_steps(self.state, plans)

    def snapshot(self, serial: int, now: float) -> Snapshot:
        plans, steps = self.export(np.flatnonzero(self.plans["present"]))
        closed = np.array(sorted(self.closed), np.int64)
        lifts = self.state.table.spots["level"][self._lift_spots]
        blocked = np.flatnonzero(self.state.blocked)
        return Snapshot(serial, now, plans, steps, blocked, closed, lifts)

    def load(self, taken: Snapshot) -> None:
        """Become a copy of the schedule that a snapshot was taken from."""
        self.plans["present"], self.plans["goal"], self.plans["lacks"] = False, -1, 0
        self.set_closed(frozenset(taken.closed.tolist()))
        self.fit_ring(_ring_for(int((taken.plans["last"] - taken.plans["at"]).max(initial=0)) // 2))
        self._fit_entries()
        self.set_lifts(taken.lifts)
        s = self.state
        s.table.spots["count"], s.blocked[:] = 0, 0
        s.blocked[taken.blocked] = 1
        if not snapshot.enter_plans(s, taken.plans, taken.steps):
            raise ValueError("the snapshot's plans overlap")
        snapshot.close_gaps(s)
        self._load_goals()
        self.set_clock(taken.now, lead=-1.0)

    def changes_since(self, taken: Snapshot) -> tuple[np.ndarray, np.ndarray]:
        """The plans that differ from those of the snapshot that was loaded, packed."""
        changed = np.zeros(len(taken.plans), bool)
        snapshot.find_changed(self.state, taken.plans, taken.steps, changed)
        return self.export(taken.plans["vehicle"][changed])

    def adopt(self, plans: np.ndarray, steps: np.ndarray, least_gain: float = -math.inf) -> bool:
        """Take over proposed plans, if they are valid now and save at least `least_gain`.

        With no gain asked for, they may also end short of their goals.
        """
        vehicles = plans["vehicle"]
        known = (
            (vehicles >= 0) & (vehicles < len(self.plans)) & (plans["at"] <= plans["last"])
        ).all()
        if not known or len(np.unique(vehicles)) < len(plans):
            return False
        whole = snapshot.step_bounds(plans)[-1] == len(steps)
        return whole and snapshot.adopt(self.state, plans, steps, least_gain)

    def fit_ring(self, size: int) -> None:
        s = self.state
        if size > self.ring:
            # Repeating a ring keeps each step at its number modulo the new size.
            steps = np.tile(s.steps, size // self.ring)
            scratch = s.scratch._replace(old_steps=np.empty_like(steps))
            self.state = s._replace(steps=steps, scratch=scratch)

    def steps_at(self, numbers: np.ndarray) -> np.ndarray:
        """One step of each vehicle."""
        return self.state.steps[np.arange(len(numbers)), numbers % self.state.steps.shape[1]]

    def _enter(self, plan: np.ndarray, steps: np.ndarray) -> bool:
        """Add a plan that begins at step 0. Tells whether it overlaps nobody."""
        cell = int(steps["cell"][0])
        plan["at"] = plan["granted"] = plan["keep"] = plan["passed"] = 0
        plan["present"], plan["origin"] = True, cell
        plan["goal"] = self._in_layer_of(cell, int(plan["goal"][0]))
        fits = snapshot.enter_plans(self.state, plan, steps)
        self._load_goals()
        return fits

    def _same_way(self, v: int, cell: int) -> tuple[np.ndarray, np.ndarray]:
        """A vehicle's steps in the layer of `cell`, and by how much slower each move is there.

        If that layer lacks one of the moves, the steps end in `cell`.
        """
        cells, moves = self.floor.cells, self.floor.moves
        steps = self.export(np.array([v]))[1]
        old, steps["cell"] = moves[steps["move"][:-1]], steps["cell"] + cell - steps["cell"][0]
        for step, target, move in zip(steps, steps["cell"][1:], old, strict=False):
            ways = np.arange(*cells[["first_move", "end_move"]][step["cell"]].tolist())
            same = (moves["target"][ways] == target) & (moves["drive"][ways] == move["drive"])
            ways = ways[same & ~moves["back_out"][ways] & (self.state.blocked[ways] == 0)]
            if not len(ways) or cells["wedge"][steps["cell"][-1]]:
                return np.array([(cell, -1, steps["arrive"][0], math.inf)], STEP), np.zeros(0)
            step["move"] = ways[0]
        new, speed = moves[steps["move"][:-1]], self.plans["speed"][v]
        return steps, drive_times(new, speed) - drive_times(old, speed)

    def _in_layer_of(self, model: int, cell: int) -> int:
        """A vehicle's cell with the load that it has in `model`. Both layers have equal poses."""
        own, wanted = self.floor.cells["layer"][[cell, model]].tolist()
        return cell + (wanted - own) * len(self.floor.layers[own].halt) if cell >= 0 else -1

    def _resting_on(self, spots: np.ndarray) -> list[int]:
        rows = self.state.table.spots[spots]
        last = self.state.table.entries[(rows["first"] + rows["count"] - 1)[rows["count"] > 0]]
        return np.unique(last["owner"][last["end"] == math.inf]).tolist()

    def _rest_anew(self, vehicles: list[int], now: float) -> None:
        for v in vehicles:
            self.set_clock(now)
            self.replan([v], 0.0, ONLY_REST if self.plans[v]["goal_step"] < 0 else WORK_FIRST)

    def _free_travel(self, v: int, closed: frozenset[int]) -> tuple[float, int]:
        floor, plan = self.floor, self.plans[v]
        togo = floor.times_to(int(plan["goal"]), floor.specs[v].speed, closed)
        here = self._in_layer_of(int(plan["goal"]), int(self.step(v, plan["at"])["cell"]))
        return free_travel(floor.net, here, togo, floor.lane_mask(closed), plan)

    def _load_goals(self) -> None:
        goals = self.plans["goal"]
        for v in np.flatnonzero((goals >= 0) & (goals != self._togo_of)).tolist():
            self._load_togo(v)

    def _load_togo(self, v: int) -> None:
        goal = self._togo_of[v] = int(self.plans[v]["goal"])
        self.state.togo[v] = self.floor.times_to(goal, self.floor.specs[v].speed, self.closed)

    def _fit_entries(self) -> None:
        table = self.state.table
        if (used := table.counters[0]["top"]) > len(table.entries) // 2:
            entries = np.empty(2 * len(table.entries), ENTRY)
            entries[:used] = table.entries[:used]
            self.state = self.state._replace(table=table._replace(entries=entries))


def _ring_for(route: int) -> int:
    return 1 << (2 * route + _SPARE_STEPS).bit_length()


@kernel
def _undo(s: State) -> None:
    undo(s)


@kernel
def _leave(s: State, v: int) -> None:
    plan = s.plans[v]
    remove_all(s.table, s.net.claims, s.net.cells[step_of(s.steps, v, plan.at).cell], v)
    for k in range(plan.at, plan.last):
        remove_all(s.table, s.net.claims, s.net.moves[step_of(s.steps, v, k).move], v)
    step = step_of(s.steps, v, plan.at)
    step.move, step.depart = -1, math.inf
    plan.present, plan.goal_step, plan.reserved_until, plan.passed = False, -1, math.inf, 0.0
    plan.granted = plan.keep = plan.last = plan.at
