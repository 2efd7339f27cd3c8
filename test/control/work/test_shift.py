"""Seeded shifts in which an operator gives commands at random, and the controller restarts.

Loads are judged by the simulated world's own account. `AGV_COORD_EXAMPLES` sets how many shifts.
"""

import os
import random
from collections import Counter
from contextlib import suppress

import pytest
from jobs import counted, journalled, made, marked
from runs import Run, lane_map, scenario

from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.control.work.settings import WorkSettings
from agv_coord.errors import RequestError
from agv_coord.lanes.vehicle import Battery, VehicleSpec
from agv_coord.sim.scenario import Outcome, Radio

GRID = {f"{row}{i}": (5 * i, y) for row, y in (("A", 0), ("B", 5)) for i in range(3)}
LANES = "A0-A1 A1-A2 B0-B1 B1-B2 A0-B0 A1-B1 A2-B2 A0-K A2-P B2-Q"
SPURS = {"K": (-4, 0), "P": (14, 0), "Q": (14, 5)}
ROOM = {"A1": 1, "B2": 2}
SITE = counted(marked(lane_map(GRID | SPURS, LANES), charger="K", parking="P Q"), **ROOM)
TASKS = 7


def transport(draw, n):
    actions = draw.choice([["pick", "drop"]] * 3 + [["pick", "pick", "drop", "drop"]])
    stops = tuple(map(Stop, draw.sample(list(GRID), len(actions)), [2.0] * 4, actions))
    after = (f"t{draw.randrange(n)}",) if n and draw.random() < 0.2 else ()
    return 2.0 * n, Task(f"t{n}", stops, priority=draw.randrange(2), after=after)


def shift(draw):
    tasks = [transport(draw, n) for n in range(TASKS)]
    outcomes = {
        (task.id, stop): Outcome(draw.uniform(0.2, 6), int(draw.random() < 0.2))
        for _, task in tasks
        for stop in range(1, len(task.stops) + 1)
    }
    batteries = (Battery(draw.choice([90.0, 400.0]), 20.0, draw.uniform(0.5, 1)) for _ in "123")
    specs = tuple(
        VehicleSpec(name, speed=2.0, battery=battery, capacity=draw.choice([0, 2, 3]))
        for name, battery in zip("123", batteries, strict=True)
    )
    return scenario(
        *(SITE, "K", "P", "Q"),
        vehicles=specs,
        tasks=tasks,
        outcomes=outcomes,
        stock={place: draw.randint(0, room) for place, room in ROOM.items()},
        radio=draw.choice([Radio(), Radio(loss=0.2, repeat=0.2, delay=0.4)]),
        work=WorkSettings(draw.choice(["matched", "nearest"]), idle=draw.choice(["stay", "park"])),
        time_limit=800.0,
    )


def is_at_work(run, place):
    return any(s.stop_begun and s.place == place for s in run.controller.task_states())


def by_hand(run, place, change):
    """Nobody takes a load from under a vehicle that is at work there."""
    if not is_at_work(run, place):
        with suppress(RequestError):
            (run.controller.work.put if change > 0 else run.controller.work.take)(place)
            run.world.pallets.by_hand(place, change)


def skip_truthfully(run, task):
    """The operator has a look, and says where the load is."""
    state = run.controller.work.task(task)
    if state.stage == "failed" and state.cause == "failed":
        dropping = state.task.stops[state.stops_done].action == "drop"
        run.controller.work.skip(task, run.world.now, load="aboard" if dropping else state.place)


def meddle(run, draw):
    work, now = run.controller.work, run.world.now
    task, v, on = f"t{draw.randrange(TASKS)}", draw.randrange(3), draw.random() < 0.4
    commands = [
        lambda: work.cancel(task, now),
        lambda: work.retry(task, now),
        lambda: skip_truthfully(run, task),
        lambda: work.redirect(task, draw.choice(list(GRID)), now, draw.randrange(4)),
        lambda: work.prioritise(task, draw.randrange(3)),
        lambda: work.hold(str(v + 1), on, now),
        lambda: work.set_out_of_service(str(v + 1), on, now),
        lambda: work.evacuate(on, now),
        lambda: by_hand(run, draw.choice(list(ROOM)), draw.choice([-1, 1])),
        lambda: run.world.fleet.reboot(v),
        lambda: run.world.silent.put(v, on),
    ]
    with suppress(RequestError):
        draw.choice(commands)()


def check_loads(run):
    """The records may lag behind the world only by an action whose result is not in yet."""
    work, pallets = run.controller.work, run.world.pallets
    states = [state for state in run.controller.task_states() if not state.phase.ended]
    unsure = [s for s in states if s.stop_begun or (s.cancelling and s.place)]
    for v, aboard in enumerate(pallets.aboard):
        if not any(state.vehicle == str(v + 1) for state in unsure):
            assert list(work.loads(v)) == aboard
    for place, loads, _ in work.stock:
        if not any(state.place == place for state in unsure):
            assert loads == pallets.stock[place]
    assert not pallets.faults


def see_to_everything(run):
    work, world = run.controller.work, run.world
    world.silent[:] = False
    work.evacuate(False, world.now)
    for name in "123":
        work.hold(name, False, world.now)
        work.set_out_of_service(name, False, world.now)
    while world.open and world.now < 700:
        for state in run.until(world.now + 2).controller.task_states():
            if state.cause == "after_cancelled":
                work.skip(state.task.id, world.now)
            elif state.needs_operator:
                with suppress(RequestError):
                    work.retry(state.task.id, world.now)
            elif state.cause in ("full", "empty"):
                by_hand(run, state.subject, 1 if state.cause == "empty" else -1)
        for trouble in work.troubles(world.now):
            if trouble.command == "unload":
                drop = Task(f"unload {world.now}", (Stop("A0", 1.0, "drop"),), trouble.name)
                work.submit(drop, world.now)
        # An overtaken report that is the first after a restart looks like a jump.
        for v in run.controller.awaiting_confirmation:
            run.controller.confirm(str(v + 1), world.now)
        check_loads(run)


@pytest.mark.parametrize("seed", range(int(os.environ.get("AGV_COORD_EXAMPLES", 12))))
def test_no_stop_is_made_twice_each_load_is_where_its_record_says_and_all_work_ends(seed, tmp_path):
    draw = random.Random(seed)
    run = Run(shift(draw), None, draw.choice(["fixed", "adaptive"]), seed)
    for _ in range(4):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(0.1)
            for _ in range(10):
                meddle(run, draw)
                check_loads(run.until(run.world.now + draw.uniform(0.1, 3)))
    with journalled(run, tmp_path / "fleet.db") as controller:
        see_to_everything(run)
        assert not run.world.open, controller.status(run.world.now)
        states = [controller.work.task(f"t{n}") for n in range(TASKS)]
    # Each load of a cancelled task is put down under the number of the stop that was next.
    put_down = {(s.task.id, s.stops_done + 1) for s in states if s.phase is Phase.CANCELLED}
    stops = Counter((task, stop) for task, stop, _ in made(run) if (task, stop) not in put_down)
    assert set(stops.values()) <= {1} and run.world.fleet.batteries.min() > 0
    for state in states:
        dropped = [each.place for each in run.world.pallets.dropped if each.task == state.task.id]
        drops = [v for v in state.visits if v.result == "made"]
        drops = [v.place for v in drops if not v.stop or state.task.stops[v.stop - 1].lifts < 0]
        assert drops == dropped
        left = [each.place for each in state.visits if each.result == "skipped"]
        assert not Counter(each.place for each in state.loads if each.place) - Counter(
            dropped + left
        )
