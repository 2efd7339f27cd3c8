"""A vehicle that follows VDA 5050 2.0, 2.1 or 3.0 to the letter, with nothing of the product's.

It publishes its state only on events, on request and each 30 s, and refuses any order that breaks
the rules. It lists every action until its next order.
"""

import math

ENDED = ("FINISHED", "FAILED")
ERRORS_3 = {
    "validationError": "VALIDATION_FAILURE",
    "orderError": "OTHER_ORDER_ACTIVE",
    "orderUpdateError": "OUTDATED_ORDER_UPDATE",
    "noRouteError": "NO_ROUTE_TO_TARGET",
}


class StrictAgv:
    topic_version = ""  # by its version
    factsheet = None
    visualization = math.inf  # s between those messages
    takes = 2.0  # s for a pick or a drop
    turn_rate = math.inf
    known = ("pick", "drop", "startCharging", "beep", "waitForTrigger", "finePositioning")

    def __init__(self, at, speed=1.0, stops_anywhere=True, serial="a", version="2.1.0"):
        self.at, self.speed, self.stops_anywhere, self.serial = at, speed, stops_anywhere, serial
        self.version, self.modern = version, version.startswith("3")
        self.heading, self.map_id, self.battery, self.loads = 0.0, "floor", 80.0, []
        self.refusals = []  # the errorType of every order that it has refused
        self.visited, self.edges_driven = [], []
        self.begun, self.finished = [], []  # the type of each action of an order
        self.refuse_next, self.fail_next, self.outbox = 0, 0, []
        self.reboot()

    @property
    def prefix(self):
        level = self.topic_version or f"v{self.version[0]}"
        return f"{'vda5050' if self.modern else 'uagv'}/{level}/acme/{self.serial}"

    def reboot(self):
        self.mode, self.stop, self.paused, self.driving = "AUTOMATIC", "NONE", False, False
        self.order, self.last = ("", 0), {"nodeId": "", "sequenceId": 0}
        self.nodes, self.edges, self.errors, self.actions, self.instant = [], [], [], {}, {}
        self._way, self._cancel, self._header, self.changed = [], None, 0, True
        self._queue, self._worked, self.charging, self._on_edge = [], 0.0, False, False
        self._quiet = self._unseen = 0.0

    def set_mode(self, mode):
        self.mode, self.changed = mode, True
        if mode not in ("AUTOMATIC", "INTERVENED"):
            self._clear()

    def receive(self, topic, message):
        self.changed = True
        if message["version"] != self.version:
            self._refuse("validationError", f"version {message['version']}")
        elif topic == "instantActions":
            for action in message["actions"]:
                self._act(action)
        elif (message["orderId"], message["orderUpdateId"]) != self.order:
            if refusal := self.refusal(message):
                self._refuse(refusal)
            else:
                self.accept(message)

    def step(self, dt):
        """Work or drive for `dt`, and return a state message if one is due."""
        able = not self.paused and self.stop == "NONE" and self.mode == "AUTOMATIC"
        if self._cancel and (self.stops_anywhere or not self._on_edge):
            self.instant[self._cancel], self._cancel = "FINISHED", None
            self._clear()
        if able and self._queue:
            self._work(dt)
        go = bool(able and not self._queue and not self.charging and self.nodes and self.may_go())
        if go:
            self._drive(dt)
        self.battery = min(100.0, self.battery + dt * (2.0 * self.charging - 0.01 * go))
        self._quiet, self._unseen = self._quiet + dt, self._unseen + dt
        if self._unseen >= self.visualization - 1e-9:
            self._unseen = 0.0
            self.outbox.append(("visualization", self.header() | self._position()))
        due = self.changed or go != self.driving or self._quiet >= 30
        self.driving, self.changed = go, False
        return self.state() if due else None

    def messages(self, dt):
        """Step, and return the last level of the topic and the body of all that it publishes."""
        state = self.step(dt)
        sent, self.outbox = self.outbox, []
        return [*sent, ("state", state)] if state else sent

    def header(self):
        self._header += 1
        return {
            "headerId": self._header,
            "timestamp": "2030-01-01T00:00:00.00Z",
            "version": self.version,
            "manufacturer": "acme",
            "serialNumber": self.serial,
        }

    def state(self):
        self._quiet = 0.0
        listed = ("nodeId", "edgeId", "sequenceId", "released")
        own, instant = (
            [{"actionId": name, "actionStatus": status} for name, status in actions.items()]
            for actions in (self.actions, self.instant)
        )
        state = {
            "orderId": self.order[0],
            "orderUpdateId": self.order[1],
            "lastNodeId": self.last["nodeId"],
            "lastNodeSequenceId": self.last["sequenceId"],
            "nodeStates": [{k: node[k] for k in listed if k in node} for node in self.nodes],
            "edgeStates": [{k: edge[k] for k in listed if k in edge} for edge in self.edges],
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "errors": list(self.errors),
        } | ({} if self.loads is None else {"loads": list(self.loads)})
        if self.modern:
            state["actionStates"], state["instantActionStates"] = own, instant
            state["powerSupply"] = {"stateOfCharge": self.battery, "charging": self.charging}
            state["safetyState"] = {"activeEmergencyStop": self.stop, "fieldViolation": False}
        else:
            state["actionStates"] = own + instant
            state["batteryState"] = {"batteryCharge": self.battery, "charging": self.charging}
            state["safetyState"] = {"eStop": self.stop, "fieldViolation": False}
        return self.header() | state | self._position()

    # Vehicles with other habits replace the next four.

    def may_go(self):
        return self.nodes[0]["released"]

    def shortfall(self, node):
        """How far before a node it counts that as passed."""
        return 0.0

    def refusal(self, order):
        if not self._is_valid(order):
            return "validationError"
        named = {
            a["actionType"] for item in order["nodes"] + order["edges"] for a in item["actions"]
        }
        busy = self._cancel or self.mode not in ("AUTOMATIC", "INTERVENED")
        if self.refuse_next or busy or named - {*self.known}:
            self.refuse_next = max(0, self.refuse_next - 1)
            return "orderError"
        first = order["nodes"][0]
        if order["orderId"] == self.order[0]:
            decision = [self.last, *(node for node in self.nodes if node["released"])][-1]
            stitched = first == decision and order["orderUpdateId"] > self.order[1]
            return None if stitched else "orderUpdateError"
        if self.nodes or self._queue or first["sequenceId"] or order["orderUpdateId"]:
            return "orderError"
        near = math.dist(self.at, xy(first["nodePosition"])) <= self.deviation(first)
        return None if near and first["nodePosition"]["mapId"] == self.map_id else "noRouteError"

    def accept(self, order):
        new = order["orderId"] != self.order[0]
        if new:
            self.actions, self.instant = {}, self.instant if self.modern else {}
        self.order, self.errors = (order["orderId"], order["orderUpdateId"]), []
        self.nodes = [node for node in self.nodes if node["released"]] + order["nodes"][1:]
        self.edges = [edge for edge in self.edges if edge["released"]] + order["edges"]
        for item in order["nodes"][0 if new else 1 :] + order["edges"]:
            for action in item["actions"]:
                assert action["actionId"] not in self.actions
                self.actions[action["actionId"]] = "WAITING"
        if new:
            self.last = order["nodes"][0]
            self._trigger(self.last)

    def deviation(self, node):
        allowed = node["nodePosition"].get("allowedDeviationXY", 0.0)
        return max(0.01, min(allowed["a"], allowed["b"]) if self.modern and allowed else allowed)

    def _is_valid(self, order):
        nodes, edges = order["nodes"], order["edges"]
        chain = [nodes[0], *(item for pair in zip(edges, nodes[1:], strict=True) for item in pair)]
        released = [item["released"] for item in chain]
        ends = [(a["nodeId"], b["nodeId"]) for a, b in zip(nodes, nodes[1:], strict=False)]
        said = [(edge.get("startNodeId"), edge.get("endNodeId")) for edge in edges]
        numbers = [item["sequenceId"] - nodes[0]["sequenceId"] for item in chain]
        return (
            numbers == list(range(len(chain)))
            and released == sorted(released, reverse=True)
            and sum(released) % 2 == 1
            and said == ([(None, None)] * len(edges) if self.modern else ends)
        )

    def _position(self):
        x, y = self.at
        pose = {"x": x, "y": y, "theta": math.remainder(self.heading, math.tau)}
        if self.modern:
            return {"mobileRobotPosition": pose | {"mapId": self.map_id, "localized": True}}
        return {"agvPosition": pose | {"mapId": self.map_id, "positionInitialized": True}}

    def _refuse(self, kind, description=""):
        self.refusals.append(kind)
        error = {"errorType": ERRORS_3[kind] if self.modern else kind, "errorLevel": "WARNING"}
        self.errors.append(error | ({"errorDescription": description} if description else {}))

    def _clear(self):
        self.nodes, self.edges, self._way, self._queue, self._on_edge = [], [], [], [], False
        self.actions = {k: v if v in ENDED else "FAILED" for k, v in self.actions.items()}
        self._worked, self.changed = 0.0, True

    def _act(self, action):
        kind, name = action["actionType"], action["actionId"]
        allowed = kind == "stateRequest" or (self.mode, kind) == ("INTERVENED", "cancelOrder")
        assert self.mode == "AUTOMATIC" or allowed or self.nodes
        self.instant[name] = "FINISHED"
        if kind in ("startPause", "stopPause"):
            self.paused = kind == "startPause"
        elif kind in ("startCharging", "stopCharging"):
            self.charging = kind == "startCharging"
        elif kind == "cancelOrder" and (self.nodes or self._queue) and not self._cancel:
            self.instant[name], self._cancel = "RUNNING", name
        elif kind == ("initializePosition" if self.modern else "initPosition"):
            given = {each["key"]: each["value"] for each in action["actionParameters"]}
            self.at, self.heading, self.map_id = xy(given), given["theta"], given["mapId"]
        elif kind == "factsheetRequest" and self.factsheet:
            self.outbox.append(("factsheet", self.header() | self.factsheet))
        elif kind == "clearInstantActions" and self.modern:
            self.instant = {k: v for k, v in self.instant.items() if v not in ENDED or k == name}
        elif kind != "stateRequest":
            self.instant[name] = "FAILED"

    def _trigger(self, item):
        for action in item["actions"]:
            if action["blockingType"] == "NONE":
                self.begun.append(action["actionType"])
                self._finish(action)
            else:
                self._queue.append(action)

    def _work(self, dt):
        action = self._queue[0]
        if self.actions[action["actionId"]] == "WAITING":
            self.actions[action["actionId"]], self.changed = "RUNNING", True
            self.begun.append(action["actionType"])
        self._worked += dt
        takes = {"pick": self.takes, "drop": self.takes, "waitForTrigger": math.inf}
        if self._worked >= takes.get(action["actionType"], 0.3):
            self._worked = 0.0
            self._finish(self._queue.pop(0))

    def _finish(self, action):
        kind, name, self.changed = action["actionType"], action["actionId"], True
        if self.fail_next:
            self.fail_next, self.actions[name] = self.fail_next - 1, "FAILED"
            error = {"errorType": "stationEmpty", "errorLevel": "WARNING"}
            reference = {"referenceKey": "actionId", "referenceValue": name}
            self.errors.append(error | {"errorReferences": [reference]})
            return
        self.actions[name] = "FINISHED"
        self.finished.append(kind)
        self.charging |= kind == "startCharging"
        if self.loads is not None and kind in ("pick", "drop"):
            self.loads = [{"loadType": "EPAL"}] * (kind == "pick")

    def _drive(self, dt):
        edge, node = self.edges[0], self.nodes[0]
        if not self._on_edge:
            curve = edge.get("trajectory", {}).get("controlPoints", [])[1:]
            self._way = [xy(point) for point in curve or [node["nodePosition"]]]
            self._on_edge = True
            self._trigger(edge)
        elif self._way:
            self._move(edge, self.shortfall(node) if len(self._way) == 1 else 0.0, dt)
        if not self._way and self._turn(node["nodePosition"].get("theta"), dt):
            self.last, self.changed, self._on_edge = self.nodes.pop(0), True, False
            self.visited.append(node["nodeId"])
            self.edges_driven.append(self.edges.pop(0)["edgeId"])
            self._trigger(node)

    def _move(self, edge, short, dt):
        here, there = complex(*self.at), complex(*self._way[0])
        left = abs(there - here) - short
        if left <= 1e-9:
            self._way.pop(0)
            return
        along = math.atan2((there - here).imag, (there - here).real)
        base = 0.0 if edge.get("orientationType") == "GLOBAL" else along
        if left > 0.05 and not self._turn(base + edge.get("orientation", 0.0), dt):
            return
        stride = (
            min(self.speed, edge.get("maximumSpeed" if self.modern else "maxSpeed", math.inf)) * dt
        )
        here += (there - here) / abs(there - here) * min(stride, left)
        self.at = (here.real, here.imag)
        if stride >= left - 1e-9:
            reached = self._way.pop(0)
            self.at = self.at if short else reached

    def _turn(self, heading, dt):
        """Turn the shorter way. True once it faces right."""
        if heading is None:
            return True
        left = math.remainder(heading - self.heading, math.tau)
        done = abs(left) <= self.turn_rate * dt
        self.heading = heading if done else self.heading + math.copysign(self.turn_rate * dt, left)
        return done


def xy(position):
    return position["x"], position["y"]
