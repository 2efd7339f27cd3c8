from dataclasses import replace

from agv_coord.api.data import FleetState
from agv_coord.api.figures import Figures
from agv_coord.control.status import Activity

from .conftest import VEHICLES


def ending(phase, started, ended, waiting=0.0):
    return {"phase": phase, "started": started, "ended": ended, "waiting": waiting}


def test_time_counts_against_its_cause_and_none_in_an_outage():
    figures = Figures()
    doing = (
        (Activity.WAITING, "A"),
        (Activity.WAITING, "B"),
        (Activity.HELD, "B"),
        (Activity.IDLE, ""),
    )
    fleet = tuple(replace(VEHICLES[0], activity=what, cause=where) for what, where in doing)
    for time in (2, 3, 5, 60, 61):
        figures.note_state(FleetState(time, fleet))
    assert figures.data()["seconds"] == {"waiting": 8, "held": 4, "idle": 4}
    assert figures.data()["worst"] == [("B", 8), ("A", 4)]


def test_rates_are_over_at_least_a_minute_and_at_most_the_last_hour():
    def rates(time):
        figures.note_state(FleetState(time))
        return figures.data()["jobs_per_hour"], figures.data()["blocking_rate"]

    figures = Figures()
    assert rates(100) == (0, 0)
    figures.note_ending(ending("done", 100, 110, waiting=5))
    figures.note_ending(ending("cancelled", 100, 110))
    assert rates(110) == (60, 0.5)
    figures.note_ending(ending("done", 1860, 1900))
    assert (rates(1900), rates(4000)) == ((4, 0.1), (1, 0))
    assert rates(0) == (0, 0)  # a new simulation
    assert (figures.data()["done"], figures.data()["cancelled"]) == (2, 1)
