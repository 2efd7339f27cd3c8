"""One run of one fleet against a demand."""

import math
from dataclasses import dataclass, replace

from agv_coord.accounts.durations import Durations
from agv_coord.accounts.meter import MINUTE, Meter
from agv_coord.accounts.totals import Data, Totals
from agv_coord.control.tasks import DROP, PICK, Stop, Task
from agv_coord.control.time_use import Use
from agv_coord.decide.settings import Settings
from agv_coord.files import limits
from agv_coord.sim.demand import Demand, Flows
from agv_coord.sim.engine import Simulation
from agv_coord.sim.scenario import Scenario, Stream
from agv_coord.study.backlog import Backlog, FlowBacklog, LogBacklog
from agv_coord.study.energy import Energy
from agv_coord.study.worst_stretch import WorstStretch

_POINTS = 32  # of a timeline, about


@dataclass(frozen=True)
class Conditions:
    handling: float = 20.0  # s of a pick, and of a drop
    hours: float = 8.0  # of flows that are measured. A log runs whole
    warm_up: float | None = None  # minutes of flows before those; None: a quarter, up to 30
    policy: str = "refined"
    routing: str = "adaptive"

    @property
    def window(self) -> tuple[int, int]:
        """When flows are measured, in seconds that are whole minutes."""
        minutes = max(1, round(60 * self.hours))
        before = round(min(30, minutes / 4) if self.warm_up is None else self.warm_up)
        return MINUTE * before, MINUTE * (before + minutes)


def carry(origin: str, destination: str, handling: float) -> tuple[Stop, Stop]:
    return Stop(origin, handling, PICK), Stop(destination, handling, DROP)


def run_shift(
    scenario: Scenario, demand: Demand, conditions: Conditions, seed: int, replay: bool = False
) -> Data:
    """The `Totals.figures` of the run, with `keeps_up` and what a study needs, as plain data.

    The seed alone decides the orders, so that each fleet gets the same.
    """
    scenario, backlog = _with_work(scenario, demand, conditions)
    method = conditions.policy, conditions.routing, seed, Settings(threads=1)
    simulation, meter = Simulation(scenario, *method), backlog.meter
    worst = WorstStretch(scenario, meter, backlog.start) if replay else None
    for _ in simulation.ticks([backlog, worst] if worst else [backlog]):
        if backlog.hopeless:
            break
    now, summary = simulation.world.now, simulation.world.summary()
    meter.sample(simulation.controller, now, last=True)
    totals, ages = meter.between(backlog.start, math.inf), Durations()
    for state in meter.open.values():
        ages.add(now - state.accepted)
    bounded = backlog.is_bounded(summary)
    lacks = backlog.energy.lacks(totals.sums["seconds"], totals.uses[Use.IDLE.value]) * bounded
    return totals.figures() | {
        "keeps_up": bounded and not lacks,
        "runs_down": lacks,
        "ended_early": backlog.hopeless,
        "contacts": summary["contacts"],
        "held": next(iter(summary["held"].values()), ""),
        "totals": totals.stored(),
        "open_ages": ages.stored(),
        "timeline": _timeline(meter, backlog.start, now),
        "replay": worst and worst.packed(),
    }


def _with_work(
    scenario: Scenario, demand: Demand, conditions: Conditions
) -> tuple[Scenario, Backlog]:
    backlog: Backlog
    if isinstance(demand, Flows):
        stream = Stream(limits.TASKS, dwell=conditions.handling, flows=demand.flows)
        backlog = FlowBacklog(*conditions.window, 1 / stream.mean_interval, Energy(scenario))
        return replace(scenario, stream=stream, time_limit=backlog.end), backlog
    tasks = tuple(
        (at, Task(f"order.{n}", carry(origin, destination, conditions.handling)))
        for n, (at, origin, destination) in enumerate(demand.orders, 1)
    )
    backlog = LogBacklog(demand.span, len(tasks), Energy(scenario))
    return replace(scenario, tasks=tasks, time_limit=backlog.end), backlog


def _timeline(meter: Meter, start: int, end: float) -> list[Data]:
    step = MINUTE * max(1, round((end - start) / MINUTE / _POINTS))
    return [
        Totals.of(meter.minutes[m] for m in range(at, at + step, MINUTE)).point(at - start)
        for at in range(start, math.ceil(end - step / 2), step)
    ]
