"""All that is sent fits the published schemas, which are not part of the project."""

import json
import math
import re

import jsonschema
import pytest
from grants import points

from agv_coord.protocol.vehicles import Action
from links.agvs.strict import StrictAgv
from links.vda5050.talk import WAY, Talk
from links.vda5050.test_route import BACK_IN, DOCK, LIFT, RIDE, with_actions


def conversations(version, **settings):
    def talk(vertex_stops=False, **more):
        agv = StrictAgv((0.0, 0.0), stops_anywhere=not vertex_stops, version=version)
        agv.factsheet = {"typeSpecification": {"mobileRobotKinematics": "OMNIDIRECTIONAL"}}
        return Talk(vertex_stops, agv=agv, **more, **settings)

    curve = talk(True, lane_map=with_actions(), theta=True)
    curve.vehicle.driver.plan = points(*WAY, speed=math.inf)
    for count, hold in ((2, False), (2, True), (6, False)):
        curve.grant(WAY[:count], hold=hold)
        curve.run(2)
    curve.take_up(2)
    for number, name in enumerate(["pick", "charge", "drop"], 1):
        curve.grant([], Action(number, name, '{"height": 1}'), origin=curve.agv.at)
        curve.run(4)
    assert curve.actions() == ["startPause", "stopPause", "cancelOrder", "stopCharging"]
    dock = talk(lane_map=DOCK, orientation="global")
    lift = talk(lane_map=LIFT, map_ids=(("ground", "floor"),))
    for each, route in ((dock, BACK_IN), (lift, RIDE)):
        each.grant_points(route)
        each.until(lambda each=each: each.report["reached"] == 3)
    return [*curve.sent, *dock.sent, *lift.sent, ("state", curve.agv.state())]


def closed(schema):
    """The schemas let any other key pass, and so a misspelt one."""
    if isinstance(schema, dict):
        extra = {"additionalProperties": False} if "properties" in schema else {}
        return {key: closed(value) for key, value in schema.items()} | extra
    return schema


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_all_that_is_sent_fits_the_published_schemas(samples, version):
    if not (folder := samples / "vda5050" / version).is_dir():
        pytest.skip(f"the samples lack the schemas of VDA 5050 {version}")
    validators = {}
    for topic in ("order", "instantActions", "state"):
        # Those of 3.0.0 have commas that JSON does not allow.
        text = re.sub(r",(\s*[}\]])", r"\1", (folder / f"{topic}.schema").read_text())
        schema = closed(json.loads(text))
        validators[topic] = jsonschema.validators.validator_for(schema)(schema)
    for topic, message in conversations(version):
        assert message["version"] == version
        validators[topic].validate(json.loads(json.dumps(message, allow_nan=False)))


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_each_version_has_its_own_words(version):
    keys = set(re.findall(r'"(\w+)"', json.dumps(conversations(version))))
    words = {
        "2.0.0": {"allowedDeviationXy", "actionName", "maxSpeed", "startNodeId", "initPosition"},
        "2.1.0": {"maxSpeed", "startNodeId", "initPosition"},
        "3.0.0": {"maximumSpeed", "reachOrientationBeforeEntering", "initializePosition"},
    }
    assert keys & set().union(*words.values()) == words[version]


def test_speed_limits_reach_the_vehicle():
    talk = Talk()
    talk.grant_points(points(*WAY[:2], speed=0.25))
    talk.run(4)
    assert talk.agv.at[0] == pytest.approx(0.95, abs=0.06)
