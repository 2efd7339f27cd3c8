"""Every topic and service that the nodes share: its name, its type and its quality of service."""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import SetBool

from agv_coord.msg import (
    Authorities,
    Conflicts,
    Decision,
    DeviceCommands,
    DeviceStates,
    FleetStatus,
    Reports,
    Schedule,
    Site,
    TaskState,
)
from agv_coord.srv import (
    CancelTask,
    CommandTask,
    CommandVehicle,
    GetReport,
    GetTask,
    GiveCommand,
    ListCommands,
    ListTasks,
    Reload,
    RemoveVehicle,
    SearchTasks,
    SetLane,
    SetObstacle,
    SubmitTask,
)


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile


class Service(NamedTuple):
    name: str
    type: Any


def _queued(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


# Each message replaces the last, so a slow reader skips ahead instead of falling behind.
NEWEST = _queued(1)
# The same, and a reader that starts late gets the last one.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

SITE = Topic("lane_map", Site, LATCHED)
REPORTS = Topic("reports", Reports, _queued(20))
LINK_PROBLEMS = Topic("link_problems", DiagnosticStatus, _queued(10))
FLEET_STATE = Topic("fleet_state", Reports, NEWEST)
AUTHORITIES = Topic("authorities", Authorities, _queued(20))
SCHEDULE = Topic("schedule", Schedule, LATCHED)
CONFLICTS = Topic("conflicts", Conflicts, LATCHED)
DECISIONS = Topic("decisions", Decision, NEWEST)
TASK_STATES = Topic("task_states", TaskState, _queued(2000))
STATUS = Topic("fleet_status", FleetStatus, LATCHED)
DEVICE_STATES = Topic("device_states", DeviceStates, _queued(20))
DEVICE_COMMANDS = Topic("device_commands", DeviceCommands, NEWEST)
CONTROLLER = Topic("controller", String, QoSProfile(depth=4, durability=LATCHED.durability))
RELOADS = Topic("reloads", String, QoSProfile(depth=16, durability=LATCHED.durability))
SUMMARY = Topic("summary", String, LATCHED)
CLOCK = Topic("/clock", Clock, NEWEST)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, _queued(10))

SUBMIT_TASK = Service("submit_task", SubmitTask)
CANCEL_TASK = Service("cancel_task", CancelTask)
LIST_TASKS = Service("list_tasks", ListTasks)
SET_LANE = Service("set_lane", SetLane)
PAUSE = Service("pause", SetBool)
REMOVE_VEHICLE = Service("remove_vehicle", RemoveVehicle)
GET_TASK = Service("get_task", GetTask)
COMMAND_TASK = Service("command_task", CommandTask)
COMMAND_VEHICLE = Service("command_vehicle", CommandVehicle)
SET_OBSTACLE = Service("set_obstacle", SetObstacle)
GIVE_COMMAND = Service("give_command", GiveCommand)
SEARCH_TASKS = Service("search_tasks", SearchTasks)
GET_REPORT = Service("get_report", GetReport)
LIST_COMMANDS = Service("list_commands", ListCommands)
RELOAD = Service("reload", Reload)

TASK_PAGE = 200  # tasks to list at a time; the controller grants nothing while it writes them
SEARCH_PAGE = 50  # the same for a search, of which there may be many

# Those that our own clients call.
SERVICES = (
    SUBMIT_TASK,
    LIST_TASKS,
    SEARCH_TASKS,
    GET_TASK,
    GIVE_COMMAND,
    LIST_COMMANDS,
    GET_REPORT,
    RELOAD,
)
