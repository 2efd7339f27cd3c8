"""Measures what a long history costs: the controller's start and memory, searches and a backup.

    scripts/env scripts/isolate python benchmarks/history.py [--tasks N]

The history is N ended tasks of 50 vehicles over 89 days, each with two stops and a label. The
controller and the HTTP server run as processes, and each search is timed at an HTTP client. The
controller answers for one task on the thread that grants, so the time of that answer during
searches shows how long a grant would wait.
"""

import argparse
import json
import os
import random
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
from memory import peak_megabytes

from agv_coord.api.client import HttpFleet
from agv_coord.api.fleet import Search, Unanswered
from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.storage.backup import back_up
from agv_coord.control.tasks import Stop, Task
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.formats import native
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.nodes.launching.description import describe
from agv_coord.sim.generate import grid_map

VEHICLES, SPAN, BATCH = 50, 89 * 86_400, 2000
GRID = grid_map(13)


def fill(path: Path, floor: Floor, count: int, end: float) -> None:
    """One task is made for real, and the others are copies of its record."""
    names, rng = [vertex.name for vertex in GRID.vertices], random.Random(0)
    stops = Stop(names[0], 5.0, "pick"), Stop(names[1], 5.0, "drop")
    with closing(Journal(path, floor)) as journal:
        controller = Controller(floor, journal=journal)
        controller.submit(Task("MODEL", stops, labels=(("pallet", "LABEL"),)), end)
        controller.cancel("MODEL", end)
        model = json.dumps(journal.get("tasks", "MODEL"))
        for first in range(0, count, BATCH):
            with journal.transaction():
                for n in range(first, min(first + BATCH, count)):
                    name, label = f"order-{n:07}", f"{rng.randrange(10**18):018}"
                    value = json.loads(model.replace("MODEL", name).replace("LABEL", label))
                    text = "\n".join([name, *rng.sample(names, 2), "pallet", label])
                    at, vehicle = end - SPAN * (1 - n / count), str(n % VEHICLES)
                    found_by = {"vehicle": vehicle, "text": text, "outcome": "done"}
                    journal.store("tasks", name, value, time=at, ended=at + 60, **found_by)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def start_time(path: Path, floor: Floor) -> float:
    began = time.perf_counter()
    with closing(Journal(path, floor)) as journal:
        Controller(floor, journal=journal)
        return time.perf_counter() - began


@contextmanager
def running(journal: Path) -> Iterator[tuple[HttpFleet, int]]:
    """A client of the nodes, and the controller's process."""
    folder = journal.parent
    fleet = [{"id": n, "link": "ros", "namespace": f"r{n}"} for n in range(VEHICLES)]
    (folder / "fleet.json").write_text(json.dumps({"format": 1, "vehicles": fleet}))
    (folder / "map.yaml").write_text(native.dumps(GRID))
    given = {"map": folder / "map.yaml", "fleet": folder / "fleet.json", "journal": journal}
    given |= {"http": 8080, "only": "map_server,traffic_controller,http_server"}
    run = describe("physical", {name: str(value) for name, value in given.items()}, folder)
    nodes = {n: subprocess.Popen([*run.command(n), "--log-level", "error"]) for n in run.nodes}
    try:
        client = HttpFleet("127.0.0.1:8080", 60)
        while all(node.poll() is None for node in nodes.values()):
            with suppress(Unanswered):
                client.task("MODEL")
                break
            time.sleep(0.2)
        yield client, nodes["traffic_controller"].pid
    finally:
        for node in nodes.values():
            node.send_signal(signal.SIGINT)
            node.wait()


def measure_searches(client: HttpFleet, end: float) -> None:
    oldest = end - SPAN
    searches = {
        "the newest 100": Search(newest_first=True),
        "the oldest id, from the newest": Search("order-0000000", newest_first=True),
        "a text that no task has": Search("no such pallet"),
        "a vehicle that has no task": Search(vehicle="none"),
        "one vehicle's first day": Search("", "7", "", oldest, oldest + 86_400, True),
    }
    for name, search in searches.items():
        times = [seconds(lambda search=search: client.search(search)) for _ in range(7)]
        print(f"search for {name}: median {np.median(times):.3f} s, max {max(times):.3f} s")

    def tell_waits(when: str) -> None:
        waits = [
            seconds(lambda: client.task("MODEL")) + (time.sleep(0.01) or 0) for _ in range(500)
        ]
        p50, p99 = 1000 * np.percentile(waits, [50, 99])
        print(f"one task {when}: p50 {p50:.1f} ms, p99 {p99:.1f} ms")

    def search_on() -> None:
        while not done.is_set():
            for search in searches.values():
                client.search(search)

    tell_waits("with no search")
    done, searcher = threading.Event(), threading.Thread(target=search_on)
    searcher.start()
    tell_waits("during searches")
    done.set()
    searcher.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--tasks", type=int, default=1_000_000)
    args, end = parser.parse_args(), time.time()
    if len(Path("/proc/net/route").read_text().splitlines()) > 1:
        parser.error("its traffic could leave this machine: run it under scripts/isolate")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    floor = Floor(GRID, [VehicleSpec(str(n)) for n in range(VEHICLES)])
    for count in (0, args.tasks):
        with tempfile.TemporaryDirectory() as folder:
            fill(path := Path(folder, "journal.sqlite"), floor, count, end)
            start = np.median([start_time(path, floor) for _ in range(5)])
            print(f"{count:,} tasks in {path.stat().st_size / 1e6:.0f} MB: starts in {start:.3f} s")
            with running(path) as (client, controller):
                if count:
                    measure_searches(client, end)
                    print(f"backup: {seconds(lambda p=path: back_up(p, p.with_name('b'))):.1f} s")
                print(f"the controller's peak memory: {peak_megabytes(controller):.0f} MB")


if __name__ == "__main__":
    main()
