import csv
import io

import pytest

from agv_coord.api import limits
from agv_coord.api.fleet import Search
from agv_coord.api.period import read_moment
from agv_coord.cli.main import main
from agv_coord.control.tasks import Phase, Stop, Task, Visit

TASKS = "/api/v1/tasks"


@pytest.mark.parametrize("text", ["86400", "1970-01-02T00:00Z", "1970-01-02 02:00:00+02:00"])
def test_a_time_is_seconds_or_a_date(text):
    assert read_moment("since", text) == 86_400


def test_a_search_reaches_the_fleet_whole_or_is_refused_with_the_cause(desk):
    assert desk.http.get(f"{TASKS}?vehicle=&since=&until=&text=").status_code == 200
    assert desk.searched == Search()
    words = "--text", "a&b ü", "--vehicle", "1", "--phase", "held", "--since", "2h", "--until", "9"
    assert main(["fleet", "tasks", *words, "--after", "7", "--url", desk.url]) == 0
    assert desk.searched == Search("a&b ü", "1", "held", -7200, 9, True, 7, 20)
    for time in ("yesterday", "nan", "-1", "0001-01-01"):
        answer = desk.http.get(f"{TASKS}.csv", params={"until": time})
        assert answer.status_code == 400 and "until: expected a time" in answer.json()["detail"]


def test_an_export_has_every_page_and_keeps_text_as_text(desk, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PAGE", 2)
    names = ["=1+1", 'a,"b"', "码头", "d", "e"]
    for name in names:
        desk.submit(Task(name, (Stop("A"), Stop("B")), labels=(("pallet", "7"),)))
    desk.change("d", phase=Phase.DONE, ended=9.0, visits=(Visit(1, "B", 0, 1, "made", ""),))
    assert main(["fleet", "tasks", "--csv", str(tmp_path / "all.csv"), "--url", desk.url]) == 0
    content = desk.http.get(f"{TASKS}.csv").content
    assert content == (tmp_path / "all.csv").read_bytes()
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert [row["id"] for row in rows] == ["'=1+1", *names[1:]]
    shown = [rows[3][key] for key in ("phase", "ended", "stops", "places", "labels")]
    assert shown == ["done", "9.0", "A > B", "B > ?", '{"pallet": "7"}']


def test_a_download_that_is_no_journal_is_no_backup(desk, tmp_path, capsys):
    assert main(["fleet", "backup", str(tmp_path / "backup"), "--url", desk.url]) == 2
    assert "not a database" in capsys.readouterr().err and not list(tmp_path.iterdir())
