import json
from dataclasses import replace

import pytest

from agv_coord.lanes.graph import MapAction, Station
from agv_coord.protocol.vehicles import Action
from links.agvs.pedant import SPARSE, Pedant
from links.agvs.strict import StrictAgv
from links.vda5050.talk import MAP, Talk

BELT = MapAction("pick", '{"stationType": "conveyor", "height": 1}')


def sent(agv, of_task=(), **settings):
    talk = Talk(agv=agv, **settings)
    talk.grant([], Action(1, "pick", json.dumps(dict(of_task))))
    talk.until(lambda: agv.finished)
    [action] = talk.orders()[-1]["nodes"][0]["actions"]
    return {each["key"]: each["value"] for each in action.get("actionParameters", ())}


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
def test_a_pick_has_its_mandatory_types_from_the_task_the_map_the_fleet_or_a_default(version):
    def types(*of_task, **settings):
        found = sent(StrictAgv((0, 0), version=version), of_task, **settings)
        return found.pop("stationType"), found.pop("loadType"), *found

    fleet = {"action_parameters": (("pick", '{"stationType": "shelf", "loadType": "KLT"}'),)}
    belt = {"lane_map": replace(MAP, stations=(Station("belt", (0,), (BELT,)),))}
    assert types() == ("floor", "EPAL")
    assert types(("height", 2)) == ("rack", "EPAL", "height")
    assert types(**fleet) == ("shelf", "KLT")
    assert types(**fleet, **belt) == ("conveyor", "KLT")
    assert types(("stationType", "dock"), **fleet, **belt) == ("dock", "KLT")


def test_version_3_needs_none():
    assert sent(StrictAgv((0, 0), version="3.0.0")) == {}


def test_the_factsheet_adds_what_it_requires_and_drops_only_a_name_that_it_does_not_list():
    found = sent(Pedant((0, 0), version="3.0.0", **SPARSE), {"stationName": "belt", "height": 0.0})
    assert found == {"stationType": "floor", "loadType": "GIBO", "lhd": "fork", "height": 0}
