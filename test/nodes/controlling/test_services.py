import math

from agv_coord import msg
from agv_coord.control.controller import Controller
from agv_coord.nodes.common import topics
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.traffic_controller import TrafficController
from nodes.fleets import PARKED, diagnosis, start


def test_a_long_list_comes_in_pages_and_a_repeated_command_acts_once(ros, tmp_path):
    (tmp_path / "parked.yaml").write_text(PARKED)
    start(ros, tmp_path, tmp_path / "parked.yaml")
    for name in "abc":
        task = msg.Task(id=name, stops=["A", "A"], actions=["wait_for_release"] * 2, vehicle="1")
        assert ros.call(topics.SUBMIT_TASK, task=task).created
    assert ros.call(topics.SUBMIT_TASK, task=msg.Task(id="a", stops=["B"])).conflict
    first = ros.call(topics.LIST_TASKS, limit=2)
    rest = ros.call(topics.LIST_TASKS, limit=2, cursor=first.next)
    assert [state.task.id for state in first.tasks + rest.tasks] == list("abc") and not rest.next
    assert ros.call(topics.LIST_TASKS, cursor="lost").expired

    statuses, release = ros.listen(topics.STATUS), {"id": "a", "command": "release"}
    ros.spin_until(
        lambda: statuses and statuses[-1].vehicles[0].activity == msg.VehicleStatus.ACTING
    )
    for again in ({"token": "t"}, {"token": "t"}, {"stop": 1}):
        assert ros.call(topics.COMMAND_TASK, **release, **again).state.stops_done == 1
    assert not ros.call(topics.COMMAND_TASK, **release, stop=3).success
    assert "release, retry" in ros.call(topics.COMMAND_TASK, id="a", command="drop").message
    assert ros.call(topics.GET_TASK, id="a").state.stops_done == 1
    assert not ros.call(topics.GET_TASK, id="z").success


def test_what_is_asked_often_does_not_work_out_every_task_anew(ros, tmp_path, monkeypatch):
    (tmp_path / "parked.yaml").write_text(PARKED)
    ros.add(MapServer, scenario=tmp_path / "parked.yaml")
    ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    health = ros.listen(topics.DIAGNOSTICS)
    assert ros.call(topics.SUBMIT_TASK, task=msg.Task(id="a", stops=["B"])).created
    monkeypatch.delattr(Controller, "task_states")
    assert ros.call(topics.SUBMIT_TASK, task=msg.Task(id="b", stops=["B"])).created
    assert ros.call(topics.CANCEL_TASK, id="a").success
    assert [state.task.id for state in ros.call(topics.LIST_TASKS, foremost=True).tasks] == ["b"]
    assert not ros.call(topics.SEARCH_TASKS, phase="active").tasks
    ros.spin_until(lambda: diagnosis(health, "tasks").get("open") == "1")


def test_what_is_wrong_is_refused(ros, tmp_path):
    (tmp_path / "parked.yaml").write_text(PARKED)
    ros.add(MapServer, scenario=tmp_path / "parked.yaml")
    ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    bad = [{"stops": ["Z"]}, {"stops": []}, {"stops": ["B"], "dwell": [math.nan]}]
    for fields in (*bad, {"stops": ["B"], "dwell": [1.0, 2.0]}, {"stops": ["B"], "vehicle": "9"}):
        answer = ros.call(topics.SUBMIT_TASK, task=msg.Task(id="bad", **fields))
        assert not answer.success and "bad" in answer.message
    assert not ros.call(topics.CANCEL_TASK, id="bad").success
    assert not ros.call(topics.SET_LANE, start="A", end="C", closed=True).success
    assert not ros.call(topics.REMOVE_VEHICLE, id="9").success
    for fields in ({"radius": 1.0}, {"name": "o"}, {"name": "o", "radius": 1.0, "x": math.inf}):
        answer = ros.call(topics.SET_OBSTACLE, obstacle=msg.Obstacle(**fields), present=True)
        assert not answer.success and answer.message.startswith("obstacle")
    assert not ros.call(topics.LIST_TASKS).tasks
