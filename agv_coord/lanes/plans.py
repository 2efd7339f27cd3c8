"""Opens the floor plans that a map names, in the map's frame."""

import cmath
import logging
import math
import os
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from skimage.measure import block_reduce

from agv_coord.errors import InputError
from agv_coord.lanes.graph import FloorPlan, LaneMap
from agv_coord.lanes.occupancy import (
    FREE,
    KEPT_OUT,
    OCCUPIED,
    UNKNOWN,
    Occupancy,
    open_image,
    read_occupancy,
)

_INK = {FREE: 0, UNKNOWN: 50, KEPT_OUT: 85, OCCUPIED: 255}


@dataclass(frozen=True, eq=False)
class Picture:
    ink: np.ndarray  # from 0 for bare floor to 255 for a wall, with row 0 at the bottom
    origin: complex  # the lower left corner
    step: complex  # from one column to the next

    def within(self, pixels: int) -> "Picture":
        """No larger than this on either side. Thin walls stay."""
        block = math.ceil(max(self.ink.shape) / pixels)
        return Picture(block_reduce(self.ink, block, np.max), self.origin, self.step * block)


def occupancy_of(plan: FloorPlan) -> Occupancy | None:
    """None for a plain picture, in which a line need not be a wall."""
    if Path(plan.file).suffix.lower() not in (".yaml", ".yml"):
        return None
    files = filter(os.path.isfile, (plan.file, plan.keepout))
    return _occupancy(plan, tuple(map(os.path.getmtime, files)))


def picture_of(lane_map: LaneMap, level: str) -> Picture | None:
    """None if the level has no plan, or with a warning if that cannot be read."""
    plan = next((plan for plan in lane_map.plans if plan.level == level), None)
    try:
        return read_picture(plan) if plan else None
    except InputError as error:
        logging.getLogger(__name__).warning("the floor plan is not shown: %s", error)
        return None


def read_picture(plan: FloorPlan) -> Picture:
    if floor := occupancy_of(plan):
        inks = np.array([_INK[cell] for cell in sorted(_INK)], np.uint8)
        return Picture(inks[floor.cells], floor.origin, floor.step)
    grey, alpha = np.asarray(open_image(Path(plan.file)).convert("LA"))[::-1].transpose(2, 0, 1)
    step = cmath.rect(plan.scale, plan.rotation)
    return Picture(
        np.minimum(255 - grey, alpha), complex(*plan.offset) - 1j * len(grey) * step, step
    )


@lru_cache(maxsize=4)
def _occupancy(plan: FloorPlan, changed: tuple[float, ...]) -> Occupancy:
    """Kept until `changed` does. A map saver writes the YAML file anew with its image."""
    floor = read_occupancy(plan.file, plan.keepout)
    origin = floor.origin * cmath.rect(plan.scale, plan.rotation) + complex(*plan.offset)
    return replace(
        floor, pixel=floor.pixel * plan.scale, origin=origin, yaw=floor.yaw + plan.rotation
    )
