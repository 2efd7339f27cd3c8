import pytest

from agv_coord.links.vda5050.ids import LONGEST, in_digits, readable

SERIAL = 1798877779693478


@pytest.mark.parametrize(
    "name",
    [
        *(f"{SERIAL}", f"{SERIAL}.7F", f"{SERIAL}.{2**31 - 1}X"),
        *("pick.7", "action.12.0.0", f"{SERIAL}.stateRequest", f"{SERIAL}.initPosition"),
    ],
)
def test_an_id_that_tells_what_was_done_is_read_back(name):
    digits = in_digits(f"agv_coord.{name}")
    assert digits.isdecimal() and len(digits) <= LONGEST and readable(digits) == f"agv_coord.{name}"


def test_other_ids_stay_apart_and_are_read_as_they_are():
    names = {in_digits(name) for name in ("at:1:2", "at:12:", f"agv_coord.{SERIAL}.2.0")}
    assert len(names) == 3 and all(readable(name) == name for name in [*names, "5050", "theirs"])
