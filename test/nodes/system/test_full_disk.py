"""The controller's process may write no more, and later may again."""

import resource
import sys

import httpx
from traces import logged, pid_of

from nodes.fleets import launch_idle_fleet


def test_a_full_disk_is_named_and_the_fleet_goes_on_once_there_is_room(processes):
    def fleet(*words):
        process = processes.start(sys.executable, "-m", "agv_coord.cli", "fleet", *words)
        return process.wait(120), process.log.read_text()

    run = launch_idle_fleet(processes, "http:=0")
    url, controller = logged(run, r"live page is at (\S+)")[0], pid_of(run, "traffic_controller")
    limits = resource.prlimit(controller, resource.RLIMIT_FSIZE)
    resource.prlimit(controller, resource.RLIMIT_FSIZE, (1, limits[1]))
    said = (fleet("submit", "C", "--id", "job") for _ in range(20))
    assert any(status == 2 and "its disk is full" in text for status, text in said)
    assert "its disk is full" in httpx.get(f"{url}readyz", trust_env=False).json()["detail"]
    resource.prlimit(controller, resource.RLIMIT_FSIZE, limits)
    assert fleet("submit", "C", "--id", "job", "--wait", "--timeout", "60")[0] == 0
