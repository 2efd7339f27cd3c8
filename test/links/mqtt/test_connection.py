from contextlib import closing

from mqtt_broker import Client, Mosquitto
from waiting import wait_for

from agv_coord.links.mqtt.broker import Broker
from agv_coord.links.mqtt.connection import Connection


def test_what_is_published_while_the_broker_is_down_is_never_sent_late(processes):
    broker, heard = Mosquitto(processes), []
    broker.kill()
    with closing(Connection(Broker("127.0.0.1", broker.port), {"echo": 0})) as connection:
        wait_for(lambda: connection.failed)
        assert not connection.up and f"127.0.0.1:{broker.port}" in connection.problem
        connection.publish("echo", "late")
        broker.start()
        wait_for(lambda: connection.up)
        connection.publish("echo", "fresh")
        wait_for(lambda: heard.extend(connection.take()) or heard)
        assert (heard, connection.problem) == ([("echo", b"fresh", False)], "")


def test_connections_in_different_roles_both_hear_the_same_topics(processes):
    port = Mosquitto(processes).port
    broker = Broker("127.0.0.1", port)
    with Client(port, "unused") as client:
        client.publish("news", 1, retain=True, wait=True)
        with closing(Connection(broker, {"news": 0})) as bridge:
            assert wait_for(lambda: list(bridge.take())) == [("news", b"1", True)]
            with closing(Connection(broker, {"news": 0}, "check")) as check:
                wait_for(lambda: list(check.take()))
                client.publish("news", 2)
                for each in (bridge, check):
                    assert wait_for(lambda c=each: list(c.take())) == [("news", b"2", False)]
