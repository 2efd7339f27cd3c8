import math

import pytest

from agv_coord.control.work.settings import WorkSettings
from agv_coord.errors import InputError


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("assignment", "best", "not one of matched, nearest"),
        ("idle", "sleep", "not one of stay, park"),
        ("reserve", 20, "share from 0 to 1, not 20"),
        ("enough", math.nan, "share from 0 to 1"),
        ("passed_over", -1, "0 or more seconds"),
        ("linger", math.nan, "0 or more seconds"),
    ],
)
def test_a_bad_setting_is_named_with_what_is_allowed(name, value, cause):
    with pytest.raises(InputError, match=f"^{name} .*{cause}"):
        WorkSettings(**{name: value})
