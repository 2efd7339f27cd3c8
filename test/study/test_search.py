import pytest

from agv_coord.accounts.durations import Durations
from agv_coord.accounts.totals import Totals
from agv_coord.sim.demand import Flow, Flows
from agv_coord.study.question import Question
from agv_coord.study.search import Search
from agv_coord.study.statistics import Target, is_enough

DEMAND = Flows((Flow("A", "B", 100),))


def result(carried, vehicles, lead_time=60.0):
    """An hour's run of a fleet that could carry so many of the 100 loads."""
    totals = Totals()
    totals.sums |= {"seconds": 3600, "loads": min(carried, 100), "queued": 3600}
    totals.uses |= {"loaded": min(carried, 100), "idle": max(carried - 100, 0)}
    totals.lead_times.add(lead_time)
    verdict = {"keeps_up": carried >= 100, "ended_early": carried < 80, "contacts": 0, "held": ""}
    verdict["runs_down"] = ""
    return (
        totals.figures() | verdict | {"totals": totals.stored(), "open_ages": Durations().stored()}
    )


def search(run, least=5.0, cores=1, **asked):
    searching, results = Search(Question(DEMAND, **asked), range(1, 61), least), {}
    while (outcome := searching.outcome(results)).wanted:
        results |= {job: run(*job) for job in outcome.wanted[:cores]}
    return outcome.fleets, len(results)


def smallest(fleets):
    return next((fleet["vehicles"] for fleet in fleets if is_enough(fleet)), None)


@pytest.mark.parametrize("needed", [1, 4, 7, 12, 30, 60])
def test_the_edge_is_found_in_few_runs_and_is_the_same_on_any_number_of_cores(needed):
    def run(size, seed):
        return result(100 * size / needed, size)

    fleets, runs = search(run)
    assert smallest(fleets) == needed and runs <= 16
    assert all(f["seeds"] == 3 for f in fleets if needed - f["vehicles"] in (0, 1))
    assert search(run, cores=7)[0] == fleets


def test_one_seed_that_falls_behind_moves_the_edge_up():
    assert smallest(search(lambda n, seed: result(10 * n - 15 * (seed == 2), n))[0]) == 12


def test_a_target_may_take_more_vehicles():
    fleets, _ = search(lambda n, _: result(10 * n, n, 1300 / n), target=Target(0.95, 100))
    assert smallest(fleets) == 13


@pytest.mark.parametrize("most", [0, 60, 95])
def test_the_search_ends_when_more_vehicles_carry_no_more(most):
    fleets, runs = search(lambda n, _: result(min(10 * n, most), n))
    assert smallest(fleets) is None and runs <= 8


@pytest.mark.parametrize(("lack", "enough"), [("time", 12), ("chargers", None)])
def test_more_vehicles_make_up_for_too_little_time_to_charge_but_not_for_chargers(lack, enough):
    def run(size, seed):
        flat = {"keeps_up": False, "runs_down": lack} if 6 <= size < 12 else {}
        return result(100 * size / 6, size) | flat

    assert smallest(search(run)[0]) == enough
