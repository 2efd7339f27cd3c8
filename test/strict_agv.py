"""A vehicle that follows VDA 5050 2.1 to the letter, and imports nothing of the product's.

It publishes its state only on events and on request, and refuses any order that breaks the rules.
"""

import math


class StrictAgv:
    def __init__(self, at, speed=1.0, stops_anywhere=True, serial="a"):
        self.at, self.speed, self.stops_anywhere, self.serial = at, speed, stops_anywhere, serial
        self.refusals = []  # the errorType of every order that it has refused
        self.visited = []
        self.refuse_next = 0
        self.reboot()

    def reboot(self):
        self.mode, self.stop, self.paused, self.driving = "AUTOMATIC", "NONE", False, False
        self.order, self.last = ("", 0), {"nodeId": "", "sequenceId": 0}
        self.nodes, self.edges, self.errors, self.actions = [], [], [], {}
        self._way, self._cancel, self._header, self.changed = [], None, 0, True

    def set_mode(self, mode):
        self.mode, self.nodes, self.edges, self._way, self.changed = mode, [], [], [], True

    def receive(self, topic, message):
        assert self.mode == "AUTOMATIC" or topic == "instantActions" or not self.nodes
        self.changed = True
        if topic == "instantActions":
            for action in message["actions"]:
                self._act(action["actionType"], action["actionId"])
        elif (message["orderId"], message["orderUpdateId"]) != self.order:
            if refusal := self._refusal(message):
                self.refusals.append(refusal)
                self.errors.append({"errorType": refusal, "errorLevel": "WARNING"})
            else:
                self._accept(message)

    def step(self, dt):
        """Drive for `dt`, and return a state message if one is due."""
        on_edge = bool(self._way)
        go = not self.paused and self.stop == "NONE" and self.nodes and self.nodes[0]["released"]
        if self._cancel and (self.stops_anywhere or not on_edge):
            self.actions[self._cancel], self._cancel = "FINISHED", None
            self.nodes, self.edges, self._way, self.changed, go = [], [], [], True, False
        if go:
            self._drive(dt)
        self.changed |= bool(go) != self.driving
        self.driving = bool(go)
        due, self.changed = self.changed, False
        return self.state() if due else None

    def state(self):
        self._header += 1
        x, y = self.at
        listed = ("nodeId", "edgeId", "sequenceId", "released")
        return {
            "headerId": self._header,
            "timestamp": "2030-01-01T00:00:00.00Z",
            "version": "2.1.0",
            "manufacturer": "acme",
            "serialNumber": self.serial,
            "orderId": self.order[0],
            "orderUpdateId": self.order[1],
            "lastNodeId": self.last["nodeId"],
            "lastNodeSequenceId": self.last["sequenceId"],
            "nodeStates": [{k: node[k] for k in listed if k in node} for node in self.nodes],
            "edgeStates": [{k: edge[k] for k in listed if k in edge} for edge in self.edges],
            "agvPosition": dict(x=x, y=y, theta=0.0, mapId="floor", positionInitialized=True),  # noqa: C408
            "driving": self.driving,
            "paused": self.paused,
            "actionStates": [{"actionId": k, "actionStatus": v} for k, v in self.actions.items()],
            "batteryState": {"batteryCharge": 80.0, "charging": False},
            "operatingMode": self.mode,
            "errors": list(self.errors),
            "safetyState": {"eStop": self.stop, "fieldViolation": False},
        }

    def _act(self, kind, name):
        self.actions[name] = "FINISHED"
        if kind in ("startPause", "stopPause"):
            self.paused = kind == "startPause"
        elif kind == "cancelOrder" and self.nodes and not self._cancel:
            self.actions[name], self._cancel = "RUNNING", name
        elif kind != "stateRequest":
            self.actions[name] = "FAILED"

    def _refusal(self, order):
        nodes, edges = order["nodes"], order["edges"]
        chain = [nodes[0], *(item for pair in zip(edges, nodes[1:], strict=True) for item in pair)]
        released = [item["released"] for item in chain]
        ends = [(a["nodeId"], b["nodeId"]) for a, b in zip(nodes, nodes[1:], strict=False)]
        if (
            [item["sequenceId"] - nodes[0]["sequenceId"] for item in chain]
            != list(range(len(chain)))
            or released != sorted(released, reverse=True)
            or sum(released) % 2 == 0
            or ends != [(edge["startNodeId"], edge["endNodeId"]) for edge in edges]
        ):
            return "validationError"
        if self.refuse_next or self.mode != "AUTOMATIC" or self._cancel:
            self.refuse_next = max(0, self.refuse_next - 1)
            return "orderError"
        if order["orderId"] != self.order[0]:
            start = nodes[0]["nodePosition"]
            near = math.dist(self.at, _xy(start)) <= start.get("allowedDeviationXY", 0.01)
            return None if near and not self.nodes and not nodes[0]["sequenceId"] else "orderError"
        decision = [self.last, *(node for node in self.nodes if node["released"])][-1]
        stitched = nodes[0] == decision and order["orderUpdateId"] > self.order[1]
        return None if stitched else "orderUpdateError"

    def _accept(self, order):
        if order["orderId"] != self.order[0]:
            self.last, self.actions = order["nodes"][0], {}
        self.order, self.errors = (order["orderId"], order["orderUpdateId"]), []
        self.nodes = [node for node in self.nodes if node["released"]] + order["nodes"][1:]
        self.edges = [edge for edge in self.edges if edge["released"]] + order["edges"]

    def _drive(self, dt):
        edge = self.edges[0]
        if not self._way:
            curve = edge.get("trajectory", {}).get("controlPoints", [])[1:]
            self._way = [_xy(point) for point in curve or [self.nodes[0]["nodePosition"]]]
        (x, y), (to_x, to_y) = self.at, self._way[0]
        share = min(self.speed, edge["maxSpeed"]) * dt / max(math.dist(self.at, self._way[0]), 1e-9)
        self.at = (
            self._way.pop(0) if share >= 1 else (x + (to_x - x) * share, y + (to_y - y) * share)
        )
        if not self._way:
            self.last, self.changed = self.nodes.pop(0), True
            self.visited.append(self.last["nodeId"])
            self.edges.pop(0)


def _xy(position):
    return position["x"], position["y"]
