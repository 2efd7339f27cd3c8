"""Open-RMF's door and lift supervisors, on messages that are built from their field lists."""

from dataclasses import field, make_dataclass
from functools import reduce

FIELDS = {
    "DoorMode": "uint32 value",
    "DoorRequest": "Time request_time, string requester_id, string door_name, "
    "DoorMode requested_mode",
    "DoorState": "Time door_time, string door_name, DoorMode current_mode",
    "Session": "Time request_time, string requester_id",
    "DoorSessions": "string door_name, Session[] sessions",
    "SupervisorHeartbeat": "DoorSessions[] all_sessions",
    "LiftRequest": "string lift_name, Time request_time, string session_id, uint8 request_type, "
    "string destination_floor, uint8 door_state",
    "LiftState": "Time lift_time, string lift_name, string[] available_floors, "
    "string current_floor, string destination_floor, uint8 door_state, uint8 motion_state, "
    "uint8[] available_modes, uint8 current_mode, string session_id",
}
TOPICS = {
    "adapter_door_requests": "rmf_door_msgs/DoorRequest",
    "door_states": "rmf_door_msgs/DoorState",
    "door_supervisor_heartbeat": "rmf_door_msgs/SupervisorHeartbeat",
    "adapter_lift_requests": "rmf_lift_msgs/LiftRequest",
    "lift_states": "rmf_lift_msgs/LiftState",
}
TYPES = {"string": str, "uint8": int, "uint32": int, "Time": int}
for _name, _fields in FIELDS.items():
    _members = [
        (name, object, field(default_factory=list if "[]" in kind else TYPES[kind]))
        for kind, name in map(str.split, _fields.split(", "))
    ]
    TYPES[_name] = make_dataclass(_name, _members, slots=True)


class RmfBuilding:
    """What `RmfDriver` takes as its topics, with one door and one lift behind them."""

    knows_motion = True

    def __init__(self, door, lift, floors):
        self._door, self._lift, self._floors = door, lift, floors
        self._callbacks, self._time = {}, 0
        self.sessions, self.lift_request = {}, None  # the door's, with their times

    def subscribe(self, kind, topic, callback):
        assert TOPICS[topic] == kind
        self._callbacks[topic] = callback

    def publisher(self, kind, topic, latched):
        assert TOPICS[topic] == kind and latched == ("lift" in topic)

        def publish(fields):
            message = TYPES[kind.split("/")[1]]()
            for path, value in fields.items():
                *outer, name = path.split(".")
                assert type(getattr(holder := reduce(getattr, outer, message), name)) is type(value)
                setattr(holder, name, value)
            (self.ask_lift if "lift" in topic else self.ask_door)(message)

        return publish

    def stamp(self):
        self._time += 1
        return self._time

    def ask_door(self, request):
        if self._door.silent or request.door_name != "Door 1":
            return
        if request.requested_mode.value == 2:
            self.sessions[request.requester_id] = request.request_time
        elif request.request_time >= self.sessions.get(request.requester_id, 0):
            self.sessions.pop(request.requester_id, None)
        self._door.wanted = "open" if self.sessions else "closed"
        sessions = [TYPES["Session"](time, name) for name, time in self.sessions.items()]
        heartbeat = TYPES["SupervisorHeartbeat"]([TYPES["DoorSessions"]("Door 1", sessions)])
        self._callbacks["door_supervisor_heartbeat"](heartbeat)

    def ask_lift(self, request):
        """The first session keeps the lift, and other requests are dropped."""
        taken = self.lift_request and self.lift_request.session_id != request.session_id
        if self._lift.silent or taken or request.lift_name != "main":
            return
        self.lift_request = request if request.request_type else None
        if request.request_type:
            assert (request.request_type, request.door_state) == (1, 2)
            self._lift.wanted = self._floors[request.destination_floor]

    def publish_states(self):
        door, lift, request = self._door, self._lift, self.lift_request
        if not door.silent:
            mode = 3 if door.fault else ["closed", "moving", "open"].index(door.state)
            self._callbacks["door_states"](TYPES["DoorState"](0, "Door 1", TYPES["DoorMode"](mode)))
        if not lift.silent:
            moving, names = lift.state == "moving", {c: f for f, c in self._floors.items()}
            state = TYPES["LiftState"](
                lift_name="main",
                current_floor=names[lift.origin if moving else lift.state],
                destination_floor=names[lift.wanted],
                door_state=0 if moving else 2,
                motion_state=int(moving) if self.knows_motion else 3,
                current_mode=3 if lift.fault else 2,
                session_id=request.session_id if request else "",
            )
            self._callbacks["lift_states"](state)
