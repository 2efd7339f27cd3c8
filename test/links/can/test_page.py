"""docs/reference/can.md is true, and is enough: a vehicle that knows no more works with us."""

import re
import uuid
from pathlib import Path

import can
import cantools
import pytest

from agv_coord.files.bundled import config_path
from agv_coord.links.can import frames
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.stations import BusSettings, Station
from agv_coord.protocol.vehicles import Authority
from links.can.released_vehicle import PageVehicle, crc16
from links.can.rig import along_x, message

PAGE = (Path(__file__).parents[3] / "docs/reference/can.md").read_text()
DBC = config_path("agv_coord.dbc")
RELEASED_DBC = Path(__file__).with_name("released.dbc")
EXCHANGE = [(int(i, 16), bytes.fromhex(d)) for i, d in re.findall(r"(?m)^(\w{3})#(\w{16})", PAGE)]


@pytest.fixture
def join():
    """Makes members of one virtual bus."""
    buses = []

    def member():
        buses.append(can.Bus(member.settings.channel, interface="virtual"))
        return buses[-1]

    member.settings = BusSettings("virtual", uuid.uuid4().hex)
    yield member
    for bus in buses:
        bus.shutdown()


def test_the_released_frames_are_unchanged():
    def signals(message):
        return [(s.name, s.start, s.length, s.scale, s.is_signed) for s in message.signals]

    now = cantools.database.load_file(DBC)
    for message_then in cantools.database.load_file(RELEASED_DBC).messages:
        assert signals(now.get_message_by_frame_id(message_then.frame_id)) == signals(message_then)


def test_the_pages_check_value_is_right():
    assert f"gives 0x{crc16(b'123456789'):X}" in PAGE


def test_the_worked_exchange_is_what_each_side_sends(join):
    boot, path = 0xA5C3, [(2.25, -2, 1.0), (3.5, -2, 0.5)]
    standing = frames.Report(boot, 2, 0, 0, 0, 1.0, -2.0, 0.0, 0.0, False, False)
    assert [
        *frames.pack_report(3, standing),
        *frames.pack_grant(3, boot, 2, 1, 1, path, False),
        *frames.pack_report(3, standing._replace(counter=3, epoch=1, ahead=2)),
        *frames.pack_report(3, frames.Report(boot, 17, 1, 1, 1, 2.3, -2, 0, 0.5, False, False)),
        *frames.pack_grant(3, boot, 17, 2, 1, [], False),
        *frames.pack_report(3, standing._replace(counter=22, epoch=2, x=2.425)),
    ] == EXCHANGE
    coordinator, vehicle = join(), PageVehicle(join(), RELEASED_DBC, 3, boot, 1.0, -2.0)
    for _ in range(3):
        vehicle.tick()
    heard = [(m.arbitration_id, m.data) for m in iter(lambda: coordinator.recv(0), None)]
    assert heard[-3:] == EXCHANGE[:3]
    for frame in EXCHANGE[3:6]:
        coordinator.send(message(frame))
    for _ in range(50):
        vehicle.tick()
    assert (vehicle.x, vehicle.y, vehicle.reached) == (3.5, -2, 2)


def test_the_counter_keeps_rising_when_it_wraps_on_the_wire(join):
    link = CanLink([Station(0, "a", join.settings, 3)])
    vehicle = PageVehicle(join(), RELEASED_DBC, 3, 77, 0.0, 0.0)
    vehicle.counter, counters = 2**32 - 20, []
    for step in range(60):
        link.send([Authority(0, 77, 1, 1, along_x(*range(1, 2 + step // 10)))], step / 10)
        counters += link.poll(step / 10)["counter"].tolist()
        vehicle.tick()
    link.close()
    assert counters == list(range(2**32 - 17, 2**32 + 40))
    assert vehicle.x > 5
