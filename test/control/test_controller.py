"""A state machine that bends reports and restarts the controller, judged on true positions.

`AGV_COORD_EXAMPLES` sets how many examples are run, and `AGV_COORD_SEED` which.
"""

import math
import os
import tempfile
from collections import Counter, deque
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np
import shapely
from bodies import BOX, shaped, two_levels
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)
from runs import Run, lane_map

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Stop, Task
from agv_coord.errors import RequestError
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Door, Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.protocol.vehicles import Authorities, Cargo
from agv_coord.sim import engine
from agv_coord.sim.scenario import Radio, Scenario

TOLERANCE = 0.1
RADIOS = [Radio(), Radio(), Radio(loss=0.2, repeat=0.3, delay=0.5)]
JUMPS = [(0, 4), (0, -4), (4, 0), (-4, 0), (1, 1), (-2.5, 1.5), (0, 1), (8, 0), (-8, 4)]
EDITS = st.sampled_from(["spur", "reorder", "rename", "unlist", "add"])
VEHICLES, SOME = st.integers(0, 2), st.integers(0, 99)
LADDER = {f"{row}{i}": (4 * i, y) for row, y in (("A", 0), ("B", 4)) for i in range(3)}
BRIDGES = [("A0-A1", {"groups": ("bridge",)}), ("B0-B1", {"groups": ("bridge",)})]


def discs(*levels, **fields):
    kinds = [{}, {"speed": 1.5, "acceleration": 1.0}, {"radius": 0.4, "gives_back": False}]
    return tuple(
        VehicleSpec(str(n), tolerance=TOLERANCE, level=level, **kind | fields)
        for n, (kind, level) in enumerate(zip(kinds, levels or [""] * 3, strict=True))
    )


def sites():
    ladder = lane_map(LADDER, [*BRIDGES, "A1-A2", "B1-B2", "A0-B0", "A1-B1", "A2-B2"])
    ring = lane_map(LADDER, "A0>A1 A1>A2 A2>B2 B2>B1 B1>B0 B0>A0 A1-B1")
    doors = lane_map(LADDER, ["A0-A1", "A1-A2", "B0-B1", "B1-B2", ("A1-B1", {"door": "d"})])
    wide = lane_map({n: (2 * x, 2 * y) for n, (x, y) in LADDER.items()}, "A0-A1 A1-A2 A1-B1 B0-B1")
    trucks = [shaped(str(n), BOX, reverse=bool(n), tolerance=TOLERANCE, speed=1.5) for n in (0, 1)]
    starts = ("A0", "B2", "A2")
    # Empty forklifts pass each other on the two aisles, and loaded ones do not.
    places = {"A": (0, 0), "B": (12, 0), "C": (3, 1.5), "D": (9, 1.5), "E": (3, 7), "F": (9, 7)}
    aisles = lane_map(places | {"G": (0, 7), "H": (12, 7)}, "A-B C-D C-E D-F A-G B-H G-E E-F F-H")
    fork = {"footprint": box(0.6), "loaded_footprint": box(2.0), "tolerance": TOLERANCE}
    forklifts = [VehicleSpec(str(n), 1.12, reverse=bool(n), turn_rate=1.5, **fork) for n in (0, 1)]
    return [
        *[(floor, discs(), starts) for floor in (ladder, ladder, ladder, ring)],
        (ladder, discs(vertex_stops=True), starts),
        (LaneMap(doors.vertices, doors.lanes, (Door("d", 1.0),)), discs(), starts),
        (two_levels(), discs("1", "1", "2"), ("L1", "E1", "L2")),
        (wide, (*trucks, discs()[2]), ("A0", "A2", "B0")),
        *[(aisles, (*forklifts, discs()[2]), ("A", "D", "E"))] * 2,
    ]


def box(width):
    return (0.5, width / 2), (-0.5, width / 2), (-0.5, -width / 2), (0.5, -width / 2)


