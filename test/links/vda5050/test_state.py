import pytest

from agv_coord.links.vda5050.state import read_position
from agv_coord.protocol.vehicles import Cargo, Power
from links.agvs.strict import StrictAgv
from links.vda5050.talk import state_of


def error(kind, **references):
    listed = [{"referenceKey": k, "referenceValue": v} for k, v in references.items()]
    return {"errorType": kind, "errorReferences": listed}


@pytest.mark.parametrize(
    ("velocity", "speed"), [({"vx": -0.75, "vy": 1}, 1.25), ({"vx": 0}, 0), ({"omega": 1}, None)]
)
def test_the_speed_is_unknown_unless_a_part_of_it_is_given(velocity, speed):
    assert read_position(StrictAgv((0, 0)).state() | {"velocity": velocity}).speed == speed


def test_a_vehicle_that_is_starting_up_has_no_position():
    assert read_position(StrictAgv((1, 2)).state() | {"operatingMode": "STARTUP"}) is None


@pytest.mark.parametrize(
    ("charge", "read"),
    [(104, (Power.CHARGING, 1)), (-1, (Power.CHARGING, 0)), ("full", (Power.UNKNOWN, 0))],
)
def test_an_odd_battery_does_not_spoil_the_state(charge, read):
    state = state_of(batteryState={"batteryCharge": charge, "charging": True})
    assert (state.power, state.battery) == read


def test_no_list_of_loads_is_not_an_empty_one():
    cargo = [state_of(loads=loads).cargo for loads in (None, [], [{}])]
    assert cargo == [Cargo.UNKNOWN, Cargo.EMPTY, Cargo.LOADED]


def test_an_error_that_names_the_order_explains_it_before_a_later_one():
    errors = [error("blocked", orderId="o", nodeId="B"), error("orderError"), error("lowBattery")]
    state = state_of(errors=errors)
    assert (state.rejection("o"), state.rejection("p")) == ("blocked, nodeId B", "orderError")


@pytest.mark.parametrize(
    ("stamp", "time"),
    [("1970-01-01T00:01:00.25Z", 60.25), ("1970-01-01T00:01:00.000Z", 0), ("noon", 0), (None, 0)],
)
def test_only_a_fine_timestamp_dates_the_position(stamp, time):
    assert read_position(StrictAgv((0, 0)).state() | {"timestamp": stamp}).time == time
