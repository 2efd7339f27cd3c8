"""Keeps docs/reference/nodes.md and config/nodes.yaml true to the nodes."""

import re
import socket

import pytest
import yaml
from traces import ROOT

from agv_coord.nodes.common import topics
from agv_coord.nodes.launching.arguments import ARGUMENTS
from agv_coord.nodes.launching.supervisor import node_type
from agv_coord.nodes.launching.tuning import default_parameters

PAGE = (ROOT / "docs/reference/nodes.md").read_text()
ROS_OWN = re.compile(r"parameter|get_type_description|use_sim_time|type_description|rosout|/tf")
FLEET = """
format: 1
vehicles:
  - {id: 1, link: can}
  - {id: 2, link: ros, namespace: ROBOT, confirms_paths: true, reports_level: true}
  - {id: 3, link: vda5050, manufacturer: acme, serial: a3}
"""


def table(heading, page=PAGE):
    """The rows of the first table under a heading, without their backticks."""
    text = page.partition(f"# {heading}\n")[2].partition("---|\n")[2].partition("\n\n")[0]
    rows = [line.replace("`", "").split("|")[1:-1] for line in text.splitlines()]
    assert rows, heading
    return [[cell.strip() for cell in row] for row in rows]


def listed_topics():
    """With those of a robot, which its own page lists."""
    rows, page = table("Topics"), (ROOT / "docs/how-to/ros-robots.md").read_text()
    for name, kind, quality, sender, _ in table("Topics", page):
        ends = ["ros_bridge", "robot"] if sender == "bridge" else [sender, "ros_bridge"]
        rows.append([f"ROBOT/{name}", kind, quality, *ends])
    return rows


def listed_parameters():
    """The default of each node's parameters, or None for those that launch arguments set."""
    listed, node = {}, ""
    for name, key, default, _ in table("Parameters"):
        node = name or node
        listed[node, key] = default
    for key, default, _ in table("Settings", (ROOT / "docs/work.md").read_text()):
        listed["traffic_controller", key] = default
    for node, keys in table("Set by launch arguments"):
        listed |= {(node, key): None for key in keys.split(", ")}
    return listed


def text_of(value):
    return str(value).lower() if isinstance(value, bool) else str(value)


def type_name(interface):
    return f"{interface.__module__.partition('.')[0]}/{interface.__name__}"


@pytest.fixture
def nodes(ros, tmp_path):
    """Every node, started, and the parameters that each had to be given for that."""
    with socket.create_server(("127.0.0.1", 0)) as broker:
        (tmp_path / "fleet.yaml").write_text(FLEET)
        (tmp_path / "broker.yaml").write_text(f"host: 127.0.0.1\nport: {broker.getsockname()[1]}")
        bus = {"can_interface": "local", "can_channel": tmp_path / "bus"}
        given = {
            "map_server": {
                "map": ROOT / "config/examples/siding.yaml",
                "fleet": tmp_path / "fleet.yaml",
            },
            "can_bridge": bus,
            "fleet_simulator": bus | {"use_sim_time": True},
            "vda5050_bridge": {"broker": tmp_path / "broker.yaml"},
            "http_server": {"port": 0},
            "recorder": {"report": tmp_path / "run.html"},
        }
        started = {
            name: ros.add(node_type(name), **given.get(name, {})) for name, *_ in table("Nodes")
        }
        health = ros.listen(topics.DIAGNOSTICS)
        ros.spin_until(
            lambda: any("traffic" in s.name.split(": ") for m in health for s in m.status)
        )
        yield started, given


def test_the_page_lists_every_executable_and_launch_argument():
    sources = (ROOT / "agv_coord/nodes").glob("[!_]*.py")
    assert {path.stem for path in sources} == {name for name, *_ in table("Nodes")} | {
        "follower",
        "nav2_adapter",
        "rmf_fleet",
    }
    for kind, arguments in ARGUMENTS.items():
        listed = {
            name: default for name, default, _ in table(f"`{kind}.launch.py`") + table("Both")
        }
        assert listed == {name: argument.text for name, argument in arguments.items()}


def test_the_page_and_the_defaults_match_the_running_nodes(nodes):
    started, given = nodes
    parameters, published, read, services = {}, set(), set(), set()
    for name, node in started.items():
        for key, parameter in node.get_parameters_by_prefix("").items():
            if not ROS_OWN.search(key):
                assert node.describe_parameter(key).description
                parameters[name, key] = parameter.value
        for found, ends in ((published, node.publishers), (read, node.subscriptions)):
            for end in (e for e in ends if not ROS_OWN.search(e.topic_name)):
                if end.topic_name != "/diagnostics" and (
                    found is published or end.topic != "/clock"
                ):
                    found.add((end.topic_name, type_name(end.msg_type), name))
        own = (s for s in node.services if not ROS_OWN.search(s.srv_name))
        services |= {(service.srv_name, type_name(service.srv_type)) for service in own}

    listed = listed_parameters()
    assert listed.keys() == parameters.keys()
    arguments = {name: each.text for kind in ARGUMENTS.values() for name, each in kind.items()}
    arguments |= {"port": "8080", "address": arguments["http_address"], "names": ""}
    for (node, key), value in parameters.items():
        assert (listed[node, key] is None) == (key in arguments), key
        if key not in given.get(node, ()) and (node, key) != ("map_server", "scenario"):
            assert arguments.get(key, listed[node, key]) == text_of(value), key
    defaults = {(n, key): v for n, own in default_parameters().items() for key, v in own.items()}
    assert defaults == {(n, key): v for (n, key), v in parameters.items() if key not in arguments}

    def ends(column):
        rows = [row for row in listed_topics() if row[0] != "/diagnostics"]
        names = [(row, name) for row in rows for name in row[column].split(", ")]
        return {("/" + row[0].lstrip("/"), row[1], name) for row, name in names if name in started}

    assert ends(3) == published
    # The visualizer reads some topics only while somebody looks.
    assert read <= ends(4) and {name for *_, name in ends(4) - read} <= {"visualizer"}
    assert {(name, kind) for name, kind, _ in table("Services")} == services


def test_the_page_still_lists_what_was_released():
    released = yaml.safe_load((ROOT / "test/released/surface.yaml").read_text())
    for part, rows in (("topics", listed_topics()), ("services", table("Services"))):
        assert released[part].items() <= {name: kind for name, kind, *_ in rows}.items()
    parameters = {(node, name) for node, names in released["parameters"].items() for name in names}
    assert parameters <= listed_parameters().keys()
