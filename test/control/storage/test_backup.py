import threading
from contextlib import closing

import pytest
from jobs import go, journalled
from journals import crossing, execute, opened
from runs import CROSS, Run, scenario

from agv_coord.control import journal as journal_module
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.storage.backup import back_up
from agv_coord.errors import InputError, JournalError


def test_a_backup_under_load_restores_every_task_that_was_accepted_before_it(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_module, "_LONGEST_LOG", 4000)
    path, accepted, done = tmp_path / "live" / "fleet.db", [], threading.Event()

    def work(controller):
        while not done.is_set() and (n := len(accepted)) < 3000:
            controller.submit(go(f"t{n}", "E")[1], n)
            if n % 2:
                controller.cancel(f"t{n}", n)
            accepted.append(f"t{n}")

    with opened(path) as journal:
        load = threading.Thread(target=work, args=[Controller(crossing(), journal=journal)])
        load.start()
        try:
            before = {}
            while len(before) < 8:
                if len(accepted) > 20 * len(before) or not load.is_alive():
                    before[file := tmp_path / f"backup{len(before)}"] = list(accepted)
                    assert back_up(path, file) == []
                done.wait(0.005)
        finally:
            done.set()
            load.join()
    assert {*tmp_path.iterdir()} == {path.parent, *before} and len(before[file]) > 100
    for file, names in before.items():
        with opened(file) as journal:
            task = Controller(crossing(), journal=journal).work.task
            assert [task(name).phase.ended for name in names] == [n % 2 for n in range(len(names))]


def test_a_start_on_a_backup_waits_for_an_operator_and_for_every_vehicles_place(tmp_path):
    run = Run(scenario(CROSS, "W", "N"))
    with journalled(run, tmp_path / "fleet.db") as controller:
        run.until(2)
        controller.submit(go("through", "E", vehicle="1")[1], 2.0)
        back_up(tmp_path / "fleet.db", tmp_path / "backup")
        controller.cancel("through", 2.0)
        controller.submit(go("there", "X", vehicle="2")[1], 2.0)
        run.until(20).world.silent[1] = True  # on the junction, where the backup knows of nobody
    with journalled(run, tmp_path / "backup") as controller:
        (trouble,) = (each for each in controller.troubles(20.0) if each.command == "resume")
        assert "is a backup of 20" in trouble.text and controller.paused
        controller.pause(False)
        assert run.until(50).driven(1) == 0
        run.world.silent[1] = False
        assert run.until(100).xy(1) == (10, 0) and not controller.troubles(100.0)


def test_a_backup_replaces_only_an_unused_backup(tmp_path):
    path, backup, notes = tmp_path / "fleet.db", tmp_path / "backup", tmp_path / "notes"
    notes.write_text("mine")
    with closing(Journal(path, crossing())):
        back_up(path, backup)
        back_up(path, backup)
        with opened(backup):
            for taken in (path, backup, notes):
                with pytest.raises(InputError, match="is not an unused backup"):
                    back_up(path, taken)
    with pytest.raises(InputError, match="cannot write the backup: No such file"):
        back_up(path, tmp_path / "nowhere" / "backup")
    with pytest.raises(JournalError, match="cannot read the journal"):
        back_up(tmp_path / "none.db", tmp_path / "other")


def test_a_backup_tells_of_damage_and_keeps_the_rest(tmp_path):
    with opened(path := tmp_path / "fleet.db") as journal:
        journal.store("things", "a", 12.5, ended=1.0)
        journal.store("things", "b", 2.0)
    execute(path, "UPDATE rows SET value = '92.5' WHERE key = 'a'")
    (doubt,) = back_up(path, tmp_path / "backup")
    with opened(tmp_path / "backup") as journal:
        assert "'a' of things" in doubt and doubt in journal.doubts and len(journal.doubts) == 2
        assert (journal.get("things", "a"), journal.get("things", "b")) == (None, 2.0)
