from dataclasses import replace

import pytest
from runs import LINE, scenario

from agv_coord.control.tasks import Phase, TaskState
from agv_coord.errors import RequestError
from agv_coord.sim.scenario import Event, EventKind
from agv_coord.sim.world import World

PUSH = Event(1.0, EventKind.PUSH, ("1",), point=(5, 0))
MISPLACE = Event(1.0, EventKind.MISPLACE, ("1",), 5.0, (0, 3))


class Console:
    """Notes each command, and doubts the vehicle until it is confirmed."""

    def __init__(self, world):
        self.world, self.calls, self.awaiting_confirmation = world, [], [0]

    def submit(self, task, now):
        self.calls.append((now, "submit", task))

    def give(self, name, arguments, now):
        self.calls.append((now, name, next(iter(arguments.values()))))
        self.awaiting_confirmation = [] if name == "confirm" else self.awaiting_confirmation

    def run(self, seconds):
        for _ in range(10 * seconds):
            self.world.play(self)
            self.world.step(0.1)
        return self.calls


def console(*events, trip="A", **fields):
    return Console(World(scenario(LINE, trip, events=events, **fields)))


@pytest.mark.parametrize(
    "events, when",
    [
        ([PUSH], [2.0]),
        ([MISPLACE], []),
        ([PUSH, MISPLACE], [6.9]),
        ([PUSH, Event(0.0, EventKind.SILENCE, ("1",), 20.0)], [20.9]),
        ([PUSH, replace(MISPLACE, duration=99)], []),
    ],
)
def test_only_the_true_place_of_a_pushed_vehicle_is_confirmed(events, when):
    assert [t for t, _, _ in console(*events).run(30)] == pytest.approx(when, abs=0.11)


def test_each_obstacle_is_marked_and_cleared_under_its_own_name():
    events = [Event(1.0, EventKind.OBSTACLE, (), lasts, (5, 0), 0.5) for lasts in (2, 99)]
    assert console(*events).run(5) == [
        (1, "obstacle", "obstacle 1"),
        (1, "obstacle", "obstacle 2"),
        (3, "clear", "obstacle 1"),
    ]


def test_a_failed_action_is_tried_again_after_the_scenarios_time():
    desk = console(trip="A B", retry_after=3.0)
    desk.run(1)
    desk.world.note(TaskState(desk.world.scenario.tasks[0][1], Phase.HELD, needs_operator=True))
    assert not desk.world.uneventful
    assert desk.run(9)[1:] == [(4, "retry", "1.1")]


def test_a_refused_task_is_undone_with_its_cause():
    def refuse(task, now):
        raise RequestError("nobody can reach B")

    desk = console(trip="A B")
    desk.submit = refuse
    desk.run(1)
    summary = desk.world.summary()
    assert desk.world.finished and summary["tasks_undone"] == 1
    assert summary["held"] == {"1.1": "it was refused: nobody can reach B"}
