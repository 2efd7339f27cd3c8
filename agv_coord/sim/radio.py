"""A link that loses, repeats, delays and reorders messages."""

from collections import defaultdict

import numpy as np

from agv_coord.protocol.vehicles import REPORT, Authorities
from agv_coord.sim.scenario import Radio


class Channel:
    """Carries one tick's messages between the controller and simulated vehicles."""

    def __init__(self, radio: Radio, tick: float, seed: int) -> None:
        self._radio, self._tick = radio, tick
        self._rng = np.random.default_rng([seed, 1])
        self._reports: dict[int, list[np.ndarray]] = defaultdict(list)
        self._authorities: dict[int, list[Authorities]] = defaultdict(list)
        self._perfect, self._count = radio == Radio(), 0

    def up(self, reports: np.ndarray, cut_off: np.ndarray) -> np.ndarray:
        """Send this tick's reports, and return those that arrive now. Call once a tick."""
        self._count += 1
        if self._perfect:
            return reports.compress(~cut_off) if np.count_nonzero(cut_off) else reports
        if self._radio.noise:
            distance, turn = self._rng.random((2, len(reports)))
            reports["x"] += self._radio.noise * distance * np.cos(2 * np.pi * turn)
            reports["y"] += self._radio.noise * distance * np.sin(2 * np.pi * turn)
        for tick, rows in self._deliveries(~cut_off):
            self._reports[tick].append(reports.take(rows))
        batches = self._reports.pop(self._count, [reports[:0]])
        due = batches[0] if len(batches) == 1 else np.concatenate(batches, dtype=REPORT)
        return due.compress(~cut_off[due["vehicle"]])

    def down(self, authorities: Authorities, cut_off: np.ndarray) -> list[Authorities]:
        if self._perfect:
            return [_reachable(authorities, cut_off)]
        for tick, rows in self._deliveries(~cut_off[authorities.heads["vehicle"]]):
            self._authorities[tick].append(_select(authorities, rows))
        return [_reachable(batch, cut_off) for batch in self._authorities.pop(self._count, [])]

    def _deliveries(self, sent: np.ndarray) -> list[tuple[int, np.ndarray]]:
        """The ticks at which some of the sent messages arrive, and which."""
        radio, rng = self._radio, self._rng
        rows = (sent & (rng.random(len(sent)) >= radio.loss)).nonzero()[0]
        if radio.repeat:
            rows = np.r_[rows, rows[rng.random(len(rows)) < radio.repeat]]
        if not radio.delay:
            return [(self._count, rows)]
        late = (rng.random(len(rows)) * radio.delay / self._tick).round().astype(int)
        return [(self._count + ticks, rows[late == ticks]) for ticks in np.unique(late).tolist()]


def _reachable(batch: Authorities, cut_off: np.ndarray) -> Authorities:
    if not np.count_nonzero(cut_off):
        return batch
    return _select(batch, np.flatnonzero(~cut_off[batch.heads["vehicle"]]))


def _select(batch: Authorities, rows: np.ndarray) -> Authorities:
    counts = batch.heads["count"].tolist()
    if rows.tolist() == list(range(len(counts))):
        return batch
    ends = np.cumsum(counts).tolist()
    points = [i for row in rows.tolist() for i in range(ends[row] - counts[row], ends[row])]
    return Authorities(batch.heads.take(rows), batch.points.take(points), batch.actions)
