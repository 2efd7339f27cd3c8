"""Tells whether a run could go on for ever, or lives on the charge that it began with."""

import numpy as np

from agv_coord.sim.scenario import Scenario


class Energy:
    """Charge is counted in the seconds on a charger that it takes to put back."""

    def __init__(self, scenario: Scenario) -> None:
        specs = scenario.vehicles
        self._fill = np.array([spec.battery.charge if spec.battery else 0.0 for spec in specs])
        self._chargers = sum(vertex.charger for vertex in scenario.lane_map.vertices)
        self._last = np.full(len(specs), np.nan)
        self._used = self._lost = 0.0

    def see(self, charges: np.ndarray) -> None:
        """Each vehicle's share of a full battery, or NaN."""
        fall = np.nan_to_num(self._last - charges) * self._fill
        self._last = np.where(np.isnan(charges), self._last, charges)
        self._used += float(fall[fall > 0].sum())
        self._lost += float(fall.sum())

    def lacks(self, seconds: float, idle: float) -> str:
        """What it would take to end as charged as it began: `chargers`, `time` or nothing.

        `idle` is the vehicles' seconds to spare.
        """
        if self._lost > 0 and self._used > self._chargers * seconds:
            return "chargers"
        return "time" if self._lost > idle else ""