def edited(floor, specs, edits):
    """A map and a fleet as somebody has changed their files."""
    if "spur" in edits:
        first = floor.vertices[0]
        spur = Vertex("spur", first.x - 3, first.y - 3, first.level)
        lanes = (Lane(0, len(floor.vertices)), *floor.lanes) if not floor.lifts else floor.lanes
        floor = replace(floor, vertices=(*floor.vertices, spur), lanes=lanes)
    if "reorder" in edits:
        floor = replace(floor, lanes=floor.lanes[::-1])
    if "rename" in edits:
        lanes = tuple(replace(lane, door=lane.door.upper()) for lane in floor.lanes)
        doors, lifts = (
            tuple(replace(device, name=device.name.upper()) for device in devices)
            for devices in (floor.doors, floor.lifts)
        )
        floor = replace(floor, lanes=lanes, doors=doors, lifts=lifts)
    if "unlist" in edits:
        return floor, specs[:2]
    if "add" in edits:  # a larger one, so the lanes are cut anew
        specs = (*specs, VehicleSpec("3", 0.7, level=specs[0].level))
    return floor, specs


class Bent(Run):
    """Its reports pass through `bend`, and it can run while the planner is stuck."""

    def __init__(self, scenario, routing, timed):
        self.timed = timed  # whether poses have times of their own
        self.offsets, self.jumps, self.coming = np.zeros((3, 2)), np.zeros((3, 2)), {}
        self.heard, self.sent = deque(maxlen=80), [deque(maxlen=40) for _ in range(3)]
        self.again, self.last_heard = [], np.full(3, -math.inf)
        with mock.patch.object(engine, "Floor", _floor):
            super().__init__(scenario, None, routing)
        up, down = self._channel.up, self._channel.down
        self._channel.up = lambda *args: self.bend(up(*args))
        self._channel.down = lambda sent, cut_off: down(self.record(sent), cut_off)

    def bend(self, reports):
        for v in [v for v in self.coming if v in reports["vehicle"] and self.controller.ready]:
            if self.is_undrivable(v, reports[reports["vehicle"] == v]):
                self.jumps[v] = self.coming.pop(v)
        error = (self.offsets + self.jumps)[reports["vehicle"]]
        reports["x"] += error[:, 0]
        reports["y"] += error[:, 1]
        reports["pose_time"] *= self.timed
        self.last_heard[reports["vehicle"]] = self.world.now
        self.heard.append(reports)
        again, self.again = self.again, []
        return np.concatenate([*again, reports], dtype=reports.dtype) if again else reports

    def is_undrivable(self, v, reports):
        """A jump along its own authority, by no more than it could drive, cannot be told apart."""
        jump = self.coming[v]
        if math.hypot(*jump) >= 4 and self.world.now - self.last_heard[v] < 0.25:
            return True
        poses = shapely.multipoints(np.column_stack([reports["x"], reports["y"]]) + jump)
        lines = [
            shapely.linestrings([a.origin, a.origin, *a.points[["x", "y"]].tolist()])
            for sent in self.sent[v]
            for a in sent
            if a.vehicle == v
        ]
        return shapely.distance(poses, lines).min(initial=math.inf) > 0.8

    def record(self, authorities):
        if 3 in authorities.heads["vehicle"]:  # which is only in the fleet file
            authorities = Authorities.pack(each for each in authorities if each.vehicle < 3)
        for v, size in authorities.heads[["vehicle", "count"]].tolist():
            if size:
                self.sent[v].append(authorities)
        return authorities

    def sample(self, world, controller):
        assert self.least_air >= 0.2 - 1e-3, f"two vehicles are too close at t={world.now}"
        assert not world.devices.trespasses
        if world.scenario.lane_map.lanes[0].groups:
            # One that reports a pose within its tolerance of a lane's end stands on that vertex.
            poses, reach = world.fleet.poses.tolist(), 2 - 2 * TOLERANCE - 0.01
            inside = [abs(x - 2) < reach and min(abs(y), abs(y - 4)) < 0.01 for x, y, _ in poses]
            assert sum(inside) <= 1, f"two vehicles are in the group at t={world.now}"


SITES, _floor = sites(), cache(Floor)


