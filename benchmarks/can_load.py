"""The load that a busy fleet puts on one CAN bus, and the CPU that each end takes.

The whole engine steers simulated vehicles on the standard layout over the local bus. A third member
of the bus counts the frames, each with worst-case stuffing.

    python benchmarks/can_load.py [--vehicles 40] [--seconds 300] [--speed 1] [--loss 0]
"""

import argparse
import json
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.can.frames import FROM_VEHICLE, MAX_ADDRESS, worst_case_bits
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.local_bus import LocalBus
from agv_coord.links.can.stations import LOCAL, BusSettings, simulated_stations
from agv_coord.protocol.vehicles import REPORT, Authorities
from agv_coord.sim.can_vehicles import CanVehicles
from agv_coord.sim.engine import TICK, Simulation
from agv_coord.sim.generate import grid_map, random_scenario
from agv_coord.sim.scenario import Radio, Scenario
from agv_coord.sim.world import World


class CanChannel:
    """Stands in the simulation for its radio: the bridge's link, a bus, and the firmware."""

    def __init__(self, world: World, bus: BusSettings) -> None:
        self._stations = simulated_stations(world.scenario.vehicles, bus)
        self._link = CanLink(self._stations)
        self._vehicles = CanVehicles(world.fleet, self._stations, world.scenario.radio)
        self._now, self._early = 0.0, np.zeros(0, REPORT)
        self.cpu = {"vehicles": 0.0, "link": 0.0}

    def up(self, _: np.ndarray, silent: np.ndarray) -> np.ndarray:
        self._now += TICK
        with self._timed("vehicles"):
            self._vehicles.exchange(self._now, silent)
        with self._timed("link"):
            return np.concatenate([self._early, self._link.poll(self._now)], dtype=REPORT)

    def down(self, authorities: Authorities, _: np.ndarray) -> list[Authorities]:
        with self._timed("link"):
            self._link.send(authorities, self._now)
            self._early = self._link.poll(self._now)
        return []

    def restart_link(self) -> None:
        self._link.close()
        self._link = CanLink(self._stations)

    def close(self) -> None:
        self._link.close()
        self._vehicles.close()

    @contextmanager
    def _timed(self, end: str) -> Iterator[None]:
        began = time.thread_time()
        yield
        self.cpu[end] += time.thread_time() - began


class CanRun(Simulation):
    def __init__(self, scenario: Scenario, bus: BusSettings, *settings: Any) -> None:
        super().__init__(scenario, *settings)
        self.can = self._channel = CanChannel(self.world, bus)


def measure(
    vehicles: int, seconds: int, speed: float = 1.0, loss: float = 0.0, policy: str = "ipso"
) -> dict[str, float]:
    scenario = random_scenario(grid_map(10), vehicles, 100_000, VehicleSpec("", speed=speed), 0)
    bits, frames = [0] * seconds, Counter[str]()
    with tempfile.TemporaryDirectory() as folder, LocalBus(folder) as tap:
        bus = BusSettings(LOCAL, folder)
        run = CanRun(replace(scenario, radio=Radio(loss=loss)), bus, policy)
        for tick in range(round(seconds / TICK)):
            run.tick()
            while (message := tap.recv(0)) is not None:
                bits[tick // round(1 / TICK)] += worst_case_bits(message.dlc)
                kind = message.arbitration_id & ~MAX_ADDRESS
                frames["up" if kind in FROM_VEHICLE else "down"] += 1
        run.can.close()
    # Reports that the radio lost never reached the tap, but did take their time on the bus.
    lost = frames["up"] * loss / (1 - loss) * worst_case_bits(8) / seconds
    summary = run.world.summary()
    return {
        "mean_load": (sum(bits) / seconds + lost) / bus.bitrate,
        "busiest_second_load": (max(bits) + lost) / bus.bitrate,
        "report_frames_a_second": frames["up"] / seconds,
        "path_frames_a_second": frames["down"] / seconds,
        "tasks_done": summary["tasks_done"],
        "min_separation": summary["min_separation"],
        **{f"{end}_cpu_share": used / seconds for end, used in run.can.cpu.items()},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--vehicles", type=int, default=40)
    parser.add_argument("--seconds", type=int, default=300, help="of simulated time")
    parser.add_argument("--speed", type=float, default=1.0, help="m/s")
    parser.add_argument("--loss", type=float, default=0.0, help="the share of frames lost")
    print(json.dumps(measure(**vars(parser.parse_args())), indent=2))
