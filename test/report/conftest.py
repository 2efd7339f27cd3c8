import numpy as np
import pytest

from agv_coord.control.status import Activity
from agv_coord.control.tasks import Phase, Stop, Task, TaskState
from agv_coord.lanes.graph import Lane, LaneKind, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.report.recording import Recorder


def _record_crossing(name=str, label="priority", wait=4.0):
    """One vehicle crosses at 1 m/s; the other waits from t = 8, 2 m short of the junction."""
    places = {"W": (-10, 0), "E": (10, 0), "S": (0, -10), "N": (0, 10), "X": (0, 0)}
    vertices = [Vertex(name(key), x, y, name("ground")) for key, (x, y) in places.items()]
    vertices += [Vertex(name(key), x, 0, name("upper")) for key, x in (("U", 0), ("V", 5))]
    lanes = [Lane(0, 4), Lane(4, 1, LaneKind.DUAL, 1.5), Lane(2, 4, LaneKind.ONE_WAY), Lane(4, 3)]
    lane_map = LaneMap(tuple(vertices), (*lanes, Lane(5, 6)))
    specs = [VehicleSpec(name(key), level=name("ground")) for key in ("first", "second")]
    run = Recorder(lane_map, specs, name(label))

    def state(task, vehicle, goal, phase, **more):
        return TaskState(Task(name(task), (Stop(name(goal)),)), phase, name(vehicle), **more)

    run.note(state("east", "first", "E", Phase.ACTIVE))
    run.note(state("north", "second", "N", Phase.ACTIVE))
    for t in np.arange(301) / 10:
        waits = 8 <= t < 8 + wait
        north = min(10, -10 + t - np.clip(t - 8, 0, wait))
        poses = np.array([[min(10, t - 10), 0, 0], [0, north, np.pi / 2]])
        doing = [Activity.DRIVING if t < end else Activity.IDLE for end in (20, 20 + wait)]
        doing[1] = Activity.WAITING if waits else doing[1]
        closed = [0] if t >= 25 else []
        reason = name("junction") + " is taken"
        run.add(100 + t, poses, doing, [-1, 0 if waits else -1], closed, lambda _, r=reason: [r])
        run.note_causes([name("X") * bool(waits)])
        for task, end in ((("east", "first", "E"), 20), (("north", "second", "N"), 20 + wait)):
            if t == end:
                run.note(state(*task, Phase.DONE, started=100, ended=100 + t, free_time=20))
    run.note(state("up", "first", "U", Phase.HELD, reason=name("no way up")))
    return run


@pytest.fixture
def record_crossing():
    return _record_crossing
