"""Every constant of prediction, the swarm and refinement."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

from agv_coord.errors import InputError

FROM_MAP = -1.0
_AUTO = "; -1: from the map"


def _setting(default: float, text: str, least: float = 0, most: float = math.inf) -> Any:
    return field(default=default, metadata={"help": text, "least": least, "most": most})


@dataclass(frozen=True)
class Settings:
    horizon: float = _setting(FROM_MAP, "T: how far ahead conflicts are predicted, s" + _AUTO, -1)
    safe_margin: float = _setting(FROM_MAP, "K: the margin in D = Vmax * t0 + K, m" + _AUTO, -1)
    safe_distance: float = _setting(0.0, "a least value for D, m")
    period: float = _setting(25.0, "the time between decisions while nothing else calls for one, s")
    cluster: int = _setting(48, "the most vehicles that one decision puts in order", 2, 63)
    particles: int = _setting(8, "particles in the swarm", 1)
    iterations: int = _setting(55, "iterations of the swarm")
    inertia: float = _setting(0.6, "w: the weight of a particle's last velocity")
    cognitive: float = _setting(1.5, "c1: the pull of a particle's own best")
    social: float = _setting(1.5, "c2: the pull of the swarm's best")
    upper_bound: float = _setting(0.5, "KP: above this, a bit's velocity is +1")
    lower_bound: float = _setting(-0.5, "KN: below this, it is -1", -math.inf, 0)
    last_acceptance: float = _setting(0.6, "ipso: Pv of the last bit; that of the first is 1", 0, 1)
    mutation: float = _setting(14.0, "ipso: bits of a particle that mutate in the first iteration")
    swarm_share: float = _setting(0.2, "refined: the swarm's share of iterations and labels", 0, 1)
    rounds: int = _setting(300, "refined: how often a group is planned again")
    group: int = _setting(9, "refined: the most vehicles in such a group", 1, 63)
    courtesy: float = _setting(0.5, "refined: the share of rounds in which both give way", 0, 1)
    work: int = _setting(
        1_500_000, "the most search labels for the swarm, and again for refinement"
    )
    work_rate: int = _setting(800, "refined: the most labels a second for each vehicle, on average")
    threads: int = _setting(2, "threads that judge particles; the result is the same", 1, 64)

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, limits = getattr(self, setting.name), setting.metadata
            if not (math.isfinite(value) and limits["least"] <= value <= limits["most"]):
                raise InputError(
                    f"setting {setting.name}: {value} is not a number from {limits['least']} "
                    f"to {limits['most']}"
                )


def parse_settings(assignments: Iterable[str]) -> Settings:
    """The defaults, changed by words of the form `name=value`."""
    defaults, values = vars(Settings()), {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        if name not in defaults:
            raise InputError(f"setting {name!r} is not one of {', '.join(defaults)}")
        try:
            values[name] = type(defaults[name])(text)
        except ValueError:
            kind = "whole number" if isinstance(defaults[name], int) else "number"
            raise InputError(f"setting {name}: {text!r} is not a {kind}") from None
    return Settings(**values)
