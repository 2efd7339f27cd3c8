"""The whole engine in one loop, with no ROS and as fast as it can go."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, Protocol

from agv_coord.accounts.durations import Durations
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import TaskState
from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.policies import Policy
from agv_coord.decide.settings import Settings
from agv_coord.kernels.cache import working_time
from agv_coord.lanes.floor import Floor
from agv_coord.plan.snapshot import Snapshot
from agv_coord.sim.radio import Channel
from agv_coord.sim.scenario import Radio, Scenario
from agv_coord.sim.script.operator import LocalConsole
from agv_coord.sim.world import World, warm_up_world
from agv_coord.warm_up.background import share_compiling
from agv_coord.warm_up.rehearsal import warm_up_optimiser

TICK = 0.1  # s
_HANDSHAKE = 50  # ticks for the vehicles to connect, before the scenario's clock starts
_GIVE_UP = 100  # ticks for which everything is at rest, with tasks left, before a run ends
_SETTLE = 650  # the same before more are skipped after trouble, since retries take a minute
_RUN_UP = 30  # ticks that are run again before the next event


class Watcher(Protocol):
    """One with a true `takes_gaps` gets no samples of quiet time that is skipped."""

    def sample(self, world: World, controller: Controller) -> None: ...
    def note(self, state: TaskState) -> None: ...


class Simulation:
    """The optimiser takes no simulated time, and its effort is a count, so runs repeat."""

    def __init__(
        self,
        scenario: Scenario,
        policy: str | Policy | None = "refined",
        routing: str = "adaptive",
        seed: int = 0,
        settings: Settings | None = None,
    ) -> None:
        """With a `policy` of None, the fleet runs as it does when the optimiser is dead."""
        self._routing, self._settings = routing, settings or Settings()
        self.floor = Floor(scenario.lane_map, scenario.vehicles)
        share_compiling(optimiser=bool(policy))
        self.controller = Controller(self.floor, routing, work=scenario.work)
        self._decider = Decider(self.floor, policy, self._settings, seed) if policy else None
        self.world, self._channel = World(scenario, seed), Channel(scenario.radio, TICK, seed)
        self.tick_times, self.decision_times = Durations(), Durations()
        self._resting = 0  # ticks for which the controller has had nothing to do
        self._awaited = 0.0  # the next event meanwhile

    def restart(self, journal: Journal) -> None:
        """Go on with a new controller that knows only what the journal holds."""
        self.controller = Controller(
            self.floor, self._routing, journal, work=self.world.scenario.work
        )

    def connect(self) -> None:
        for tick in range(_HANDSHAKE):
            self._control(0.0)
            if tick and self.controller.ready:
                break

    def tick(self, watchers: Sequence[Watcher] = ()) -> bool:
        """Run one tick, and tell whether the scenario goes on."""
        world, controller = self.world, self.controller
        world.play(LocalConsole(controller))
        self._control(world.now, watchers)
        for watcher in watchers:
            watcher.sample(world, controller)
        before, self._awaited = self._awaited, world.next_event
        rests = before == self._awaited > world.now + _RUN_UP * TICK and controller.at_rest
        self._resting = self._resting + 1 if rests else 0
        given_up = self._resting >= _GIVE_UP and self._awaited == math.inf
        if world.now > 0 and (world.finished or given_up):
            return False
        world.step(TICK)
        return True

    def ticks(self, watchers: Sequence[Watcher] = ()) -> Iterator[None]:
        """Run the scenario, pausing after each tick. Time in which nothing moves is skipped."""
        faulty, held = self.world.scenario.events or self.world.scenario.radio != Radio(), 0
        self.connect()
        while self.tick(watchers):
            yield
            troubled = faulty or self.controller.counts["held"] > held
            if self._resting > (_SETTLE if troubled else _GIVE_UP):
                held = self.controller.counts["held"]
                self._skip([each for each in watchers if not getattr(each, "takes_gaps", False)])

    def summary(self) -> dict[str, Any]:
        times = {
            "decision_ms": self.decision_times.in_milliseconds(),
            "tick_ms": self.tick_times.in_milliseconds(),
        }
        return self.world.summary() | times | {"counts": dict(self.controller.counts)}

    def _skip(self, watchers: Sequence[Watcher]) -> None:
        world, self._resting = self.world, 0
        until = min(self._awaited, world.scenario.time_limit)
        count = max(0, math.floor((until - world.now) / TICK) - _RUN_UP)
        for ticks in repeat(1, count) if watchers else [count]:
            for watcher in watchers:
                watcher.sample(world, self.controller)
            world.skip(ticks, TICK)

    def _control(self, now: float, watchers: Sequence[Watcher] = ()) -> None:
        world, controller = self.world, self.controller
        reports = self._channel.up(world.fleet.reports(), world.silent)
        began = working_time() - controller.job_time
        controller.observe(reports, now)
        if world.devices:
            controller.devices.observe(world.devices.states(), now)
        controller.plan(now)
        if self._decider and controller.wants_decision(now):
            began += self._decide(self._decider, now)
        authorities = controller.grant(now)
        self.tick_times.add(working_time() - controller.job_time - began)
        for batch in self._channel.down(authorities, world.silent):
            world.fleet.receive(batch)
        if world.devices:
            world.devices.receive(controller.devices.commands(now))
        for state in controller.task_changes():
            world.note(state)
            for watcher in watchers:
                watcher.note(state)

    def _decide(self, decider: Decider, now: float) -> float:
        """Returns the time that the predictor and the decision maker took."""
        snapshot = self.controller.snapshot(now)
        began = working_time()
        decision = decider.decide(snapshot, predict(self.floor, snapshot, self._settings))
        took = working_time() - began
        self.decision_times.add(took)
        self.controller.adopt(decision, now)
        return took


def simulate(
    scenario: Scenario,
    policy: str | Policy | None = "refined",
    routing: str = "adaptive",
    seed: int = 0,
    settings: Settings | None = None,
    watchers: Sequence[Watcher] = (),
) -> dict[str, Any]:
    """Run a scenario to its end, and return its summary."""
    simulation = Simulation(scenario, policy, routing, seed, settings)
    for _ in simulation.ticks(watchers):
        pass
    return simulation.summary()


def opening(scenario: Scenario, routing: str = "fixed") -> tuple[Floor, Snapshot]:
    """The floor, and the first safe schedule before anything is granted."""
    simulation = Simulation(scenario, None, routing)
    simulation.connect()
    simulation.world.play(LocalConsole(simulation.controller))
    simulation.controller.plan(0.0)
    return simulation.floor, simulation.controller.snapshot(0.0)


def warm_up() -> None:
    """Compile or load every kernel now. `simulate` alone takes only those that its run needs."""
    share_compiling(optimiser=True)
    warm_up_optimiser()
    warm_up_world()
