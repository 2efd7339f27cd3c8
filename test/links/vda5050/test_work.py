"""Picks, drops and charging: each is done once, whatever restarts and whatever is lost."""

import pytest
from grants import points

from agv_coord.protocol.vehicles import Action, ActionState, Cargo, Power
from links.agvs.strict import StrictAgv
from links.vda5050.talk import WAY, Talk

PICK = Action(7, "pick", '{"height": 0.5, "loadType": "EPAL"}')
DROP, CHARGE = Action(8, "drop"), Action(9, "charge")
RUNNING, FINISHED, FAILED = ActionState.RUNNING, ActionState.FINISHED, ActionState.FAILED


def at_b(version="2.1.0", **options):
    talk = Talk(agv=StrictAgv((0.0, 0.0), version=version), **options)
    talk.grant(WAY[:2])
    talk.until(lambda: talk.report["reached"] == 2)
    return talk


def shown(talk):
    return talk.report["action"], talk.report["action_state"]


def do(talk, action, state=FINISHED, places=WAY[:2]):
    talk.grant(places, action)
    talk.until(lambda: shown(talk) == (action.number, state))


def insist(talk, action, seconds):
    """As a controller does: a new epoch for each boot, and the action named all the while."""
    end = talk.now + seconds
    while talk.now < end:
        if talk.report["boot"] != talk.boot:
            talk.boot, talk.epoch = talk.report["boot"], talk.epoch + 1
        talk.grant([], action, origin=talk.agv.at)
        talk.step()


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_a_load_is_picked_carried_and_dropped(version):
    talk = at_b(version, action_parameters=(("pick", '{"height": 0, "lhd": "fork"}'),))
    do(talk, PICK, RUNNING)
    assert talk.report["cargo"] == Cargo.EMPTY
    (node,) = talk.orders()[-1]["nodes"]
    assert (node["nodeId"], node["actions"][0]["blockingType"]) == ("B", "HARD")
    given = {each["key"]: each["value"] for each in node["actions"][0]["actionParameters"]}
    mandatory = {"stationType": "rack"} if version < "3" else {}
    assert given == {"height": 0.5, "lhd": "fork", "loadType": "EPAL", **mandatory}
    do(talk, PICK)
    assert talk.report["cargo"] == Cargo.LOADED
    talk.grant(WAY)
    talk.until(lambda: talk.report["reached"] == 6)
    assert shown(talk) == (7, FINISHED)
    do(talk, DROP, places=WAY)
    assert (talk.agv.begun, talk.report["cargo"]) == (["pick", "drop"], Cargo.EMPTY)
    assert (talk.agv.refusals, talk.actions(), talk.problems()) == ([], [], "")


@pytest.mark.parametrize("seed", range(24))
def test_a_pick_is_made_once_through_restarts_new_epochs_and_lost_messages(seed):
    talk = at_b(loss=0.3 * (seed % 2), delay=0.5 * (seed % 3), seed=seed)
    talk.agv.loads = None  # so that only the orders can tell
    talk.take_up(2, origin=talk.agv.at)
    for _ in range(4):
        insist(talk, PICK, talk.random.uniform(0.1, 1.5))
        if talk.random.random() < 0.6:
            talk.restart()
        else:
            talk.epoch += 1
    insist(talk, PICK, 40)
    assert (talk.agv.begun, talk.agv.finished, shown(talk)) == (["pick"], ["pick"], (7, FINISHED))


@pytest.mark.parametrize("outcome", [FINISHED, FAILED])
def test_a_new_bridge_knows_the_last_outcome_after_the_vehicle_has_driven_on(outcome):
    talk = at_b()
    talk.agv.fail_next = outcome == FAILED
    do(talk, PICK, outcome)
    talk.grant(WAY)
    talk.until(lambda: talk.report["reached"] == 6)
    talk.restart()
    insist(talk, PICK, 10)
    assert (talk.agv.begun, shown(talk)) == (["pick"], (7, outcome))


def test_a_failed_pick_is_explained_and_tried_again_only_under_a_new_number():
    talk = at_b()
    talk.agv.fail_next = 1
    do(talk, PICK, FAILED)
    talk.run(10)
    assert (talk.agv.begun, talk.problems()) == (["pick"], "failed its pick (stationEmpty)")
    do(talk, Action(8, "pick"))
    assert (talk.agv.finished, talk.problems()) == (["pick"], "")


def test_an_action_that_the_vehicle_refuses_has_failed():
    talk = at_b()
    do(talk, Action(1, "dance"), FAILED)
    assert talk.problems() == "failed its action (it refused the order: orderError)"
    assert len(talk.agv.refusals) == 3


