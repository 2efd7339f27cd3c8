import pytest

from agv_coord.decide.budget import Budget


def spent_in_the_second_minute(decisions, gain):
    budget, spent = Budget(rate=1000, most=5000), 0
    for n in range(2 * decisions):
        labels = budget.allowance(60 * n / decisions)
        budget.spend(labels, gain)
        spent += labels * (n >= decisions)
    return spent


@pytest.mark.parametrize("decisions", [60, 600])
def test_effort_keeps_to_the_rate_however_often_it_is_asked(decisions):
    assert spent_in_the_second_minute(decisions, gain=5.0) == pytest.approx(60_000, rel=0.02)


def test_less_is_spent_while_nothing_is_gained():
    assert spent_in_the_second_minute(60, gain=0.0) == pytest.approx(20_000, rel=0.05)


def test_a_debt_is_paid_off_first_unless_the_clock_starts_anew():
    budget = Budget(rate=1000, most=5000)
    budget.allowance(10.0)
    budget.spend(9000, 1.0)
    assert [budget.allowance(now) for now in (13.0, 15.0, 0.0)] == [0, 500, 2500]
