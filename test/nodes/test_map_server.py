import os
import signal
from pathlib import Path

import pytest

from agv_coord.errors import InputError
from agv_coord.nodes.common import site_node, topics
from agv_coord.nodes.common.spin import Renew
from agv_coord.nodes.conversion.site import read_site
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.pose_aggregator import PoseAggregator
from agv_coord.nodes.traffic_controller import TrafficController
from agv_coord.sim.open_scenario import open_scenario


def test_a_late_reader_gets_the_map_and_ctrl_c_is_clean(ros, processes):
    server = processes.node("map_server", scenario="workshop")
    ros.spin_until(lambda: "vertices" in server.log.read_text())
    messages = ros.listen(topics.SITE)
    site, scenario = read_site(ros.spin_until(lambda: messages)[0]), open_scenario("workshop")
    assert (site.lane_map, site.specs) == (scenario.lane_map, scenario.vehicles)
    server.send_signal(signal.SIGINT)
    assert server.wait(30) == 0
    assert "Traceback" not in server.log.read_text()


@pytest.mark.skipif("ROS_LOCALHOST_ONLY" in os.environ, reason="the profile is for Fast DDS")
def test_a_node_under_test_opens_sockets_only_on_loopback(ros, processes):
    server = processes.node("map_server", scenario="siding")
    ros.spin_until(lambda: "vertices" in server.log.read_text())
    own = {os.readlink(file) for file in Path(f"/proc/{server.pid}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    addresses = {row[1].partition(":")[0] for row in rows if f"socket:[{row[9]}]" in own}
    assert addresses == {"0100007F"}  # 127.0.0.1


def write_site(folder, level="L1", can_levels=""):
    """A floor on the level L2, and one vertex on another."""
    vertices = "A: {at: [0, 0], level: L2}, B: {at: [6, 0], level: L2}"
    vertices += f", C: {{at: [0, 0], level: {level}}}"
    (folder / "map.yaml").write_text(f"vertices: {{{vertices}}}\nlanes: [{{from: A, to: B}}]")
    vehicle = f"{{id: 1, link: can, level: L2, {can_levels}}}"
    (folder / "fleet.yaml").write_text(f"format: 1\nvehicles: [{vehicle}]")
    return {"map": folder / "map.yaml", "fleet": folder / "fleet.yaml"}


def test_a_restart_publishes_what_was_last_taken_up_whatever_the_files_hold(ros, tmp_path):
    given, messages = write_site(tmp_path) | {"memory": tmp_path / "site"}, ros.listen(topics.SITE)
    server = ros.add(MapServer, **given)
    given["map"].write_text(given["map"].read_text().replace("[6, 0]", "[7, 0]"))
    assert ros.call(topics.RELOAD).success
    running = ros.spin_until(lambda: [message for message in messages if message.reloaded])[0]
    ros.remove(server)
    given["map"].write_text("vertices: {A: [0,")
    messages.clear()
    ros.add(MapServer, **given)
    assert ros.spin_until(lambda: messages)[0] == running


def test_nodes_follow_a_map_server_that_is_launched_anew_on_edited_files(ros, tmp_path):
    heard = ros.listen(topics.SITE)
    ros.add(PoseAggregator)
    server = ros.add(MapServer, **write_site(tmp_path))
    ros.spin_until(lambda: heard and ros.probe.count_publishers(topics.FLEET_STATE.name))
    ros.remove(server)
    ros.add(MapServer, **write_site(tmp_path, "L0"))
    with pytest.raises(Renew):
        ros.spin_until(lambda: False)


def test_a_real_fleet_that_runs_outlasts_other_map_servers(ros, tmp_path, monkeypatch):
    monkeypatch.setattr(site_node, "NEWCOMER", 0.0)
    node, errors = ros.add(PoseAggregator), []
    monkeypatch.setattr(node.get_logger(), "error", errors.append)
    first = ros.add(MapServer, **write_site(tmp_path))
    ros.spin_until(lambda: ros.probe.count_publishers(topics.FLEET_STATE.name))
    simulated = ros.add(MapServer, scenario="siding")
    ros.spin_until(lambda: errors)
    ros.add(MapServer, **write_site(tmp_path, "L0"))
    ros.spin_until(lambda: len(errors) == 2)
    ros.remove(simulated)
    ros.remove(first)
    with pytest.raises(Renew):
        ros.spin_until(lambda: False)


def test_a_reload_that_would_renumber_the_levels_of_a_vehicle_on_can_is_refused(ros, tmp_path):
    ros.add(MapServer, **write_site(tmp_path))
    write_site(tmp_path, "L3")
    answer = ros.call(topics.RELOAD)
    assert not answer.success and "would mean 'L2' and no longer 'L1'" in answer.message
    write_site(tmp_path, "L3", "can_levels: [L1, L2]")
    assert ros.call(topics.RELOAD).success


def test_so_is_a_start_until_the_vehicle_has_its_own_numbers(ros, tmp_path):
    def start(*site):
        nodes = [ros.add(MapServer, **write_site(tmp_path, *site))]
        nodes.append(ros.add(TrafficController, journal=tmp_path / "journal.sqlite"))
        try:
            ros.spin_until(lambda: nodes[1]._in_control)
            return nodes[1]._journal.map_changed
        finally:
            for node in nodes:
                ros.remove(node)

    start()
    for _ in range(2):
        with pytest.raises(InputError, match="give `can_levels`.*vehicles: 1"):
            start("L3")
    assert start("L3", "can_levels: [L1, L2]")
