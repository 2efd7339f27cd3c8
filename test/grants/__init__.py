"""Short ways to write authorities, and a robot that drives a path exactly."""

import math

from agv_coord.protocol.vehicles import POINT, Authority, padded


def points(*places, speed=1.0):
    """Each place is (x, y), or (x, y, vertex), or (x, y, vertex, lane)."""
    rows = [(*place, -1, -1)[:4] for place in places]
    return padded([(x, y, speed, vertex, lane) for x, y, vertex, lane in rows], POINT)


def authority(boot, epoch, *places, origin=(0.0, 0.0), first=1, hold=False, vehicle=0):
    return Authority(vehicle, int(boot), epoch, first, points(*places), hold, origin)


class PathRobot:
    """It takes up each new path at the earliest place that is nearest to it."""

    def __init__(self, at, speed=1.0):
        self.at, self.speed, self.way = at, speed, []

    def follow(self, path):
        path = [complex(x, y) for x, y, *_ in path]
        offs = [self._off(a, b) for a, b in zip(path, path[1:], strict=False)]
        start = next((i for i, off in enumerate(offs) if off <= min(offs) + 1e-6), -1)
        self.way = path[start + 1 :]

    def step(self, dt):
        here, left = complex(*self.at), self.speed * dt
        while self.way and abs(self.way[0] - here) <= left:
            left -= abs(self.way[0] - here)
            here = self.way.pop(0)
        if self.way:
            here += (self.way[0] - here) / abs(self.way[0] - here) * left
        self.at = (here.real, here.imag)

    def _off(self, a, b):
        share = min(max(((complex(*self.at) - a) / (b - a)).real, 0.0), 1.0)
        return abs(a + (b - a) * share - complex(*self.at))


class WheeledRobot:
    """A differential drive whose reported pose is off by up to `noise`, in m and in rad."""

    def __init__(self, at, heading, noise, random):
        self.at, self.heading, self.command = at, heading, (0.0, 0.0)
        self._noise, self._random = noise, random

    def step(self, dt):
        speed, turn = self.command
        middle = self.heading + turn * dt / 2
        x, y = self.at
        self.at = (x + speed * dt * math.cos(middle), y + speed * dt * math.sin(middle))
        self.heading += turn * dt

    def pose(self):
        dx, dy, turn = (self._random.uniform(-self._noise, self._noise) for _ in range(3))
        return (self.at[0] + dx / math.sqrt(2), self.at[1] + dy / math.sqrt(2)), self.heading + turn
