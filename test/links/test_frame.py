import math

import numpy as np
import pytest
from grants import authority

from agv_coord.errors import InputError
from agv_coord.links.frame import Frame, fit_frame

FRAME = Frame(math.pi / 2, -7, 3)


def test_a_point_is_turned_and_then_moved():
    assert FRAME.point((2, 0)) == pytest.approx((-7, 5))
    assert FRAME.inverse.point((-7, 5)) == pytest.approx((2, 0))
    assert FRAME.rows(np.array([[2, 0, 3, 0.4]]))[0] == pytest.approx(
        (-7, 5, 3 - 1.5 * math.pi, 0.4)
    )


def test_an_authority_is_moved_whole_and_the_original_kept():
    granted = authority(1, 1, (2, 0), origin=(0.0, 1.0))
    moved = FRAME.authority(granted)
    assert moved.points[["x", "y", "heading"]][0].tolist() == pytest.approx((-7, 5, math.pi / 2))
    assert moved.origin == pytest.approx((-8, 3)) and granted.points["x"][0] == 2


def test_a_frame_is_found_again_from_noisy_points():
    own = [(0, 0), (10, 1), (3, -8), (-5, 6)]
    noise = np.random.default_rng(0).normal(0, 0.02, (4, 2))
    fit = fit_frame(own, [FRAME.point(point) for point in own + noise])
    assert fit.frame == pytest.approx(FRAME, abs=0.03) and max(fit.errors) < 0.05
    assert not fit.mirrored and fit_frame(own, [(x, -y) for x, y in own]).mirrored


@pytest.mark.parametrize("points", [[(0, 0)], [(0, 0), (0.1, 0)]])
def test_points_that_fix_no_rotation_are_refused(points):
    with pytest.raises(InputError, match="two pairs"):
        fit_frame(points, points)
