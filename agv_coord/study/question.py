"""What a study is asked."""

from dataclasses import dataclass, field
from functools import cached_property

from agv_coord.sim.demand import Demand, Rates
from agv_coord.study.shift import Conditions
from agv_coord.study.statistics import Target


@dataclass(frozen=True)
class Question:
    demand: Demand
    conditions: Conditions = field(default_factory=Conditions)
    scale: float = 1.0  # of the demand
    sizes: range | None = None  # None: up to three times what the work takes with no traffic
    every: bool = False  # whether to run each size, and not to search
    seeds: range = range(3)
    target: Target | None = None
    replay: bool = False  # whether to record the first seed's worst ten minutes

    @cached_property
    def rates(self) -> Rates:
        return {ends: self.scale * rate for ends, rate in self.demand.per_hour().items()}

    @cached_property
    def per_hour(self) -> float:
        return sum(self.rates.values())
