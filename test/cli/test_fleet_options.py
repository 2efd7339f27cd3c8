import pytest
from map_files import refusal

from agv_coord.cli.fleet_options import read_task
from agv_coord.cli.main import build_parser, main
from agv_coord.control.tasks import Stop


@pytest.mark.parametrize(
    "words",
    [["--dwell", "nan"], ["--dwell", "-1"], ["--priority", str(2**31)], ["--id", "\udcff"]],
)
def test_what_no_message_can_carry_is_refused(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["fleet", "submit", "A", *words])
    assert f"argument {words[0]}: " in capsys.readouterr().err


def task(*words):
    return read_task(build_parser().parse_args(["fleet", "submit", *words]), lambda s: 100 + s)


def test_one_value_holds_for_all_stops_and_a_list_has_one_for_each():
    given = task(
        "A", "B", "--dwell", "2", "--action", "pick, drop", "--parameters", '[{}, {"a": 1}]'
    )
    assert given.stops == (Stop("A", 2, "pick"), Stop("B", 2, "drop", '{"a": 1}'))


def test_due_at_once_is_not_never_and_each_task_gets_a_new_id():
    assert (task("A").due, task("A", "--due", "0").due) == (0, 100)
    assert task("A").id != task("A").id


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--dwell", "1,2,3"], "--dwell: 3 values for 2 stops"),
        (["--parameters", "[]"], "--parameters: 0 values for 2 stops"),
        (["--parameters", '{"a": 1}'], "only a stop with an --action"),
        (["--action", "pick,", "--parameters", '[{}, {"a": 1}]'], "only a stop with an --action"),
        (["--action", "pick", "--parameters", "5"], "expected a mapping"),
    ],
)
def test_values_that_do_not_fit_the_stops_are_refused(words, cause):
    assert cause in refusal(task, "A", "B", *words)


def test_after_and_labels_may_be_repeated():
    found = task("A", "--after", "b", "--after", "a", "--label", "pallet=P=1", "--label", "by=")
    assert (found.after, found.labels) == (("a", "b"), (("by", ""), ("pallet", "P=1")))
