"""Whatever the floor and the faults, nobody touches, and every task ends once they pass."""

import inspect
import os
import types
from collections import Counter

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from runs import Run
from shifts import shifts, tenths

from agv_coord.control import authority, controller
from agv_coord.control.journal import Journal

SEEDED = settings(
    max_examples=int(os.environ.get("AGV_COORD_EXAMPLES", 60)),
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
    report_multiple_bugs=False,
)
ROUTINGS = st.sampled_from(["fixed", "adaptive"])


def check_shift(scenario, routing, policy):
    run = Run(scenario, policy, routing)
    summary = run.finish()
    assert (summary["tasks_undone"], summary["held"]) == (0, {})
    assert summary["counts"]["alarms"] == 0
    assert run.least_air >= 0.2 - 2 * scenario.radio.noise - 1e-5


@SEEDED
@given(shifts(), ROUTINGS, st.sampled_from(["refined", "refined", "fcfs", None]))
def test_every_task_ends_and_the_margin_holds(scenario, routing, policy):
    check_shift(scenario, routing, policy)


@settings(SEEDED, max_examples=SEEDED.max_examples // 3)
@given(shifts(), ROUTINGS, st.lists(tenths(0, 40), min_size=1, max_size=3))
def test_a_controller_can_be_replaced_at_any_moment(tmp_path_factory, scenario, routing, times):
    path = tmp_path_factory.mktemp("journal") / "fleet.db"
    run = Run(scenario, routing=routing)
    run.restart(journal := Journal(path, run.floor))
    for time in sorted(times):
        run.until(time)
        journal.close()
        run.restart(journal := Journal(path, run.floor))
    assert run.finish()["tasks_undone"] == 0
    journal.close()
    ends = Counter(state.task.id for state in run.states if state.phase.ended)
    assert ends == {task.id: 1 for _, task in scenario.tasks}


def test_breaking_the_grant_rule_is_caught(monkeypatch):
    source = inspect.getsource(authority)
    broken = source.replace("if not _may_enter(s, holders, v, plan.granted):", "if False:")
    assert broken != source
    mutant = types.ModuleType("mutant")
    exec(broken.replace("import Record, inner, kernel", _UNCACHED), vars(mutant))
    monkeypatch.setattr(controller.authority, "extend", mutant.extend)
    with pytest.raises(AssertionError, match="two vehicles touch"):
        SEEDED(given(shifts())(lambda scenario: Run(scenario, None).finish() and None))()


_UNCACHED = "import Record, inner\nfrom numba import njit as kernel"
