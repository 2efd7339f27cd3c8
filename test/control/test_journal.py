import os
import resource
import signal
from contextlib import closing
from pathlib import Path

import pytest
from journals import crashed, execute, opened
from runs import CROSS, LINE, Run, scenario

from agv_coord.control import journal as journal_module
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.status import Activity
from agv_coord.control.storage.database import Query
from agv_coord.control.tasks import Stop, Task
from agv_coord.errors import DiskFull, JournalError
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Event, EventKind

SPECS = [VehicleSpec("1"), VehicleSpec("2")]
TASK = Task("t'; DROP TABLE tasks; --", (Stop("E", 1.0),), "1")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fleet.db"


@pytest.fixture(scope="module")
def floor():
    return Floor(CROSS, SPECS)


def test_a_silent_vehicles_grant_outlives_the_controller(path):
    events = (Event(9.0, EventKind.SILENCE, ("1",), 40), Event(9.5, EventKind.STALL, ("1",), 39))
    run = Run(scenario(CROSS, "W E", "S N", events=events))
    with closing(Journal(path, run.floor)) as journal:
        run.restart(journal)
        run.until(12)
    with closing(Journal(path, run.floor)) as journal:
        run.restart(journal)
        run.until(45)
        assert run.status(1).activity == Activity.SILENT
        assert run.xy(2)[1] <= -1.2
        assert run.finish()["tasks_done"] == 2


def test_tasks_closures_pause_and_removals_are_kept(path, floor):
    with closing(Journal(path, floor)) as journal:
        controller = Controller(floor, journal=journal)
        controller.submit(TASK, 1.0)
        controller.set_lane("X", "N", True)
        controller.pause(True)
        controller.remove("2", 1.0)
    with closing(Journal(path, floor)) as journal:
        controller = Controller(floor, journal=journal)
        assert [state.task for state in controller.task_states()] == [TASK]
        assert (controller.closed_lanes, controller.paused) == ({3}, True)
        assert [s.activity for s in controller.status(2.0)] == [Activity.UNKNOWN, Activity.ABSENT]


def scribble(path):
    data = path.read_bytes()
    path.write_bytes(data[:4096] + b"\xff" * (len(data) - 4096))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:6000]), "damaged"),
        (scribble, "damaged"),
        (lambda path: execute(path, "UPDATE head SET line = 'x'"), "damaged"),
        (lambda path: execute(path, "PRAGMA user_version = 4"), "has format 4"),
        (lambda path: execute(path, "PRAGMA application_id = 7"), "not a journal"),
    ],
)
def test_a_journal_that_cannot_be_trusted_is_refused_and_left_as_it_is(path, floor, damage, cause):
    with closing(Journal(path, floor)) as journal:
        Controller(floor, journal=journal).submit(TASK, 0.0)
    damage(path)
    before = path.read_bytes()
    with (
        pytest.raises(JournalError, match=f"{path}.*{cause}"),
        closing(Journal(path, floor)) as journal,
    ):
        Controller(floor, journal=journal)
    assert path.read_bytes() == before


def test_a_journal_tells_once_that_its_map_has_changed(path, floor):
    for on, changed in (
        (floor, False),
        (Floor(LINE, SPECS), True),
        (Floor(LINE, SPECS), False),
    ):
        with closing(Journal(path, on)) as journal:
            assert journal.map_changed == changed


def test_on_a_full_disk_no_task_is_accepted_and_no_grant_goes_out(path):
    run = Run(scenario(CROSS, "W E", "S"))
    with closing(Journal(path, run.floor)) as journal:
        run.restart(journal)
        run.until(2)
        limits, handler = (
            resource.getrlimit(resource.RLIMIT_FSIZE),
            signal.getsignal(signal.SIGXFSZ),
        )
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (Path(f"{path}-log.1").stat().st_size, limits[1]))
        try:
            with pytest.raises(DiskFull, match="its disk is full"):
                run.controller.submit(TASK, 2.0)
            with pytest.raises(DiskFull, match="its disk is full"):
                run.until(10)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
        assert [state.task.id for state in run.controller.task_states()] == ["1.1"]
        run.world.fleet.step(10.0)
        assert run.xy(1)[0] == journal.vehicles()["1"]["points"][-1][0]


def test_writes_of_one_transaction_take_one_sync_and_are_stored_together(path, monkeypatch):
    syncs = []

    def store(*values):
        with journal.transaction():
            for value in values:
                journal.store("things", str(value), value)

    with opened(path) as journal:
        monkeypatch.setattr(os, "fdatasync", syncs.append)
        store(1, 2)
        store()
        with pytest.raises(TypeError):
            store(3, object())
        assert len(syncs) == 1 and journal.rows("things") == {"1": 1, "2": 2}


def test_the_log_stays_short_and_a_crash_at_any_length_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_module, "_LONGEST_LOG", 500)
    with opened(path := tmp_path / "live" / "fleet.db") as journal:
        for n in range(30):
            journal.store("things", str(n), n)
            journal.store("things", str(n - 2), None if n % 2 else n, ended=1.0)
            journal.search("nothing", Query()).result()  # so that its thread is at rest
            with opened(crashed(path, tmp_path / "crash")) as copy:
                assert copy.rows("things") == {str(k): k for k in (n - 1, n) if k >= 0}
                assert (copy.get("things", "0"), copy.doubts) == (2 if n >= 2 else 0, [])
        assert Path(f"{path}-log.1").stat().st_size < 2000


def test_history_is_kept_for_as_many_days_as_asked(path):
    with opened(path, retention=10) as journal:
        journal.store("things", "open", 0)
        for day in range(1, 21):
            journal.store("things", str(day), day, ended=day * 86_400)
            found = journal.search("things", Query()).result()
        assert [entry.value for entry in found] == [*range(20, 9, -1), 0]
        assert (journal.get("things", "9"), journal.get("things", "10")) == (None, 10)
