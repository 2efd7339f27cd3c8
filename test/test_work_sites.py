"""Whole shifts, judged by the samples' referee on the simulated vehicles' own record."""

import pytest
from refereed import pass_site

LOADS = ["two_loads", "milk_run", "one_after_another", "full_station", "any_free_place"]
CHARGES = ["two_chargers", "long_way_round", "charge_on_the_way"]


@pytest.mark.parametrize("routing", ["fixed", "adaptive"])
@pytest.mark.parametrize("name", ["slow_pick", "lanes_by_type", *LOADS, *CHARGES])
def test_a_shift_passes_the_referee(name, routing, tmp_path):
    assert not pass_site(name, tmp_path, routing).get("load_faults")
