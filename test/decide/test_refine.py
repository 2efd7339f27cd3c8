import pytest
from deciding import pose, waiting
from exact import least_waiting
from runs import lane_map, scenario


def test_refinement_finds_what_no_order_does_when_both_must_give_a_little():
    places = {"P": (-20, 0), "W": (-10, 0), "X": (0, 0), "E": (10, 0), "Q": (20, 0)}
    places |= {f"{name}side": (places[name][0], 5) for name in "WXE"}
    floor = lane_map(places, "P-W W-X X-E E-Q W-Wside X-Xside E-Eside")
    swap = scenario(floor, "P Q", "Q P")
    assert least_waiting(pose(swap)) == pytest.approx(22.5)
    assert waiting(swap, "refined") == pytest.approx(7.5)
