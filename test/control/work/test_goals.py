import math
from collections import Counter

import numpy as np
import pytest
from runs import LINE
from schedules import serve, standing

from agv_coord.control.fleet import Fleet
from agv_coord.control.work.goals import Goals
from agv_coord.plan.planner import Planner


def goals_for(*starts):
    schedule = standing(LINE, *starts)
    fleet = Fleet(schedule.floor)
    return schedule, Goals(schedule, Planner(schedule, Counter()), fleet, free=False)


def test_a_goal_has_an_end_time_only_once_it_is_planned():
    schedule, goals = goals_for("A", "C")
    assert goals.aim(0, LINE.index["B"], dwell=3.0) == pytest.approx(13)
    assert (goals.take_changed(), goals.take_changed()) == ([0], [])
    assert goals.done_at().tolist() == [math.inf, math.inf]
    serve(schedule)
    assert goals.done_at().tolist() == pytest.approx([13, math.inf])
    assert goals.resting_places().tolist() == [LINE.index["B"], LINE.index["C"]]


def test_delay_costs_more_with_worth_with_urgency_and_for_each_minute_overdue():
    schedule, goals = goals_for("A", "B", "C")
    goals.worth[0], goals.expected[:] = 4.0, [200.0, 20.0, 170.0]
    goals.weigh(200.0, np.array([1.0, 1.0, 2.0]))
    assert schedule.plans["weight"].tolist() == [4, 3, 2]