@pytest.mark.parametrize("bridge_too", [False, True])
@pytest.mark.parametrize("picked", [False, True])
def test_a_vehicle_that_restarts_unheard_never_picks_a_second_load(picked, bridge_too):
    talk = at_b()
    talk.take_up(2, origin=talk.agv.at)
    talk.grant([], PICK, origin=talk.agv.at)
    talk.until(lambda: talk.agv.begun)
    talk.loss = 1.0
    talk.run(3 if picked else 0.5)
    talk.agv.reboot()
    talk.loss = 0.0
    if bridge_too:
        talk.restart()
    insist(talk, PICK, 40)
    # Where neither remembers, an empty vehicle tries again, and a loaded one needs an operator.
    done = picked != bridge_too
    assert shown(talk) == (7, FINISHED if done else FAILED)
    assert talk.agv.finished == ["pick"] * (picked or done)


def test_a_first_pick_is_not_sent_again_to_a_vehicle_that_may_have_forgotten_it():
    talk = Talk()
    talk.agv.loads, talk.agv.changed = None, True
    talk.run(1)
    talk.grant([], PICK)
    talk.until(lambda: talk.down and talk.orders())
    talk.loss = 1.0
    talk.run(3)
    talk.agv.reboot()
    talk.say_online()
    talk.loss = 0.0
    insist(talk, PICK, 10)
    assert (talk.agv.begun, shown(talk)) == (["pick"], (7, FAILED))


def test_a_pick_runs_on_when_it_is_no_longer_named_and_a_wait_does_not():
    for name, actions, finished in (
        ("pick", [], ["pick"]),
        ("waitForTrigger", ["cancelOrder"], []),
    ):
        talk = at_b()
        do(talk, Action(1, name), RUNNING)
        talk.run(0.5)
        talk.grant(WAY)
        talk.until(lambda talk=talk: talk.report["reached"] == 6)
        assert (talk.actions(), talk.agv.finished, talk.agv.refusals) == (actions, finished, [])


def test_an_action_waits_for_the_last_point_and_for_the_end_of_a_hold():
    talk = Talk()
    talk.grant(WAY[:2], PICK)
    talk.until(lambda: talk.agv.at[0] > 1.5)
    talk.grant(WAY[:2], PICK, hold=True)
    talk.run(5)
    assert not talk.agv.begun
    do(talk, PICK, RUNNING)
    assert talk.agv.at == (2, 0)


def test_a_horizon_is_taken_back_for_an_action():
    talk = Talk()
    talk.vehicle.driver.plan = points(*WAY)
    talk.grant(WAY[:2])
    talk.until(lambda: talk.report["reached"] == 2)
    assert talk.agv.nodes
    do(talk, PICK)
    assert not talk.agv.refusals


@pytest.mark.parametrize("scopes", [["NODE"], ["INSTANT"]])
@pytest.mark.parametrize("restart", [False, True])
def test_it_charges_for_as_long_as_that_is_named(scopes, restart):
    agv = StrictAgv((0.0, 0.0))
    agv.battery = 20.0
    offered = ["startCharging", "stopCharging", "cancelOrder", "startPause", "stopPause"]
    actions = [{"actionType": name, "actionScopes": scopes} for name in offered]
    agv.factsheet = {"protocolFeatures": {"agvActions": actions}}
    talk = Talk(agv=agv)
    talk.run(1)
    insist(talk, CHARGE, 5)
    if restart:
        talk.restart()
    insist(talk, CHARGE, 35)
    assert (shown(talk), talk.report["power"]) == ((9, RUNNING), Power.CHARGING)
    assert talk.report["battery"] > 0.7
    assert agv.begun == ["startCharging"] * (scopes == ["NODE"])
    insist(talk, None, 3)
    assert (shown(talk), agv.charging) == ((9, FINISHED), False)


def test_a_vehicle_that_charges_by_itself_is_stopped_only_to_drive():
    talk = Talk()
    talk.agv.charging = talk.agv.changed = True
    talk.run(5)
    assert not talk.actions()
    talk.grant(WAY)
    talk.until(lambda: talk.report["reached"] == 6)
    assert talk.actions() == ["stopCharging"]


def test_a_charge_that_the_vehicle_ends_has_finished():
    talk = at_b()
    do(talk, CHARGE, RUNNING)
    talk.until(lambda: talk.report["power"] == Power.CHARGING)
    talk.agv.charging = False
    do(talk, CHARGE)
