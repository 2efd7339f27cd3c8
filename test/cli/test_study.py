import csv
import json

import pytest

from agv_coord.cli.main import main
from agv_coord.study import study

SITE = """format: 1
map:
  vertices: {X: [0, 0], "=1+1": [0, -3], "<b>&": [-5, 0], E: [5, 0], N: [0, 5]}
  lanes: [{from: X, to: "=1+1"}, {from: X, to: "<b>&"}, {from: X, to: E}, {from: X, to: N}]
vehicles: [{id: 1, start: N}]
"""
BRIEF = ["--hours", "0.1", "--handling", "5", "--jobs", "1", "--seeds", "1"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("agv_coord.cli.study._cache", lambda: tmp_path / "cache")
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "flows.csv").write_text("from,to,per_hour\n=1+1,<b>&,80\n=1+1,E,60")
    return tmp_path


def findings(capsys, *words):
    assert main(["study", *words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_scenarios_get_the_same_orders_and_names_stay_text(folder, capsys):
    (folder / "copy.yaml").write_text(SITE)
    words = ["--flows", "flows.csv", "--vehicles", "2", "--out", "out", *BRIEF]
    one, copy = findings(capsys, "site.yaml", "copy.yaml", *words)["scenarios"]
    assert one["fleets"] == copy["fleets"] and one["bottlenecks"][0]["place"] == "=1+1"
    with open(folder / "out/bottlenecks.csv", encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["place"] == "'=1+1"
    page = (folder / "out/report.html").read_text()
    assert "&lt;b&gt;&amp;" in page and "<b>&" not in page and "Side by side" in page


def test_the_report_plays_its_replay_with_no_network(folder, capsys, open_page):
    words = ["--flows", "flows.csv", "--vehicles", "2", "--report", "page.html", *BRIEF]
    answer = findings(capsys, "site.yaml", *words)["answer"]
    page = open_page((folder / "page.html").as_uri(), ready=".answer")
    assert page.inner_text(".answer") == answer
    assert page.frame_locator("iframe").locator("#worst button").first.inner_text()[:4] == "=1+1"


def test_a_log_with_clock_times_runs_whole(folder, capsys):
    (folder / "log.csv").write_text("time,from,to\n08:00,E,N\n08:00:10,N,E\n15:00,E,N")
    found = findings(capsys, "site.yaml", "--orders", "log.csv", "--jobs", "1", "--scale", "2")
    assert (found["recommended"], found["fleets"][0]["tasks_done"]) == (1, 6)
    assert found["fleets"][0]["hours"] == pytest.approx(7, abs=0.1)


def test_a_study_goes_on_after_ctrl_c(folder, capsys, monkeypatch):
    def run_shift(scenario, *rest, real=study.run_shift):
        sizes.append(len(scenario.vehicles))
        if len(sizes) == 2:
            raise KeyboardInterrupt
        return real(scenario, *rest)

    sizes = []
    monkeypatch.setattr(study, "run_shift", run_shift)
    words = ["study", "site.yaml", "--flows", "flows.csv", "--vehicles", "1..2", "--every", *BRIEF]
    assert [main(words), main(words), sizes] == [130, 0, [1, 2, 2]]
    assert "LOADS AN HOUR" in capsys.readouterr().out and not list(folder.rglob("*.jsonl"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "give --flows or --orders"),
        (["--flows", "flows.csv", "--hours", "nan"], "--hours must be from"),
        (["--flows", "flows.csv", "--vehicles", "9"], "site: the map has room for only 5"),
        (["--flows", "flows.csv", "--report", "no/page.html"], "there is no folder"),
        (["--flows", "flows.csv", "--scale", "1000"], "orders in a run are more than"),
    ],
)
def test_bad_input_is_refused_before_any_run(folder, words, cause, capsys):
    assert main(["study", "site.yaml", *words]) == 2
    assert cause in capsys.readouterr().err
