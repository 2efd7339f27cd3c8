import pytest

from agv_coord.control.tasks import Stop, Task, TaskState, loads_along


@pytest.mark.parametrize(
    ("action", "after"),
    [("pick", [1, 3]), ("drop", [0, 1]), ("", [0, 2]), ("x", [0, 2])],
)
def test_only_a_pick_or_a_drop_changes_the_load(action, after):
    assert [loads_along([Stop("A", action=action)], aboard)[-1] for aboard in (0, 2)] == after


@pytest.mark.parametrize(("free", "waiting"), [(12.0, 8.0), (20.5, 0.0)])
def test_waiting_begins_at_the_start_and_is_never_negative(free, waiting):
    times = {"accepted": 1.0, "started": 10.0, "ended": 30.0, "free_time": free}
    assert TaskState(Task("t", ()), **times).waiting == waiting
