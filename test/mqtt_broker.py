"""A mosquitto of the test's own, on loopback, and a client that listens in on it."""

import getpass
import json
import os
import shutil
import socket
from collections import deque

import paho.mqtt.client as paho
import pytest
from waiting import wait_for


class Mosquitto:
    def __init__(self, processes, *settings):
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            pytest.skip("needs mosquitto, which scripts/test installs")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._processes = processes
        self._file = processes.folder / "mosquitto.conf"
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true"]
        lines += [f"listener {self.port} 127.0.0.1", *(settings or ["allow_anonymous true"])]
        self._file.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        self._process = self._processes.start(self._program, "-c", self._file)
        wait_for(self._listens)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None, self._process.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Client:
    """`inbox` fills with the topic and the decoded payload of each message."""

    def __init__(self, port, *topics, will=None):
        version = getattr(paho, "CallbackAPIVersion", None)
        self.mqtt = paho.Client(version.VERSION2) if version else paho.Client()
        self.inbox, subscribed = deque(), []
        self.mqtt.on_connect = lambda *_: self.mqtt.subscribe([(topic, 0) for topic in topics])
        self.mqtt.on_subscribe = lambda *_: subscribed.append(True)
        self.mqtt.on_message = lambda _, __, m: self.inbox.append((m.topic, json.loads(m.payload)))
        if will:
            self.mqtt.will_set(will[0], json.dumps(will[1]), qos=1, retain=True)
        self.mqtt.reconnect_delay_set(0.1, 0.1)
        self.mqtt.connect("127.0.0.1", port)
        self.mqtt.loop_start()
        wait_for(lambda: subscribed)

    def publish(self, topic, message, retain=False, wait=False):
        """With `wait`, until the broker has it."""
        sent = self.mqtt.publish(topic, json.dumps(message), qos=int(wait), retain=retain)
        wait_for(lambda: not wait or sent.is_published())

    def close(self):
        self.mqtt.disconnect()
        self.mqtt.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
