"""Boots, epochs and faults, against a vehicle that keeps to the letter."""

import pytest

from links.agvs.strict import StrictAgv
from links.vda5050.talk import WAY, Talk


def test_it_gives_back_at_the_next_vertex_if_it_cannot_stop_before():
    talk = Talk(vertex_stops=True)
    talk.grant(WAY)
    talk.until(lambda: talk.agv.at[0] > 0.3)
    talk.take_up(2)
    assert (talk.report["x"], talk.report["y"], talk.actions()) == (2, 0, ["cancelOrder"])


@pytest.mark.parametrize("seed", range(40))
def test_a_confirmed_epoch_means_it_stands_for_good_whatever_is_lost_or_late(seed):
    talk = Talk(loss=0.3, delay=1.5, seed=seed)
    for count in range(1, 1 + seed % 7):
        talk.grant(WAY[:count], hold=talk.random.random() < 0.2)
        talk.run(talk.random.uniform(0.05, 2.0))
    talk.take_up(2)
    confirmed = (talk.report["x"], talk.report["y"])
    talk.run(8)
    assert talk.agv.at == confirmed
    talk.grant([(5, 5), (6, 5)], origin=confirmed)
    talk.until(lambda: talk.report["reached"] == 2)
    assert (talk.agv.at, talk.agv.refusals, talk.report["boot"]) == ((6, 5), [], talk.boot)


@pytest.mark.parametrize("cause", ["reboot", "bridge", "cancel", "foreign order"])
def test_a_vehicle_without_its_order_comes_back_standing_under_a_new_boot(cause):
    talk = Talk()
    talk.grant(WAY)
    talk.until(lambda: talk.agv.at[0] > 1.2)
    if cause == "reboot":
        talk.agv.reboot()
    elif cause == "bridge":
        talk.restart()
    elif cause == "cancel":
        cancel = {"actions": [{"actionType": "cancelOrder", "actionId": "x"}]}
        talk.agv.receive("instantActions", talk.agv.header() | cancel)
    else:
        talk.agv.order = ("someone else's", 0)
    talk.until(lambda: talk.report["boot"] != talk.boot)
    first = talk.report
    talk.grant(WAY)  # a late authority, for the old boot
    talk.run(5)
    assert (first["epoch"], first["reached"]) == (0, 0)
    assert talk.agv.at == (first["x"], first["y"]) != (4, 2)


@pytest.mark.parametrize("mode", ["MANUAL", "SERVICE", "TEACHIN"])
def test_nothing_is_sent_to_a_vehicle_that_is_not_under_our_control(mode):
    talk = Talk()
    talk.grant(WAY)
    talk.run(1)
    talk.agv.set_mode(mode)
    talk.until(lambda: talk.report["fault"])
    sent = len(talk.sent)
    talk.boot = talk.report["boot"]
    talk.grant([], hold=True)
    talk.run(3)
    assert (len(talk.sent), talk.problems()) == (sent, f"is in the operating mode {mode}")
    talk.agv.set_mode("AUTOMATIC")
    talk.take_up(2)
    talk.grant(WAY[1:], origin=talk.agv.at)
    talk.until(lambda: talk.report["reached"] == 5)


def test_an_emergency_stop_is_a_fault_that_keeps_the_order():
    talk = Talk()
    talk.grant(WAY[:2])
    talk.run(1)
    talk.agv.stop = "MANUAL"
    talk.until(lambda: talk.report["fault"])
    talk.grant(WAY)
    talk.run(2)
    assert len(talk.orders()) == 1
    talk.agv.stop = "NONE"
    talk.until(lambda: talk.report["reached"] == 6)


def test_a_vehicle_that_an_operator_has_taken_over_does_not_take_up_its_order_again():
    talk = Talk(agv=StrictAgv((0.0, 0.0), version="3.0.0"))
    talk.grant(WAY)
    talk.run(1)
    talk.agv.set_mode("INTERVENED")
    talk.until(lambda: talk.report["boot"] != talk.boot)
    assert (talk.report["fault"], talk.actions(), talk.agv.nodes) == (True, ["cancelOrder"], [])


def delay_the_next_order(talk, seconds):
    """Whatever is sent later waits behind it, as on one connection."""
    talk.grant(WAY)
    talk.until(lambda: talk.orders())
    talk.down[0] = (talk.now + seconds, talk.down[0][1])


def test_an_order_that_reaches_it_while_an_operator_has_it_is_not_driven_later():
    talk = Talk(agv=StrictAgv((0.0, 0.0), stops_anywhere=False, version="3.0.0"))
    talk.run(1)
    delay_the_next_order(talk, 2)
    talk.agv.set_mode("INTERVENED")
    talk.until(lambda: talk.report["boot"] != talk.boot)
    assert talk.agv.order[0] and not talk.agv.nodes


def test_a_vehicle_that_keeps_its_order_in_manual_mode_keeps_its_grant():
    talk = Talk(agv=StrictAgv((0.0, 0.0), version="2.0.0"))
    talk.grant(WAY)
    talk.run(1)
    talk.agv.mode, talk.agv.changed = "MANUAL", True
    talk.run(5)
    assert (talk.report["boot"], talk.report["fault"]) == (talk.boot, True)
    talk.agv.set_mode("AUTOMATIC")
    talk.until(lambda: talk.report["boot"] != talk.boot)
    assert not talk.agv.nodes


def test_a_new_bridge_waits_for_the_last_order_of_the_one_before():
    talk = Talk(vertex_stops=True)
    talk.run(1)
    delay_the_next_order(talk, 4)
    talk.restart()
    talk.agv.changed = True
    talk.until(lambda: talk.report["boot"] != talk.boot)
    talk.run(8)
    first = next(report for report in talk.reports if report["boot"] != talk.boot)
    assert talk.agv.order[0] and talk.agv.at == (first["x"], first["y"])


def test_a_new_bridge_takes_a_vehicle_that_lists_no_instant_actions_in_the_end():
    talk = Talk()
    talk.edit = lambda state: state.update(actionStates=[])
    talk.grant(WAY[:1])
    talk.run(3)
    talk.restart()
    talk.run(13)
    assert talk.report["boot"] != talk.boot


def test_a_vehicle_on_another_order_stays_in_sight_while_it_is_stopped():
    talk = Talk(vertex_stops=True)
    talk.grant(WAY)
    talk.run(0.5)
    talk.agv.order, heard = ("someone else's", 0), len(talk.reports)
    talk.until(lambda: talk.report["boot"] != talk.boot)
    assert any(report["fault"] and report["speed"] for report in talk.reports[heard:])


def test_only_in_a_manual_mode_does_a_standing_vehicle_with_a_fault_have_a_speed():
    talk = Talk()
    talk.agv.stop, talk.agv.changed = "MANUAL", True
    talk.until(lambda: talk.report["fault"])
    assert talk.report["speed"] == 0
    talk.agv.set_mode("MANUAL")
    talk.until(lambda: talk.report["speed"] > 0)
