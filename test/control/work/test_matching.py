import math

from jobs import carry, go, tables
from runs import LINE

from agv_coord.control.work.matching import Matcher, Offer
from agv_coord.control.work.stages import Record
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

FLOOR = Floor(LINE, [VehicleSpec("1"), VehicleSpec("2")])


def matcher(*closed):
    return Matcher(tables(FLOOR, closed=closed))


def offer(v, vertex, loaded=False, left=math.inf):
    return Offer(v, FLOOR.cell_of(v, LINE.index[vertex], loaded), loaded, left)


def match(by, offers, *tiers):
    pairs = by.match(offers, [[Record(task, task) for _, task in tier] for tier in tiers])
    return {state.task.id: offer.vehicle for offer, state in pairs}


def test_an_earlier_tier_is_served_first_however_far_it_is():
    assert match(matcher(), [offer(0, "A")], [go("far", "C")], [go("here", "A")]) == {"far": 0}


def test_a_vehicle_that_lacks_the_charge_gets_no_task_and_that_is_noted():
    by = matcher()
    assert match(by, [offer(0, "A", left=15.0)], [go("t", "B", "C")]) == {}
    assert (by.short, by.too_long) == ({0}, {"t"})


def test_a_closed_lane_counts():
    by = matcher(1)
    assert match(by, [offer(0, "B")], [go("t", "C")]) == {}


def test_a_vehicle_with_a_load_of_its_own_is_not_sent_to_pick():
    offers = [offer(0, "A", loaded=True), offer(1, "C")]
    assert match(matcher(), offers, [carry("t", "A", "B")]) == {"t": 1}
