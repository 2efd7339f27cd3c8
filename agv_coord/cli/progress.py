"""Progress of long work: a bar on a terminal, and nothing in a pipe."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

from tqdm import tqdm

from agv_coord.control.tasks import TaskState

if TYPE_CHECKING:
    from agv_coord.report.recording import Watched

_COUNT = "{desc}: {n:,.%df} {unit}s in {elapsed}{postfix}"
_BAR = "{l_bar}{bar}| {n:.0f}/{total:.0f} {unit}s, {remaining} left{postfix}"


def progress(label: str, total: float | None, unit: str, decimals: int = 0) -> "tqdm[NoReturn]":
    """A bar on stderr, to use in `with`. Call `update()` as each unit ends."""
    return tqdm(
        desc=label,
        total=total,
        unit=unit,
        bar_format=_BAR if total else _COUNT % decimals,
        disable=None,
        leave=False,
        delay=0.5,
        miniters=0,
    )


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """For work of unknown length. Call what it gives with the name of each step that begins."""

    def tell(step: str) -> None:
        bar.set_postfix_str(step, refresh=False)
        bar.update()

    with progress("working", None, "step") as bar:
        yield tell


class RunProgress:
    """A watcher of a simulation. It tells how many more tasks have ended, and the run's time."""

    takes_gaps = True

    def __init__(self, tell: Callable[[int, float], object]) -> None:
        self._tell, self._ended, self._next_time = tell, 0, 0.0

    @classmethod
    def on(cls, bar: "tqdm[NoReturn]") -> "RunProgress":
        def show(ended: int, now: float) -> None:
            # The clock shows that the run is alive while no task ends.
            bar.set_postfix_str(f"t = {now:.0f} s", refresh=False)
            bar.update(ended)

        return cls(show)

    def sample(self, world: "Watched", controller: object) -> None:
        if self._ended or world.now >= self._next_time:
            self._tell(self._ended, world.now)
            self._ended, self._next_time = 0, world.now + 1.0

    def note(self, state: TaskState) -> None:
        self._ended += state.phase.ended
