import pytest
from journals import opened

from agv_coord.control.storage.database import Query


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
