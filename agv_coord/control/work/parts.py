"""The tables that every part of the fleet's work reads."""

from agv_coord.control.fleet import Fleet
from agv_coord.control.tasks import Load
from agv_coord.control.work.actions import Actions
from agv_coord.control.work.blocks import Barriers, Blocks
from agv_coord.control.work.bookings import Bookings
from agv_coord.control.work.coverage import Coverage
from agv_coord.control.work.energy import Energy
from agv_coord.control.work.goals import Goals
from agv_coord.control.work.itineraries import Itineraries
from agv_coord.control.work.loads import Loads, load_key
from agv_coord.control.work.records import Records
from agv_coord.control.work.settings import WorkSettings
from agv_coord.control.work.stages import Record
from agv_coord.control.work.stored import Store
from agv_coord.control.work.travel import Travel
from agv_coord.control.work.vehicles import Vehicles
from agv_coord.lanes.floor import Floor

ORDERS = "work orders"  # the kind of the journal's row that says whether the floor is evacuated


class Work:
    def __init__(
        self,
        floor: Floor,
        fleet: Fleet,
        goals: Goals,
        barriers: Barriers,
        store: Store,
        settings: WorkSettings,
    ) -> None:
        self.floor, self.fleet, self.goals = floor, fleet, goals
        self.store, self.settings = store, settings
        self.travel = Travel(floor)
        self.energy = Energy(floor, fleet, self.travel, settings)
        self.coverage = Coverage(floor, self.travel, goals)
        self.blocks = Blocks(floor, self.travel, barriers)
        self.vehicles = Vehicles(floor.specs, store)
        self.actions = Actions(self.vehicles, fleet)
        self.loads = Loads(floor, store)
        self.bookings = Bookings(floor.lane_map, self.loads)
        self.records = Records(store, self.loads, self.travel.misfit, settings.passed_over)
        self.queue = self.records.queue
        self.itineraries = Itineraries(self.records, self.vehicles)
        self.evacuating = bool(store.rows(ORDERS).get("evacuate"))

    def is_loaded(self, v: int) -> bool:
        return bool(self.loads.carried[v])

    def loose_loads(self, v: int) -> dict[str, Load]:
        """Those aboard a vehicle that belong to no open task."""
        aboard = self.loads.aboard(self.vehicles.names[v])
        return {key: load for key, load in aboard.items() if load.task not in self.records.open}

    def picked_at(self, record: Record) -> str:
        """Where the pick of a task's next stop has taken its load aboard, though it failed."""
        key = load_key(record.task.id, record.done + 1)
        load = self.loads.aboard(record.vehicle).get(key) if record.stop.lifts > 0 else None
        return load.origin if load else ""

    def stock_change(self, record: Record) -> int:
        """What a task's next stop would add to the stock of its place."""
        return 0 if self.picked_at(record) else -record.stop.lifts

    def start(self, v: int) -> int:
        """The cell from which a vehicle would set off, in the layer of its load."""
        floor, loaded, cell = self.floor, self.is_loaded(v), self.goals.start(v)
        if self.itineraries.is_charging(v):
            return floor.cell_of(v, floor.lane_map.index[self.itineraries.errands[v].place], loaded)
        if floor.cells["layer"][cell] == floor.layer_of(v, loaded):
            return cell
        return other if (other := floor.other_load(cell)) >= 0 else cell
