"""Whole shifts, judged by the samples' referee on the simulated vehicles' own record."""

import pytest
from refereed import SITES, pass_site
from runs import Run

from agv_coord.sim.open_scenario import open_scenario

LOADS = ["two_loads", "milk_run", "one_after_another", "full_station", "any_free_place"]
CHARGES = ["two_chargers", "long_way_round", "charge_on_the_way"]


@pytest.mark.parametrize("routing", ["fixed", "adaptive"])
@pytest.mark.parametrize("name", ["slow_pick", "lanes_by_type", *LOADS, *CHARGES])
def test_a_shift_passes_the_referee(name, routing, tmp_path):
    assert not pass_site(name, tmp_path, routing).get("load_faults")


def played(name, routing):
    run = Run(open_scenario(SITES.with_name("faults") / f"{name}.yaml"), routing=routing)
    run.finish()
    return run


@pytest.mark.parametrize("routing", ["fixed", "adaptive"])
@pytest.mark.parametrize("name", ["blocked_dock_starves", "drop_is_cut_off"])
def test_work_that_cannot_be_done_holds_up_none_that_can(name, routing):
    run = played(name, routing)
    assert 0 < run.task("other").ended < 110 and run.summary()["tasks_done"] == 1


def test_a_higher_priority_takes_the_next_vehicle():
    run = played("priority_behind_backlog", "adaptive")
    assert run.task("urgent").started == run.task("n1").ended
