"""Provides other projects' message packages: their own where installed, and else built here.

`FollowPath` is as in Jazzy and Kilted. `FollowPathHumble` stands for the older form of the type.
"""

import ctypes
import hashlib
import importlib
import os
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_GOAL = "nav_msgs/Path path; string controller_id; string goal_checker_id"
_FEEDBACK = "---; float32 distance_to_goal; float32 speed"
_TIME = "builtin_interfaces/Time"
# For each package: those that it needs, and each file's fields.
_PACKAGES = {
    "nav2_msgs": (
        "nav_msgs std_msgs",
        {
            "action/FollowPath.action": f"{_GOAL}; string progress_checker_id; ---; "
            f"std_msgs/Empty result; uint16 error_code; string error_msg; {_FEEDBACK}",
            "action/FollowPathHumble.action": f"{_GOAL}; ---; std_msgs/Empty result; {_FEEDBACK}",
            "msg/SpeedLimit.msg": "std_msgs/Header header; bool percentage; float64 speed_limit",
        },
    ),
    "tf2_msgs": (
        "geometry_msgs",
        {"msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms"},
    ),
    "rmf_lift_msgs": (
        "builtin_interfaces",
        {
            "msg/LiftRequest.msg": f"string lift_name; {_TIME} request_time; string session_id; "
            "uint8 request_type; string destination_floor; uint8 door_state",
            "msg/LiftState.msg": f"{_TIME} lift_time; string lift_name",
        },
    ),
    "rmf_task_msgs": (
        "builtin_interfaces",
        {
            "msg/BidNotice.msg": "string request; string task_id; "
            "builtin_interfaces/Duration time_window; bool dry_run",
            "msg/BidProposal.msg": "string fleet_name; string expected_robot_name; "
            f"float64 prev_cost; float64 new_cost; {_TIME} finish_time",
            "msg/BidResponse.msg": "string task_id; bool has_proposal; BidProposal proposal; "
            "string[] errors",
            "msg/DispatchCommand.msg": "string fleet_name; string task_id; uint64 dispatch_id; "
            f"{_TIME} timestamp; uint8 type",
            "msg/DispatchAck.msg": "uint64 dispatch_id; bool success; string[] errors",
            "msg/ApiRequest.msg": "string json_msg; string request_id",
            "msg/ApiResponse.msg": "uint8 type; string json_msg; string request_id",
        },
    ),
    "rmf_fleet_msgs": (
        "builtin_interfaces",
        {
            "msg/FleetState.msg": "string name; RobotState[] robots",
            "msg/RobotState.msg": "string name; string model; string task_id; uint64 seq; "
            "RobotMode mode; float32 battery_percent; Location location; Location[] path",
            "msg/RobotMode.msg": "uint32 mode; uint64 mode_request_id; string performing_action",
            "msg/Location.msg": f"{_TIME} t; float32 x; float32 y; float32 yaw; "
            "bool obey_approach_speed_limit; float32 approach_speed_limit; string level_name; "
            "uint64 index",
        },
    ),
}
_MANIFEST = """<package format="3">
    <name>NAME</name><version>0.0.0</version><description>For tests</description>
    <maintainer email="nobody@example.org">nobody</maintainer><license>Apache-2.0</license>
    <member_of_group>rosidl_interface_packages</member_of_group>
</package>"""
_CMAKE = """cmake_minimum_required(VERSION 3.20)
project(NAME)
foreach(package ament_cmake rosidl_default_generators NEEDS)
  find_package(${package} REQUIRED)
endforeach()
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} msg/* action/*)
rosidl_generate_interfaces(NAME ${interfaces} DEPENDENCIES NEEDS)
set_property(TARGET NAME__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
ament_package()
"""
_LIBRARIES = (
    "generator_c",
    "typesupport_c",
    "typesupport_fastrtps_c",
    "typesupport_introspection_c",
    "generator_py",
)


def provide(request, *packages):
    """Make them importable here and in the test's children. Builds are kept in pytest's cache."""
    patch = request.getfixturevalue("monkeypatch")
    for package in packages:
        for variable, folder in _load(request.config, package).items():
            patch.setenv(variable, str(folder), prepend=os.pathsep)


@cache
def _load(config, package):
    if find_spec(package):
        return {}
    needs, interfaces = _PACKAGES[package]
    files = {name: fields.replace("; ", "\n") for name, fields in interfaces.items()}
    for name, text in (("package.xml", _MANIFEST), ("CMakeLists.txt", _CMAKE)):
        files[name] = text.replace("NAME", package).replace("NEEDS", needs)
    inputs = repr((files, sys.executable, os.environ.get("ROS_DISTRO")))
    folder = config.cache.mkdir(f"{package}-{hashlib.sha1(inputs.encode()).hexdigest()[:12]}")
    if not (folder / "built").exists():
        _build(folder, files)
    for library in _LIBRARIES:  # the loader's path was fixed when this process started
        for file in (folder / "install/lib").glob(f"lib{package}__rosidl_{library}.so"):
            ctypes.CDLL(str(file))
    modules = next((folder / "install").glob("**/*-packages"))
    sys.path.append(str(modules))
    importlib.invalidate_caches()
    return {"PYTHONPATH": modules, "LD_LIBRARY_PATH": folder / "install/lib"}


def _build(folder, files):
    for name, text in files.items():
        Path(folder, "source", name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, "source", name).write_text(text)
    options = "-DCMAKE_INSTALL_PREFIX=install", f"-DPython3_EXECUTABLE={sys.executable}"
    for step in (
        ("-S", "source", "-B", "build", "-DBUILD_TESTING=OFF", *options),
        ("--build", "build", "--parallel", "2", "--target", "install"),
    ):
        done = subprocess.run(["cmake", *step], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
    (folder / "built").touch()
