import pytest
from jobs import carry, go, journalled, made, made_at, marked
from runs import CROSS, Run, event, lane_map, scenario

from agv_coord.control.work.settings import WorkSettings
from agv_coord.errors import InputError
from agv_coord.lanes.vehicle import VehicleSpec

SITE = marked(CROSS, charger="N", parking="S")
PLACES = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10), "bay": (-5, 0)}
LOOP = lane_map(PLACES, "A>B B>C C>D D>A A-bay")


@pytest.mark.parametrize(("idle", "place"), [("stay", (10, 0)), ("park", (0, -10))])
def test_an_idle_vehicle_parks_only_if_the_site_asks_for_it(idle, place):
    assert Run(scenario(SITE, "W E", work=WorkSettings(idle=idle))).until(60).xy(1) == place


def test_a_vehicle_returns_to_its_post_after_it_has_made_way():
    specs = VehicleSpec("1"), VehicleSpec("2", post="X")
    run = Run(scenario(CROSS, "W E", "X", vehicles=specs)).until(40)
    assert run.driven(2) > 2 and (run.xy(1), run.xy(2)) == ((10, 0), (0, 0))


@pytest.mark.parametrize(("post", "cause"), [("Z", "not on the map"), ("X", "the same post")])
def test_a_bad_post_is_named(post, cause):
    specs = VehicleSpec("1", post="X"), VehicleSpec("2", post=post)
    with pytest.raises(InputError, match=cause):
        Run(scenario(CROSS, "W", "X", vehicles=specs))


def test_a_vehicle_does_not_set_off_to_park_while_work_comes_for_it():
    run = Run(scenario(SITE, "X E", work=WorkSettings(idle="park")))
    assert run.finish()["duration"] < 10.5


STREET = marked(
    lane_map(
        {"dock": (0, 0), "J": (5, 0), "K": (25, 0), "rack": (30, 0), "P": (5, 5), "Q": (25, 5)},
        "dock-J J-K K-rack J-P K-Q",
    ),
    parking="P Q",
)


def after_work(count, drop, *more, starts=("dock",), **settings):
    """A run in which vehicle 1 has just carried so many loads from the dock."""
    tasks = [carry(f"t{n}", "dock", drop) for n in range(count)]
    work, held = WorkSettings(idle="park", **settings), [event(0, "hold", "2")] * len(more)
    case = scenario(STREET, *starts, tasks=[*tasks, *more], work=work, events=tuple(held))
    run = Run(case, None)
    while not run.until(run.world.now + 1).task(f"t{count - 1}").phase.ended:
        pass
    return run


@pytest.mark.parametrize(("count", "place"), [(3, (25, 5)), (20, (5, 5))])
def test_an_idle_vehicle_parks_near_the_place_where_tasks_begin_once_that_is_known(count, place):
    run = after_work(count, "rack")
    assert run.until(run.world.now + 60).xy(1) == place


@pytest.mark.parametrize(("linger", "place"), [(120.0, (0, 0)), (0.0, (5, 5))])
def test_it_stays_for_a_while_at_a_place_where_tasks_often_begin(linger, place):
    run = after_work(20, "dock", linger=linger)
    assert run.until(run.world.now + 110).xy(1) == place
    assert run.until(run.world.now + 30).xy(1) == (5, 5)


def test_it_leaves_that_place_as_soon_as_another_vehicle_is_bound_there():
    run = after_work(20, "dock", go("other", "dock", vehicle="2"), starts=("dock", "rack"))
    assert run.until(run.world.now + 10).xy(1) == (0, 0)
    run.controller.work.hold("2", False, run.world.now)
    assert run.until(run.world.now + 12).xy(1) == (5, 5)


@pytest.mark.parametrize("parking", ["bay", ""])
def test_a_vehicle_that_is_out_of_service_clears_a_one_way_loop(parking):
    events, tasks = (event(1, "out_of_service", "1"),), [go("t", "D", at=2.0)]
    run = Run(scenario(marked(LOOP, parking=parking), "C", "B", tasks=tasks, events=events), None)
    assert run.until(70).task("t").ended and made(run) == [("t", 1, "2")]
    assert run.xy(1) == (-5, 0) or not parking


def test_in_an_evacuation_actions_end_loads_stay_aboard_and_tasks_go_on_afterwards(tmp_path):
    tasks = [
        carry("load", "W", "X", dwell=8.0, vehicle="1"),
        go("dwell", "E", dwell=20.0, vehicle="2"),
    ]
    events = (event(3, "evacuate", lasts=97),)
    run = Run(scenario(SITE, "W", "E", tasks=tasks, events=events), None)
    for until in (15, 60, 99):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(until)
        assert until < 60 or {run.xy(1), run.xy(2)} == {(0, 10), (0, -10)}
    assert made(run) == [("load", 1, "1")] and run.task("load").cause == "evacuation"
    with journalled(run, tmp_path / "fleet.db"):
        assert run.finish()["tasks_done"] == 2 and made_at(run, "dwell") > 140


def test_a_vehicle_for_which_an_evacuation_has_no_place_raises_an_alarm():
    run = Run(scenario(SITE, "W", "E", "X", events=(event(1, "evacuate"),)), None).until(60)
    (trouble,) = run.controller.troubles(60.0)
    assert "no free parking place" in trouble.text
    assert {(0, 10), (0, -10)} < {run.xy(v) for v in (1, 2, 3)}
