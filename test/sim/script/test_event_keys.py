import pytest
from map_files import edited, refusal

from agv_coord.sim.open_scenario import open_scenario


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("stall: 1", "stall: 9", "unknown vehicle '9'"),
        ("stall: 1", "stall: 1, reboot: 1", "exactly one of"),
        ("at: 3, ", "", "'at' is missing"),
        ("reboot: 1", "reboot: 1, for: 2", "takes no `for`"),
        (", to: [2, 0.5]", "", "'to' is missing"),
        ("close: [B, A]", "close: [C, A]", "no lane joins 'C' and 'A'"),
        ("cancel: rush", "cancel: rsuh", "did you mean 'rush'?"),
        ("pause: true", "pause: false", "end the pause with `for`"),
        ("pause: true", "pause: 1", "a pause stops the whole fleet"),
    ],
)
def test_mistakes_are_explained(tmp_path, old, new, message):
    assert message in refusal(open_scenario, edited(tmp_path, "shift.yaml", old, new))


@pytest.mark.parametrize(
    "old, new, message",
    [
        (", by: [0, 3]", "", "'by' is missing"),
        (", level: high}\n  - {at: 3", "}\n  - {at: 3", "needs a `level`"),
        ("jam: main", "jam: mian", "unknown door or lift 'mian'; did you mean 'main'?"),
    ],
)
def test_mistakes_in_a_site_are_explained(tmp_path, old, new, message):
    assert message in refusal(open_scenario, edited(tmp_path, "work.yaml", old, new))
