from contextlib import closing

import pytest
from jobs import go, journalled, tables
from runs import LINE, Run, scenario

from agv_coord.control.journal import Journal
from agv_coord.control.storage.database import Query
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.control.work import records, stored
from agv_coord.errors import RequestError, TaskConflict
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

FLOOR = Floor(LINE, [VehicleSpec("1", capacity=1)])
TWO_LOADS = Task("t", tuple(Stop("A", action=a) for a in ("pick", "pick", "drop", "drop")))


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (go("t", "A", after=("t",))[1], "itself, which is a loop"),
        (go("t", "A", after=("s",))[1], "unknown task 's'"),
        (TWO_LOADS, "2 loads aboard at once, which is more than the `capacity` of any vehicle"),
        (go("t", "A", due=300.0)[1], "a time on the controller's clock"),
        (go("t", "A", labels=(("k", "1"), ("k", "2")))[1], "each with another key"),
    ],
)
def test_a_task_that_cannot_be_is_refused_with_the_cause(task, cause):
    work = tables(FLOOR)
    with pytest.raises(RequestError, match=cause):
        work.records.submit(task, 1.7e9)
    assert not work.records.open


def test_an_id_that_memory_has_forgotten_is_still_known_from_the_journal(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "REMEMBERED", 1)
    monkeypatch.setattr(stored, "_LATELY", 1)
    run = Run(scenario(LINE, "A A A A"), None)
    for _ in range(2):
        with journalled(run, tmp_path / "fleet.db") as controller:
            assert len(run.until(2).controller.task_states()) == 1
            assert controller.submit(Task("1.1", (Stop("A"),), "1"), 2.0).phase is Phase.DONE
            with pytest.raises(TaskConflict):
                controller.submit(Task("1.1", (Stop("B"),), "1"), 2.0)


def test_a_task_is_found_by_its_labels_and_by_where_it_really_went(tmp_path):
    run = Run(scenario(LINE, "A", tasks=[go("t", "B", labels=(("pallet", "P-17"),))]), None)
    with journalled(run, tmp_path / "fleet.db") as controller:
        run.until(1)
        controller.work.redirect("t", "C", 1.0)
        run.finish()
    with closing(Journal(tmp_path / "fleet.db", run.floor)) as journal:
        for text, count in (("P-17", 1), ("C", 1), ("P-18", 0)):
            assert len(journal.search("tasks", Query(text=text)).result()) == count
        assert stored.Store(journal).ended_task("t") == run.task("t")
