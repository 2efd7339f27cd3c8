"""Which nodes run, and with what parameters. The launch files and the supervisor read this.

All input is checked here first, so that a bad file gives one message and starts nothing.
"""

import json
import os
import re
import shutil
import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ament_index_python import get_package_prefix

from agv_coord.errors import CoordError, InputError
from agv_coord.files.bundled import config_path
from agv_coord.links.mqtt.broker import load_broker
from agv_coord.nodes.common.spin import complain
from agv_coord.nodes.common.values import check_value
from agv_coord.nodes.launching import neighbours, preflight
from agv_coord.nodes.launching.arguments import read_arguments
from agv_coord.nodes.launching.site_files import BRIDGES
from agv_coord.nodes.launching.tuning import Parameters, tuned_parameters

SIMULATOR = "fleet_simulator"
STANDBY = "standby_controller"


def executable(node: str) -> str:
    """Also the name of its module in `agv_coord.nodes`."""
    return "traffic_controller" if node == STANDBY else node


def time_to_end(node: str) -> float:
    """Seconds from Ctrl-C to a kill. The recorder writes its page on the way out."""
    return 60.0 if node == "recorder" else 10.0


@dataclass(frozen=True)
class Description:
    namespace: str
    nodes: tuple[str, ...]  # their names
    parameter_file: Path
    environment: dict[str, str]
    rviz: tuple[str, ...]  # the command that opens it, or nothing

    def ros_arguments(self, node: str) -> list[str]:
        names = "-r", f"__ns:={self.namespace}", "-r", f"__node:={node}"
        return ["--ros-args", "--params-file", str(self.parameter_file), *names]

    def command(self, node: str) -> list[str]:
        """What starts one of the nodes as its own process."""
        program = Path(get_package_prefix("agv_coord"), "lib/agv_coord", executable(node))
        return [str(program), *self.ros_arguments(node)]

    def check_alone(self) -> None:
        """Nodes without a map server are meant to join a fleet that runs."""
        if "map_server" in self.nodes:
            neighbours.check_alone(self.namespace, SIMULATOR in self.nodes, self.environment)


def describe(kind: str, given: Mapping[str, str], folder: Path) -> Description:
    """`folder` holds this run's own files, and must last as long as the run."""
    args = read_arguments(kind, given)
    namespace = _namespace(args["namespace"])
    tuning = tuned_parameters(args["params"])
    preflight.check_choices(kind, args)
    nodes = _sim(args, folder) if kind == "sim" else _physical(args, folder)
    if args["standby"] and "traffic_controller" in nodes:
        nodes["traffic_controller"]["standby"] = True  # whichever gets the journal first leads
        nodes[STANDBY] = nodes["traffic_controller"]
    if "http_server" in nodes:
        nodes["http_server"]["port"] = preflight.checked_port(args)
    usual = {"use_sim_time": kind == "sim"}
    document = {
        f"{namespace.rstrip('/')}/{name}": {
            "ros__parameters": usual | tuning.get(executable(name), {}) | own
        }
        for name, own in nodes.items()
    }
    file = folder / "parameters.yaml"
    # As JSON all text is quoted, and ROS never takes it for a number.
    file.write_text(json.dumps(document, ensure_ascii=False, indent=1), encoding="utf-8")
    environment = _this_host_only() if kind == "sim" else without_shared_memory()
    rviz = _rviz(namespace, kind == "sim") if args["rviz"] else ()
    return Description(namespace, tuple(nodes), file, environment, rviz)


def main() -> int:
    """For a launch file, which cannot import this: `KIND FOLDER NAME:=VALUE...`."""
    kind, folder, *words = sys.argv[1:]
    try:
        run = describe(kind, dict(word.split(":=", 1) for word in words), Path(folder))
        run.check_alone()
    except CoordError as error:
        return complain(error)
    nodes = [(name, executable(name), name != SIMULATOR, time_to_end(name)) for name in run.nodes]
    text = json.dumps(asdict(run) | {"nodes": nodes}, default=str)
    Path(folder, "description.json").write_text(text)
    return 0


