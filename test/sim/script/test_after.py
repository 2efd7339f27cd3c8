import pytest

from agv_coord.errors import InputError
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.scenario_writer import dumps

HEAD = """format: 1
map: {vertices: {A: [0, 0], B: {at: [9, 0], room: 2}}, lanes: [{from: A, to: B}]}
vehicles: [{id: 1, start: A, capacity: 2}]
"""


def load(tmp_path, rest, head=HEAD):
    (tmp_path / "shift.yaml").write_text(head + rest)
    return open_scenario(tmp_path / "shift.yaml")


def test_no_task_is_sent_before_one_that_it_comes_after(tmp_path):
    tasks = (
        "tasks: [{id: c, after: [b], stops: [A]}, {id: a, stops: [A]}, {id: b, at: 5, stops: [A]}]"
    )
    found = [(at, task.id) for at, task in load(tmp_path, tasks).tasks]
    assert found == [(5, "b"), (5, "c"), (0, "a")]


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (
            "tasks: [{id: a, after: [b], stops: [A]}, {id: b, after: [a], stops: [A]}]",
            "is a loop: '.' after '.' after",
        ),
        ("tasks: [{id: a, after: [z], stops: [A]}]", r"after\[0\]: unknown task 'z'"),
        ("stock: {B: 3}", "stock.B: 3 loads are more than its `room`, which is 2"),
        ("stock: {A: 1}", "'A' has no `room`"),
        ("events: [{at: 1, take: A}]", "'A' has no `room`"),
    ],
)
def test_what_cannot_be_is_refused_with_its_line_and_cause(tmp_path, rest, cause):
    with pytest.raises(InputError, match=f"shift.yaml:4: .*{cause}"):
        load(tmp_path, rest)


def test_loads_and_their_events_are_written_as_they_are_read(tmp_path):
    scenario = load(
        tmp_path,
        """stock: {B: 1}
tasks: [{id: a, stops: [A]}, {id: b, after: [a], labels: {pallet: "007"}, stops: [A, B]}]
events:
  - {at: 1, put: B}
  - {at: 2, prioritise: b, priority: -2}
  - {at: 3, redirect: b, to: A, stop: 2}
  - {at: 4, evacuate: true, for: 5}
""",
    )
    assert load(tmp_path, dumps(scenario), head="") == scenario
