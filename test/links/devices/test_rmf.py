from rmf_building import TYPES

from links.devices.rig import C2, GATE, Rmf


def test_open_rmf_devices_are_shared_with_other_fleets():
    rig = Rmf(None, None)
    theirs = TYPES["LiftRequest"]("main", 0, "theirs", 1, "2", 2)
    rig.building.ask_lift(theirs)
    rig.building.ask_door(TYPES["DoorRequest"](0, "theirs", "Door 1", TYPES["DoorMode"](2)))
    assert not rig.run(9, C2, GATE) and rig.lift.state == "c2" and rig.devices.allows(0, GATE)
    theirs.request_type = 0
    rig.building.ask_lift(theirs)
    assert rig.run(3, C2)
    rig.run(4)
    assert (list(rig.building.sessions), rig.building.lift_request) == (["theirs"], None)


def test_a_lift_that_does_not_know_its_motion_is_ready_once_it_stands_open():
    rig = Rmf(None, None)
    rig.building.knows_motion = False
    assert not rig.run(2, C2) and rig.run(6, C2)
