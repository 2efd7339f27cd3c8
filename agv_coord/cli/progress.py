"""Progress of long work: a bar on a terminal, and nothing in a pipe."""

from typing import NoReturn

from tqdm import tqdm

from agv_coord.control.tasks import TaskState
from agv_coord.report.recording import Watched
from agv_coord.sim.scenario import Scenario


def progress(label: str, total: int, unit: str) -> "tqdm[NoReturn]":
    """A bar on stderr, to use in `with`. Call `update()` as each unit ends."""
    return tqdm(
        desc=label, total=total, unit=unit, disable=None, leave=False, delay=0.5, miniters=0
    )


class RunProgress:
    """A watcher of a simulation that counts its ended tasks. Use it in `with`."""

    def __init__(self, scenario: Scenario, label: str = "simulating") -> None:
        streamed = scenario.stream.count if scenario.stream else 0
        self._bar = progress(label, len(scenario.tasks) + streamed, "task")
        self._next_time = 0.0

    def __enter__(self) -> "RunProgress":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def sample(self, world: Watched, controller: object) -> None:
        # The clock shows that the run is alive while no task ends.
        if world.now >= self._next_time:
            self._next_time = world.now + 1.0
            self._bar.set_postfix_str(f"t = {world.now:.0f} s", refresh=False)
            self._bar.update(0)

    def note(self, state: TaskState) -> None:
        if state.phase.ended:
            self._bar.update()
