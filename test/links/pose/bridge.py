"""A pose link with one robot, and the test as both that robot and the controller."""

import math

from grants import authority

from agv_coord.lanes.vehicle import Drive, VehicleSpec
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.pose.link import Outlets, PoseLink
from agv_coord.protocol.vehicles import POINT, Authority, padded

SPEC = VehicleSpec("r", tolerance=0.15, gives_back=False)
TRUCK = VehicleSpec(
    "t", tolerance=0.15, heading_tolerance=0.1, footprint=((1, 1), (1, -1), (-2, 0))
)
NORTH = math.pi / 2
DOCK = (2, 0, Drive.FORWARD, 0), (2, 0, Drive.RIGHT, NORTH), (2, -3, Drive.BACKWARD, NORTH)
LIFT = (1, 0, Drive.FREE, 0, 1), (5, 5, Drive.RIDE, 0, 2), (5, 7, Drive.FREE, 0, 2)


class Bridge:
    """`paths` has the positions of each path, and `rows` all of the last."""

    def __init__(self, start=True, spec=SPEC, **settings):
        self.paths, self.actions, self.rides, self.now = [], [], [], 0.0
        outlets = Outlets(
            self._on_path,
            lambda _, action: self.actions.append(action),
            lambda _, level: self.rides.append(level),
        )
        self.link = PoseLink({0: FleetEntry(spec, "ros", **settings)}, outlets, ("L1", "L2"))
        self.robot, self.work = self.link.robots[0], self.link.work[0]
        if start:
            self.robot.level = "L1" if settings.get("reports_level") else None
            self.send(1)
            self.confirm()
            assert self.stand((0, 0))["epoch"] == 1

    def _on_path(self, _, path):
        self.rows = path
        self.paths.append(path[:, :2].round(6).tolist())
        return len(self.paths)

    def send(self, epoch, *places, **options):
        self.grant(authority(1, epoch, *places, **options))

    def steer(self, *rows, **options):
        """Each row is x, y, the drive, the heading and perhaps the level."""
        points = padded([(x, y, 1.0, -1, -1, *rest) for x, y, *rest in rows], POINT)
        self.grant(Authority(0, 1, 1, 1, points, **options))

    def grant(self, granted):
        self.link.send([granted], self.now)
        assert not len(self.link.poll(self.now))

    def confirm(self, age=0):
        self.robot.confirm(len(self.paths) - age, self.now)

    def hear(self, at, after=0.1, heading=0.0, stamp=0.0):
        self.now += after
        self.link.hear(0, "map", at, heading, self.now, stamp)
        return next(iter(self.link.poll(self.now)), None)

    def stand(self, at, heading=0.0):
        return [self.hear(at, heading=heading) for _ in range(9)][-1]

    @property
    def problems(self):
        return " ".join(self.link.health(self.now).problems)
