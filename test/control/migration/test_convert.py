"""The values are those that release 0.2.0 gives when it opens the same journals."""

import fcntl
import sqlite3
from contextlib import closing

import pytest
from journals import RELEASED, execute, released

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.errors import JournalBusy, JournalError
from agv_coord.lanes.floor import Floor
from agv_coord.sim.open_scenario import open_scenario

PHASES = {"unwanted": Phase.CANCELLED, "short": Phase.QUEUED, "later": Phase.QUEUED}
BEGUN = {"upstairs": ("1", 0, False), "pallet": ("2", 1, True), "check": ("3", 0, False)}
PALLET = Task(
    "pallet", (Stop("B", 2.0, "pick", '{"height": 1.5}'), Stop("G", 20.0, "drop")), "2", 2, 500.0
)
# By the second of the run: before the door, in the lift, and paused during the drop.
PLACES = {
    6: [(-4.8, 0, "L1"), (13.1, 0, "L1"), (5.3, 10, "L1")],
    14: [(-6, 0, "L1"), (21, 0, "L1"), (10, 10, "L1")],
    32: [(7.3, 0, "L2"), (30, 0, "L1"), (10, 10, "L1")],
}
GRANTS = {
    6: {0: (5, [-6.0]), 1: (3, [13.75, 15.0, 16.25]), 2: (5, [6.25, 7.5])},
    14: {1: (9, [21.25, 22.5, 23.75])},
    32: {0: (17, [7.5, 8.75, 10.0])},
}
DEVICES = {6: ["open", "K1"], 14: ["closed", "K2"], 32: ["closed", ""]}


@pytest.fixture(scope="module")
def floor():
    scenario = open_scenario(RELEASED / "plant.yaml")
    return Floor(scenario.lane_map, scenario.vehicles)


@pytest.mark.parametrize("now", PLACES)
def test_a_journal_of_format_2_opens_whole(tmp_path, floor, now):
    path = released(f"format_2_at_{now}", tmp_path)
    for _ in ("migrated", "opened again"):
        with closing(Journal(path, floor)) as journal:
            controller = Controller(floor, journal=journal)
            task, status = controller.work.task, controller.status(now)
            assert {name: task(name).phase for name in PHASES} == PHASES
            assert {
                n: (task(n).vehicle, task(n).stops_done, task(n).loaded) for n in BEGUN
            } == BEGUN
            assert task("pallet").task == PALLET
            assert [(round(s.x, 2), round(s.y, 2), s.level) for s in status[:3]] == PLACES[now]
            assert [s.task for s in status] == [*BEGUN, "", ""]
            assert [s.loaded for s in status] == [False, True, False, False, False]
            assert [s.service for s in status[3:]] == ["held", "out_of_service"]
            assert (controller.closed_lanes, controller.paused) == ({9}, now == 32)
            assert controller.obstacles == {"spill": (20, 10, 0.5, "L1")}
            assert not journal.doubts and not controller.notices
            sent = {a.vehicle: (a.first, a.points["x"].tolist()) for a in controller.grant(now)}
            assert {v: grant for v, grant in sent.items() if grant[1]} == GRANTS[now]
            assert [command.wanted for command in controller.devices.commands(now)] == DEVICES[now]
    with closing(sqlite3.connect(f"{path}.format2")) as copy:
        assert copy.execute("SELECT count(*) FROM tasks").fetchone() == (6,)


def test_a_journal_on_which_an_older_release_runs_is_left_to_it(tmp_path, floor):
    path = released("format_2_at_6", tmp_path)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with pytest.raises(JournalBusy, match="of an older release"):
            Journal(path, floor)
    Journal(path, floor).close()


def test_a_journal_that_cannot_be_converted_is_left_as_it_is(tmp_path, floor):
    execute(path := released("format_2_at_6", tmp_path), "UPDATE tasks SET state = '{}'")
    before = path.read_bytes()
    with pytest.raises(JournalError, match="damaged"):
        Journal(path, floor)
    assert path.read_bytes() == before
