import pytest
from jobs import carry, go, journalled, marked
from runs import CROSS, Run, event, lane_map, scenario

from agv_coord.control.status import Activity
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


def on_the_road(drive, *events, start=1.0, chargers="s2 s4"):
    """Seven places 20 m apart, with a long way round from the first to the second."""
    places = {f"s{n}": (20 * n, 0) for n in range(7)} | {"up": (10, 40), "plug": (-4, 0)}
    lanes = [f"s{n}-s{n + 1}" for n in range(6)] + ["s0-up", "up-s1", "plug-s0"]
    spec = VehicleSpec("", battery=Battery(drive, 20.0, start))
    floor = marked(lane_map(places, lanes), charger=chargers)
    return lambda task: Run(scenario(floor, "s0", spec=spec, tasks=[task], events=events), None)


def test_a_leg_that_is_longer_than_a_battery_is_driven_from_charger_to_charger(tmp_path):
    run = on_the_road(70.0)(carry("t", "s0", "s5"))
    for until in (30, 50, 200):
        with journalled(run, tmp_path / "fleet.db"):
            run.until(until)
    assert run.task("t").places == ["s0", "s5"] and run.driven(1) < 125


@pytest.mark.parametrize(
    "block",
    [event(5, "close", "s1", "s0"), event(3, "obstacle", point=(15, 0), radius=0.5)],
    ids=["before", "on_the_way"],
)
def test_a_vehicle_breaks_off_to_charge_when_a_detour_would_flatten_its_battery(block):
    dwell = 6.0 if block.names else 1.0
    run = on_the_road(140.0, block, start=0.55, chargers="plug s2")(
        carry("t", "s0", "s1", dwell=dwell)
    )
    assert run.finish()["tasks_done"] == 1 and run.path(1)[:, 0].min() == pytest.approx(-4)


def test_it_waits_with_an_alarm_if_no_charge_lasts_for_the_detour():
    close = event(1, "close", "s1", "s0", lasts=100)
    run = on_the_road(80.0, close, chargers="plug")(carry("t", "s0", "s1")).until(99)
    assert run.task("t").cause == "battery" and run.driven(1) == 0
    assert "too little charge" in run.controller.troubles(99.0)[0].text
    assert run.finish()["tasks_done"] == 1
