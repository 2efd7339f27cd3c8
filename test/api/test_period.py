import time

import pytest

from agv_coord.api.period import moment_text, read_moment
from agv_coord.errors import RequestError


@pytest.mark.parametrize(
    ("text", "moment"),
    [("8h", -28_800), ("1.5 min", -90), ("120", 120), ("", 0), ("2027-01-15T08:00Z", 1.8e9)],
)
def test_a_moment_is_read_and_passed_on(text, moment):
    assert read_moment("since", text) == moment == read_moment("since", moment_text(moment))


def test_a_time_of_day_is_the_latest_that_has_passed():
    moment = read_moment("since", "6:00")
    assert 0 <= time.time() - moment < 25 * 3600 and time.localtime(moment)[3:6] == (6, 0, 0)


def test_anything_else_is_refused_with_the_forms():
    with pytest.raises(RequestError, match=r"since: expected a time ago like 8h.* 'noon'"):
        read_moment("since", "noon")
