"""What the fleet has achieved and where it has lost time, since the server started."""

from collections import Counter, defaultdict, deque

from agv_coord.api.data import FleetState
from agv_coord.api.fleet import Data

_HOUR = 3600.0
_LEAST_SPAN = 60.0  # s; a rate over less says nothing
_LONGEST_STEP = 5.0  # s between two states; more is an outage, in which nothing was seen
_WORST = 6


class Figures:
    def __init__(self) -> None:
        self.ended = Counter({"done": 0, "cancelled": 0})
        self.task_time = self.waiting = 0.0  # s, of the tasks done
        self.seconds: defaultdict[str, float] = defaultdict(float)  # of vehicles, by activity
        self._lost: defaultdict[str, float] = defaultdict(float)  # s, by place
        self._recent: deque[Data] = deque()  # the tasks done within the last hour
        self._began: float | None = None
        self._now = 0.0

    def note_state(self, state: FleetState) -> None:
        step, self._now = state.time - self._now, state.time
        if self._began is None or step < 0:  # a new simulation starts its clock again
            self._began, self._recent = state.time, deque()
        elif step <= _LONGEST_STEP:
            for vehicle in state.vehicles:
                self.seconds[vehicle.activity.name.lower()] += step
                if vehicle.cause:
                    self._lost[vehicle.cause] += step
        while self._recent and self._recent[0]["ended"] < self._now - _HOUR:
            self._recent.popleft()

    def note_ending(self, task: Data) -> None:
        if self._began is None or task["ended"] < self._began:
            return
        self.ended[task["phase"]] += 1
        if task["phase"] == "done":
            self.task_time += task["ended"] - task["started"]
            self.waiting += task["waiting"]
            self._recent.append(task)

    def data(self) -> Data:
        span = min(max(self._now - (self._began or 0.0), _LEAST_SPAN), _HOUR)
        took = sum(task["ended"] - task["started"] for task in self._recent)
        worst = sorted(self._lost.items(), key=lambda item: -item[1])[:_WORST]
        return {
            **self.ended,
            "jobs_per_hour": len(self._recent) * _HOUR / span,
            "blocking_rate": sum(task["waiting"] for task in self._recent) / took if took else 0.0,
            "seconds": {activity: round(total, 1) for activity, total in self.seconds.items()},
            "worst": [(place, round(seconds, 1)) for place, seconds in worst],
        }
