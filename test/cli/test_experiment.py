import csv
import json

import pytest

from agv_coord.cli.main import main
from agv_coord.decide.conflicts import predict
from agv_coord.sim import experiment
from agv_coord.sim.engine import opening
from agv_coord.sim.experiment import Job, jobs
from agv_coord.sim.generate import standard_scenario


def test_the_full_experiment_has_the_papers_trials_for_every_policy():
    runs = [job for job in jobs(quick=False) if job.kind == "run" and job.variant == "greedy"]
    sizes = [job.vehicles for job in runs]
    assert {size: sizes.count(size) for size in sizes} == {
        1: 50,
        5: 50,
        10: 50,
        20: 50,
        30: 200,
        40: 50,
    }
    assert set(jobs(quick=True)) < set(jobs(quick=False))


def test_refinement_with_no_horizon_is_given_no_conflicts():
    floor, snapshot = opening(standard_scenario(30, 0))
    blind, usual = experiment.CONTROLS["no conflicts"][2], experiment.VARIANTS["refined"][2]
    assert len(predict(floor, snapshot, blind)) == 0 < len(predict(floor, snapshot, usual))


def test_a_run_writes_tables_and_plots_and_resumes_where_it_was_cut_off(
    tmp_path, capsys, monkeypatch
):
    few = [job for job in jobs(quick=True) if job.seed < 2]
    monkeypatch.setattr(experiment, "jobs", lambda quick: few)
    assert main(["experiment", "--quick", "--out", str(tmp_path), "--json"]) == 0
    first = json.loads(capsys.readouterr().out)
    with open(tmp_path / "trials.csv", newline="") as file:
        trials = [row for row in csv.DictReader(file) if row["vehicles"] == "30"]
    waiting = {
        p: sum(float(r["waiting"]) for r in trials if r["policy"] == p)
        for p in ("priority", "ipso")
    }
    (row,) = (r for r in first["summary"] if (r["vehicles"], r["policy"]) == (30, "ipso"))
    assert row["gain_over_priority"] == pytest.approx(
        1 - waiting["ipso"] / waiting["priority"], abs=1e-4
    )
    assert all((tmp_path / f"figure{n}.png").stat().st_size > 10_000 for n in range(4, 9))

    log = tmp_path / "results.jsonl"
    whole = log.read_text()
    log.write_text(whole[:-20])
    assert main(["experiment", "--quick", "--out", str(tmp_path), "--json", "--jobs", "1"]) == 0
    assert json.loads(capsys.readouterr().out) == first
    assert log.read_text() == whole
    assert Job("run", "ipso", 30, 1) in experiment.open_log(log)


def test_results_of_other_settings_are_not_mixed_in_or_overwritten(tmp_path, capsys):
    (tmp_path / "results.jsonl").write_text('{"format": 0}\n')
    assert main(["experiment", "--out", str(tmp_path)]) == 2
    assert "results.jsonl:1: made with other settings" in capsys.readouterr().err
    assert (tmp_path / "results.jsonl").read_text() == '{"format": 0}\n'
