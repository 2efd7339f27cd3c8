from contextlib import closing

from journals import released
from runs import CROSS, lane_map

from agv_coord.control.controller import Controller
from agv_coord.control.journal import Journal
from agv_coord.control.tasks import Phase
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.vehicle import VehicleSpec

SPECS = [VehicleSpec("1"), VehicleSpec("2"), VehicleSpec("3", radius=0.8, absent=True)]
PHASES = {"1.1": Phase.ACTIVE, "1.2": Phase.QUEUED, "2.1": Phase.DONE}


def phases(controller):
    return {name: controller.work.task(name).phase for name in PHASES}


def test_a_journal_of_format_1_opens_whole(tmp_path):
    path, floor = released("format_1", tmp_path), Floor(CROSS, SPECS)
    for _ in ("migrated", "opened again"):
        with closing(Journal(path, floor)) as journal:
            controller = Controller(floor, journal=journal)
            assert phases(controller) == PHASES
            assert (controller.closed_lanes, controller.paused) == ({3}, False)
            sent = next(a for a in controller.grant(0.0) if a.vehicle == 0)
            assert sent.points["x"].tolist() == [0, 1.25, 2.5]


def test_the_fleet_starts_paused_if_its_closed_lanes_cannot_be_told(tmp_path):
    places = {"W": (-10, 0), "X": (0, 0), "E": (10, 0), "S": (0, -10), "N": (0, 12)}
    floor = Floor(lane_map(places, "X-N S-X X-E W-X"), SPECS)
    with closing(Journal(released("format_1", tmp_path), floor)) as journal:
        controller = Controller(floor, journal=journal)
        assert phases(controller) == PHASES and controller.paused
        assert any("closed or opened 1 lane" in t.text for t in controller.troubles(0.0))
