import numpy as np
import pytest
from runs import lane_map

from agv_coord.lanes.geometry import CORNER
from agv_coord.lanes.graph import LaneKind
from agv_coord.lanes.tracks import tracks


def test_a_dual_lane_keeps_right_and_tapers():
    dual = lane_map({"A": (0, 0), "B": (10, 0)}, [("A-B", {"kind": LaneKind.DUAL, "gap": 2.0})])
    there, back = tracks(dual, dual.lanes[0])
    assert np.array(there) == pytest.approx(np.array([(0, 0), (2, -1), (8, -1), (10, 0)]))
    assert np.array(back) == pytest.approx(np.array([(10, 0), (8, 1), (2, 1), (0, 0)]))


def test_a_short_dual_lane_tapers_over_a_third_and_one_of_no_length_is_its_centre_line():
    def first_track(length):
        dual = lane_map(
            {"A": (0, 0), "B": (0, length)}, [("A-B", {"kind": LaneKind.DUAL, "gap": 2})]
        )
        return np.array(tracks(dual, dual.lanes[0])[0])

    assert first_track(3) == pytest.approx(np.array([(0, 0), (1, 1), (1, 2), (0, 3)]))
    assert first_track(0).tolist() == [[0, 0], [0, 0]]


@pytest.mark.parametrize("length", [3, 6, 20])
def test_gentle_tapers_need_no_turn_on_the_spot_even_where_two_meet(length):
    dual = lane_map({"A": (0, 0), "B": (length, 0)}, [("A-B", {"kind": LaneKind.DUAL, "gap": 1.8})])
    x, y = np.array(tracks(dual, dual.lanes[0], gentle=True)[0]).T
    bearings = np.arctan2(np.diff(y), np.diff(x))
    assert np.abs(np.diff(bearings, append=bearings[0])).max() < CORNER
    assert y.max() == 0 and (y.min() == pytest.approx(-0.9) or (length == 3 and y.min() > -0.9))
