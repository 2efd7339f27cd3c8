"""A whole vehicle for the CAN protocol, written from docs/reference/can.md with only python-can.

    python examples/can_vehicle.py --channel /tmp/bus --address 1 --at 0 0

`Vehicle` is the firmware. Replace `drive` and `work` with your motors and your forks.
"""

import argparse
import math
import secrets
import struct
import time
import zlib
from binascii import crc_hqx

import can

POINT, GRANT, POSE, STATE, SEAL, STATUS, STEER, ACTION, TEXT = range(0x100, 0x580, 0x80)
FREE, FORWARD, BACKWARD, LEFT, RIGHT, RIDE = range(6)
RUNNING, FINISHED, FAILED = 1, 2, 3
EMPTY, LOADED = 1, 2
PERIOD = 0.1  # s between reports


def bits(data: bytes, first: int, count: int, signed: bool = False) -> int:
    value = int.from_bytes(data, "little") >> first & (1 << count) - 1
    return value - (1 << count) if signed and value >> count - 1 else value


class Vehicle:
    """Call `tick` every 100 ms. It brakes at once, so it takes up a new epoch at once."""

    speed_limit, turn_rate, work_time = 1.0, 1.0, 3.0  # m/s, rad/s, and s for an action

    def __init__(self, bus: can.BusABC, address: int, x: float, y: float, heading: float = 0.0):
        self.bus, self.address = bus, address
        self.x, self.y, self.heading, self.level = x, y, heading, 0
        # Real firmware keeps these three over a restart.
        self.action, self.action_state, self.loads = 0, 0, 0
        self.name, self.worked, self.battery = "", 0.0, 1.0
        self.start()

    def start(self) -> None:
        self.boot, self.counter, self.order = secrets.randbits(24), -1, -1
        self.epoch = self.reached = self.held = 0
        self.speed = 0.0
        self.table: dict[tuple[int, int], bytes] = {}
        self.path: list[tuple[bytes, bytes]] = []  # the POINT and the STEER of each point ahead
        if self.action_state == RUNNING:
            self.action_state = FAILED

    def tick(self) -> None:
        while (frame := self.bus.recv(0)) is not None:
            odd = frame.is_extended_id or frame.is_remote_frame or frame.is_error_frame
            if not odd and frame.dlc == 8:
                self.on_frame(frame.arbitration_id - self.address, bytes(frame.data))
        self.speed = 0.0
        if self.action_state == RUNNING:
            self.work()
        elif self.path and not self.held:
            self.drive()
        self.report()

    def on_frame(self, kind: int, data: bytes) -> None:
        if kind in (POINT, STEER):
            self.table[kind, bits(data, 58, 6)] = data
        elif kind == TEXT:
            self.table[kind, data[7]] = data[:7]
        elif kind == GRANT:
            self.on_grant(data)
        elif kind == ACTION:
            self.on_action(data)

    def on_grant(self, data: bytes) -> None:
        epoch, hold = bits(data, 0, 12), bits(data, 23, 1)
        if epoch == 0 or (self.epoch and (epoch - self.epoch) % 4095 > 2047):
            return
        lacking = self.reached + len(self.path) + 1 if epoch == self.epoch else 1
        first = lacking - (lacking - bits(data, 12, 6)) % 64
        stamped = self.counter - (self.counter - data[3]) % 256
        slots = [(first + i) % 64 for i in range(bits(data, 18, 5))]
        points = [self.table.get((POINT, slot), b"") for slot in slots]
        steers = [self.table.get((STEER, slot), b"") for slot in slots]
        known = struct.pack("<BIIH", self.address, self.boot, stamped % 2**32, first % 65536)
        check = zlib.crc32(known + data[:4] + b"".join(points))
        if check == bits(data, 32, 32):
            steers = [bytes(8)] * len(points)  # all free
        elif zlib.crc32(b"".join(steers), check) != bits(data, 32, 32):
            return
        if 2 * stamped + hold >= self.order:
            self.held, self.order = hold, 2 * stamped + hold
        if epoch != self.epoch:
            self.epoch, self.reached, self.path = epoch, 0, []
        self.path += list(zip(points, steers, strict=True))[lacking - first :]

    def on_action(self, data: bytes) -> None:
        number, end = bits(data, 0, 31), bits(data, 31, 1)
        text = b"".join(self.table.get((TEXT, index), b"") for index in range(128))
        fields = [] if end else text.split(b"\0")[:4]  # the name, parameters, task and stop
        known = struct.pack("<BIHH", self.address, self.boot, self.epoch, self.reached % 65536)
        if zlib.crc32(known + data[:4] + b"\0".join([*fields, b""])) != bits(data, 32, 32):
            return
        if end and number == self.action and self.name == "charge":
            self.action_state = FINISHED
        elif not end and number > self.action and not self.path and not self.held:
            self.action, self.action_state = number, RUNNING
            self.name, self.worked = fields[0].decode(), 0.0

    def work(self) -> None:
        self.worked += PERIOD
        if self.name == "charge":
            self.battery = min(self.battery + PERIOD / 600, 1.0)
        elif self.worked >= self.work_time:
            self.loads = max(0, self.loads + {"pick": 1, "drop": -1}.get(self.name, 0))
            self.action_state = FINISHED

    def drive(self) -> None:
        point, steer = self.path[0]
        x, y = bits(point, 0, 24, True) / 1000, bits(point, 24, 24, True) / 1000
        how, heading = steer[2], bits(steer, 0, 16, True) * math.tau / 65536
        self.battery = max(self.battery - PERIOD / 3600, 0.0)
        if how == RIDE:
            self.x, self.y, self.level, there = x, y, steer[3], True
        elif how in (LEFT, RIGHT):
            there = self.turn(heading, 1 if how == LEFT else -1)
        else:
            there = self.move(x, y, min(self.speed_limit, bits(point, 48, 10) / 100))
            self.heading = self.heading if how == FREE else heading
        if there:
            self.reached += 1
            self.path.pop(0)

    def turn(self, heading: float, way: int) -> bool:
        left = ((heading - self.heading) * way + 0.1) % math.tau - 0.1  # just past it is there
        step = min(left, self.turn_rate * PERIOD)
        self.heading += way * step
        self.speed = 0.001  # it does not stand
        return step == left

    def move(self, x: float, y: float, speed: float) -> bool:
        left = math.hypot(x - self.x, y - self.y)
        if left > 0.001:
            self.heading = math.atan2(y - self.y, x - self.x)
        self.speed = min(speed, left / PERIOD)
        rest = 1 - speed * PERIOD / left if left > speed * PERIOD + 1e-9 else 0.0
        self.x, self.y = x - (x - self.x) * rest, y - (y - self.y) * rest
        return not rest

    def report(self) -> None:
        self.counter += 1
        x, y = round(self.x * 1000) % 2**24, round(self.y * 1000) % 2**24
        heading, tag = round(self.heading / math.tau * 4096) % 4096, self.counter % 16 << 60
        pose = struct.pack("<Q", x | y << 24 | heading << 48 | tag)
        progress = self.epoch << 24 | self.reached % 65536 << 36 | len(self.path) << 52
        state = struct.pack("<Q", self.boot | progress | self.held << 59 | tag)
        power = 2 if (self.name, self.action_state) == ("charge", RUNNING) else 1
        states = self.action_state | (LOADED if self.loads else EMPTY) << 2 | power << 4
        status = struct.pack("<IBBBx", self.action, states, int(self.battery * 200), self.level)
        seal = struct.pack("<IH", self.counter % 2**32, math.ceil(self.speed * 1000))
        check = crc_hqx(bytes([self.address]) + pose + state + seal + status, 0xFFFF)
        seal += struct.pack("<H", check)
        for kind, data in (STATUS, status), (POSE, pose), (STATE, state), (SEAL, seal):
            identifier = kind + self.address
            self.bus.send(can.Message(arbitration_id=identifier, is_extended_id=False, data=data))


def main() -> None:
    parser = argparse.ArgumentParser(description="A simulated vehicle on a CAN bus")
    parser.add_argument("--interface", default="local")
    parser.add_argument("--channel", required=True)
    parser.add_argument("--address", type=int, choices=range(1, 128), default=1, metavar="1..127")
    parser.add_argument("--at", type=float, nargs=2, default=(0.0, 0.0), metavar=("X", "Y"))
    parser.add_argument("--heading", type=float, default=0.0, help="rad")
    args = parser.parse_args()
    with can.Bus(interface=args.interface, channel=args.channel) as bus:
        vehicle = Vehicle(bus, args.address, *args.at, args.heading)
        while True:
            vehicle.tick()
            time.sleep(PERIOD - time.monotonic() % PERIOD)


if __name__ == "__main__":
    main()
