import pytest
from runs import LINE, scenario

from agv_coord.control.tasks import Phase, Stop, Task, TaskState
from agv_coord.protocol.vehicles import Action, ActionState
from agv_coord.sim.scenario import Outcome
from agv_coord.sim.script.stops import Stops
from agv_coord.sim.vehicles import SimFleet

TASK = Task("t", (Stop("A", 3, "pick"), Stop("B"), Stop("C", 5, "drop")))
PICK = Action(1, "pick", task="t", stop=1)


class Scene:
    """The test begins and ends the vehicle's actions."""

    def __init__(self, **fields):
        run, self.finished = scenario(LINE, "A", **fields), []
        fleet = SimFleet(run.vehicles, [(0, 0)])
        self.stops = Stops(run, fleet, lambda *stop: self.finished.append(stop))
        self.stops.add(TASK)
        self.begin, self.end = fleet.actions.outcome, fleet.actions.on_end

    def note(self, stops_done):
        self.stops.note(TaskState(TASK, Phase.ACTIVE, "1", stops_done))


def test_an_action_fails_as_often_as_the_scenario_says_and_each_stop_is_told_once():
    scene = Scene(outcomes={("t", 1): Outcome(7, fails=1)})
    for fails, state in ((1, ActionState.FAILED), (0, ActionState.FINISHED)):
        assert scene.begin(0, PICK) == Outcome(7, fails) and scene.finished == []
        scene.end(0, PICK, state)
    assert scene.finished == [("t", 1, "1")]
    for stops_done in (1, 2, 1, 2):
        scene.note(stops_done)
    assert scene.finished == [("t", 1, "1"), ("t", 2, "1")]


@pytest.mark.parametrize(("released", "times"), [(False, 2), (True, 1)])
def test_a_pick_made_twice_is_told_twice_unless_its_stop_has_ended(released, times):
    scene = Scene()
    for _ in range(2):
        scene.begin(0, PICK)
        scene.note(int(released))
        scene.end(0, PICK, ActionState.FINISHED)
    assert scene.finished == [("t", 1, "1")] * times


def test_an_action_that_names_no_task_waits_until_the_vehicles_task_is_known():
    scene = Scene()
    assert scene.begin(0, Action(1, "drop")) is None
    scene.note(2)
    assert scene.begin(0, Action(1, "drop")) == Outcome(5)


def test_a_charge_away_from_any_charger_fails():
    assert Scene().begin(0, Action(1, "charge")).fails


def test_a_clients_task_fails_as_it_asks_and_is_none_of_the_scenarios_events():
    scene, pick = Scene(), Action(1, "pick", task="theirs", stop=1)
    task = Task("theirs", (Stop("A", 4, "pick", '{"simulated_failures": 1}'),))
    scene.stops.note_foreign(TaskState(task))
    for fails, state in ((1, ActionState.FAILED), (0, ActionState.FINISHED)):
        assert scene.begin(0, pick) == Outcome(4, fails)
        scene.end(0, pick, state)
    assert scene.finished == []


def test_a_cancelled_load_is_put_down_over_a_link_that_names_no_task():
    scene = Scene()
    assert scene.begin(0, Action(2, "drop")) is None
    scene.stops.note(TaskState(TASK, Phase.ACTIVE, "1", 1, cancelling=True))
    assert scene.begin(0, Action(2, "drop")) == Outcome(1.0)
