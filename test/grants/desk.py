"""A ledger with no controller round it: the test writes the reports and makes the proposals."""

import json

from agv_coord.grants.ledger import Ledger
from agv_coord.grants.moves import extend_by_move
from agv_coord.lanes.floor import Floor
from agv_coord.protocol.vehicles import POINT, REPORT, Authorities, padded


class Desk:
    def __init__(self, lane_map, specs, *places):
        """Each vehicle has checked in at its place, which may have a heading."""
        self.floor, self.disk, self.now, self._counter = Floor(lane_map, specs), {}, 0.0, 0
        self.ledger = Ledger(
            self.floor, lambda rows: self.disk.update(json.loads(json.dumps(rows)))
        )
        for v, place in enumerate(places):
            self.report(v, *place, epoch=0)
            self.report(v, *place)

    def report(self, v, x, y, heading=0.0, **fields):
        """It names the ledger's epoch unless told otherwise."""
        self.now, self._counter = self.now + 1.0, self._counter + 1
        report = padded([(v, 1, self._counter, self.ledger.accounts[v]["epoch"])], REPORT)
        for name, value in {"x": x, "y": y, "heading": heading, **fields}.items():
            report[name] = value
        self.ledger.observe(report, self.now)
        self.ledger.settle(10)

    def drive(self, v, *places):
        """Propose a drive beside the schedule. Returns the refusal, if any."""
        rows = [(x, y, 1.0, -1, -1, 0, 0.0, 1) for x, y in places]
        return self.ledger.extend(v, padded(rows, POINT))

    def move_to(self, v, x, y):
        """Propose the move from the end of its grant to a neighbouring cell. Returns the code."""
        floor, source = self.floor, self.ledger.accounts[v]["cell"]
        targets = floor.cells[floor.moves["target"]]
        fits = (abs(targets["x"] - x) + abs(targets["y"] - y) < 0.01) & (
            floor.moves["source"] == source
        )
        return extend_by_move(self.ledger.grants, floor.net, v, int(fits.nonzero()[0][0]))

    def sent(self, v):
        self.ledger.resend(v)
        return next(a for a in Authorities(*self.ledger.commit(self.now)) if a.vehicle == v)

    def restart(self, floor=None, map_changed=False):
        self.floor = floor or self.floor
        self.ledger = Ledger(self.floor, self.ledger._store)
        for name, row in self.disk.items():
            self.ledger.restore(name, row, map_changed)
