import pytest

from agv_coord.links.vda5050.delivery import Delivery
from agv_coord.links.vda5050.dialect import Dialect
from agv_coord.links.vda5050.factsheet import Factsheet
from agv_coord.links.vda5050.outbox import Outbox
from links.vda5050.talk import WAY, Talk, entry, state_of


def test_one_refusal_is_mended_by_a_repeat():
    talk = Talk()
    talk.agv.refuse_next = 1
    talk.grant(WAY)
    talk.until(lambda: talk.report["reached"] == 6)
    assert talk.report["boot"] == talk.boot


def delivery_of(interval=0.0):
    dialect = Dialect(entry())
    dialect.factsheet = Factsheet(order_interval=interval)
    return Delivery(Outbox(dialect, lambda *_: None), {"orderId": "o"})


@pytest.mark.parametrize(
    ("errors", "tries", "refusal"),
    [([{"errorType": "noRouteError"}], 3, "noRouteError"), ([], 15, "it gives no reason")],
)
def test_a_refusal_is_certain_only_two_seconds_after_the_last_try(errors, tries, refusal):
    delivery, state = delivery_of(), state_of(errors=errors)
    for now in range(tries):
        assert delivery.post(now)
        delivery.read(state, now + 0.1)
        delivery.read(state, now + 0.2)
    delivery.read(state, now + 1.9)
    assert not delivery.post(now + 1.9) and not delivery.refusal
    delivery.read(state, now + 2)
    assert delivery.refusal == refusal


def test_a_silent_vehicle_is_tried_for_good_and_no_faster_than_it_allows():
    delivery = delivery_of(interval=2.5)
    assert [now for now in range(100) if delivery.post(now)] == list(range(0, 100, 3))
