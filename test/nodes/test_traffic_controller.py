import os

import numpy as np
import pytest
from journals import opened
from rclpy.publisher import Publisher

from agv_coord.control.controller import Controller
from agv_coord.errors import JournalBusy
from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion.convert import reports_message
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.traffic_controller import TrafficController
from agv_coord.protocol.vehicles import REPORT, padded
from nodes.fleets import start


def test_a_report_that_waited_in_the_aggregator_counts_as_that_much_older(
    ros, tmp_path, monkeypatch
):
    seen = []
    ros.add(MapServer, scenario="siding")
    ros.add(TrafficController, journal=tmp_path / "journal.sqlite")
    monkeypatch.setattr(Controller, "observe", lambda _, reports, now: seen.extend(reports))
    reports = padded([(0, 1, 1)], REPORT)
    reports["lag"] = 0.25
    message, state = (
        reports_message(reports, 1.0, np.array([0.5])),
        ros.probe.publisher(topics.FLEET_STATE),
    )
    ros.probe.create_timer(0.1, lambda: state.publish(message))
    assert ros.spin_until(lambda: seen)[0]["lag"] == 0.75


def test_a_tick_takes_one_sync_and_one_that_is_overtaken_sends_nothing(ros, tmp_path, monkeypatch):
    syncs, sent, ticks, tick = [], [], [], TrafficController._tick

    def counted(node, *arguments):
        before = len(syncs)
        tick(node, *arguments)
        ticks.append(len(syncs) - before)

    def hang(controller, now):
        opened(tmp_path / "journal.sqlite", hung=1).thing.close()
        monkeypatch.setattr(Publisher, "publish", lambda _, message: sent.append(message))
        return grant(controller, now)

    monkeypatch.setattr(os, "fdatasync", syncs.append)
    monkeypatch.setattr(TrafficController, "_tick", counted)
    states, grant = ros.listen(topics.TASK_STATES), Controller.grant
    start(ros, tmp_path, "siding")
    ros.spin_until(lambda: any(state.phase == "done" for state in states), 120)
    assert max(ticks) == 1
    monkeypatch.setattr(Controller, "grant", hang)
    with pytest.raises(JournalBusy, match="has taken over"):
        ros.spin_until(lambda: False)
    assert not sent
