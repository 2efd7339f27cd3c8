from dataclasses import replace

import pytest

from agv_coord.links.fleet_file import default_entry
from agv_coord.links.nav2.audit import Sighting, audit
from agv_coord.links.nav2.transforms import Pose

SAMPLE = {
    "controller_plugins": ["FollowPath"],
    "goal_checker_plugins": ["general"],
    "general.xy_goal_tolerance": 0.25,
    "general.yaw_goal_tolerance": 0.25,
    "FollowPath.vx_max": 0.5,
}
HUMBLE = {"progress_checker_plugin": "p", "FollowPath.use_rotate_to_heading": True}


def found(parameters=(), period=0.05, **spec):
    entry = default_entry("1", "nav2", namespace="r")
    entry = replace(entry, spec=replace(entry.spec, **spec))
    poses = [Pose((0, 0), 0, i * period) for i in range(9)]
    result = audit(Sighting(entry, True, poses, "", True, SAMPLE | dict(parameters)), None)
    return "; ".join(result["problems"]), result["settings"]


def test_the_defaults_suit_the_sample_settings():
    assert found() == found(reverse=True) == ("", {})


@pytest.mark.parametrize(
    ("options", "words", "settings"),
    [
        ({"tolerance": 0.15}, "0.25 m short", {"tolerance": 0.35}),
        ({"heading_tolerance": 0.1, "reverse": True}, "rad short", {"heading_tolerance": 0.35}),
        ({"speed": 1.0}, "0.5 m/s at most", {"speed": 0.5}),
        ({"period": 0.5}, "poses a second", {}),
        ({"parameters": {"controller_plugins": ["A", "B"]}}, "A, B", {"controller_id": "A"}),
        ({"parameters": {"FollowPath.min_vel_x": 0.0}, "reverse": True}, "not reverse", {}),
        ({"parameters": HUMBLE, "reverse": True}, "not reverse", {}),
    ],
)
def test_each_mismatch_is_named_with_its_remedy(options, words, settings):
    problems, needed = found(**options)
    assert words in problems and needed == settings
