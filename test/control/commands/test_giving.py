from contextlib import closing
from dataclasses import replace

import pytest
from jobs import carry, journalled
from runs import LINE, RING, Run, event, scenario

from agv_coord.control.commands.giving import give
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import WAIT, Stop, Task
from agv_coord.errors import RequestError, StateChanged
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Zone


def order(run, name, /, **arguments):
    return give(run.controller, name, arguments, run.world.now)


def test_a_pose_that_has_jumped_again_is_not_confirmed():
    jumps = event(1, "misplace", "1", point=(10, 0)), event(4, "misplace", "1", point=(10, 0))
    run = Run(scenario(RING, "A", events=jumps)).until(3)
    seen = {"needs_confirmation": True, "x": run.status(1).x, "y": 0}
    run.until(6)
    with pytest.raises(StateChanged, match=r"vehicle 1 has changed: `x` is 20.00, not 10.00$"):
        order(run, "confirm", vehicle="1", assume=seen)
    assert run.until(7).status(1).needs_confirmation
    order(run, "confirm", vehicle="1", assume=seen | {"x": 20.1})
    assert not run.until(8).status(1).needs_confirmation


def test_a_vehicle_that_has_come_back_is_not_removed_and_a_removal_names_its_tasks():
    run = Run(scenario(LINE, "A C B", events=(event(1, "silence", "1", lasts=8),))).until(8)
    assert run.status(1).activity.name == "SILENT"
    with pytest.raises(StateChanged, match='`activity` is "driving", not "silent"'):
        order(run.until(13), "remove", vehicle="1", assume={"activity": "silent"})
    answer = order(run, "remove", vehicle="1")
    assert answer.data["cancelled"] == ["1.1", "1.2"]
    assert "cancels 1.1, 1.2. It still reports" in answer.message


def test_a_command_for_one_stop_never_hits_the_next():
    task = Task("job", (Stop("A", action=WAIT), Stop("A", action=WAIT)))
    run = Run(scenario(LINE, "A", tasks=[(0.0, task)])).until(3)
    order(run, "release", task="job", assume={"stops_done": 0})
    with pytest.raises(StateChanged, match="`stops_done` is 1, not 0"):
        order(run.until(6), "release", task="job", assume={"stops_done": 0})
    assert order(run, "release", task="job", stop=1).task.stops_done == 1


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("puase", {}, "no command 'puase'; did you mean 'pause'"),
        ("reload", {}, "the map server takes"),
        ("hold", "{", "not valid JSON"),
        ("hold", {"vehicle": "1", "assume": {"colour": "red"}}, "unknown key 'colour'"),
        ("hold", {"vehicle": "9", "assume": {"x": 0}}, "no vehicle '9'"),
    ],
)
def test_a_bad_command_is_refused_with_its_cause(name, arguments, cause):
    with pytest.raises(RequestError, match=cause):
        give(Run(scenario(LINE, "A")).controller, name, arguments, 0.0)


def test_an_obstacle_that_has_moved_is_not_cleared():
    run = Run(scenario(LINE, "A"))
    order(run, "obstacle", name="spill", x=15, y=0)
    with pytest.raises(StateChanged, match="obstacle spill has changed: `x` is 15.00, not 10.00"):
        order(run, "clear", name="spill", assume={"x": 10})
    order(run, "clear", name="spill", assume={"x": 15, "y": 0, "radius": 0.5, "level": ""})
    assert not run.controller.obstacles


def test_every_fact_that_a_command_assumes_is_one_that_its_subject_has():
    shelved = replace(LINE, vertices=tuple(replace(v, room=1) for v in LINE.vertices))
    run = Run(scenario(shelved, "A B")).until(1)
    order(run, "obstacle", name="spill", x=15, y=0)
    ids = {"zone": "hall", "task": "1.1", "vehicle": "1", "place": "C", "obstacle": "spill"}
    for command in COMMANDS.values():
        if subject := command.subject:
            record = subject.find(run.controller, ids[subject.name], 1)
            assert set(command.assumes) <= subject.facts.keys() <= set(dir(record))
            assert subject.argument in command.body["required"]


