import pytest
from jobs import go, journalled, marked
from runs import CROSS, Run, event, scenario

from agv_coord.control.status import Activity
from agv_coord.control.work.settings import WorkSettings
from agv_coord.errors import InputError
from agv_coord.lanes.vehicle import Battery, VehicleSpec

SITE = marked(CROSS, charger="N", parking="S")


def charged(*shares):
    return tuple(
        VehicleSpec(str(n), battery=Battery(400.0, 100.0, share))
        for n, share in enumerate(shares, 1)
    )


@pytest.mark.parametrize(("share", "place"), [(0.5, (0, 10)), (0.65, (-10, 0))])
def test_an_idle_vehicle_tops_up_only_when_it_is_below_the_threshold(share, place):
    run = Run(scenario(SITE, "W", vehicles=charged(share))).until(90)
    assert run.xy(1) == place
    assert run.world.fleet.batteries[0] == pytest.approx(1.0 if share < 0.6 else share, abs=0.01)


def test_a_vehicle_charges_before_a_task_that_it_could_not_finish_and_leaves_with_enough():
    run = Run(scenario(SITE, "X", vehicles=charged(0.25), tasks=[go("t", "E", "W")]))
    assert run.until(30).status(1).activity == Activity.CHARGING
    while not run.task("t").started:
        run.until(run.world.now + 1)
    assert run.world.fleet.batteries[0] == pytest.approx(0.7, abs=0.03)
    assert run.finish()["tasks_done"] == 1


def test_two_vehicles_share_one_charger_and_the_emptier_goes_first():
    run = Run(scenario(SITE, "W", "E", vehicles=charged(0.45, 0.3)))
    assert run.until(30).xy(2) == (0, 10)
    assert run.until(250).world.fleet.batteries.min() > 0.6


def test_a_vehicle_that_stalled_on_its_way_to_the_only_charger_goes_on_when_it_recovers():
    stall = event(5, "stall", "1", lasts=25)
    case = scenario(SITE, "X", vehicles=charged(0.25), tasks=[go("t", "E", "W")], events=(stall,))
    assert Run(case).until(40).xy(1) == (0, 10)
    assert Run(case).finish()["tasks_done"] == 1


def test_charging_goes_on_across_a_restart(tmp_path):
    run = Run(scenario(SITE, "X", vehicles=charged(0.3)))
    for until in (25, 100):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(until)
    assert run.world.fleet.batteries[0] > 0.95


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
