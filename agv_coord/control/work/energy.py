"""How much charge a task takes, learnt from each vehicle's reports."""

import math

import numpy as np

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import Stop, loads_along
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.travel import ALL_OPEN, Travel
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import Power

FULL = 0.98
_DETOURS = 1.2  # the driving that is allowed for, as a multiple of the shortest way
_FULL_DETOURS = 1.1  # the same with no reserve, for a task that takes a full battery
_TURNS = 1.15  # what turning is taken to add, until reports tell
_DOCKING = 30.0  # s that each further charge is taken to cost
_LOW_WORTH = 8.0
_STEP = 0.05  # of a battery, that makes one measurement; well above the steps in which links report
_MEMORY = 0.75  # the weight that earlier measurements keep at each new one


class Energy:
    """A vehicle that reports no battery is taken to have enough."""

    def __init__(self, floor: Floor, fleet: Fleet, travel: Travel, settings: WorkSettings) -> None:
        self._fleet, self._travel = fleet, travel
        self._reserve, self._enough = settings.reserve, settings.enough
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
        travel, left = self._travel, loads_along(stops, loaded)[-1] > 0
        back = max(self.to_charger(v, end, left) for end in travel.vertices(stops[-1].vertex))
        return min(travel.onward(v, stops, loaded).values(), default=math.inf) + back

    def to_charger(
        self, v: int, vertex: int, loaded: bool, closed: frozenset[int] = ALL_OPEN
    ) -> float:
        """Seconds to the nearest charger, or 0 if none can be reached."""
        times = (
            self._travel.between(v, vertex, charger, loaded, closed) for charger in self.chargers
        )
        return min((time for time in times if time < math.inf), default=0.0)

    def ways_on(
        self,
        v: int,
        vertex: int,
        loaded: tuple[bool, bool],
        closed: frozenset[int],
        detour: float = 0.0,
    ) -> dict[int, float]:
        """The chargers from which a full vehicle can make a stop, with the seconds that it takes.

        That is with any further charges on the way, and on to a charger afterwards. `loaded` is
        for before the stop and after it.
        """
        between, most = self._travel.between, self._range(v)
        back = self.to_charger(v, vertex, loaded[1], closed) + detour
        ahead = {c: between(v, c, vertex, loaded[0], closed) + back for c in self.chargers}
        ahead, found = {c: t if t <= most else math.inf for c, t in ahead.items()}, {}
        while ahead and ahead[last := min(ahead, key=ahead.__getitem__)] < math.inf:
            found[last] = ahead.pop(last)
            for charger in (c for c, time in ahead.items() if time == math.inf):
                if (leg := between(v, charger, last, loaded[0], closed)) <= most:
                    ahead[charger] = leg + _DOCKING + found[last]
        return found

    def lasts_with_charges(
        self, v: int, need: float, stops: tuple[Stop, ...], loaded: bool
    ) -> bool:
        """Whether a vehicle may begin a task that needs more than one battery."""
        if need <= self._range(v) or self._fleet.reported["battery"][v] < self._enough:
            return False
        between, aboard = self._travel.between, [n > 0 for n in loads_along(stops, loaded)]
        left, here, approach = self.driving_left(v), -1, need - self.after_start(v, stops, loaded)
        for k, stop in enumerate(stops):
            vertex, before, after = self._travel.vertices(stop.vertex)[0], *aboard[k : k + 2]
            leg = between(v, here, vertex, before) if k else approach
            if leg + self.to_charger(v, vertex, after) > left:
                onward = self.ways_on(v, vertex, (before, after), ALL_OPEN)
                if not any(not k or between(v, here, c, before) <= left for c in onward):
                    return False
                left, leg = self._range(v), min(between(v, c, vertex, before) for c in onward)
            left, here = left - leg, vertex
        return True

    def urgency(self) -> np.ndarray:
        """Giving way costs charge, so the delay of a vehicle that is low counts for more."""
        known = self._fleet.reported["power"] == Power.DISCHARGING
        return np.where(
            known & (self._fleet.reported["battery"] < 1.5 * self._reserve), _LOW_WORTH, 1.0
        )

    def driving_left(self, v: int, reserve: float = 1.0) -> float:
        """The seconds of driving that a vehicle may still be given. Negative if it is too low.

        `reserve` is the share of its reserve that it must keep.
        """
        if not self.is_known(v):
            return math.inf
        level, drain = float(self._fleet.reported[v]["battery"]), float(self.drain[v])
        if not drain:
            return math.inf if level > min(2 * self._reserve, FULL) else -1.0
        usual = (level - reserve * self._reserve) / drain / _DETOURS
        return max(level / drain / _FULL_DETOURS, usual) if level >= FULL else usual

    def seconds_left(self, v: int) -> float:
        """Of driving, until its battery is flat. Endless while that is not known."""
        drain = float(self.drain[v]) * self.is_known(v)
        return float(self._fleet.reported[v]["battery"]) / drain if drain else math.inf

    def _range(self, v: int) -> float:
        """The seconds of driving that a full vehicle may be given."""
        return FULL / float(self.drain[v]) / _FULL_DETOURS if self.drain[v] else math.inf
