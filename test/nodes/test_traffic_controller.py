import numpy as np

from agv_coord.control.controller import Controller
from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion.convert import reports_message
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.traffic_controller import TrafficController
from agv_coord.protocol.vehicles import REPORT, padded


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
