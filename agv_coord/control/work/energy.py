"""How much charge a task takes, learnt from each vehicle's reports."""

import math

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import Stop
from agv_coord.control.work.travel import Travel, load_after
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import Power

FULL = 0.98
_DETOURS = 1.2  # the driving that is allowed for, as a multiple of the shortest way
_FULL_DETOURS = 1.1  # the same with no reserve, for a task that takes a full battery
_TURNS = 1.15  # what turning is taken to add, until reports tell
_LOW_WORTH = 8.0
_STEP = 0.05  # of a battery, that makes one measurement; well above the steps in which links report
_MEMORY = 0.75  # the weight that earlier measurements keep at each new one


class Energy:
    """A vehicle that reports no battery is taken to have enough."""

    def __init__(self, floor: Floor, fleet: Fleet, travel: Travel, reserve: float) -> None:
        self._fleet, self._travel, self._reserve = fleet, travel, reserve
        self.chargers = [i for i, vertex in enumerate(floor.lane_map.vertices) if vertex.charger]
        self._speed = np.array([spec.speed for spec in floor.specs])
        # The share of a battery for each second at full speed; 0 until it is known.
        self.drain = np.array(
            [
                (_TURNS if s.turn_rate < math.inf else 1.0) / s.battery.drive if s.battery else 0.0
                for s in floor.specs
            ]
        )
        self._weight = np.where(self.drain > 0, _STEP, 0.0)  # the charge that `drain` rests on
        self._marks = np.full((2, len(fleet)), math.nan)  # battery and odometer

    def is_known(self, v: int) -> bool:
        # NumPy is slow to compare an enum.
        return int(self._fleet.reported["power"][v]) != Power.UNKNOWN

    def learn(self, working: np.ndarray) -> None:
        """What is used while standing at work counts too. What is used while idle does not."""
        fleet = self._fleet
        used, seconds = (
            self._marks[0] - fleet.reported["battery"],
            fleet.reported["odometer"] - self._marks[1],
        )
        seconds /= self._speed
        counts = working & (fleet.reported["power"] == Power.DISCHARGING) & (used > -_STEP / 4)
        measured = counts & (used >= _STEP) & (seconds >= 5.0)
        # Sums, so that a short stretch with many turns does not count like a long one.
        before = _MEMORY * self._weight[measured]
        self._weight[measured] = before + used[measured]
        earlier = before / np.maximum(self.drain[measured], 1e-9)
        self.drain[measured] = self._weight[measured] / (earlier + seconds[measured])
        anew = measured | ~counts
        self._marks[:, anew] = fleet.reported["battery"][anew], fleet.reported["odometer"][anew]

    def after_start(self, v: int, stops: tuple[Stop, ...], loaded: bool) -> float:
        """Seconds of driving from the first stop to the last, and on to a charger."""
        travel, left = self._travel, load_after(stops, loaded)
        back = max(self.to_charger(v, end, left) for end in travel.vertices(stops[-1].vertex))
        return min(travel.onward(v, stops, loaded).values(), default=math.inf) + back

    def to_charger(self, v: int, vertex: int, loaded: bool) -> float:
        """Seconds to the nearest charger, or 0 if none can be reached."""
        times = (self._travel.between(v, vertex, charger, loaded) for charger in self.chargers)
        return min((time for time in times if time < math.inf), default=0.0)

    def urgency(self) -> np.ndarray:
        """Giving way costs charge, so the delay of a vehicle that is low counts for more."""
        known = self._fleet.reported["power"] == Power.DISCHARGING
        return np.where(
            known & (self._fleet.reported["battery"] < 1.5 * self._reserve), _LOW_WORTH, 1.0
        )

    def driving_left(self, v: int) -> float:
        """The seconds of driving that a vehicle may still be given. Negative if it is too low."""
        if not self.is_known(v):
            return math.inf
        level, drain = float(self._fleet.reported[v]["battery"]), float(self.drain[v])
        if not drain:
            return math.inf if level > min(2 * self._reserve, FULL) else -1.0
        if level >= FULL:
            return max(level / drain / _FULL_DETOURS, (level - self._reserve) / drain / _DETOURS)
        return (level - self._reserve) / drain / _DETOURS
