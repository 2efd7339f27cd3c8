import pytest

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.vda5050.factsheet import read_factsheet
from links.agvs.strict import StrictAgv
from links.vda5050.talk import WAY, Talk


@pytest.mark.parametrize(
    ("limits", "warned"),
    [
        ({"maxStringLens": {"idLen": 20}}, True),
        ({"maxStringLens": {"idLen": 0, "idNumericalOnly": False}}, False),
        ({"maximumStringLengths": {"idNumericalOnly": True}}, False),
        ({"maximumStringLengths": {"maximumIdLength": 32}}, False),
    ],
)
def test_a_limit_on_ids_that_the_bridge_cannot_keep_is_warned_of(limits, warned):
    assert ("ids" in read_factsheet({"protocolLimits": limits}).warnings(VehicleSpec(""))) == warned


def test_the_list_of_instant_actions_is_cleared_before_its_limit():
    agv, sizes = StrictAgv((0.0, 0.0), speed=0.2, version="3.0.0"), []
    agv.factsheet = {"protocolLimits": {"maximumArrayLengths": {"state.instantActionStates": 8}}}
    talk = Talk(agv=agv)
    talk.edit = lambda state: sizes.append(len(state["instantActionStates"]))
    talk.grant(WAY)
    talk.until(lambda: talk.report["reached"] == 6)
    assert len(talk.actions(questions=True)) > 20 and max(sizes) <= 8
    assert max(len(m["actions"][0]["actionId"]) for kind, m in talk.sent if kind != "order") <= 48
