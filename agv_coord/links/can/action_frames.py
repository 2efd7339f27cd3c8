"""The ACTION and TEXT frames of `config/agv_coord.dbc`."""

import struct
import zlib
from collections.abc import Mapping
from typing import NamedTuple

from agv_coord.links.can.frames import ACTION, TEXT, Frame
from agv_coord.protocol.vehicles import Action

_PIECE, _PIECES = 7, 128  # bytes of text in a frame, and the most frames
MAX_TEXT = _PIECE * _PIECES

_END = 1 << 31
_ACTION = struct.Struct("<II")
_CONTEXT = struct.Struct("<BIHHI")


class Place(NamedTuple):
    """A vehicle and where it is on its path, as it reports them. An ACTION is void elsewhere."""

    address: int
    boot: int
    epoch: int
    reached: int


def text_of(action: Action) -> bytes:
    fields = action.name, action.parameters, action.task, str(action.stop)
    return "".join(field.replace("\0", "") + "\0" for field in fields).encode(errors="replace")


def pack_begin(place: Place, action: Action) -> list[Frame]:
    """The TEXT frames, and then the ACTION that makes them valid."""
    text = text_of(action)
    pieces = [text[i : i + _PIECE].ljust(_PIECE, b"\0") for i in range(0, len(text), _PIECE)]
    head = _ACTION.pack(action.number, _check(place, action.number, text))
    return [
        *((TEXT + place.address, piece + bytes((i,))) for i, piece in enumerate(pieces)),
        (ACTION + place.address, head),
    ]


def pack_end(place: Place, number: int) -> list[Frame]:
    return [(ACTION + place.address, _ACTION.pack(number | _END, _check(place, number | _END)))]


def open_end(data: bytes, place: Place) -> int:
    """The number of the action that an ACTION ends, or 0."""
    head, check = _ACTION.unpack(data)
    return head ^ _END if head & _END and check == _check(place, head) else 0


def open_begin(data: bytes, place: Place, table: Mapping[int, bytes]) -> Action | None:
    """The action that an ACTION begins, if the vehicle's table holds all of its text."""
    head, check = _ACTION.unpack(data)
    stored = b"".join(table.get(TEXT + i, b"")[:_PIECE] for i in range(_PIECES))
    fields = stored.split(b"\0")[:4]
    if head & _END or len(fields) < 4 or check != _check(place, head, b"\0".join([*fields, b""])):
        return None
    name, parameters, task, stop = (field.decode(errors="replace") for field in fields)
    return Action(head, name, parameters, task, int(stop) if stop.isdecimal() else 0)


def _check(place: Place, head: int, text: bytes = b"") -> int:
    return zlib.crc32(_CONTEXT.pack(*place, head) + text)
