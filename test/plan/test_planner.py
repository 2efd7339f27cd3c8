from collections import Counter

from runs import CROSS, LINE
from schedules import standing

from agv_coord.plan.background import Background
from agv_coord.plan.planner import STUCK_AFTER, Planner


def planner_for(*arguments):
    schedule = standing(*arguments)
    return schedule, Planner(schedule, Counter())


def run_job(schedule, planner, now):
    job = planner.pose([0], patient=False)
    return planner.finish(job, Background(schedule.floor).run(job), now)


def test_what_does_not_fit_into_a_tick_is_left_for_a_job():
    schedule, planner = planner_for(CROSS, "W E", "X")
    schedule.allow(5)
    assert planner.start([0], 0.0) == [0] and not planner.held
    assert run_job(schedule, planner, 0.0) == [0] and not len(schedule.lacking())


def test_a_vehicle_with_no_way_is_held_and_tried_ever_less_often():
    schedule, planner = planner_for(LINE, "A C", "C")
    run_job(schedule, planner, 0.0)
    assert not planner.due([0], 0.4) and planner.due([0], 0.5)
    run_job(schedule, planner, 0.5)
    assert not planner.due([0], 1.4) and planner.due([0], 1.5)
    assert not planner.stuck(1.5) and planner.stuck(STUCK_AFTER + 1) == [0]
    planner.notice(urgent=True)
    assert planner.due([0], 0.5)


def test_a_failure_is_not_held_against_a_vehicle_whose_goal_has_changed_since():
    schedule, planner = planner_for(LINE, "A C", "C")
    job = planner.pose([0], patient=False)
    schedule.aim(0, schedule.floor.cell_of(0, LINE.index["B"]))
    assert planner.finish(job, Background(schedule.floor).run(job), 0.0) == [] and not planner.held


def test_an_outcome_that_leads_through_a_new_block_is_refused():
    schedule, planner = planner_for(CROSS, "W E")
    job = planner.pose([0], patient=False)
    schedule.state.blocked[schedule.floor.moves["target"] == CROSS.index["X"]] = 1
    assert planner.finish(job, Background(schedule.floor).run(job), 0.0) is None
    assert schedule.lacking().tolist() == [0]


def test_a_search_of_a_floor_that_has_changed_since_is_not_the_last():
    schedule, planner = planner_for(CROSS, "W E")
    schedule.state.blocked[schedule.floor.moves["target"] == CROSS.index["X"]] = 1
    job = planner.pose([0], patient=False)
    planner.notice()
    assert planner.finish(job, Background(schedule.floor).run(job), 0.0) == [0]
    assert planner.due([0], 0.5) == [0] and not planner.exhausted
    run_job(schedule, planner, 0.5)
    assert not planner.due([0], 100.0) and planner.exhausted