def _core(args: dict[str, Any]) -> Parameters:
    nodes: Parameters = {
        "map_server": {},
        "pose_aggregator": {},
        "conflict_predictor": {},
        "decision_maker": {"policy": args["policy"]},
        "traffic_controller": {"routing": args["routing"]},
        "visualizer": {"click_to_send": args.get("click_to_send", True)},
    }
    if args["http"] not in ("", "off"):
        nodes["http_server"] = {"address": args["http_address"], "names": args["http_names"]}
    if args["rmf_fleet"]:
        nodes["rmf_fleet"] = _pick(args, "rmf_fleet")
        journal = args.get("journal")
        nodes["rmf_fleet"]["memory"] = f"{_absolute(journal)}.rmf.json" if journal else ""
    if args["report"]:
        nodes["recorder"] = {"report": _absolute(args["report"])}
        nodes["traffic_controller"]["status_period"] = 0.1
    return nodes


def _sim(args: dict[str, Any], folder: Path) -> Parameters:
    from agv_coord.nodes.simulating.scenarios import checked_scenario

    text, work = checked_scenario(args)
    scenario = folder / "scenario.yaml"  # a copy, so that a restarted node reads the same
    scenario.write_text(text, encoding="utf-8")
    bus = {"can_interface": "local", "can_channel": str(folder / "bus")}
    nodes = _core(args)
    nodes["map_server"]["scenario"] = str(scenario)
    nodes["decision_maker"]["seed"] = args["seed"]
    nodes["traffic_controller"] |= {"journal": str(folder / "journal.sqlite"), **work}
    if "rmf_fleet" in nodes:
        nodes["rmf_fleet"]["memory"] = str(folder / "rmf.json")
    nodes["can_bridge"] = bus
    nodes[SIMULATOR] = bus | _pick(args, "seed", "speedup", "exit_when_done")
    nodes[SIMULATOR] |= {"scenario": str(scenario), **_paths(args, "trace", "events")}
    return nodes


def _physical(args: dict[str, Any], folder: Path) -> Parameters:
    nodes = _core(args)
    nodes["map_server"] = _paths(args, "map", "fleet", "devices") | _pick(args, "graph")
    nodes["map_server"]["memory"] = str(folder / "site")
    nodes["traffic_controller"]["journal"] = _absolute(args["journal"])
    nodes["can_bridge"] = _pick(args, "can_interface", "can_channel", "can_bitrate")
    nodes["ros_bridge"] = {}
    nodes["vda5050_bridge"] = _paths(args, "broker")
    nodes["device_bridge"] = _paths(args, "devices", "broker")
    only, without = (_node_names(name, args[name], tuple(nodes)) for name in ("only", "without"))
    chosen = (only or set(nodes)) - without
    if "map_server" in chosen:
        chosen -= set(BRIDGES) - preflight.checked_bridges(args)
    if chosen & {"vda5050_bridge", "device_bridge"}:
        load_broker(args["broker"])
    if not chosen:
        raise InputError("physical.launch.py: `only` and `without` leave no node to start")
    return {name: own for name, own in nodes.items() if name in chosen}


def _node_names(argument: str, text: str, known: tuple[str, ...]) -> set[str]:
    place = f"physical.launch.py: argument {argument}"
    return {check_value(place, name, "", known) for name in text.replace(",", " ").split()}


def _namespace(name: str) -> str:
    if not re.fullmatch(r"/|(/[A-Za-z_]\w*)+", full := "/" + name.strip("/"), re.ASCII):
        rule = "use letters, digits and _ between single slashes, with no digit first"
        raise InputError(f"argument namespace: {name!r} is not a ROS name: {rule}")
    return full


def _this_host_only() -> dict[str, str]:
    """A real fleet on the same network must never hear a simulation's grants or its clock."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET") == "SUBNET":
        return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    return {}


def without_shared_memory() -> dict[str, str]:
    """Fast DDS's shared memory can stay broken after a crash, and leave a restarted node deaf."""
    name = "FASTDDS_BUILTIN_TRANSPORTS"
    return {} if os.environ.get(name) else {name: "UDPv4"}


def _rviz(namespace: str, simulated: bool) -> tuple[str, ...]:
    if not shutil.which("rviz2"):
        print("agv_coord: rviz2 is not installed; carrying on without it", file=sys.stderr)
        return ()
    ros = ("--ros-args", "-r", f"__ns:={namespace}", "-p", f"use_sim_time:={simulated}".lower())
    return ("rviz2", "-d", str(config_path("fleet.rviz")), *ros)


def _pick(args: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: args[name] for name in names}


def _paths(args: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: _absolute(args[name]) for name in names}


def _absolute(path: str) -> str:
    return path and os.path.abspath(path)
