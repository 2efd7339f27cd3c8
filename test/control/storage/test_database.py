import threading

import pytest
from journals import execute, opened

from agv_coord.control.storage.database import Database, Query
from agv_coord.errors import RequestError


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    with opened(tmp_path_factory.mktemp("search") / "fleet.db") as journal:
        journal.store("others", "1", 0, text="Straße 1")
        for n in range(8):
            how = {"ended": n, "outcome": "done" if n % 3 else "cancelled"} if n < 6 else {}
            journal.store(
                "things", str(n), n, time=n, vehicle="ab"[n % 2], text=f"Straße {n}", **how
            )
        yield journal


@pytest.mark.parametrize(
    ("query", "found"),
    [
        (Query(limit=3), [7, 6, 5]),
        (Query(since=2, until=4, oldest_first=True), [2, 3, 4]),
        (Query(vehicle="a", outcome="done"), [4, 2]),
        (Query(text="STRASSE 1"), [1]),
        (Query(text="%"), []),
        (Query(text="' OR 1 --"), []),
        (Query(keys=["1", "6", "7", "9"], vehicle="b"), [7, 1]),
        (Query(keys=[]), []),
    ],
)
def test_a_search_finds_live_rows_and_history(journal, query, found):
    assert [entry.value for entry in journal.search("things", query).result()] == found


def test_the_next_page_begins_after_the_last_entry(journal):
    last = journal.search("things", Query(limit=3)).result()[-1].number
    for query, found in ((Query(before=last, limit=2), [4, 3]), (Query(after=last), [7, 6])):
        assert [entry.value for entry in journal.search("things", query).result()] == found


def test_searches_that_pile_up_are_refused_and_hold_up_no_commit(journal, monkeypatch):
    go_on = threading.Event()
    monkeypatch.setattr(Database, "search", lambda *_: go_on.wait(60))
    try:
        with pytest.raises(RequestError, match="searches are under way"):
            for _ in range(100):
                last = journal.search("things", Query())
        journal.store("others", "2", 0)
        assert not last.done()
    finally:
        go_on.set()
    assert last.result() and journal.search("things", Query()).result()


def test_a_search_leaves_out_a_damaged_record_and_the_status_names_it(tmp_path):
    with opened(path := tmp_path / "fleet.db") as journal:
        for name in "abc":
            journal.store("things", name, 12.5, ended=1.0)
        journal.search("things", Query()).result()
        execute(path, "UPDATE rows SET value = '92.5' WHERE key = 'c'")
        assert [entry.key for entry in journal.search("things", Query(limit=2)).result()] == [
            "b",
            "a",
        ]
        assert any(trouble.text.endswith("left out: 'c'") for trouble in journal.troubles)
