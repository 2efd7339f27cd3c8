import json

import pytest
from runs import LINE

from agv_coord.control.status import Activity, VehicleStatus
from agv_coord.control.tasks import Stop, Task, TaskState
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.rmf.bidder import AWARD, REMOVE, Bidder, Settings
from agv_coord.links.rmf.estimate import Estimator

ESTIMATOR = Estimator(Floor(LINE, [VehicleSpec("1"), VehicleSpec("2")]))


def vehicles(second=Activity.IDLE):
    places = (("1", Activity.IDLE, 0), ("2", second, 20))
    return [VehicleStatus(name, state, x, 0, 0, "", "", "", "", 0) for name, state, x in places]


def patrol(*places, **more):
    return json.dumps({"category": "patrol", "description": {"places": places}, **more})


class Controller(dict):
    crashes = False

    def open_tasks(self):
        return self.values()

    def task(self, task_id):
        return self.get(task_id)

    def submit(self, task):
        if self.crashes:
            raise SystemExit
        return self.setdefault(task.id, TaskState(task))


@pytest.fixture
def start(tmp_path):
    def started():
        settings = Settings("ours", 10.0, tmp_path / "rmf.json")
        bidder = Bidder(settings, ESTIMATOR, started.controller, started.updates.append)
        bidder.catch_up()
        return bidder

    started.controller, started.updates = Controller(), []
    return started


def test_a_bid_counts_the_work_that_comes_first_and_only_vehicles_that_work(start):
    def bid(fleet, **more):
        return start().bid("p", patrol("C", "B", **more), True, fleet, 0.0)[:2]

    assert bid(vehicles()) == pytest.approx((10, 1))
    assert bid(vehicles(Activity.STALLED)) == pytest.approx((30, 0))
    start.controller.submit(Task("own", (Stop("C", 5),)))
    assert bid(vehicles()) == pytest.approx((15, 1))
    assert bid(vehicles(), priority={"type": "binary", "value": 1}) == pytest.approx((10, 1))
    assert not start().dispatch("k", AWARD, "p")["success"], "a dry run is no bid"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (patrol("Z"), "no vertex 'Z'"),
        (patrol(3), "by their names"),
        (patrol(), "places"),
        (patrol("A", unix_millis_earliest_start_time=60_000), "not later"),
        ('{"category": "clean", "description": {}}', "unknown category"),
        ("[", "request"),
    ],
)
def test_what_it_cannot_do_gets_a_reason(start, text, words):
    assert words in start().bid("p", text, False, vehicles(), 0.0)["detail"]


def test_what_is_meant_for_others_gets_no_answer(start):
    bidder = start()
    assert bidder.bid("p", patrol("A", fleet_name="theirs"), False, vehicles(), 0.0) is None
    theirs = {"type": "robot_task_request", "fleet": "theirs"}
    for request in (theirs, {"type": "cancel_task_request", "task_id": "p"}, [], {}):
        assert not bidder.request(str(request), json.dumps(request), 0.0)


def test_an_award_that_a_crash_cuts_short_makes_one_task(start):
    start().bid("p", patrol("A"), False, vehicles(), 0.0)
    start.controller.crashes = True
    with pytest.raises(SystemExit):
        start().dispatch("k", AWARD, "p")
    start.controller.crashes = False
    assert start().dispatch("k", AWARD, "p")["success"] and list(start.controller) == ["p"]


def test_a_removed_bid_is_void_and_a_task_that_the_journal_has_lost_has_failed(start):
    bidder = start()
    for name in "pq":
        bidder.bid(name, patrol("A"), False, vehicles(), 0.0)
    assert bidder.dispatch("1", REMOVE, "p")["success"]
    assert not bidder.dispatch("2", AWARD, "p")["success"]
    assert bidder.dispatch("3", AWARD, "q")["success"]
    start.controller.clear()
    start()
    assert start.updates[-1]["status"] == "failed" and not start.controller
