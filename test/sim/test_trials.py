import multiprocessing
import os
import time

import pytest
from map_files import refusal

from agv_coord.errors import CoordError
from agv_coord.sim.trials import Runner, TrialLog, tell_progress


def square(job):
    tell_progress(job)
    if job == 100:
        time.sleep(600)
    if job == 200:
        os._exit(1)
    return {"square": job * job}


def log_with(path, text):
    TrialLog(path, "setup")
    path.write_text(path.read_text() + text)
    return TrialLog(path, "setup")


def test_a_job_in_the_log_is_not_performed_again_and_half_a_line_is_dropped(tmp_path):
    log, told = log_with(tmp_path / "new" / "log", '[2, {"square": -1}]\n[3, {"squ'), []
    with Runner(1, log, told.append) as runner:
        assert dict(runner.map(square, [2, 3])) == {2: {"square": -1}, 3: {"square": 9}}
    assert told == [3] and TrialLog(log.path, "setup")[3] == {"square": 9}


def test_workers_tell_their_progress_and_one_that_is_not_wanted_any_more_is_ended():
    told, results = [], {}
    with Runner(2, progress=told.append) as runner:
        for job, result in runner.follow(square, lambda: [] if results else [100, 3]):
            results[job] = result
    assert results == {3: {"square": 9}} and sum(told) in (3, 103)
    assert not multiprocessing.active_children()


def test_a_worker_that_dies_ends_the_run_with_a_message():
    with pytest.raises(CoordError, match="a worker was killed"), Runner(2) as runner:
        list(runner.map(square, [200]))


@pytest.mark.parametrize("line", ["{", "7", "{}", "[[1], 2]", "[[1]]"])
def test_a_damaged_result_is_refused_with_its_line(tmp_path, line):
    assert "log:2: not a result" in refusal(log_with, tmp_path / "log", f"{line}\n")


def test_a_log_of_other_settings_or_one_that_cannot_be_opened_is_bad_input(tmp_path):
    assert refusal(TrialLog, tmp_path, "setup") == f"{tmp_path}: Is a directory"
    assert "other settings" in refusal(TrialLog, log_with(tmp_path / "log", "").path, "other")
