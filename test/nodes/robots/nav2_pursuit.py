"""A robot that drives as Nav2's Regulated Pure Pursuit does with its default parameters, under
the sample goal checker and velocity smoother. It is not Nav2. Places are complex numbers."""

import cmath
import math

LOOK_AHEAD, SEARCH = 0.6, 1.5  # m; the robot is looked for in that much of the path
ROTATES_ABOVE, ROTATION = 0.785, 1.8  # rad and rad/s
ACCELERATION, ANGULAR_ACCELERATION = 2.5, 3.2


def clamp(value, middle, most):
    return min(max(value, middle - most), middle + most)


class Pursuit:
    def __init__(self, pose, speed):
        self.at, self.heading = complex(*pose[:2]), pose[2]
        self.top_speed, self.limit = speed, 0.0  # any limit but 0 replaces the top speed
        self.xy_tolerance = self.yaw_tolerance = 0.25
        self.speed = self.turn_rate = 0.0

    def set_plan(self, poses, reverses):
        self._plan, self._goal_heading = [complex(x, y) for x, y, _ in poses], poses[-1][2]
        self._reverses, self._there = reverses, False

    def is_done(self):
        """Once it has been near enough, only its heading counts."""
        self._there |= abs(self._plan[-1] - self.at) <= self.xy_tolerance
        return self._there and abs(self._to_goal_heading) <= self.yaw_tolerance

    def command(self):
        if self._there:
            return self._rotate(self._to_goal_heading)
        plan = self._prune()
        carrot = next((p for p in plan if abs(p - self.at) >= LOOK_AHEAD), plan[-1])
        carrot = (carrot - self.at) * cmath.rect(1, -self.heading)
        way = -1 if self._reverses and carrot.real < 0 else 1
        if abs(bearing := cmath.phase(way * carrot)) > ROTATES_ABOVE:
            return self._rotate(bearing)
        curvature, wanted = 2 * carrot.imag / abs(carrot) ** 2, self.limit or self.top_speed
        speed = max(wanted * min(1, 1 / max(0.9 * abs(curvature), 1e-9)), 0.25)
        if len(plan) < 40 and sum(map(abs, map(complex.__sub__, plan[1:], plan))) < LOOK_AHEAD:
            speed = min(speed, max(speed * abs(plan[-1] - self.at) / LOOK_AHEAD, 0.05))
        speed = way * min(speed, wanted)
        return speed, speed * curvature

    def move(self, command, dt):
        self.speed = clamp(command[0], self.speed, ACCELERATION * dt)
        self.turn_rate = clamp(command[1], self.turn_rate, ANGULAR_ACCELERATION * dt)
        self.heading += self.turn_rate * dt
        self.at += cmath.rect(self.speed * dt, self.heading)

    @property
    def _to_goal_heading(self):
        return math.remainder(self._goal_heading - self.heading, math.tau)

    def _rotate(self, angle):
        rate = min(ROTATION, math.sqrt(2 * ANGULAR_ACCELERATION * abs(angle)))
        return 0.0, math.copysign(rate, angle)

    def _prune(self):
        plan, count, length = self._plan, 1, 0.0
        while count < len(plan) and length <= SEARCH:
            length, count = length + abs(plan[count] - plan[count - 1]), count + 1
        del plan[: min(range(count), key=lambda i: abs(plan[i] - self.at))]
        return plan