@pytest.mark.parametrize(
    ("name", "more"), [("unslow-zone", {}), ("slow-zone", {"speed": 1.0}), ("open-zone", {})]
)
def test_a_limit_that_somebody_has_just_lowered_is_not_overruled(name, more):
    run = Run(scenario(replace(LINE, zones=(Zone("hall", ((6, -2), (14, -2), (10, 2))),)), "A"))
    order(run, "slow-zone", zone="hall", speed=0.2, assume={"closed": False, "speed": 0})
    with pytest.raises(StateChanged, match="zone hall has changed: `speed` is 0.20, not 0.80"):
        order(run, name, zone="hall", **more, assume={"speed": 0.8})
    assert run.controller.restrictions.zone("hall").speed == 0.2


@pytest.mark.parametrize(
    ("name", "about", "more"),
    [
        ("resume", {}, {}),
        ("end-evacuation", {}, {}),
        ("open", {"start": "A", "end": "B"}, {"start": "B", "end": "A"}),
        ("clear", {"name": "spill"}, {"x": 15, "y": 0}),
        ("open-zone", {"zone": "hall"}, {}),
        ("unslow-zone", {"zone": "hall"}, {"speed": 0.2}),
        ("unhold", {"vehicle": "1"}, {}),
        ("in-service", {"vehicle": "1"}, {}),
    ],
)
def test_an_order_that_was_given_again_is_lifted_only_by_who_has_looked_since(name, about, more):
    site = replace(LINE, zones=(Zone("hall", ((6, -2), (14, -2), (10, 2))),))
    site = replace(site, vertices=tuple(replace(v, parking=True) for v in site.vertices))
    run = Run(scenario(site, "A"))
    order(run.until(1), COMMANDS[name].lifts, **about | more)
    order(run.until(3), COMMANDS[name].lifts, **about | more)
    with pytest.raises(StateChanged, match="was given after you looked"):
        order(run.until(4), name, **about, assume={"time": 2})
    order(run, name, **about, assume={"time": 3.5})
    assert not run.controller.restrictions.ordered_at


def test_an_order_about_another_lane_refuses_nothing_and_a_restart_does():
    run = Run(scenario(LINE, "A"))
    order(run.until(1), "close", start="A", end="B")
    order(run.until(3), "close", start="B", end="C")
    order(run, "open", start="A", end="B", assume={"time": 2})
    run.controller.restrictions.known_since = 5
    with pytest.raises(StateChanged, match="the controller started after you looked"):
        order(run.until(6), "open", start="B", end="C", assume={"time": 4})
    assert len(run.controller.closed_lanes) == 1


@pytest.mark.parametrize("until, cancelled", [(3, ["t", "later"]), (18, ["later"])])
def test_a_vehicle_that_the_fleet_no_longer_lists_is_removed_with_its_tasks(
    tmp_path, until, cancelled
):
    """A load that is aboard waits for an operator, and a task for any vehicle stays."""
    tasks = carry("t", "B", "C", vehicle="1"), (0.0, Task("later", (Stop("A"),), "1"))
    run = Run(scenario(RING, "A", "E", tasks=tasks), None)
    with journalled(run, tmp_path / "fleet.db"):
        run.until(until).controller.submit(Task("any", (Stop("D"),)), until)
    floor = Floor(RING, run.floor.specs[1:])
    with closing(Journal(tmp_path / "fleet.db", floor)) as journal:
        controller = Controller(floor, journal=journal)
        assert give(controller, "remove", {"vehicle": "1"}, 20.0).data["cancelled"] == cancelled
        assert controller.work.task("t").needs_operator == ("t" not in cancelled)
        assert not controller.work.task("any").phase.ended
