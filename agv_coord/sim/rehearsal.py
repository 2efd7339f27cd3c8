"""A scenario of a few seconds that needs every kernel of the engine."""

from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.sim.scenario import Event, EventKind, Scenario


def rehearsal() -> Scenario:
    """A crossing whose first order is not the best, a swap with no room, and some faults."""
    places = {"W": (-6, 0), "X": (0, 0), "E": (6, 0), "S": (0, -4), "N": (0, 6)}
    places |= {"P": (0, 9), "Q": (4, 9), "far": (9, 9)}
    vertices = tuple(Vertex(name, float(x), float(y)) for name, (x, y) in places.items())
    lanes = (Lane(0, 1), Lane(1, 2), Lane(3, 1), Lane(1, 4), Lane(5, 6))
    trips = {"1": ("W", "E"), "2": ("S", "N"), "3": ("P", "Q"), "4": ("Q", "P")}
    tasks = [Task(v, (Stop(goal),), "" if v == "2" else v) for v, (_, goal) in trips.items()]
    events = (
        Event(0.5, EventKind.STALL, ("2",), 2.5),
        Event(3.0, EventKind.REBOOT, ("1",)),
        Event(4.0, EventKind.CLOSE, ("X", "E")),
    )
    return Scenario(
        LaneMap(vertices, lanes),
        tuple(VehicleSpec(name) for name in trips),
        tuple(start for start, _ in trips.values()),
        tuple((0.0, task) for task in tasks),
        events,
        time_limit=4.5,
    )
