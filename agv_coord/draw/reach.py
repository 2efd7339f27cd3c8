"""The part of a floor that vehicles can drive on, and why a place is not in it."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from agv_coord.errors import InputError
from agv_coord.files.field import quote
from agv_coord.lanes.occupancy import FREE, KEPT_OUT, OCCUPIED, UNKNOWN, Occupancy

_NOT_FLOOR = {
    OCCUPIED: "is inside a wall",
    UNKNOWN: "is on floor that the map does not know",
    KEPT_OUT: "is inside the keepout mask",
}
_NAMED = 8  # places in one message
_EIGHT = np.ones((3, 3))


def reached_floor(floor: Occupancy, places: Mapping[str, complex], side: float) -> np.ndarray:
    """The pixels that keep `side` from all walls and are joined to the places."""
    refuse({name: _why_no_room(floor, at, side) for name, at in places.items()})
    pixels = floor.pixel_at(np.array(list(places.values())))
    parts = _parts(floor, pixels, side)
    own = parts[pixels]
    counts = np.bincount(own)
    anchor = int(np.argmax(counts[own]))
    if (own != own[anchor]).any():
        widths = _narrowest(floor, pixels, anchor, side)
        start = quote(list(places)[anchor])
        refuse(
            {
                name: f"cannot be reached from {start}: {_lacking(width, 2 * side)}"
                for name, width, part in zip(places, widths, own, strict=True)
                if part != own[anchor]
            }
        )
    return parts == own[anchor]


def _parts(floor: Occupancy, places: tuple[np.ndarray, np.ndarray], side: float) -> np.ndarray:
    fits = floor.room >= side - 1e-6
    fits[places] = True
    return ndimage.label(fits, _EIGHT)[0]


def _why_no_room(floor: Occupancy, at: complex, side: float) -> str:
    where = f"at ({at.real:g}, {at.imag:g})"
    if not floor.covers(at):
        return (
            f"{where} is outside the mapped floor: are its coordinates metres in the map's frame?"
        )
    if (cell := floor.cells[floor.pixel_at(at)]) != FREE:
        fitting = floor.centres(*np.nonzero(floor.room >= side))
        away = f", {np.abs(fitting - at).min():.2f} m from" if len(fitting) else ", and there is no"
        return f"{where} {_NOT_FLOOR[cell]}{away} floor with room for a vehicle"
    if (room := float(floor.room_at(at))) < side - floor.pixel / 2 - 1e-6:
        room = round(room, 2)
        needs = f"a vehicle needs {side:.2f} m, so {side - room:.2f} m is lacking"
        return f"{where} is {room:.2f} m from a wall, the mask or unknown floor, and {needs}"
    return ""


def _narrowest(
    floor: Occupancy, places: tuple[np.ndarray, np.ndarray], anchor: int, side: float
) -> np.ndarray:
    """For each place, the least width on its widest way to the anchor; 0 if there is no way."""
    widths = np.zeros(len(places[0]))
    for room in np.arange(side, 0, -max(floor.pixel / 2, side / 24)):
        own = _parts(floor, places, room)[places]
        widths[(own == own[anchor]) & (widths == 0)] = 2 * room
        if widths.all():
            break
    return widths


def _lacking(width: float, needed: float) -> str:
    if not width:
        return "no free floor joins them"
    return (
        f"the widest way narrows to {width:.2f} m, and a vehicle needs {needed:.2f} m, "
        f"so {needed - width:.2f} m is lacking"
    )


def refuse(causes: Mapping[str, str]) -> None:
    lines = [f"place {quote(name)} {cause}" for name, cause in causes.items() if cause]
    if lines:
        more = [f"and {len(lines) - _NAMED} more"] * (len(lines) > _NAMED)
        raise InputError("\n  ".join(lines[:_NAMED] + more))
