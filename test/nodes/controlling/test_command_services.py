import json

from agv_coord.nodes.common import topics
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.traffic_controller import TrafficController
from nodes.fleets import PARKED


def test_every_interface_leaves_its_line_and_the_log_outlasts_the_controller(ros, tmp_path):
    def log(**page):
        return [json.loads(line) for line in ros.call(topics.LIST_COMMANDS, **page).commands]

    (tmp_path / "parked.yaml").write_text(PARKED)
    ros.add(MapServer, scenario=tmp_path / "parked.yaml")
    controller = ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    assert ros.call(topics.PAUSE, data=True).success
    stale = json.dumps({"vehicle": "1", "assume": {"activity": "driving"}})
    for _ in range(2):
        answer = ros.call(topics.GIVE_COMMAND, name="hold", arguments=stale, who="anna", token="t")
        assert answer.changed and not answer.success
    assert not ros.call(topics.RELOAD, who="ben", via="HTTP").success
    while len(log()) < 3:
        pass
    ros.remove(controller)
    ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    assert ros.call(topics.GIVE_COMMAND, name="resume").message == "the fleet is running"
    entries = log()
    assert [(e["name"], e["who"], e["via"], e["result"]) for e in entries] == [
        ("resume", "unnamed", "ROS", "done"),
        ("reload", "ben", "HTTP", "refused"),
        ("hold", "anna", "ROS", "refused"),
        ("pause", "unnamed", "ROS", "done"),
    ]
    assert entries[0]["time"] > entries[-1]["time"] > 0
    assert log(before=entries[1]["number"], limit=1) == [entries[2]]
