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
    about: str = ""  # for the manual


class Service(NamedTuple):
    name: str
    type: Any
    about: str


def _queued(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


def _latched(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


# Each message replaces the last, so a slow reader skips ahead instead of falling behind.
NEWEST = _queued(1)
# The same, and a reader that starts late gets the last one.
LATCHED = _latched(1)

SITE = Topic("lane_map", Site, LATCHED, "The map and the fleet")
REPORTS = Topic("reports", Reports, _queued(20), "Vehicles' reports, from bridges")
LINK_PROBLEMS = Topic("link_problems", DiagnosticStatus, _queued(10), "The links' faults")
FLEET_STATE = Topic("fleet_state", Reports, NEWEST, "Each vehicle's newest report")
AUTHORITIES = Topic("authorities", Authorities, _queued(20), "How far vehicles may drive")
SCHEDULE = Topic("schedule", Schedule, LATCHED, "Every vehicle's plan")
CONFLICTS = Topic("conflicts", Conflicts, LATCHED, "Where vehicles would meet")
DECISIONS = Topic("decisions", Decision, NEWEST, "The optimiser's proposals")
TASK_STATES = Topic("task_states", TaskState, _queued(2000), "Each change of a task")
STATUS = Topic("fleet_status", FleetStatus, LATCHED, "What each vehicle does, and why")
DEVICE_STATES = Topic("device_states", DeviceStates, _queued(20), "From doors and lifts")
DEVICE_COMMANDS = Topic("device_commands", DeviceCommands, NEWEST, "To doors and lifts")
CONTROLLER = Topic("controller", String, _latched(4), "Who is in control")
RELOADS = Topic("reloads", String, _latched(16), "The latest reloads")
SUMMARY = Topic("summary", String, LATCHED, "The result of a simulation")
CLOCK = Topic("/clock", Clock, NEWEST, "Simulated time")
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, _queued(10), "The nodes' health")

SUBMIT_TASK = Service("submit_task", SubmitTask, "Accepts a task")
CANCEL_TASK = Service("cancel_task", CancelTask, "Ends a task early")
LIST_TASKS = Service("list_tasks", ListTasks, "Lists open tasks and those that ended lately")
SET_LANE = Service("set_lane", SetLane, "Closes or opens a lane")
PAUSE = Service("pause", SetBool, "Pauses the fleet, or with `false` resumes it")
REMOVE_VEHICLE = Service("remove_vehicle", RemoveVehicle, "Frees a vehicle's space")
GET_TASK = Service("get_task", GetTask, "Gives one task, also after it has ended")
COMMAND_TASK = Service("command_task", CommandTask, "Decides about a task's stop")
COMMAND_VEHICLE = Service("command_vehicle", CommandVehicle, "Gives an order about a vehicle")
SET_OBSTACLE = Service("set_obstacle", SetObstacle, "Marks or clears an obstacle")
GIVE_COMMAND = Service("give_command", GiveCommand, "Gives any command but `reload` and `add`")
SEARCH_TASKS = Service("search_tasks", SearchTasks, "Searches the open and ended tasks")
GET_REPORT = Service("get_report", GetReport, "Tells how the fleet has done")
LIST_COMMANDS = Service("list_commands", ListCommands, "Lists the commands that were given")
RELOAD = Service("reload", Reload, "Takes up edits of the map and the fleet file")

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
