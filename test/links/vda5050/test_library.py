"""vda-5050-lib's vehicle does a piece of work for the real controller, in real time."""

import json
import time
from contextlib import closing

from mqtt_broker import Client

from agv_coord.control.controller import Controller
from agv_coord.control.tasks import Phase, Stop, Task
from agv_coord.control.work.settings import WorkSettings
from agv_coord.lanes.floor import Floor
from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.links.fleet_file import load_fleet
from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.vda5050.link import Vda5050Link
from agv_coord.protocol.vehicles import Power
from agv_coord.warm_up.rehearsal import warm_up
from links.agvs.library import VirtualAgvs

MAP = LaneMap(
    (Vertex("A", 0, 0), Vertex("B", 5, 0), Vertex("C", 5, 2, charger=True)),
    (Lane(0, 1), Lane(1, 2)),
)
FLEET = """format: 1
vehicle: {speed: 2, battery: {drive: 9000, charge: 3600}}
vehicles: [{id: a, link: vda5050, manufacturer: acme, serial: a}]
"""
PALLET = json.dumps({"duration": 0.2, "loadType": "EPAL", "stationType": "floor"})


def test_it_picks_drops_and_charges_and_survives_a_cancelled_order(processes, tmp_path):
    (tmp_path / "fleet.yaml").write_text(FLEET)
    (entry,) = load_fleet(tmp_path / "fleet.yaml")
    warm_up()
    # The library charges for an hour, so the vehicle must be free to leave as it is.
    controller = Controller(Floor(MAP, [entry.spec]), work=WorkSettings(enough=0.5))
    agvs = VirtualAgvs(processes, {"a": (0, 0)}, initialBatteryCharge=60)
    reports, port = [], agvs.broker.port
    link = Vda5050Link({0: entry}, MAP, Broker("127.0.0.1", port))

    def until(condition):
        end = time.monotonic() + 90
        while not condition():
            assert (now := time.monotonic()) < end, (controller.status(now), link.health(now))
            reports.extend(heard := link.poll(now))
            controller.observe(heard, now)
            controller.plan(now)
            link.send(controller.grant(now), now)
            time.sleep(0.02)

    def finish(name):
        until(lambda: {s.task.id: s.phase for s in controller.task_states()}[name] == Phase.DONE)

    def statuses(kind):
        listed = (action for _, state in listener.inbox.copy() for action in state["actionStates"])
        return {
            a["actionId"]: a["actionStatus"] for a in listed if a["actionType"] == kind
        }.values()

    with closing(link), Client(port, "uagv/v2/acme/a/state") as listener:
        stops = Stop("A", 1, "pick", PALLET), Stop("B", 1, "drop", PALLET)
        controller.submit(Task("carry", stops), time.monotonic())
        until(lambda: agvs.read()[0][0] > 0.3)
        link.close()  # a new bridge cancels the order that it finds
        link = Vda5050Link({0: entry}, MAP, Broker("127.0.0.1", port))
        with closing(link):
            finish("carry")
            until(lambda: reports[-1]["power"] == Power.CHARGING)
            assert agvs.read() == [(5, 2)]
            controller.submit(Task("leave", (Stop("B"),)), time.monotonic())
            finish("leave")
    for kind in ("pick", "cancelOrder", "drop", "startCharging", "stopCharging"):
        assert list(statuses(kind)) == ["FINISHED"], kind
    assert not controller.counts["alarms"]
