"""Reads a fleet file: the real vehicles, and how each is reached."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from agv_coord.files.field import Field, check_format, quote
from agv_coord.files.yaml_file import read_yaml
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.frame import Frame
from agv_coord.links.vehicle_keys import SPEC_KEYS, spec_settings, vehicles_by_id

POSE_LINKS = ("ros", "nav2")  # whose vehicles tell their pose and follow a path
NAV2_PLUGINS = (
    *("controller_id", "reverse_controller_id"),
    *("goal_checker_id", "progress_checker_id", "path_handler_id"),
)
ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_SITE_FRAME = Frame()


@dataclass(frozen=True)
class FleetEntry:
    """One vehicle. Only the settings of its own link mean anything."""

    spec: VehicleSpec
    link: str  # can, ros, nav2 or vda5050
    # can; what is left out comes from the vehicle's id and the bridge's parameters
    can_address: int | None = None
    can_interface: str = ""
    can_channel: str = ""
    can_bitrate: int | None = None
    can_levels: tuple[str, ...] = ()  # the firmware's levels 1, 2...; empty: the map's, sorted
    # ros and nav2
    namespace: str = ""
    pose_topic: str = "pose"  # within the namespace, or absolute
    pose_type: str = "pose_stamped"
    confirms_paths: bool = False  # whether it says which path it follows
    reports_level: bool = False
    steers_turns: bool | None = None  # whether it turns as its path says; None: if its body must
    # nav2
    tf_topic: str = "tf"
    map_frame: str = "map"
    base_frame: str = "base_link"
    controller_id: str = ""  # empty: the only one that its server has
    reverse_controller_id: str = ""
    goal_checker_id: str = ""
    progress_checker_id: str = ""
    path_handler_id: str = ""
    # vda5050
    manufacturer: str = ""
    serial: str = ""
    version: str = ""  # empty: that of its own messages
    topic_version: str = ""  # the second level of its topics; empty: by its version
    map_id: str = ""  # empty: the map's own ids
    map_ids: tuple[tuple[str, str], ...] = ()  # its id for each level that it calls otherwise
    action_parameters: tuple[tuple[str, str], ...] = ()  # defaults for each action, as JSON
    horizon: bool = True  # whether it may be sent nodes that are not released
    theta: bool = False  # whether it needs a heading on every node
    spelling: str = "both"  # of the fields of 2.0: as in the text, the schema, or both
    orientation: str = "tangential"  # or global: how an edge says which way the body faces
    trajectories: bool = True  # whether it can follow an edge's trajectory
    speed_limits: bool = True  # whether it must be told each edge's limit
    optional_fields: str = "listed"  # or all: whatever its factsheet leaves out
    # any link
    frame: Frame = _SITE_FRAME


def _can_address(field: Field) -> int:
    hexadecimal = isinstance(field.value, str) and re.fullmatch(
        "0[xX][0-9a-fA-F]{1,8}", field.value
    )
    return int(hexadecimal[0], 16) if hexadecimal else field.integer()


def _ros_name(field: Field) -> str:
    if not ROS_NAME.fullmatch(name := field.name()):
        rule = "use letters, digits and _ between single slashes, with no digit first"
        raise field.error(f"{quote(name)} is not a ROS name: {rule}")
    return name


def _namespace(field: Field) -> str:
    return "/" if field.value == "/" else _ros_name(field)


def _frame(field: Field) -> Frame:
    field.only("rotation", "offset")
    rotation = field.read("rotation", Field.angle, 0.0)
    return Frame(rotation, *field.read("offset", Field.point, (0.0, 0.0)))


def _topic_level(field: Field) -> str:
    if not re.fullmatch(r"[\w.:-]+", name := field.name(), re.ASCII):
        raise field.error(f"VDA 5050 allows only A-Z a-z 0-9 _ . : - here, not {quote(name)}")
    return name


def _profile(field: Field) -> dict[str, Any]:
    if field.value == "isaac":
        raise field.error(
            "NVIDIA's Isaac client cannot be coordinated safely: it drives nodes that are not "
            "released, and ignores updates to an order that is running"
        )
    return _PROFILES[field.among(_PROFILES, "profile")]


_POSE_TYPES = ("pose_stamped", "odometry", "pose_with_covariance_stamped")
_VERSIONS = ("2.0", "2.1", "3.0", "2.0.0", "2.1.0", "3.0.0")
_PROFILES: dict[str, dict[str, Any]] = {
    "standard": {},
    "inorbit": {
        "version": "2.0",
        "topic_version": "v1",
        "horizon": False,
        "theta": True,
        "spelling": "text",
        "optional_fields": "all",
    },
    "vda-5050-lib": {
        "orientation": "global",
        "optional_fields": "all",
        "action_parameters": tuple(
            (action, '{"loadType": "EPAL", "stationType": "floor"}') for action in ("pick", "drop")
        ),
    },
}
_SPEC_KEYS = SPEC_KEYS | {"level": Field.text, "absent": Field.flag}
_ROBOT_KEYS: dict[str, Callable[[Field], Any]] = {
    "namespace": _namespace,
    "reports_level": Field.flag,
    "steers_turns": Field.flag,
}
_LINK_KEYS: dict[str, dict[str, Callable[[Field], Any]]] = {
    "can": {
        "can_address": _can_address,
        "can_interface": Field.name,
        "can_channel": Field.name,
        "can_bitrate": lambda field: field.integer(1),
        "can_levels": lambda field: tuple(level.text() for level in field.items(least=1)),
    },
    "ros": {
        **_ROBOT_KEYS,
        "pose_topic": _ros_name,
        "pose_type": lambda field: field.among(_POSE_TYPES, "pose type"),
        "confirms_paths": Field.flag,
    },
    "nav2": {
        **_ROBOT_KEYS,
        "tf_topic": _ros_name,
        "map_frame": lambda field: field.name().lstrip("/"),
        "base_frame": lambda field: field.name().lstrip("/"),
        **dict.fromkeys(NAV2_PLUGINS, Field.name),
    },
    "vda5050": {
        "manufacturer": _topic_level,
        "serial": _topic_level,
        "version": lambda field: field.among(_VERSIONS, "VDA 5050 version")[:3],
        "profile": _profile,
        "topic_version": _topic_level,
        "map_id": Field.text,
        "map_ids": lambda field: tuple((k.text(), v.name()) for k, v in field.entries()),
        "action_parameters": lambda f: tuple((k.name(), v.json_object()) for k, v in f.entries()),
        "horizon": Field.flag,
        "theta": Field.flag,
        "spelling": lambda field: field.among(("both", "text", "schema"), "spelling"),
        "orientation": lambda field: field.among(("tangential", "global"), "orientation"),
        "trajectories": Field.flag,
        "speed_limits": Field.flag,
        "optional_fields": lambda field: field.among(("listed", "all"), "choice"),
    },
}
_ADDRESS_KEYS = {
    "ros": ("namespace",),
    "nav2": ("namespace",),
    "vda5050": ("manufacturer", "serial"),
}
_LINK_SPECS: dict[str, dict[str, Any]] = {
    "can": {},
    "ros": {"tolerance": 0.15, "heading_tolerance": 0.15},
    # Nav2's samples drive at 0.5 m/s, and end a goal 0.25 m and 0.25 rad short.
    "nav2": {"tolerance": 0.35, "heading_tolerance": 0.35, "speed": 0.5},
    "vda5050": {"tolerance": 0.15, "heading_tolerance": 0.15, "steers_turns": False},
}
_ANY_LINK_KEYS = {key: read for keys in _LINK_KEYS.values() for key, read in keys.items()}
_ANY_LINK_KEYS["frame"] = _frame
_OWN_KEYS = ("can_address", "namespace", "serial")  # no default makes sense


def load_fleet(path: str | Path) -> tuple[FleetEntry, ...]:
    document = read_yaml(path)
    check_format(document)
    document.only("format", "vehicle", "vehicles")
    shared = [key for key in _ANY_LINK_KEYS if key not in _OWN_KEYS]
    defaults = document.optional("vehicle").only("link", *_SPEC_KEYS, *shared)
    defaults.settings(_ANY_LINK_KEYS)  # also those that no vehicle takes up must be right
    for vehicle in document["vehicles"].items():
        vehicle.only("id", "link", *_SPEC_KEYS, *_ANY_LINK_KEYS)
    entries, owners = [], dict[tuple[str, ...], str]()
    for name, vehicle in vehicles_by_id(document["vehicles"]).items():
        entries.append(entry := _entry(name, vehicle, defaults))
        keys = _ADDRESS_KEYS.get(entry.link, ())
        address = tuple(getattr(entry, key).lstrip("/") for key in keys)
        if keys and owners.setdefault(address, name) != name:
            raise vehicle.error(f"vehicle {quote(owners[address])} has this {' and '.join(keys)}")
    return tuple(entries)


def default_entry(name: str, link: str, **settings: Any) -> FleetEntry:
    return FleetEntry(VehicleSpec(name, **_LINK_SPECS[link]), link, **settings)


def _entry(name: str, vehicle: Field, defaults: Field) -> FleetEntry:
    holder = defaults if "link" in defaults and "link" not in vehicle else vehicle
    link = holder["link"].among(_LINK_KEYS, "link")
    keys = _LINK_KEYS[link] | {"frame": _frame}
    for key in _ANY_LINK_KEYS:
        if key in vehicle and key not in keys:
            raise vehicle[key].error(f"is not a setting of a `{link}` vehicle")
    settings = defaults.settings(keys) | vehicle.settings(keys)
    settings = settings.pop("profile", {}) | settings
    for key in _ADDRESS_KEYS.get(link, ()):
        if key not in settings:
            raise vehicle.error(f"a `{link}` vehicle needs `{key}`")
    spec = VehicleSpec(name, **_LINK_SPECS[link] | spec_settings(defaults, vehicle, _SPEC_KEYS))
    if link in POSE_LINKS and not spec.tolerance:
        raise vehicle.error(f"a `{link}` vehicle needs a tolerance above 0, or it never arrives")
    entry = FleetEntry(spec, link, **{"confirms_paths": link == "nav2", **settings})
    if link in POSE_LINKS:
        spec = replace(
            spec, gives_back=entry.confirms_paths, steers_turns=entry.steers_turns is not False
        )
    return replace(entry, spec=spec)
