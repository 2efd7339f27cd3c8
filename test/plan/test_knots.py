import math

import pytest
from bodies import BOX, shaped
from runs import lane_map
from schedules import rest_of, standing

from agv_coord.kernels import kernel
from agv_coord.plan.knots import is_knotted
from benchmarks.tight_sites import tight_site, undone

# The lanes from X are too short to pass on, and nobody may turn in them.
PLACES = {"X": (0, 0), "W": (-12, 0), "E": (2.3, 0), "N": (0, 2.3), "S": (0, -2.3)}
CROSSING = lane_map(PLACES, [(f"X-{name}", {"spin": False}) for name in "WENS"])
INWARDS = {"X": 0.0, "E": math.pi, "N": -math.pi / 2, "S": math.pi / 2}


@kernel
def knotted(s, v):
    return is_knotted(s, v)


@pytest.mark.parametrize(
    ("places", "reverse", "stuck"),
    [("X E N S", False, True), ("X E N S", True, False), ("X", False, False)],
)
def test_a_vehicle_with_no_room_to_turn_on_a_junction_is_stuck(places, reverse, stuck):
    places = places.split()
    spec, headings = shaped("", BOX, reverse=reverse), [INWARDS[name] for name in places]
    schedule = standing(CROSSING, *places, spec=spec, headings=headings)
    schedule.state.scratch.reach["cells"][:, 0] = [schedule.anchor(v) for v in range(len(places))]
    assert knotted(schedule.state, 0) == stuck


@pytest.mark.parametrize("reverse", [False, True])
def test_no_plan_ends_in_a_knot(reverse):
    spec, headings = shaped("", BOX, reverse=reverse), [0.0, *(INWARDS[name] for name in "ENS")]
    schedule = standing(CROSSING, "W X", *"ENS", spec=spec, headings=headings)
    assert schedule.replan([0]) == reverse
    assert rest_of(schedule, 0) == "WX"[reverse]


def test_nobody_is_let_into_the_room_of_a_load_between_a_drop_and_a_pick():
    assert undone(tight_site(836), "adaptive") == ([], 0)
