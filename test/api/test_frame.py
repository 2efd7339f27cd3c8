from agv_coord.api import picture
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.protocol.vehicles import POINT, Authorities, Authority, padded

LIVE = "/api/v1/live"


def test_frames_show_grants_and_say_when_they_are_stale(desk, monkeypatch):
    monkeypatch.setattr(picture, "FRAME_TIME", -1.0)
    points = padded([(3.0, 0.0), (6.0, 0.0)], POINT)
    desk.picture.note_grants(Authorities.pack([Authority(0, 1, 1, 1, points, origin=(1.0, 0.0))]))
    frame = desk.http.get(LIVE).json()
    assert (frame["grants"], frame["stale"]) == ([[[1, 0], [3, 0], [6, 0]], []], False)
    monkeypatch.setattr(picture, "STALE", 0.0)
    frame = desk.http.get(LIVE).json()
    assert frame["stale"] and frame["vehicles"][0]["id"] == "1"


def test_a_backlog_hides_neither_a_failed_task_nor_one_under_way_nor_the_newest(desk):
    for n in range(500):
        desk.submit(Task(str(n), (Stop("A"),)))
        desk.change(str(n), needs_operator=n == 300, started=float(n == 200))
    desk.change("7", phase=Phase.CANCELLED)
    frame = desk.http.get(LIVE).json()
    listed = [task["id"] for task in frame["tasks"]]
    assert listed[:3] == ["300", "200", "0"] and listed[-1] == "499" and len(listed) < 60
    assert frame["figures"]["open"] == 499 and frame["ended"][0]["id"] == "7"
