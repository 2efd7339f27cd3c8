import math

from agv_coord.links.nav2.speed import Limit, SpeedLimiter


def limiter():
    sent = []
    return SpeedLimiter(0.5, sent.append), sent


def test_nothing_is_published_unless_the_robot_has_to_be_slowed():
    speed, sent = limiter()
    speed.hear_own(Limit(0.2), 0.0)
    for now, lane in enumerate((math.inf, 0.5, 2.0, 0.3, math.inf)):
        speed.set(lane, True, now)
        speed.hear_speed(0.5, now)
    assert not sent


def test_a_lanes_limit_outlasts_the_filter_and_then_gives_way_to_it():
    speed, sent = limiter()
    speed.set(0.1, False, 0.0)
    speed.hear_own(Limit(60, True), 10.0)
    speed.set(0.1, True, 11.0)
    speed.set(math.inf, False, 20.0)
    speed.hear_own(Limit(), 30.0)
    assert sent == [Limit(0.1)] * 3 + [Limit(60, True)]


def test_a_limit_of_its_own_that_may_have_crossed_ours_is_said_again():
    speed, sent = limiter()
    speed.set(0.3, False, 0.0)
    speed.set(math.inf, False, 10.0)
    speed.hear_own(Limit(0.2), 10.1)
    assert sent == [Limit(0.3), Limit(), Limit(0.2)]
