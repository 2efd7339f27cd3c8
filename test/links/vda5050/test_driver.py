import pytest

from links.vda5050.talk import WAY, Talk, outline


def test_after_a_cancel_the_next_order_starts_where_it_stands():
    talk = Talk()
    talk.grant(WAY)
    talk.until(lambda: talk.agv.at[0] > 0.45)
    talk.take_up(2)
    assert talk.agv.at == pytest.approx((0.6, 0))
    talk.grant([(0, 0, 0)], origin=talk.agv.at)
    talk.until(lambda: talk.report["reached"] == 1)
    assert outline(talk.orders()[-1]) == [("at:600:0", 0, True), ("A", 2, True)]
    assert talk.orders()[0]["orderId"] != talk.orders()[-1]["orderId"]
    assert not talk.agv.refusals


def test_a_node_is_not_believed_while_the_position_is_short_of_it():
    talk = Talk()
    talk.edit = lambda state: state["agvPosition"].update(x=min(state["agvPosition"]["x"], 1.5))
    talk.grant(WAY[:2])
    talk.run(5)
    assert (talk.agv.visited[-1], talk.report["reached"]) == ("B", 1)


def test_a_refused_order_is_a_fault_and_is_then_begun_afresh():
    talk = Talk()
    talk.grant(WAY[:2])
    talk.until(lambda: talk.report["received"] == 2)
    talk.agv.refuse_next = 99
    talk.grant(WAY)
    talk.until(lambda: talk.report["fault"])
    assert talk.problems() == "refused its order (orderError)"
    assert talk.report["received"] == 2
    talk.until(lambda: talk.report["boot"] != talk.boot)
    talk.agv.refuse_next = 0
    talk.take_up(2)
    assert "refused" in talk.problems()
    talk.grant(WAY[2:], origin=talk.agv.at)
    talk.until(lambda: talk.report["reached"] == 4)
    assert not talk.report["fault"] and not talk.problems()


def test_a_vehicle_that_refuses_every_order_never_seems_to_work_again():
    talk = Talk()
    talk.agv.refuse_next, since = 99, talk.now
    talk.grant(WAY)
    talk.until(lambda: talk.report["refused"])
    assert talk.now - since < 1.5
    seen = len(talk.reports)
    talk.run(60)
    assert all(report["refused"] for report in talk.reports[seen:])
    assert "refused its order" in talk.problems() and len(talk.agv.refusals) < 15
    talk.agv.refuse_next = 0
    talk.until(lambda: not talk.report["fault"])
    assert talk.agv.at == (0, 0)


def test_a_passer_by_who_trips_an_automatic_stop_costs_no_order():
    talk = Talk()
    talk.grant(WAY)
    talk.run(1)
    talk.agv.stop, talk.agv.changed = "AUTOACK", True
    talk.run(3)
    assert talk.vehicle.blocked and talk.report["speed"] == 0
    talk.agv.stop = "NONE"
    talk.until(lambda: talk.report["reached"] == 6)
    assert not talk.actions() and not any(report["fault"] for report in talk.reports)
