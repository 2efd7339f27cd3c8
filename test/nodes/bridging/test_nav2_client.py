import pytest

from agv_coord.errors import InputError
from agv_coord.links.pose.path import STOP
from agv_coord.nodes.nav2_adapter import Nav2Adapter
from nodes.bridging import nav2_rig
from nodes.bridging.nav2_rig import DT, along_x
from nodes.robots.nav2_server import Nav2Server

make = nav2_rig.make  # the fixture


@pytest.fixture
def humble(make, monkeypatch):
    import nav2_msgs.action

    if not hasattr(nav2_msgs.action, "FollowPathHumble"):
        pytest.skip("Nav2's own interface is installed")
    monkeypatch.setattr(nav2_msgs.action, "FollowPath", nav2_msgs.action.FollowPathHumble)


def test_an_empty_path_is_confirmed_only_once_nav2_has_no_goal(make):
    rig = make()
    rig.show(along_x(0, 60))
    rig.passes(1)
    rig.server.refuses_cancel = True
    rig.show(STOP)
    rig.run(2)
    assert rig.server.active and not rig.dropped
    rig.server.refuses_cancel = False
    rig.confirms()
    rig.run(0.2)
    assert not rig.server.active


def test_a_goal_that_is_still_on_its_way_is_cancelled_too(make):
    rig = make()
    rig.show(STOP)
    rig.confirms()
    for rounds in range(1, 30, 2):
        rig.show(along_x(0, 50 + rounds))
        for _ in range(rounds):
            rig.ros.executor.spin_once(timeout_sec=0.01)
        rig.show(STOP)
        rig.confirms()
        rig.run(0.3)
        assert not rig.server.active
    assert rig.server.goals


def test_a_restarted_adapter_cancels_the_goal_of_the_one_before(make):
    rig = make()
    rig.show(along_x(0, 60))
    rig.passes(1)
    rig.server.refuses_cancel = True  # so that the goal outlives it, as after a crash
    rig.ros.remove(rig.adapter)
    rig.run(1)
    assert rig.server.active
    rig.server.refuses_cancel = False
    rig.show(STOP)
    rig.ros.add(Nav2Adapter, **rig.parameters)
    rig.confirms()
    rig.run(0.2)
    assert not rig.server.active


def test_it_drives_on_at_once_after_each_passer_by(make):
    rig = make()
    rig.show(along_x(0, 25))
    rig.passes(1)
    for seconds in (16, 2, 2):
        rig.server.blocked = True
        rig.run(seconds)
        rig.says("its patience ran out (error 104)")
        rig.server.blocked, since = False, len(rig.track)
        rig.passes(rig.x + 0.1)
        assert (len(rig.track) - since) * DT < 2
        rig.says("ready")


def with_a_goal_held_up(rig):
    rig.show(along_x(0, 2))
    rig.passes(0.5)
    rig.server.network.up = False
    rig.show(along_x(0, 2, 50))
    rig.run(1)
    return rig


@pytest.mark.parametrize("seconds", [3, 30])
def test_nothing_is_confirmed_while_a_goal_may_still_arrive(make, seconds):
    rig = with_a_goal_held_up(make())
    rig.show(STOP)
    rig.run(seconds)
    assert not rig.dropped and rig.x == pytest.approx(2, abs=0.05)
    rig.server.network.up = True
    rig.confirms()
    assert not rig.server.active
    goals = len(rig.server.goals)
    rig.run(3)
    assert len(rig.server.goals) == goals and rig.x < 2.5


def test_a_goal_that_a_restart_has_lost_does_not_hold_up_a_stop_for_good(make):
    rig = with_a_goal_held_up(make())
    rig.server.close()
    rig.show(STOP)
    rig.server = Nav2Server(rig.ros.probe, "", rig.server.pose)
    rig.confirms()
    assert not rig.server.active


def test_it_carries_on_when_nav2_restarts(make):
    rig = make()
    rig.show(along_x(0, 4))
    rig.passes(1)
    rig.server.close()
    rig.says("has no follow_path server")
    rig.server = Nav2Server(rig.ros.probe, "", rig.server.pose)
    rig.passes(3.7)


def test_humbles_action_has_no_error_code_and_no_progress_checker(make, humble):
    rig = make(controller_id="Lane")
    rig.server.blocked = True
    rig.show(along_x(0, 2))
    rig.says("aborted by Nav2")
    rig.server.blocked = False
    rig.passes(1.9)
    with pytest.raises(InputError, match="progress_checker_id: this release of Nav2 has none"):
        rig.ros.add(Nav2Adapter, progress_checker_id="Patient")
