from types import SimpleNamespace

import numpy as np
import pytest

from agv_coord.links.nav2.pilot import Pilot, Settings


class Server(SimpleNamespace):
    problem, succeeded, ready, settled, due = "", False, True, True, False

    @property
    def wants_goal(self):
        return self.due and self.settled

    def drive(self):
        self.due = True

    def send(self, poses, backwards):
        self.due, self.settled, self.start = False, False, poses[0, 0]

    def limit(self, speed, new_goal):
        pass


@pytest.mark.parametrize(("x", "replaced"), [(0.8, False), (3.0, True)])
def test_it_frees_nothing_that_a_late_goal_could_drive_again(x, replaced):
    pilot = Pilot(server := Server(), Settings(0.5, 0.5, 0.35))
    pilot.follow(np.array([(0, 0, 0, 1), (9, 0, 0, 1)], float))
    pilot.steer(((0.0, 0.0), 0.0), 0.0)
    pilot.steer(((x, 0.0), 0.0), 0.0)
    assert not pilot.may_return((0.3, 0.0)) and pilot.may_return((x, 0.0))
    server.settled = True
    pilot.steer(((x, 0.0), 0.0), 0.0)
    assert pilot.may_return((x, 0.0)) == replaced and server.start == x * replaced
    server.settled = True
    pilot.steer(((x, 0.0), 0.0), 0.0)
    assert not pilot.may_return((x, 0.0))
