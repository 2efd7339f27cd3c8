"""A vehicle that refuses all that the standard and its own factsheet let it refuse."""

import json
import math

from links.agvs.strict import StrictAgv

NODE, EDGE = "order.nodes.", "order.edges."
POSITION = f"{NODE}nodePosition."
_MANDATORY = {
    NODE: "nodeId sequenceId released actions",
    POSITION: "x y mapId",
    EDGE: "edgeId sequenceId released actions startNodeId endNodeId",
}
_NAMES_3 = {"maxSpeed": "maximumSpeed", "rotationAllowed": "reachOrientationBeforeEntering"}
_INSTANT = "cancelOrder startPause stopPause stateRequest factsheetRequest clearInstantActions"


class Pedant(StrictAgv):
    """`supported` and `required` are the full names of optional fields, as in 2.1.

    `offences` has the reason for each refusal that its factsheet foretold.
    """

    def __init__(self, *arguments, supported=(), required=(), strings=(), arrays=(), **options):
        super().__init__(*arguments, **options)
        self.offences, self.interval, self._since_order = [], 0.5, math.inf
        self._strings, self._arrays = dict(strings), dict(arrays)
        self._required = {self._spelt(name) for name in required}
        self._supported = self._required | {self._spelt(name) for name in supported}
        self._blocking = dict.fromkeys(_INSTANT.split(), "NONE") | {"pick": "SOFT", "drop": "HARD"}
        self._keys = {"stationType": False, "loadType": False, "lhd": False, "height": True}

    @property
    def factsheet(self):
        keys = [{"key": key, "isOptional": optional} for key, optional in self._keys.items()]
        actions = [
            {"actionType": name, "blockingTypes": [blocking]}
            | ({"actionScopes": ["INSTANT"]} if name in _INSTANT else {"actionScopes": ["NODE"]})
            | ({"actionParameters": keys} if name == "pick" else {})
            for name, blocking in self._blocking.items()
        ]
        options = [
            {"parameter": name, "support": "REQUIRED" if name in self._required else "SUPPORTED"}
            for name in sorted(self._supported)
        ]
        names = (
            {"msgLen": "maximumMessageLength", "idLen": "maximumIdLength"} if self.modern else {}
        )
        strings = {names.get(key, key): value for key, value in self._strings.items()}
        limits = ("maximumStringLengths", "maximumArrayLengths", "minimumOrderInterval")
        limits = limits if self.modern else ("maxStringLens", "maxArrayLens", "minOrderInterval")
        timing = {limits[2]: self.interval}
        return {
            "protocolLimits": {limits[0]: strings, limits[1]: self._arrays, "timing": timing},
            "protocolFeatures": {
                "optionalParameters": options,
                "mobileRobotActions" if self.modern else "agvActions": actions,
            },
            "loadSpecification": {"loadPositions": ["fork"], "loadSets": [{"loadType": "GIBO"}]},
        }

    def step(self, dt):
        self._since_order += dt
        return super().step(dt)

    def receive(self, topic, message):
        # Until it has been asked for its factsheet, the bridge cannot know.
        asks = topic != "order" and message["actions"][0]["actionType"].endswith("Request")
        if offences := [] if asks else list(self._offences(topic, message)):
            self.offences += offences
            self.changed = True
            self._refuse("validationError", offences[0])
        else:
            super().receive(topic, message)

    def _spelt(self, name):
        head, _, last = name.rpartition(".")
        return f"{head}.{_NAMES_3.get(last, last)}" if self.modern else name

    def _offences(self, topic, message):
        if len(json.dumps(message, separators=(",", ":"))) > self._strings.get("msgLen", math.inf):
            yield "too long"
        for action in message.get("actions", ()):
            yield from self._of_action(action)
        if topic != "order":
            return
        if self._since_order < self.interval - 1e-6:
            yield "too soon"
        self._since_order = 0.0
        yield from self._of_id(message["orderId"])
        for kind, items in (("nodes", message["nodes"]), ("edges", message["edges"])):
            yield from self._of_array(f"order.{kind}", items)
            for item in items:
                yield from self._of_id(item[f"{kind[:4]}Id"])
                yield from self._of_fields(f"order.{kind}.", item)
                for action in item["actions"]:
                    yield from self._of_action(action)

    def _of_fields(self, path, item):
        names = {path + key for key in item}
        for name in names - {path + key for key in _MANDATORY[path].split()}:
            if not any(f"{each}.".startswith(f"{name}.") for each in self._supported):
                yield f"{name} is not supported"
        for name in self._required - names:
            if name.rpartition(".")[0] + "." == path:
                yield f"{name} is required"
        if "nodePosition" in item:
            yield from self._of_fields(POSITION, item["nodePosition"])
        for key, value in item.get("trajectory", {}).items():
            yield from self._of_array(f"trajectory.{key}", [] if key == "degree" else value)
            if key == "controlPoints" and any("weight" in point for point in value):
                yield "weight is not supported"

    def _of_action(self, action):
        kind, given = action["actionType"], {p["key"] for p in action.get("actionParameters", ())}
        yield from self._of_id(action["actionId"])
        if action["blockingType"] != self._blocking.get(kind):
            yield f"{kind} cannot be {action['blockingType']}"
        keys = self._keys if kind == "pick" else {}
        if given - keys.keys() or any(not keys[key] for key in keys.keys() - given):
            yield f"{kind} cannot take {sorted(given)}"

    def _of_array(self, name, items):
        if len(items) > self._arrays.get(name, math.inf):
            yield f"too many {name}"

    def _of_id(self, name):
        too_long = len(name) > self._strings.get("idLen", math.inf)
        if too_long or (self._strings.get("idNumericalOnly") and not name.isdecimal()):
            yield f"the id {name}"


def fields(path, names):
    return [path + name for name in names.split()]


SPARSE = {"supported": [*fields(POSITION, "theta"), *fields(EDGE, "orientation")]}
DEMANDING = {
    "required": [
        *fields(POSITION, "theta allowedDeviationXY allowedDeviationTheta mapDescription"),
        *fields(EDGE, "maxSpeed orientation orientationType rotationAllowed length trajectory"),
        *fields(EDGE, "maxRotationSpeed corridor"),
    ]
}
SMALL = {
    "supported": [*SPARSE["supported"], *fields(POSITION, "allowedDeviationXY"), f"{EDGE}maxSpeed"],
    "strings": {"msgLen": 1200, "idLen": 32, "idNumericalOnly": True},
    "arrays": {"order.nodes": 5},
}
