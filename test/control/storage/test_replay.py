"""Whatever happens to a journal's files, it has everything or says that it has not."""

import random
from pathlib import Path

import pytest
from journals import crashed, execute, opened

from agv_coord.control.storage import replay
from agv_coord.control.storage.database import Query
from agv_coord.errors import JournalError, RequestError

COMMITS = 60
STORED = {f"row {n}": {"x": n + 12.5} for n in range(COMMITS)}


@pytest.fixture
def crash(tmp_path):
    """Gives the files of a crash, anew at each call. Half of the rows are only in the log."""
    with opened(path := tmp_path / "live" / "fleet.db") as journal:
        for n, (key, value) in enumerate(STORED.items()):
            journal.store("things", key, value, ended=None if n % 2 else 1.0)
            if n == COMMITS // 2:
                journal.search("things", Query()).result()
        yield lambda: crashed(path, tmp_path / "crash")


def outcome(path):
    try:
        with opened(path) as journal:
            if journal.doubts:
                assert journal.setting("paused", False)
                return "doubted"
            assert {key: journal.get("things", key) for key in STORED} == STORED
            assert len(journal.rows("things")) == COMMITS // 2
            return "whole"
    except (JournalError, RequestError):
        return "refused"


def test_a_crash_loses_nothing_even_in_the_middle_of_a_line(crash):
    assert outcome(crash()) == "whole"
    with open(f"{(path := crash())}-log.1", "ab") as log:
        log.write(b'1a2b3c4d [61,["')
    assert outcome(path) == "whole"


@pytest.mark.parametrize("part", ["", "-wal", "-log.1", "-term.1"])
def test_a_flipped_bit_is_never_taken_for_sound(crash, part):
    rng, seen = random.Random(part), set()
    for _ in range(25):
        file = Path(f"{(path := crash())}{part}")
        data = bytearray(file.read_bytes())
        data[rng.choice([i for i, byte in enumerate(data) if byte])] ^= 1 << rng.randrange(8)
        if not part:
            Path(f"{path}-wal").unlink()  # which has copies of the same pages
        file.write_bytes(data)
        seen.add(outcome(path))
    assert "doubted" in seen if part in ("", "-log.1") else seen == {"whole"}


@pytest.mark.parametrize(
    ("part", "expected"),
    [("", "doubted"), ("-wal", "whole"), ("-log.1", "doubted"), ("-term.1", "whole")],
)
def test_a_missing_file_is_noticed_or_does_no_harm(crash, part, expected):
    Path(f"{(path := crash())}{part}").unlink()
    assert outcome(path) == expected


def test_the_database_alone_of_a_running_fleet_is_known_to_lack_its_log(crash, tmp_path):
    with opened(crash().rename(tmp_path / "copy.db")) as journal:
        assert "log is missing, so tasks, orders and grants since 20" in journal.doubts[0]


def test_a_log_that_was_cut_short_is_noticed(crash):
    log = Path(f"{(path := crash())}-log.1")
    log.write_bytes(b"".join(log.read_bytes().splitlines(keepends=True)[:-1]))
    assert outcome(path) == "doubted"


def test_an_emptied_file_is_no_new_journal(crash):
    (path := crash()).write_bytes(b"")
    assert outcome(path) == "refused"


@pytest.mark.parametrize("large", [False, True])
def test_a_changed_digit_costs_its_row_alone_and_the_doubt_stays_until_a_resume(
    crash, monkeypatch, large
):
    if large:
        monkeypatch.setattr(replay, "_QUICKLY_CHECKED", 0)
    assert outcome(path := crash()) == "whole"
    path.write_bytes(path.read_bytes().replace(b"13.5", b"93.5"))
    for _ in range(2):
        with opened(path) as journal:
            assert journal.doubts[0].endswith("damaged, and lost: 'row 1' of things")
            assert len(journal.rows("things")) == COMMITS // 2 - 1
    with opened(path) as journal:
        journal.store_setting("paused", False)
    with opened(path) as journal:
        assert not journal.doubts and not journal.setting("paused", True)
    assert b"93.5" in Path(f"{path}.damaged").read_bytes()


def test_a_row_that_has_gone_is_missed(crash):
    execute(path := crash(), "DELETE FROM rows WHERE key = 'row 1'")
    assert outcome(path) == "doubted"


def test_the_history_of_a_large_journal_is_checked_as_it_is_read(crash, monkeypatch):
    monkeypatch.setattr(replay, "_QUICKLY_CHECKED", 0)
    execute(path := crash(), """UPDATE rows SET value = '{"x":92.5}' WHERE key = 'row 0'""")
    with opened(path) as journal, pytest.raises(RequestError, match="'row 0' of things is damaged"):
        journal.get("things", "row 0")
