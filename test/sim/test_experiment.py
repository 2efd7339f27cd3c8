from agv_coord.sim.experiment import Job, jobs, open_log


def test_no_job_is_listed_twice_and_the_controls_run_only_at_the_standard_size():
    listed = jobs(quick=False)
    assert len(set(listed)) == len(listed)
    assert {job.vehicles for job in listed if job.variant == "random"} == {30}


def test_results_that_the_last_release_wrote_are_taken_up(tmp_path):
    open_log(path := tmp_path / "log")
    path.write_text(path.read_text() + '[["run", "fcfs", 5, 0], {"waiting": 1.5}]\n')
    assert open_log(path)[Job("run", "fcfs", 5, 0)] == {"waiting": 1.5}
