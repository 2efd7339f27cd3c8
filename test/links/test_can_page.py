"""docs/can.md is true, and is enough: a vehicle that knows nothing else works with the link."""

import ast
import re
import uuid
from pathlib import Path

import can
import cantools
import pytest
from links import can_page_vehicle
from links.can_page_vehicle import PageVehicle, crc16
from links.can_rig import along_x, message

from agv_coord.control.protocol import Authority
from agv_coord.files.bundled import config_path
from agv_coord.links.can import frames
from agv_coord.links.can.link import CanLink
from agv_coord.links.can.stations import BusSettings, Station

PAGE = (Path(__file__).parents[2] / "docs/can.md").read_text()
DBC = config_path("agv_coord.dbc")
EXCHANGE = [(int(i, 16), bytes.fromhex(d)) for i, d in re.findall(r"(?m)^(\w{3})#(\w{16})", PAGE)]


@pytest.fixture
def join():
    """Makes members of one virtual bus."""
    buses = []

    def member():
        buses.append(can.Bus(member.settings.channel, "virtual"))
        return buses[-1]

    member.settings = BusSettings("virtual", uuid.uuid4().hex)
    yield member
    for bus in buses:
        bus.shutdown()


def test_the_page_vehicle_imports_nothing_of_ours():
    nodes = list(ast.walk(ast.parse(Path(can_page_vehicle.__file__).read_text())))
    names = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    names |= {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    assert names == {"can", "cantools", "math", "struct", "zlib"}


def test_the_pages_tables_are_the_dbcs():
    messages = cantools.database.load_file(DBC).messages
    signals = [
        (m.name, s.name, str(s.start), str(s.start + s.length - 1))
        for m in messages
        for s in m.signals
    ]
    assert re.findall(r"\| (\w+) \| `(\w+)` \| (\d+)-(\d+) \|", PAGE) == signals
    identifiers = [(m.name, f"{m.frame_id:X}") for m in messages]
    assert re.findall(r"\| (\w+) \| 0x(\w+) \+ address", PAGE) == identifiers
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
    coordinator, vehicle = join(), PageVehicle(join(), DBC, 3, boot, 1.0, -2.0)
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
    vehicle = PageVehicle(join(), DBC, 3, 77, 0.0, 0.0)
    vehicle.counter, counters = 2**32 - 20, []
    for step in range(60):
        link.send([Authority(0, 77, 1, 1, along_x(*range(1, 2 + step // 10)))], step / 10)
        counters += link.poll(step / 10)["counter"].tolist()
        vehicle.tick()
    link.close()
    assert counters == list(range(2**32 - 17, 2**32 + 40))
    assert vehicle.x > 5
