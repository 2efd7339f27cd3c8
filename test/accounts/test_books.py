import pytest
from runs import LINE, QUICK, scenario

from agv_coord.accounts.books import STORED_EVERY, Books
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Stop, Task
from agv_coord.errors import RequestError
from agv_coord.sim.engine import Simulation

TRIPS = [(at, Task(f"t{at}", (Stop(to, 5),), due=at + 20)) for at, to in [(0, "B"), (70, "C")]]


class Plant(Simulation):
    """A simulated fleet whose controller keeps books."""

    def __init__(self, path, tasks=TRIPS, clock=0.0):
        super().__init__(
            scenario(LINE, "A", tasks=[*tasks, (1e11, Task("never", (Stop("A"),)))]),
            None,
            settings=QUICK,
        )
        self.path, self.journal, self.world.now = path, None, clock
        self.crash()

    def crash(self):
        if self.journal:
            self.journal.close()
        self.journal = Journal(self.path / "journal", self.floor)
        self.restart(self.journal)
        self.books, self.changes = Books(self.controller, self.journal, self.world.now), []

    def note(self, state):
        self.changes.append(state)

    def sample(self, world, controller):
        self.books.note(self.changes)
        self.books.tick(world.now)
        self.changes = []
        if not world.now % STORED_EVERY:
            self.books.store(world.now)

    def until(self, time):
        while self.world.now < time:
            self.tick([self]) or self.world.step(0.1)
        return self

    def report(self, *period):
        return self.books.report(self.world.now, *period)


def test_a_report_covers_the_minutes_that_are_asked_for(tmp_path):
    plant = Plant(tmp_path).until(130)
    whole = plant.report()
    assert (whole["tasks_done"], whole["late"], whole["since"]) == (2, 0, 0)
    assert whole["throughput"] == pytest.approx(2 * 3600 / 130, rel=0.01)
    assert whole["shares"]["handling"] == pytest.approx(10 / 130, abs=0.01)
    assert [point["start"] for point in whole["timeline"]] == [0, 60, 120]
    assert [plant.report(*p)["tasks_done"] for p in [(65,), (0, 60), (-5,)]] == [1, 1, 0]
    with pytest.raises(RequestError, match="in the future"):
        plant.report(200)


@pytest.mark.parametrize("crash", [18, 22], ids=["not yet stored", "stored"])
def test_a_task_counts_once_however_the_controller_ends(tmp_path, crash):
    plant = Plant(tmp_path).until(crash)
    plant.crash()
    plant.crash()
    report = plant.until(100).report()
    assert report["tasks_done"] == 2 and 90 <= 3600 * report["hours"] <= 100.1


def test_old_days_are_read_from_few_rows_and_outages_are_not_counted(tmp_path):
    start = 1.8e9
    plant = Plant(tmp_path, [(start, Task("a", (Stop("C"),), due=start + 5))], start)
    plant.until(start + 30).world.now += 30 * 86_400
    report = plant.until(plant.world.now + 10).report(0)
    assert (report["tasks_done"], report["late"], len(report["timeline"])) == (1, 1, 2)
    assert 3600 * report["hours"] == pytest.approx(40, abs=2)
    assert (
        plant.report(-86_400)["tasks_done"] == 0 and plant.report(0, start + 60)["tasks_done"] == 1
    )
