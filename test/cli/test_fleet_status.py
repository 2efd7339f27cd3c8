from agv_coord.api.data import FleetState, status_data, task_data
from agv_coord.cli.fleet_status import status_text, task_text
from agv_coord.control.status import Activity, Trouble, VehicleStatus
from agv_coord.control.tasks import Label, Load, Phase, Stop, Task, TaskState, Visit


def vehicle(name, activity, waits_for="", reason="", age=0.1, **more):
    return VehicleStatus(name, activity, 0.0, 0.0, 0.0, "A", "", waits_for, reason, age, **more)


def test_status_gives_each_reason_and_the_head_of_each_queue():
    vehicles = [
        vehicle("1", Activity.WAITING, "2", "waits for 2", queue_head="3"),
        vehicle("2", Activity.WAITING, "3", "waits for 3", queue_head="3"),
        vehicle("3", Activity.SILENT, reason="does not report"),
        vehicle("4", Activity.SIDE_STEP, "5", "steps aside", queue_head="5"),
        vehicle("5", Activity.SIDE_STEP, "4", "steps aside"),
    ]
    tasks = [
        TaskState(Task("t", (Stop("A"), Stop("B"))), Phase.HELD, "1", 1, "A-B is closed"),
        TaskState(Task("u", (Stop("A"), Stop("B"))), Phase.HELD, "2", place="C"),
        TaskState(Task("old", (Stop("A"),)), Phase.DONE),
    ]
    state = FleetState(0.0, vehicles, [0], [("A", "B")], paused=True, ready=True)
    assert status_text(status_data(state, map(task_data, tasks))).splitlines() == [
        "The fleet is paused. Open tasks: 2. Closed lanes: A-B.",
        "",
        "VEHICLE  STATE      PLACE  TASK  WHY",
        "1        waiting    A            waits for 2 (vehicle 3: silent)",
        "2        waiting    A            waits for 3 (vehicle 3: silent)",
        "3        silent     A            does not report",
        "4        side_step  A            steps aside",
        "5        side_step  A            steps aside",
        "",
        "TASK  PHASE  VEHICLE  STOPS LEFT  WHY",
        "t     held   1        B           A-B is closed",
        "u     held   2        A (at C) B",
    ]


def test_alarms_come_first_and_load_and_battery_show_where_there_are_any():
    vehicles = [vehicle("1", Activity.PARKED, battery=0.25, loaded=True, service="held")]
    trouble = Trouble("vehicle", "1", "its pose has jumped", "Look at it.", "confirm")
    state = FleetState(0.0, vehicles, ready=True, troubles=[trouble], notices=["no lane A-B"])
    assert status_text(status_data(state, [])).splitlines()[2:] == [
        "! vehicle 1: its pose has jumped",
        "  Look at it.",
        "! no lane A-B",
        "",
        "VEHICLE  STATE         PLACE  TASK  LOAD    BATTERY  WHY",
        "1        parked, held  A            loaded  25%",
    ]


def test_a_task_shows_where_each_stop_was_made_and_where_its_load_is():
    stops = Stop("dock", 2.0, "pick"), Stop("B"), Stop("C", 2.0, "drop")
    task = Task("t", stops, labels=(Label("pallet", "7"),))
    visits = Visit(1, "d2", 0, 1, "made", "vehicle"), Visit(2, "B", 2, 3, "skipped", "operator")
    more = {"visits": visits, "loads": (Load("t", "d2", "1"),), "redirects": ("", "", "E")}
    assert task_text(task_data(TaskState(task, Phase.ACTIVE, "1", 2, **more))).splitlines()[2:] == [
        "STOP  PLACE         ACTION  DWELL  RESULT",
        "1     dock (at d2)  pick    2 s    made",
        "2     B                     0 s    skipped by an operator",
        "3     C (at E)      drop    2 s",
        "",
        "pallet: 7",
        "The load from d2 is aboard vehicle 1",
    ]
