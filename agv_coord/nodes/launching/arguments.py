"""The arguments of the two launch files."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from agv_coord.errors import InputError
from agv_coord.nodes.common.values import check_value


class Argument(NamedTuple):
    default: bool | int | float | str
    help: str
    choices: tuple[str, ...] = ()
    minimum: float | None = None

    @property
    def text(self) -> str:
        return str(self.default).lower() if isinstance(self.default, bool) else str(self.default)


_BOTH = {
    "graph": Argument(-1, "Which graph of an Open-RMF building; -1: its lowest", minimum=-1),
    "policy": Argument("refined", "How conflicts are settled"),
    "routing": Argument("adaptive", "Whether vehicles keep to their routes", ("adaptive", "fixed")),
    "rviz": Argument(False, "Open rviz2"),
    "http": Argument("off", "Serve the live page and the API on this port; 0: a free one"),
    "http_address": Argument("127.0.0.1", "Where to listen; any other needs a token"),
    "http_names": Argument("", "Further host names of the server, with commas between"),
    "rmf_fleet": Argument("", "Offer the fleet to Open-RMF under this name"),
    "standby": Argument(False, "Keep a second controller ready to take over"),
    "report": Argument("", "Write a replay page to this HTML file at the end"),
    "namespace": Argument("", "The fleet's ROS namespace"),
    "params": Argument("", "A file of node parameters, like config/nodes.yaml"),
}

ARGUMENTS = {
    "sim": {
        "scenario": Argument("standard", "A scenario file, a bundled example, or any map"),
        "vehicles": Argument(0, "Run this many vehicles with random tasks instead", minimum=0),
        "tasks": Argument(0, "How many random tasks; 0: five for each vehicle", minimum=0),
        "radius": Argument(0.0, "Those vehicles' radius, m; 0: one that fits the map", minimum=0),
        "seed": Argument(0, "For random tasks, faults and the optimiser", minimum=0),
        "speedup": Argument(1.0, "Simulated seconds in a real one, at most", minimum=0.01),
        "trace": Argument("", "Write the vehicles' true positions to this CSV file"),
        "events": Argument(
            "", "Write finished stops, and what doors and lifts do, to this CSV file"
        ),
        "exit_when_done": Argument(True, "End when the tasks or the time limit do"),
        **_BOTH,
    },
    "physical": {
        "map": Argument("", "The map file, in any supported format"),
        "fleet": Argument("", "The fleet file"),
        "can_interface": Argument("socketcan", "A python-can interface"),
        "can_channel": Argument("can0", "The interface's channel"),
        "can_bitrate": Argument(500_000, "Bit/s, where the interface sets it", minimum=1),
        "broker": Argument("", "A file with the MQTT broker's address and login"),
        "devices": Argument("", "A file that says how doors and lifts are reached"),
        "journal": Argument("", "The journal file; empty: one in the ROS home folder"),
        "click_to_send": Argument(False, "Let a click in rviz2 send a vehicle"),
        "only": Argument("", "Start only these nodes, with commas between"),
        "without": Argument("", "Do not start these nodes, with commas between"),
        **_BOTH,
    },
}


def read_arguments(kind: str, given: Mapping[str, str]) -> dict[str, Any]:
    """The typed value of each of a launch file's arguments."""
    from agv_coord.files.field import suggest  # a launch file reads the table with no packages

    known = ARGUMENTS[kind]
    for name in given:
        if name not in known:
            hint = suggest(name, known) or f"; the arguments are {', '.join(known)}"
            raise InputError(f"{kind}.launch.py: unknown argument {name!r}{hint}")
    return {
        name: check_value(
            f"{kind}.launch.py: argument {name}",
            given.get(name, argument.default),
            argument.default,
            argument.choices,
            argument.minimum,
        )
        for name, argument in known.items()
    }
