"""Tells the planner which moves to keep off, since something outside the schedule is in the way."""

from collections.abc import Sequence

import numpy as np

from agv_coord.grants.places import Holder
from agv_coord.lanes.network import claimed_spots
from agv_coord.lanes.ragged import columns_in
from agv_coord.plan.schedule import Schedule


class Bars:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._floor = schedule, (floor := schedule.floor)
        self.moves: dict[Holder, np.ndarray] = {}  # those that each keeps others from
        self.more = self.fewer = False  # since the caller last cleared them
        self._claiming = claimed_spots(floor.net, floor.moves, floor.spot_count).T.tocsr()

    def moves_needing(self, spots: np.ndarray) -> np.ndarray:
        """The moves that the ledger refuses to others while these spots are held."""
        own = spots - self._floor.spot_count
        claiming = columns_in(self._claiming, spots[own < 0])
        return np.concatenate([claiming, own[(own >= 0) & (own < len(self._floor.moves))]])

    def set(self, holder: Holder, moves: Sequence[int] | np.ndarray) -> None:
        """Keep plans off these moves and no others, on behalf of one holder."""
        if not len(moves) and holder not in self.moves:
            return
        blocked, barred = self._schedule.state.blocked, np.unique(np.asarray(moves, int))
        before = self.moves.pop(holder, barred[:0])
        blocked[barred] += 1
        self.more |= bool((blocked[barred] == 1).any())
        blocked[before] -= 1
        self.fewer |= bool((blocked[before] == 0).any())
        if len(barred):
            self.moves[holder] = barred
