"""Plays a scenario: its vehicles behind a CAN bus, and its operator."""

import json
import math
import time
from contextlib import ExitStack, closing
from typing import Any

from agv_coord.errors import InputError
from agv_coord.links.can.stations import simulated_stations
from agv_coord.nodes.can_bridge import bus_parameters
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.base import CoordNode
from agv_coord.nodes.common.spin import Finished, run
from agv_coord.nodes.conversion.convert import seconds, stamp
from agv_coord.nodes.conversion.devices import device_states_message, read_device_commands
from agv_coord.nodes.simulating.pace import STEP, Pace
from agv_coord.nodes.simulating.remote_operator import RemoteOperator
from agv_coord.nodes.simulating.standstill import Standstill
from agv_coord.sim.can_vehicles import CanVehicles
from agv_coord.sim.metrics import describe
from agv_coord.sim.open_scenario import open_scenario
from agv_coord.sim.trace import EventWriter, TraceWriter
from agv_coord.sim.world import World, warm_up_world

_TASKS_LEFT = 3  # the exit status
_PATIENCE = 15.0  # s of real time, once there is a controller, to wait for all else
_LAST_WORD = 0.3  # s of real time for the summary to reach its readers


class FleetSimulator(CoordNode):
    """The scenario's time is 0 until the fleet has connected and its first tasks are accepted."""

    def __init__(self, **options: Any) -> None:
        super().__init__("fleet_simulator", **options)
        self._opened = ExitStack()
        name = self.parameter("scenario", "standard", "A scenario file, or a bundled example")
        seed = self.parameter("seed", 0, "Of random tasks and faults", minimum=0)
        speedup = self.parameter(
            "speedup", 1.0, "Simulated seconds in a real one, at most", minimum=0.01
        )
        trace = self.parameter("trace", "", "A CSV file for the vehicles' true positions")
        events = self.parameter("events", "", "A CSV file for finished stops, doors and lifts")
        self._exit = self.parameter("exit_when_done", True, "End when the tasks or the time do")
        bus, scenario = bus_parameters(self), open_scenario(name)
        if speedup != 1 and not self.simulated_time:
            raise InputError("fleet_simulator: parameter speedup: it needs use_sim_time")
        warm_up_world()
        self._world, self._pace = World(scenario, seed), Pace(speedup)
        stations = simulated_stations(scenario.vehicles, bus)
        self._vehicles = CanVehicles(self._world.fleet, stations, scenario.radio, seed)
        self._opened.callback(self._vehicles.close)
        self._writers = [
            self._opened.enter_context(closing(writer(path)))
            for writer, path in ((TraceWriter, trace), (EventWriter, events))
            if path
        ]
        self._operator = RemoteOperator(self, self._world, self._shared_time)
        self._time = 1.0  # on /clock, where 0 means that there is none yet
        self._heard = self._ticked = 0.0  # as the controller tells
        self._standstill = Standstill()
        self._wait_until = math.inf
        self._ready = self._begun = self._over = False
        self._clock_topic = self.publisher(topics.CLOCK) if self.simulated_time else None
        self._summary = self.publisher(topics.SUMMARY)
        self.subscribe(topics.AUTHORITIES, self._on_authorities)
        self.subscribe(topics.STATUS, self._on_status)
        self._device_states = self.publisher(topics.DEVICE_STATES)
        self.subscribe(topics.DEVICE_COMMANDS, self._on_device_commands)
        self._timer = self.create_timer(STEP, self._connect, clock=self.steady_clock)
        self.settle()

    def destroy_node(self) -> None:
        super().destroy_node()
        self._opened.close()

    def _connect(self) -> None:
        """Vehicles stand and report, on a clock that runs only while a controller is there."""
        if not (self._operator.connected and self._all_there()):
            self._exchange(STEP if self._operator.connected else 0.0)
            return
        self._world.play(self._operator)
        if self._operator.busy:  # the clock stands, so that these tasks are planned together
            return
        self.get_logger().info("the scenario begins")
        self._sample()
        self._begun = True
        self._replace_timer(max(self._pace.period, 0.002), self._advance)

    def _all_there(self) -> bool:
        optimiser = all(self.count_publishers(t.name) for t in (topics.CONFLICTS, topics.DECISIONS))
        return (self._ready and optimiser) or time.monotonic() > self._wait_until

    def _advance(self) -> None:
        world = self._world
        lag = self._time - (self._ticked if world.silent.all() else self._heard)
        if not self._begun or not self._pace.allows(time.monotonic(), lag, self._operator.busy):
            return
        world.step(STEP)
        world.play(self._operator)
        self._exchange(STEP)
        self._sample()
        if not self._over and (world.finished or self._standstill.final):
            self._finish()

    def _exchange(self, step: float) -> None:
        """Frames go first, so that the bridge finds them when the clock wakes it."""
        self._time = round(self._time + step, 6)
        self._vehicles.exchange(self._time, self._world.silent)
        if self._world.devices:
            states = self._world.devices.states()
            self._device_states.publish(device_states_message(states, self._shared_time()))
        if self._clock_topic:
            self._clock_topic.publish(topics.CLOCK.type(clock=stamp(self._time)))

    def _shared_time(self) -> float:
        return self._time if self.simulated_time else self.now()

    def _on_device_commands(self, message: Any) -> None:
        self._world.devices.receive(read_device_commands(message))

    def _sample(self) -> None:
        for writer in self._writers:
            writer.sample(self._world)

    def _on_authorities(self, message: Any) -> None:
        """Only to keep pace. The vehicles know nothing but what comes over the bus."""
        self._heard, self._ticked = seconds(message.heard), seconds(message.stamp)
        self._advance()

    def _on_status(self, message: Any) -> None:
        self._wait_until = min(self._wait_until, time.monotonic() + _PATIENCE)
        self._ready = message.ready
        self._operator.note(message)
        self._standstill.note(message, self._begun and self._world.uneventful, self._world.silent)

    def _finish(self) -> None:
        self._over, summary = True, self._world.summary()
        self._summary.publish(topics.SUMMARY.type(data=json.dumps(summary)))
        print(describe(summary), flush=True)

        def leave() -> None:
            raise Finished(_TASKS_LEFT if summary["tasks_undone"] else 0)

        if self._exit:
            self._begun = False
            self._replace_timer(_LAST_WORD, leave)

    def _replace_timer(self, period: float, callback: Any) -> None:
        self._timer.cancel()
        self._timer = self.create_timer(period, callback, clock=self.steady_clock)


def main() -> int:
    return run(FleetSimulator)
