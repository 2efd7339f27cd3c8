"""Follows a pose that has jumped, to tell when it has jumped back."""

import math
from dataclasses import dataclass

import numpy as np

from agv_coord.lanes.geometry import project


@dataclass
class Doubt:
    offset: complex  # the sum of the steps that it cannot have driven
    peak: float  # the greatest that this has been
    blur: float  # m of driving that may be mixed into it
    guessed: float  # m that were taken for driving while it was unheard, and may have been a jump
    needs_operator: bool = False  # no jump can be told to be the one back

    @classmethod
    def begin(cls, track: np.void, line: np.ndarray) -> "Doubt":
        """Take it to have driven as far towards the new pose as its authority let it."""
        before, pose = _step(track)
        segment = project(line, pose.real, pose.imag)[1]
        ends = [complex(*xy) for xy in line[segment : segment + 2].tolist()]
        way = ends[-1] - ends[0]
        share = min(1.0, max(0.0, ((pose - ends[0]) / way).real)) if way else 0.0
        nearest = ends[0] + share * way
        offset = pose - nearest + _beyond(nearest - before, track)
        guessed = float(track["travel"]) if track["unheard"] else 0.0
        return cls(offset, abs(offset), float(track["leeway"]), guessed)

    def follow(self, track: np.void, on_grant: bool) -> bool:
        """Take in its latest step. Tells whether the pose is back."""
        before, pose = _step(track)
        if track["unheard"]:
            self.guessed += min(abs(pose - before), float(track["travel"]))
        if undriven := _beyond(pose - before, track):
            self.offset += undriven
            self.blur += float(track["travel"])
        self.peak = max(self.peak, abs(self.offset))
        if self.needs_operator or not on_grant:
            return False
        noise = 2 * float(track["allowed"])
        if abs(self.offset) <= max(noise, min(self.blur + noise, self.peak / 2)):
            return True
        # This pose may be the true one, and then the jump that cancels the offset is a wrong one.
        self.needs_operator = self.guessed > noise
        return False


def _step(track: np.void) -> tuple[complex, complex]:
    return complex(*track["judged"]), complex(track["x"], track["y"])


def _beyond(step: complex, track: np.void) -> complex:
    """The part of a step that the vehicle's own speed does not account for."""
    length = math.hypot(step.real, step.imag)
    return step * (1 - float(track["travel"]) / length) if length > track["travel"] else 0j
