"""The link against a real broker: its connection, its login, and what vehicles get wrong."""

import shutil
import socket
import subprocess
import time
from contextlib import closing

import pytest
from mqtt_broker import Client, Mosquitto
from waiting import wait_for

from agv_coord.lanes.graph import Lane, LaneMap, Vertex
from agv_coord.lanes.vehicle import VehicleSpec
from agv_coord.links.fleet_file import FleetEntry
from agv_coord.links.mqtt.broker import Broker, load_broker
from agv_coord.links.vda5050.link import Vda5050Link
from agv_coord.protocol.vehicles import REPORT
from links.agvs.strict import StrictAgv

MAP = LaneMap((Vertex("A", 0, 0), Vertex("B", 3, 0)), (Lane(0, 1),))
ENTRY = FleetEntry(VehicleSpec("v"), "vda5050", manufacturer="acme", serial="a", map_id="floor")
TOPIC = "uagv/v2/acme/a/"


def connect(broker):
    return closing(Vda5050Link({0: ENTRY}, MAP, broker))


def problem(link, words):
    """Wait for a problem with these words. Nothing is reported meanwhile."""

    def found():
        assert not len(link.poll(time.monotonic()))
        return [text for text in link.health(0.0).problems if words in text]

    return wait_for(found)[0]


def report(link):
    return wait_for(lambda: link.poll(time.monotonic()).tolist())


def state(x=0.0, **changes):
    return StrictAgv((x, 0.0)).state() | changes


def wait_until_asked(link, vehicle):
    """The link subscribes before it asks, so from then on it hears the vehicle."""
    vehicle.inbox.clear()
    wait_for(lambda: link.poll(time.monotonic()).tolist() or vehicle.inbox)


def check_recovery(link, vehicle):
    wait_until_asked(link, vehicle)
    vehicle.publish(TOPIC + "state", state())
    report(link)
    assert not link.health(0.0).problems


@pytest.fixture
def floor(processes):
    broker = Mosquitto(processes)
    will = (TOPIC + "connection", {"connectionState": "CONNECTIONBROKEN"})
    with Client(broker.port, TOPIC + "instantActions", will=will) as vehicle:
        vehicle.publish(TOPIC + "state", state(x=9.0), retain=True)
        vehicle.publish(TOPIC + "instantActions", {})
        wait_for(lambda: vehicle.inbox)
        with connect(Broker("127.0.0.1", broker.port)) as link:
            wait_until_asked(link, vehicle)
            yield broker, vehicle, link


def test_a_retained_state_is_no_evidence(floor):
    _, _, link = floor
    assert link.health(time.monotonic()).heard == 0


def test_visualization_keeps_a_position_fresh(floor):
    _, vehicle, link = floor
    vehicle.publish(TOPIC + "state", state())
    report(link)
    vehicle.publish(TOPIC + "visualization", {"agvPosition": state(x=0.5)["agvPosition"]})
    assert report(link)[0][6] == 0.5


def test_a_last_will_is_shown_until_the_vehicle_is_heard_again(floor):
    _, vehicle, link = floor
    vehicle.mqtt.socket().shutdown(socket.SHUT_RDWR)
    assert problem(link, "BROKEN") == "vehicle v is not connected to the broker (CONNECTIONBROKEN)"
    check_recovery(link, vehicle)


def test_it_reconnects_after_the_broker_restarts(floor):
    broker, vehicle, link = floor
    broker.kill()
    problem(link, f"the MQTT broker at 127.0.0.1:{broker.port} cannot be reached")
    assert not link.health(0.0).connected
    broker.start()
    check_recovery(link, vehicle)


def test_a_bad_state_is_ignored_with_its_cause(floor):
    _, vehicle, link = floor
    position = state()["agvPosition"]
    cases = [
        ([1], "not a JSON object"),
        (state(driving="no"), "driving has the wrong type"),
        (state(nodeStates=None), "nodeStates is missing"),
        (state(errors=[3]), "errors holds something that is not an object"),
        (state(x=float("nan")), "x is out of range"),
        (state(orderUpdateId=True), "orderUpdateId has the wrong type"),
        (state(x=10**400), "x is out of range"),
        (state(agvPosition=position | {"positionInitialized": False}), "initialised position"),
    ]
    for message, words in cases:
        vehicle.publish(TOPIC + "state", message)
        assert problem(link, words).startswith("vehicle v ")
    vehicle.mqtt.publish(TOPIC + "state", b"\xff{")
    problem(link, "not JSON")
    vehicle.publish(TOPIC + "state", state(errors=[{"errorType": "lift", "errorLevel": "FATAL"}]))
    assert report(link)[0][REPORT.names.index("fault")] is True
    assert link.health(0.0).problems == ("vehicle v has a fatal error (lift)",)
    vehicle.publish(TOPIC + "state", state(agvPosition=position | {"mapId": "roof\n"}))
    wait_for(lambda: report(link)[0][REPORT.names.index("level")] == -1)
    assert link.health(0.0).problems == ("vehicle v is on the map 'roof ', not 'floor'",)


def test_tls_and_login(processes, tmp_path):
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("needs openssl and mosquitto, which scripts/test installs")
    for command in (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
        "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem",
        "mosquitto_passwd -c -b users fleet right-secret",
    ):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    files = {"certfile": "cert.pem", "cafile": "cert.pem", "keyfile": "key.pem"}
    settings = [f"{k} {tmp_path / v}" for k, v in (files | {"password_file": "users"}).items()]
    port = Mosquitto(processes, *settings, "require_certificate true").port
    path = tmp_path / "broker.yaml"
    login = f"host: 127.0.0.1\nport: {port}\nusername: fleet\npassword: right-secret\n"
    path.write_text(login + "cert_file: cert.pem\nkey_file: key.pem\n")
    trusted = {"AGV_COORD_MQTT_CA_FILE": str(tmp_path / "cert.pem")}
    with connect(load_broker(str(path), {})) as link:
        problem(link, "signed certificate")
    with connect(
        load_broker(str(path), trusted | {"AGV_COORD_MQTT_PASSWORD": "bad-secret"})
    ) as link:
        assert "secret" not in problem(link, "refused the connection")
    with connect(load_broker(str(path), trusted)) as link:
        wait_for(lambda: link.health(0.0).connected)
