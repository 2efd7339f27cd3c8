import os
import random
import signal
import sqlite3
import time
from contextlib import closing

import pytest
from journals import crashed, opened

from agv_coord.control import journal as journal_module
from agv_coord.control.storage import term
from agv_coord.control.storage.database import Query
from agv_coord.errors import JournalBusy, RequestError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "live" / "fleet.db"


def test_a_second_controller_is_refused_until_the_first_has_gone(path):
    with opened(path), pytest.raises(JournalBusy, match="another controller"):
        opened(path)
    with opened(path) as journal:
        assert not journal.doubts


def test_a_deposed_controller_stores_nothing_also_after_several_takeovers(path):
    with opened(path) as first, opened(path, hung=1) as second, opened(path, hung=2) as third:
        with pytest.raises(JournalBusy, match="is running"):
            opened(path, hung=2)  # a standby that was too slow
        third.store("things", "a", 3)
        for deposed in (first, second):
            with pytest.raises(JournalBusy, match="has taken over"):
                deposed.store("things", "a", 1)
            with pytest.raises(JournalBusy, match="has taken over"):
                deposed.beat()
    with opened(path) as journal:
        assert (journal.rows("things"), journal.doubts) == ({"a": 3}, [])


def test_a_commit_that_is_overtaken_is_not_acted_on(path, monkeypatch, tmp_path):
    sync, successors = os.fdatasync, []

    def hang(file):
        monkeypatch.setattr(os, "fdatasync", sync)
        successors.append(opened(path, hung=1).thing)
        successors[0].store("things", "a", "new")

    with opened(path) as old:
        monkeypatch.setattr(os, "fdatasync", hang)
        with pytest.raises(JournalBusy):
            old.store("things", "a", "old")
    with closing(successors[0]), opened(crashed(path, tmp_path / "crash")) as journal:
        assert (journal.rows("things"), journal.doubts) == ({"a": "new"}, [])


def test_a_hung_controller_that_has_the_database_locked_stops_only_searches(path, tmp_path):
    with opened(path) as old, closing(sqlite3.connect(path, isolation_level=None)) as lock:
        old.store("things", "a", 1, ended=1.0)
        lock.execute("BEGIN IMMEDIATE")
        with opened(path, hung=1) as new:
            new.store("things", "b", 2)
            assert new.get("things", "a") == 1 and "locked" in new.stuck
            with pytest.raises(RequestError, match="locked"):
                new.search("things", Query()).result()
            with opened(crashed(path, tmp_path / "crash")) as journal:
                assert (journal.rows("things"), journal.doubts) == ({"b": 2}, [])
            lock.rollback()
            assert [entry.key for entry in new.search("things", Query()).result()] == ["b", "a"]


def test_a_standby_takes_only_a_controller_for_hung_that_has_stopped_beating(path, monkeypatch):
    now = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)

    def look(seconds, step=0.1, each=lambda: None):
        nonlocal now
        for _ in range(round(seconds / step)):
            now += step
            each()
            hung = watch.hung()
        return hung

    watch = term.Watch(path)
    with opened(path) as journal:
        assert look(5) == 0  # it is still starting
        assert look(5, each=journal.beat) == 0
        assert look(60, step=60) == 0  # the whole host stood still
        assert look(1) == 0 and look(0.5) == 1


def test_controllers_that_are_stopped_woken_and_killed_at_any_moment_break_no_promise(
    path, monkeypatch
):
    def work(hung):
        """Counts on, and notes each number that it has been told is stored."""
        try:
            with opened(path, hung=hung) as journal:
                while not journal.doubts:
                    n = journal.setting("n", 0) + 1
                    with journal.transaction():
                        journal.store_setting("n", n)
                        journal.store("things", str(n), os.getpid(), ended=1.0)
                    os.write(notes, f"{n} {os.getpid()}\n".encode())
        except JournalBusy:
            os._exit(0)
        finally:
            os._exit(1)

    monkeypatch.setattr(journal_module, "_LONGEST_LOG", 1500)
    opened(path).thing.close()
    notes = os.open(path.with_name("notes"), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    rng, children = random.Random(0), []
    while len(children) < 30 or not os.fstat(notes).st_size:
        children.append(os.fork() or work(max(term.numbered(path, "term"))))
        time.sleep(rng.uniform(0.005, 0.1))
        os.kill(rng.choice(children[-3:]), signal.SIGCONT)
        os.kill(children[-1], rng.choice([signal.SIGKILL, signal.SIGSTOP]))
    for child in children:
        os.kill(child, signal.SIGKILL)
    assert {os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) for child in children} <= {0, -9}
    os.close(notes)
    with opened(path) as journal:
        promised = [line.split() for line in path.with_name("notes").read_text().splitlines()]
        assert all(journal.get("things", n) == int(who) for n, who in promised)
        assert not journal.doubts
