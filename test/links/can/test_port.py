"""Real python-can back ends, failing as they do."""

import os
import shutil
import subprocess
import sys
import uuid

import can
import pytest
from waiting import wait_for

from agv_coord.links.can.port import STUCK, open_port
from agv_coord.links.can.stations import BusSettings
from links.can.cable import Cable
from links.can.rig import along_x, rigs  # noqa: F401

FRAME = (0x201, bytes(8))


def test_slcan_missing_at_start_then_garbled_then_unplugged(tmp_path, monkeypatch):
    monkeypatch.setenv("CAN_CONFIG", '{"sleep_after_open": 0}')
    with Cable(tmp_path, plugged=False) as cable:
        near = open_port(BusSettings("slcan", str(cable.near)))
        far = open_port(BusSettings("slcan", str(cable.far)))

        def carries(sender, receiver):
            sender.write([FRAME], 0.0)
            return FRAME in receiver.read(0.0)

        def recovers():
            near.read(0.0), far.read(0.0)
            wait_for(lambda: carries(near, far))
            wait_for(lambda: carries(far, near))
            assert near.problems(0.0) == []

        try:
            wait_for(lambda: "No such file" in near.problems(0.0)[0])
            cable.restore()
            recovers()
            # The second is no text, and makes slcan raise on every read from then on.
            for garbage in (b"tZZZ8\r", b"\xff\xfe\r"):
                cable.garble(garbage)
                wait_for(lambda: not near.connected)
                recovers()
            cable.cut()
            wait_for(lambda: not near.connected)
            assert f"slcan {cable.near} is down" in near.problems(0.0)[0]
            cable.restore()
            recovers()
        finally:
            near.close()
            far.close()


def test_a_full_transmit_buffer_delays_frames_and_keeps_their_order():
    settings = BusSettings("virtual", uuid.uuid4().hex)
    port, sent = open_port(settings), [(0x101, bytes([i] * 8)) for i in range(7)]
    with can.Bus(settings.channel, interface="virtual", rx_queue_size=3) as slow:
        port.read(0.0)
        port.write(sent, 0.0)
        assert port.backlog == 4 and "transmit buffer is full" in port.problems(1.0)[0]
        heard = []
        while len(heard) < 7:
            heard += [bytes(m.data) for m in iter(lambda: slow.recv(0), None)]
            port.write([], 1.0)
        assert heard == [data for _, data in sent] and port.problems(1.0) == []
    port.close()


def test_a_bus_that_never_takes_frames_is_reopened_and_they_are_dropped():
    settings = BusSettings("virtual", uuid.uuid4().hex)
    port = open_port(settings)
    with can.Bus(settings.channel, interface="virtual", rx_queue_size=1):
        port.read(0.0)
        port.write([FRAME] * 3, 0.0)
        port.write([], STUCK + 1)
        assert (port.connected, port.backlog) == (False, 0)
        port.read(STUCK + 3)
        assert port.connected
    port.close()


DRIVE = """
import sys, time
from links.can.rig import Rig, along_x
from agv_coord.links.can.stations import BusSettings
rig = Rig(BusSettings(*sys.argv[1:]))
rig.extras.append(lambda: time.sleep(0.02))
rig.meet().grant(along_x(1, 2))
rig.until(lambda: rig.latest[0]["reached"] == 2)
rig.close()
print(rig.x)
"""


def test_vehicles_drive_over_the_kernels_vcan(pytestconfig):
    """In a network namespace of its own, which needs no root and touches no bus of the host."""
    create = 'ip link add vcan0 type vcan && ip link set vcan0 up && exec "$@"'
    within = ["unshare", "-rn", "sh", "-c", create, "sh"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*within, "true"], capture_output=True).returncode
    ):
        pytest.skip("the kernel offers no vcan in a user namespace (modprobe vcan)")
    root = pytestconfig.rootpath
    found = os.pathsep.join([str(root), str(root / "test"), *sys.path])
    done = subprocess.run(
        [*within, sys.executable, "-c", DRIVE, "socketcan", "vcan0"],
        env=os.environ | {"PYTHONPATH": found},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.stdout == "2.0\n", done.stderr


def test_it_reopens_after_bus_off(make_rig):
    rig = make_rig().meet()
    rig.tap().send(can.Message(arbitration_id=0x40, is_error_frame=True, data=bytes(8)))
    rig.step()
    assert "bus-off" in rig.problems() and not rig.link.health(rig.now).connected
    rig.grant(along_x(1))
    rig.until(lambda: rig.x == 1, 5)