class Shift(RuleBasedStateMachine):
    run = None

    @initialize(
        site=st.sampled_from(range(len(SITES))),
        radio=st.sampled_from(RADIOS),
        routing=st.sampled_from(["fixed", "adaptive"]),
        goals=st.lists(SOME, min_size=3, max_size=3),
        timed=st.booleans(),
        finishes=st.sampled_from([False, False, False, True]),
    )
    def start(self, site, radio, routing, goals, timed, finishes):
        self.run = run = Bent(Scenario(*SITES[site], radio=radio), routing, timed)
        self.folder = tempfile.TemporaryDirectory(
            dir="/dev/shm" if os.path.isdir("/dev/shm") else None
        )
        self.journal, self.finishes, self.site, self.edits = None, finishes, SITES[site], set()
        self.had_spur = False
        self.tasks, self.made, self.names = {}, Counter(), count()
        self.closed, self.silent, self.stalled = set(), set(), set()
        run.world._stops._finished = self.check_stop
        self.restart(0)
        while not (run.controller.ready and run.world.now):
            self.wait(0.1)
        for v, goal in enumerate(goals):
            self.submit(v, goal, None, 0)

    def wait(self, seconds):
        self.run.until(self.run.world.now + seconds)

    def check_stop(self, task, stop, vehicle):
        floor = self.run.floor.lane_map
        place = floor.vertices[floor.index[self.tasks[task].stops[stop - 1].vertex]]
        self.made[task, stop] += 1
        assert self.made[task, stop] == 1, f"stop {stop} of {task} is made twice"
        assert math.dist((place.x, place.y), self.run.xy(int(vehicle) + 1)) < 4 * TOLERANCE

    @rule(v=VEHICLES, first=SOME, second=st.none() | SOME, then=st.integers(0, 2))
    def submit(self, v, first, second, then):
        if v >= len(self.run.floor.specs):
            return
        vertices = self.site[0].vertices
        names = [p.name for i, p in enumerate(vertices) if self.run.floor.can_reach(v, None, i)]
        stops = [Stop(names[first % len(names)], 0.5, "pick" if second is not None else "")]
        stops += [Stop(names[second % len(names)], 0.5, "drop")] if second is not None else []
        task = Task(f"t{next(self.names)}", tuple(stops), str(v))
        self.tasks[task.id] = task
        world = self.run.world
        world.scenario = replace(world.scenario, tasks=(*world.scenario.tasks, (world.now, task)))
        self.run.world._submit(self.run.controller, task)
        self.wait(then)

    @rule(seconds=st.integers(1, 5))
    def plan_nothing(self, seconds):
        with mock.patch.object(Controller, "_replan", lambda *_: None):
            self.wait(seconds)

    @rule(v=VEHICLES, angle=SOME, share=st.sampled_from([0, 0.8, 1]), then=st.integers(0, 2))
    def offset(self, v, angle, share, then):
        self.run.offsets[v] = share * TOLERANCE * np.array([math.cos(angle), math.sin(angle)])
        self.wait(then)

    @rule(v=VEHICLES, by=st.sampled_from(JUMPS), then=st.sampled_from([0, 0.2, 1.5]))
    def jump_or_come_back(self, v, by, then):
        if self.run.jumps[v].any():
            self.run.jumps[v] = 0
        else:
            self.run.coming[v] = by
        self.wait(then)

    @rule(age=SOME, burst=st.integers(1, 3))
    def repeat_old_reports(self, age, burst):
        heard = list(self.run.heard)
        self.run.again += heard[age % len(heard) :][:burst]
        self.wait(0.1)

    @rule(v=VEHICLES, then=st.sampled_from([0, 1, 3]))
    def silence(self, v, then):
        self.silent ^= {v}
        self.run.world.silent[v] = v in self.silent
        self.wait(then)

    @rule(v=VEHICLES, then=st.sampled_from([0, 1, 7]))
    def stall(self, v, then):
        self.stalled ^= {v}
        self.run.world.fleet.stall(v, v in self.stalled)
        self.wait(then)

    @rule(v=VEHICLES, then=st.sampled_from([0, 0.5]))
    def reboot(self, v, then):
        self.run.world.fleet.reboot(v)
        self.wait(then)

    @rule(lane=SOME)
    def close_or_open(self, lane):
        floor = self.site[0]
        lane = floor.lanes[lane % len(floor.lanes)]
        self.closed ^= {ends := (floor.vertices[lane.start].name, floor.vertices[lane.end].name)}
        self.run.controller.set_lane(*ends, ends in self.closed)

    @precondition(lambda self: self.run.world.devices)
    @rule(then=st.sampled_from([0, 1, 5]))
    def put_a_device_out_of_use_or_back(self, then):
        for machine in self.run.world.devices.machines.values():
            machine.fault = not machine.fault
        self.wait(then)

    @precondition(lambda self: self.site[1][0].loaded_footprint and not self.silent)
    @rule(v=st.integers(0, 1))
    def load_by_hand(self, v):
        """People stop the traffic for a moment, and put on a load only where there is room."""
        run, fleet = self.run, self.run.world.fleet
        gaps = np.hypot(*(np.delete(fleet.poses, v, 0) - fleet.poses[v])[:, :2].T)
        if gaps.min() < 2.5 or run.jumps[v].any() or run.coming or "unlist" in self.edits:
            return
        if fleet.cargo[v] == Cargo.EMPTY and not fleet.actions.busy:
            fleet.cargo[v] = Cargo.LOADED
            for w in range(3):
                fleet.stall(w, True)
            self.wait(2.5)
            for w in range(3):
                fleet.stall(w, w in self.stalled)

    @rule(edit=EDITS, then=st.sampled_from([0, 1, 3]))
    def edit_the_files(self, edit, then):
        self.edits ^= {edit}
        self.had_spur |= edit == "spur"
        self.reload(then)

    def reload(self, then):
        run, machines = self.run, self.run.world.devices.machines
        run.floor = _floor(*edited(*self.site[:2], self.edits))
        for device in (*run.floor.lane_map.doors, *run.floor.lane_map.lifts):
            machine = machines[device.name] = machines.popitem()[1]
            machine.name = device.name
        self.restart(then)
        if len(run.floor.specs) > 3:
            run.controller.remove("3", run.world.now)

    @rule(then=st.sampled_from([0, 0.1, 1]))
    def restart(self, then):
        if self.journal:
            self.journal.close()
        self.journal = Journal(Path(self.folder.name, "fleet.db"), self.run.floor)
        self.run.restart(self.journal)
        self.run.last_heard[:] = -math.inf
        self.wait(then)

    @rule()
    def confirm_true_poses(self):
        run = self.run
        for v in run.controller.awaiting_confirmation:
            shown = run.status(v + 1)
            if math.dist((shown.x, shown.y), run.xy(v + 1)) <= TOLERANCE + 1e-3:
                with suppress(RequestError):
                    run.controller.confirm(str(v), run.world.now)

    def finish(self):
        """With every fault gone, and an operator at hand, each stop is made."""
        run, world = self.run, self.run.world
        run.jumps[:], run.coming, world.silent[:] = 0, {}, False
        for machine in world.devices.machines.values():
            machine.fault = False
        # A vehicle that stood on the spur when that was taken out is rightly off the lanes.
        if (
            whole := self.edits - {"unlist"} | ({"spur"} if self.had_spur else set())
        ) != self.edits:
            self.edits = whole
            self.reload(0)
        for v in self.stalled:
            world.fleet.stall(v, False)
        for ends in self.closed:
            run.controller.set_lane(*ends, False)
        deadline = world.now + 100 * (len(self.tasks) + 1)
        while world.open and world.now < deadline:
            self.wait(2)
            self.confirm_true_poses()
            for state in run.controller.task_states():
                if state.needs_operator:
                    run.controller.work.retry(state.task.id, world.now)
        assert not world.open, run.controller.status(world.now)
        assert len(self.made) == sum(len(task.stops) for task in self.tasks.values())

    def teardown(self):
        if self.run:
            try:
                if self.finishes:
                    self.finish()
            finally:
                self.journal.close()
                self.folder.cleanup()


def explore(examples):
    chosen = settings(
        max_examples=examples,
        stateful_step_count=14,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    machine = seed(int(os.environ.get("AGV_COORD_SEED", 0)))(lambda: Shift())
    run_state_machine_as_test(machine, settings=chosen)


def test_bent_reports_and_restarts_cause_no_contact_and_each_stop_is_made_once():
    explore(int(os.environ.get("AGV_COORD_EXAMPLES", 100)))
