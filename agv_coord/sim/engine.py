"""The whole engine in one loop, with no ROS and as fast as it can go."""

from collections.abc import Sequence
from typing import Any, Protocol

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import TaskState
from agv_coord.decide.conflicts import predict
from agv_coord.decide.decider import Decider
from agv_coord.decide.settings import Settings
from agv_coord.kernel_cache import working_time
from agv_coord.lanes.floor import Floor
from agv_coord.plan.snapshot import Snapshot
from agv_coord.rehearsal import warm_up_optimiser
from agv_coord.sim.radio import Channel
from agv_coord.sim.scenario import Scenario
from agv_coord.sim.script.operator import LocalConsole
from agv_coord.sim.timing import Timings
from agv_coord.sim.world import World, warm_up_world

TICK = 0.1  # s
_HANDSHAKE = 50  # ticks for the vehicles to connect, before the scenario's clock starts
_GIVE_UP = 100  # ticks for which everything is at rest, with tasks left, before a run ends


class Watcher(Protocol):
    def sample(self, world: World, controller: Controller) -> None: ...
    def note(self, state: TaskState) -> None: ...


class Simulation:
    """The optimiser takes no simulated time, and its effort is a count, so runs repeat."""

    def __init__(
        self,
        scenario: Scenario,
        policy: str | None = "refined",
        routing: str = "adaptive",
        seed: int = 0,
        settings: Settings | None = None,
    ) -> None:
        """With a `policy` of None, the fleet runs as it does when the optimiser is dead."""
        self._routing, self._settings = routing, settings or Settings()
        self.floor = Floor(scenario.lane_map, scenario.vehicles)
        self.controller = Controller(self.floor, routing, work=scenario.work)
        self._decider = Decider(self.floor, policy, self._settings, seed) if policy else None
        self.world, self._channel = World(scenario, seed), Channel(scenario.radio, TICK, seed)
        self.tick_times, self.decision_times = Timings(), Timings()
        self._resting = 0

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
        self._resting = self._resting + 1 if world.uneventful and controller.at_rest else 0
        if world.now > 0 and (world.finished or self._resting > _GIVE_UP):
            return False
        world.step(TICK)
        return True

    def summary(self) -> dict[str, Any]:
        times = {"decision_ms": self.decision_times.summary(), "tick_ms": self.tick_times.summary()}
        return self.world.summary() | times | {"counts": dict(self.controller.counts)}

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
    policy: str | None = "refined",
    routing: str = "adaptive",
    seed: int = 0,
    settings: Settings | None = None,
    watchers: Sequence[Watcher] = (),
) -> dict[str, Any]:
    """Run a scenario to its end, and return its summary."""
    return _run(Simulation(scenario, policy, routing, seed, settings), watchers)


def opening(scenario: Scenario, routing: str = "fixed") -> tuple[Floor, Snapshot]:
    """The floor, and the first safe schedule before anything is granted."""
    simulation = Simulation(scenario, None, routing)
    simulation.connect()
    simulation.world.play(LocalConsole(simulation.controller))
    simulation.controller.plan(0.0)
    return simulation.floor, simulation.controller.snapshot(0.0)


def _run(simulation: Simulation, watchers: Sequence[Watcher] = ()) -> dict[str, Any]:
    simulation.connect()
    while simulation.tick(watchers):
        pass
    return simulation.summary()


def warm_up() -> None:
    """Compile or load every kernel now. `simulate` alone takes only those that its run needs."""
    warm_up_optimiser()
    warm_up_world()
