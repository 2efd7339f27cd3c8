"""Thin a fleet's poses to the few that straight lines can be drawn through."""

from array import array

import numpy as np

TOLERANCE = np.array([0.02, 0.02, 0.1])  # m, m and rad that a replayed pose may be off


class Keyframes:
    """The swinging-door method, for all vehicles at once.

    From its last key, each vehicle has a range of slopes that pass close to every pose since.
    When a new pose lies outside that range, the one before it becomes a key.
    """

    def __init__(self, vehicles: int) -> None:
        self._keys = [array("d") for _ in range(vehicles)]
        self._key = np.zeros((vehicles, 4))  # time, x, y, heading
        self._last = np.zeros((vehicles, 4))
        self._low = np.full((vehicles, 3), -np.inf)
        self._high = np.full((vehicles, 3), np.inf)
        self.count = 0

    def add(self, time: float, poses: np.ndarray) -> None:
        """Times must rise. A vehicle whose pose is not finite stays where it was."""
        new = self._last.copy()
        new[:, 0] = time
        np.copyto(new[:, 1:], poses, where=np.isfinite(poses))
        if self.count:
            # Headings are unwrapped, so that a line between two keys turns the short way.
            new[:, 3] -= np.rint((new[:, 3] - self._last[:, 3]) / (2 * np.pi)) * 2 * np.pi
            self._narrow(new)
        else:
            self._keep(np.arange(len(new)), new)
        self._last = new

    def of(self, vehicle: int) -> np.ndarray:
        """Rows of time, x, y and heading, up to the latest pose."""
        keys = np.array(self._keys[vehicle]).reshape(-1, 4)
        latest = self._last[vehicle]
        return keys if len(keys) and keys[-1, 0] == latest[0] else np.vstack([keys, latest])

    def _narrow(self, new: np.ndarray) -> None:
        step = new - self._key
        slope = step[:, 1:] / step[:, :1]
        bent = np.flatnonzero(((slope < self._low) | (slope > self._high)).any(axis=1))
        if len(bent):
            self._keep(bent, self._last)
            step = new - self._key
        np.maximum(self._low, (step[:, 1:] - TOLERANCE) / step[:, :1], out=self._low)
        np.minimum(self._high, (step[:, 1:] + TOLERANCE) / step[:, :1], out=self._high)

    def _keep(self, vehicles: np.ndarray, rows: np.ndarray) -> None:
        self._key[vehicles] = kept = rows[vehicles]
        self._low[vehicles], self._high[vehicles] = -np.inf, np.inf
        for vehicle, row in zip(vehicles.tolist(), kept.tolist(), strict=True):
            self._keys[vehicle].extend(row)
        self.count += len(vehicles)
