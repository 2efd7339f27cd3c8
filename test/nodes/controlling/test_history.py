import json
import sys

from journals import opened
from traces import logged

from agv_coord import msg
from agv_coord.nodes.common import topics
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.traffic_controller import TrafficController
from nodes.fleets import PARKED, launch_idle_fleet


def test_tasks_are_found_and_their_ids_are_known_after_a_restart(ros, tmp_path):
    (tmp_path / "parked.yaml").write_text(PARKED)
    ros.add(MapServer, scenario=tmp_path / "parked.yaml")
    controller = ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    tasks = [msg.Task(id=f"t{n}", stops=["AS"[n % 2]], vehicle="12"[n // 3]) for n in range(6)]
    accepted = [ros.call(topics.SUBMIT_TASK, task=task).state.accepted for task in tasks]
    for name in ("t1", "t4"):
        assert ros.call(topics.CANCEL_TASK, id=name).success

    def found(**fields):
        return "".join(s.task.id[1] for s in ros.call(topics.SEARCH_TASKS, **fields).tasks)

    assert (found(), found(text="s"), found(vehicle="2", text="A")) == ("012345", "135", "4")
    assert (found(phase="cancelled"), found(phase="done"), found(phase="active")) == ("14", "", "")
    assert sorted(found(phase="queued") + found(phase="held")) == list("0235")
    assert found(since=accepted[2], until=accepted[4], newest_first=True) == "432"
    assert (found(since=-3600.0), found(until=-3600.0)) == ("012345", "")
    first = ros.call(topics.SEARCH_TASKS, limit=3, newest_first=True)
    rest = ros.call(topics.SEARCH_TASKS, limit=3, newest_first=True, after=first.next)
    assert [s.task.id[1] for s in first.tasks + rest.tasks] == list("543210") and not rest.next
    assert "is not one of" in ros.call(topics.SEARCH_TASKS, phase="over").message
    ros.remove(controller)
    ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    again = ros.call(topics.SUBMIT_TASK, task=tasks[1])
    assert (again.created, again.state.phase, found()) == (False, "cancelled", "012345")


def test_the_command_line_searches_and_takes_a_backup_over_ros_and_http(processes, tmp_path):
    def fleet(*words):
        command = sys.executable, "-m", "agv_coord.cli", "fleet", *words, "--timeout", "60"
        process = processes.start(*command, "--json")
        assert process.wait(120) == 0, process.log.read_text()
        return json.loads(process.log.read_text())

    url = logged(launch_idle_fleet(processes, "http:=0"), r"the live page is at (\S+)")[0]
    fleet("submit", "码头", "--id", "job", "--wait")
    for file, way in ((tmp_path / "ros", ()), (tmp_path / "http", ("--url", url))):
        assert [task["id"] for task in fleet("tasks", "--text", "头", *way)["tasks"]] == ["job"]
        assert fleet("backup", str(file), *way)["doubts"] == []
        with opened(file) as journal:
            assert journal.get("tasks", "job") and "is a backup" in journal.doubts[0]
