import json

import pytest

from agv_coord.cli.main import main
from agv_coord.sim.engine import simulate
from agv_coord.sim.open_scenario import open_scenario


def test_each_run_is_the_one_that_simulate_gives(capsys):
    assert main(["compare", "siding", "--policies", "fcfs", "ipso:fixed", "--json"]) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert [(r["policy"], r["routing"]) for r in runs] == [("fcfs", "adaptive"), ("ipso", "fixed")]
    for run in runs:
        alone = simulate(open_scenario("siding"), run["policy"], run["routing"])
        assert run["waiting"] == alone["waiting"] > 0


def test_the_table_has_a_row_for_each_policy_and_a_pipe_gets_no_progress(capsys):
    assert main(["compare", "siding", "--policies", "priority,greedy"]) == 0
    output = capsys.readouterr()
    head, first, second = output.out.splitlines()
    assert first.split()[:5] == ["priority", "adaptive", "2", "of", "2"]
    assert second[head.index("CHANGE")] in "+-"
    assert output.err == ""


def test_tasks_left_undone_give_status_3(tmp_path):
    (tmp_path / "cut.yaml").write_text(
        "format: 1\nmap: {vertices: {A: [0, 0], B: [50, 0]}, lanes: [{from: A, to: B}]}\n"
        "vehicles: [{id: 1, start: A, goals: [B]}]\ntime_limit: 5"
    )
    assert main(["compare", str(tmp_path / "cut.yaml"), "--policies", "fcfs"]) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--policies", "fcfs", "best"], "'best'"),
        (["--policies", "fcfs:free"], "routing 'free'"),
        (["--report", "missing/page.html"], "there is no folder"),
    ],
)
def test_bad_input_is_refused_before_any_run(words, cause, capsys):
    assert main(["compare", "siding", *words]) == 2
    output = capsys.readouterr()
    assert cause in output.err
    assert output.out == ""
