import numpy as np
import pytest
from grants import authority

from agv_coord.protocol.vehicles import REPORT, Authorities, padded
from agv_coord.sim.radio import Channel
from agv_coord.sim.scenario import Radio

HEARD = np.zeros(1000, bool)


def reports(count=1000, counter=0):
    return padded([(v, 1, counter) for v in range(count)], REPORT)


def arrivals(radio, ticks=1, later=HEARD):
    """How many of the first tick's reports come at each tick. `later` are cut off after it."""
    channel = Channel(radio, 0.1, 0)
    came = [channel.up(reports(counter=n), later if n else HEARD) for n in range(ticks)]
    return [int((batch["counter"] == 0).sum()) for batch in came]


def test_only_what_is_not_lost_is_repeated():
    assert arrivals(Radio(loss=1, repeat=1)) == [0]
    assert arrivals(Radio(loss=0.4, repeat=0.5)) == pytest.approx([900], abs=80)


def test_delays_are_spread_up_to_their_limit_and_lose_nothing():
    counts = arrivals(Radio(delay=0.2), 4)
    assert counts[:3] == pytest.approx([250, 500, 250], abs=50) and sum(counts[:3]) == 1000


def test_what_is_in_the_air_does_not_come_from_a_vehicle_that_is_cut_off():
    assert arrivals(Radio(delay=0.2), 3, ~HEARD)[1:] == [0, 0]


def test_noise_stays_within_its_circle():
    came = Channel(Radio(noise=0.05), 0.1, 0).up(reports(), HEARD)
    assert 0.049 < np.hypot(came["x"], came["y"]).max() <= 0.05


@pytest.mark.parametrize(("radio", "copies"), [(Radio(), 1), (Radio(repeat=1), 2)])
def test_each_authority_keeps_its_own_points_when_another_is_dropped(radio, copies):
    sent = Authorities.pack(authority(1, 1, *[(v, 0)] * (v + 1), vehicle=v) for v in range(3))
    (came,) = Channel(radio, 0.1, 0).down(sent, np.array([False, True, False]))
    assert [(a.vehicle, a.points["x"].tolist()) for a in came] == [(0, [0]), (2, [2] * 3)] * copies
