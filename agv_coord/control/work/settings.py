"""How a fleet shares out its work, charges and rests."""

from dataclasses import dataclass

from agv_coord.errors import InputError

ASSIGNMENTS = ("matched", "nearest")
IDLING = ("stay", "park")


@dataclass(frozen=True)
class WorkSettings:
    """Charges are shares of a full battery."""

    assignment: str = "matched"  # or "nearest": each task in turn takes the nearest free vehicle
    passed_over: float = 600.0  # s; a task that came this much later never goes ahead of one
    idle: str = "stay"  # or "park": idle vehicles go to parking places. One with a post goes there
    linger: float = 120.0  # s for which one may first stay at a place where tasks often begin
    reserve: float = 0.2  # what must be left on reaching a charger after a task
    top_up: float = 0.6  # an idle vehicle with less goes to a free charger
    enough: float = 0.7  # a charging vehicle with this much may leave for work

    def __post_init__(self) -> None:
        for name, known in (("assignment", ASSIGNMENTS), ("idle", IDLING)):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"{name} {value!r} is not one of {', '.join(known)}")
        for name in ("reserve", "top_up", "enough"):
            if not 0 <= (value := getattr(self, name)) <= 1:
                raise InputError(f"{name} must be a share from 0 to 1, not {value}")
        for name in ("passed_over", "linger"):
            if not (value := getattr(self, name)) >= 0:
                raise InputError(f"{name} must be 0 or more seconds, not {value}")
