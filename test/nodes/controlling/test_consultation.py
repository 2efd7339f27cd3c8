from agv_coord.nodes.common import topics
from agv_coord.nodes.controlling import consultation
from nodes.fleets import clock_stopped, diagnosis, start

# Vehicle 1 is planned first, and is slow: it costs less to let vehicle 2 cross before it.
CROSSING = """
format: 1
map:
  vertices: {W: [-5, 0], X: [0, 0], E: [5, 0], S: [0, -17], N: [0, 8]}
  lanes: [{from: W, to: X}, {from: X, to: E}, {from: S, to: X}, {from: X, to: N}]
vehicles: [{id: 1, start: W, goals: [E], speed: 0.25}, {id: 2, start: S, goals: [N]}]
"""


def test_a_proposal_is_adopted_and_changes_who_passes_first(ros, tmp_path):
    (scenario := tmp_path / "crossing.yaml").write_text(CROSSING)
    start(ros, tmp_path, scenario, "refined", speedup=4)
    health, statuses = ros.listen(topics.DIAGNOSTICS), ros.listen(topics.STATUS)
    schedules, decisions = ros.listen(topics.SCHEDULE), ros.listen(topics.DECISIONS)

    def adopted():
        return int(diagnosis(health, "traffic").get("adopted", 0))

    def unanswered():
        asked = [schedule.serial for schedule in schedules if schedule.wants_decision]
        return asked and asked[-1] not in [decision.serial for decision in decisions]

    while ros.spin_until(lambda: adopted() or unanswered()) and not adopted():
        assert len(decisions) < 20, "no proposal is adopted"
        with clock_stopped(ros):  # a late proposal would find the junction granted
            ros.spin_until(lambda: not unanswered())
    crossed = ros.spin_until(lambda: [status for status in statuses if status.vehicles[1].y > 2])
    assert crossed[0].vehicles[0].x < 2


def test_an_optimiser_that_hangs_shows_in_the_status_until_it_answers(ros, tmp_path, monkeypatch):
    def troubles():
        return [trouble.name for status in statuses[-1:] for trouble in status.troubles]

    (scenario := tmp_path / "crossing.yaml").write_text(CROSSING)
    ros.executor.remove_node(optimiser := start(ros, tmp_path, scenario, speedup=4))
    monkeypatch.setattr(consultation, "_HUNG", 0.5)
    statuses = ros.listen(topics.STATUS)
    ros.spin_until(lambda: troubles() == ["optimiser"])
    ros.executor.add_node(optimiser)
    ros.spin_until(lambda: not troubles())
