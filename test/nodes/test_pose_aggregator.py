import math

import numpy as np

from agv_coord import msg
from agv_coord.nodes.common import topics
from agv_coord.nodes.conversion.convert import read_reports, reports_message
from agv_coord.nodes.map_server import MapServer
from agv_coord.nodes.pose_aggregator import PoseAggregator
from agv_coord.protocol.vehicles import REPORT


def batch(*rows):
    reports = np.zeros(len(rows), REPORT)
    reports[["vehicle", "boot", "counter", "x"]] = list(rows)
    return reports_message(reports, 0.0)


def test_it_keeps_the_newest_sound_report_of_each_vehicle(ros):
    ros.add(MapServer, scenario="siding")
    ros.add(PoseAggregator, use_sim_time=True)  # with no clock, no report grows old
    states, reports = ros.listen(topics.FLEET_STATE), ros.probe.publisher(topics.REPORTS)
    ros.spin_until(lambda: reports.get_subscription_count())

    def state():
        return states and read_reports(states[-1])[["vehicle", "x"]].tolist()

    reports.publish(batch((0, 7, 4, 1.0), (0, 7, 5, 2.0), (2, 1, 1, 9.0), (-1, 1, 1, 9.0)))
    reports.publish(msg.Reports(vehicle=[0]))
    reports.publish(batch((0, 7, 3, 9.0), (0, 7, 6, math.nan), (1, 3, 1, 3.0)))
    ros.spin_until(lambda: len(state()) == 2)
    assert state() == [(0, 2.0), (1, 3.0)]
    reports.publish(batch((0, 2, 0, 4.0)))  # it has rebooted
    ros.spin_until(lambda: state() == [(0, 4.0), (1, 3.0)])
