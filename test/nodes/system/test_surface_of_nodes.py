"""The running nodes have the defaults that launch files give them, and all that was released."""

import re
import socket

import pytest
import yaml
from traces import ROOT

from agv_coord.nodes.common import topics
from agv_coord.nodes.launching.arguments import ARGUMENTS
from agv_coord.nodes.launching.supervisor import node_type
from agv_coord.nodes.launching.tuning import default_parameters

RELEASED = yaml.safe_load((ROOT / "test/released/surface.yaml").read_text())
NODES = {*RELEASED["executables"]} - {"follower", "nav2_adapter"}  # which run on a robot
ROS_OWN = re.compile(r"parameter|get_type_description|use_sim_time|type_description|rosout|/tf")
FLEET = """
format: 1
vehicles:
  - {id: 1, link: can}
  - {id: 2, link: ros, namespace: ROBOT, confirms_paths: true, reports_level: true}
  - {id: 3, link: vda5050, manufacturer: acme, serial: a3}
"""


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
        started = {name: ros.add(node_type(name), **given.get(name, {})) for name in sorted(NODES)}
        health = ros.listen(topics.DIAGNOSTICS)
        ros.spin_until(
            lambda: any("traffic" in s.name.split(": ") for m in health for s in m.status)
        )
        yield started, given


def test_the_running_nodes_have_their_defaults_and_their_released_names(nodes):
    started, given = nodes
    parameters, ends = {}, set()
    for name, node in started.items():
        for key, parameter in node.get_parameters_by_prefix("").items():
            if not ROS_OWN.search(key):
                assert node.describe_parameter(key).description
                parameters[name, key] = parameter.value
        own = [(end.topic_name, end.msg_type) for end in (*node.publishers, *node.subscriptions)]
        own += [(service.srv_name, service.srv_type) for service in node.services]
        ends |= {(topic.lstrip("/"), type_name(kind)) for topic, kind in own}

    arguments = {name: each.text for kind in ARGUMENTS.values() for name, each in kind.items()}
    arguments |= {"port": "8080", "address": arguments["http_address"], "names": "", "memory": ""}
    for (node, key), value in parameters.items():
        changed = key in given.get(node, ()) or (node, key) == ("map_server", "scenario")
        assert changed or key not in arguments or arguments[key] == text_of(value), key
    defaults = {(n, key): v for n, own in default_parameters().items() for key, v in own.items()}
    assert defaults == {(n, key): v for (n, key), v in parameters.items() if key not in arguments}

    released = RELEASED["topics"] | RELEASED["services"]
    assert {(name.lstrip("/"), kind) for name, kind in released.items()} <= ends
    assert {(n, key) for n, keys in RELEASED["parameters"].items() for key in keys} <= {*parameters}
