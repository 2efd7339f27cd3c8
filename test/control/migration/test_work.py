"""Each row is what release 0.2.0 stores for a task in that state."""

import json

import pytest
from runs import LINE

from agv_coord.control.migration.work import convert

STOPS = [
    {"vertex": vertex, "dwell": 2.0, "action": action, "parameters": "{}"}
    for vertex, action in zip("ABCC", ("pick", "pick", "drop", "drop"), strict=True)
]
TASK = {"id": "t", "stops": STOPS, "vehicle": "", "priority": 0, "due": 0.0, "type": ""}
STATE = {"task": TASK, "phase": "active", "vehicle": "1", "stops_done": 3, "loaded": True}
DUTY = {"task": "t", "loaded": True, "action": 3, "boot": 1} | dict.fromkeys(
    ("redirected", "awaited", "held", "out_of_service", "removed"), False
)
HELD = {"phase": "held", "needs_operator": True, "reason": "`drop` failed at C: retry the stop"}


def rows(state, duty):
    old = {"tasks": {"t": STATE | state}, "duties": {"1": DUTY | duty}}
    return {(row.kind, row.key): json.loads(row.value) for row in convert(old, LINE)}


@pytest.mark.parametrize(
    ("state", "duty", "stage"),
    [
        ({}, {}, "driving"),
        ({"stop_begun": True}, {"awaited": True}, "acting"),
        ({"stop_begun": True, "cancelling": True}, {"awaited": True}, "cancelling"),
        (HELD, {}, "failed"),
        (HELD | {"cancelling": True}, {}, "stranded"),
        ({"cancelling": True, "place": "A"}, {"redirected": True}, "returning"),
        ({"cancelling": True, "place": "A"}, {"redirected": True, "awaited": True}, "unloading"),
    ],
)
def test_a_task_keeps_its_stage_its_action_and_its_load(state, duty, stage):
    found = rows(state, duty)
    assert found["tasks", "t"]["stage"] == stage
    assert found["work", "1"]["awaited"] == "t" * duty.get("awaited", False)
    assert [row for (kind, _), row in found.items() if kind == "loads"] == [["t", "B", "1", ""]]


def test_a_second_load_that_the_old_release_lost_track_of_is_aboard_again():
    assert rows({"loaded": False}, {"loaded": False})["loads", "t\n2"] == ["t", "B", "1", ""]


def test_a_load_that_was_put_on_by_hand_stays_aboard():
    found = rows({"phase": "done", "stops_done": 4, "loaded": False}, {"task": ""})
    assert [row for (kind, _), row in found.items() if kind == "loads"] == [["", "", "1", ""]]


def test_a_redirect_holds():
    record = rows({"place": "A"}, {"redirected": True})["tasks", "t"]
    assert (record["task"]["stops"][3]["vertex"], record["asked"]["stops"][3]["vertex"]) == (
        "A",
        "C",
    )


@pytest.mark.parametrize(("state", "key", "origin"), [({}, "t\n1", "A"), (HELD, "t\n3", "B")])
def test_a_load_that_stayed_aboard_at_a_skipped_drop_is_not_the_next_picks(state, key, origin):
    task = TASK | {"stops": [STOPS[n] for n in (0, 2, 1, 3)]}
    found = rows(state | {"task": task, "stops_done": 2}, {})
    assert {k: row[1] for (kind, k), row in found.items() if kind == "loads"} == {key: origin}
