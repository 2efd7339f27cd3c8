"""An occupancy map as Nav2's map server reads it, and the room that it leaves round each point.

Points are complex numbers here.
"""

import cmath
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import scipy  # its parts load only when they are used
from PIL import Image

from agv_coord.errors import InputError
from agv_coord.files import limits
from agv_coord.files.field import Field
from agv_coord.files.yaml_file import read_yaml

FREE, UNKNOWN, KEPT_OUT, OCCUPIED = range(4)
_SLAM_UNKNOWN = 205  # the shade of floor that was never seen
_MARGIN = 60  # pixels that are kept round the free floor, for its walls


@dataclass(frozen=True, eq=False)
class Occupancy:
    cells: np.ndarray  # FREE, UNKNOWN, KEPT_OUT or OCCUPIED, with row 0 at the bottom
    pixel: float  # m
    origin: complex = 0j  # the lower left corner
    yaw: float = 0.0

    @property
    def step(self) -> complex:
        """From one column to the next."""
        return cmath.rect(self.pixel, self.yaw)

    @cached_property
    def room(self) -> np.ndarray:
        """The metres from each pixel's centre to the edge of the nearest that is not free."""
        pixels = scipy.ndimage.distance_transform_edt(np.pad(self.cells == FREE, 1))[1:-1, 1:-1]
        return (np.maximum(pixels - 0.5, 0, dtype=np.float32) * self.pixel).astype(np.float32)

    def pixel_at(self, points: np.ndarray | complex) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of each point, which may lie outside the image."""
        at = (np.asarray(points) - self.origin) / self.step
        return np.floor(at.imag).astype(int), np.floor(at.real).astype(int)

    def centres(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.origin + (columns + 0.5 + 1j * (rows + 0.5)) * self.step

    def covers(self, points: np.ndarray | complex) -> np.ndarray:
        (rows, columns), (height, width) = self.pixel_at(points), self.cells.shape
        return (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)

    def room_at(self, points: np.ndarray | complex) -> np.ndarray:
        (rows, columns), (height, width) = self.pixel_at(points), self.cells.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return self.room[rows * inside, columns * inside] * inside

    def samples(self, a: complex, b: complex) -> np.ndarray:
        """Points of a straight line, several to a pixel."""
        return a + (b - a) * np.linspace(0, 1, 2 + int(3 * abs(b - a) / self.pixel))

    def room_along(self, a: complex, b: complex) -> float:
        return float(self.room_at(self.samples(a, b)).min())

    def touches(self, points: np.ndarray) -> bool:
        return not self.room_at(points).all()

    def resampled(
        self, values: np.ndarray, origin: complex, step: complex, shape: tuple[int, ...]
    ) -> np.ndarray:
        """A value of each pixel, seen on another grid. It is 0 outside the image."""
        scale, first = step / self.step, (origin + step * (0.5 + 0.5j) - self.origin) / self.step
        matrix = [[scale.real, scale.imag], [-scale.imag, scale.real]]
        offset = first.imag - 0.5, first.real - 0.5
        return scipy.ndimage.affine_transform(
            values, matrix, offset, shape, order=0, mode="grid-constant"
        )

    def cropped(self) -> "Occupancy":
        """Less the margin with no free floor, which is most of many a SLAM map."""
        rows, columns = (np.flatnonzero((self.cells == FREE).any(axis=axis)) for axis in (1, 0))
        if not len(rows):
            return self
        row, column = max(0, rows[0] - _MARGIN), max(0, columns[0] - _MARGIN)
        cells = self.cells[row : rows[-1] + _MARGIN, column : columns[-1] + _MARGIN].copy()
        return replace(self, cells=cells, origin=self.origin + complex(column, row) * self.step)

    def without(self, mask: "Occupancy") -> "Occupancy":
        """The same floor, less all that is not free in a keepout mask."""
        barred = (mask.cells != FREE).astype(np.uint8)
        if mask.pixel < self.pixel:  # or a thin line could fall between two samples
            barred = scipy.ndimage.maximum_filter(
                barred, 1 + 2 * int(self.pixel / mask.pixel / 2 + 1)
            )
        barred = mask.resampled(barred, self.origin, self.step, self.cells.shape)
        cells = self.cells.copy()
        cells[(barred > 0) & (cells == FREE)] = KEPT_OUT
        return replace(self, cells=cells)


def is_occupancy(document: Field) -> bool:
    return isinstance(document.value, dict) and {"image", "resolution"} <= document.value.keys()


def read_occupancy(path: str | Path, keepout: str | Path | None = None) -> Occupancy:
    floor = _read(path).cropped()
    return floor.without(_read(keepout, is_mask=True)) if keepout else floor


def open_image(path: Path) -> Image.Image:
    """Its size is judged before any pixel is decoded."""
    too_large = InputError(f"{path}: has more than the limit of {limits.PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=("PPM", "PNG", "BMP", "JPEG", "TIFF")) as image:
                if image.width * image.height > limits.PIXELS:
                    raise too_large
                if image.mode.startswith("I"):  # 16 bits, which `convert` would clip
                    return Image.fromarray((np.asarray(image) >> 8).astype(np.uint8)).convert(
                        "RGBA"
                    )
                return image.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "it is no whole PGM, PNG or BMP image"
        raise InputError(f"{path}: cannot be read: {cause}") from None


def _read(path: str | Path, is_mask: bool = False) -> Occupancy:
    if Path(path).suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: name the YAML file beside this image, which gives its scale")
    keys = read_yaml(path)
    pixel = keys["resolution"].number(1e-3, 10)
    x, y, yaw = keys["origin"].items(least=3, most=3)
    mode = keys.read("mode", lambda field: field.name().lower(), "trinary")
    if mode not in ("trinary", "scale", "raw"):
        raise keys["mode"].error("the mode must be trinary, scale or raw")
    negate = keys.read("negate", Field.flag, False)
    free, occupied = (keys[key].number(0, 1) for key in ("free_thresh", "occupied_thresh"))
    if free > occupied:
        raise keys["free_thresh"].error("must not be above `occupied_thresh`")

    # What each sum of red, green and blue means.
    shade = np.arange(3 * 255 + 1) / 3
    if mode == "raw":
        share = np.where(shade.round() <= 100, shade.round() / 100, np.nan)
    else:
        share = shade / 255 if negate else 1 - shade / 255
    meaning = np.select(
        [share > occupied, (share < free) | (share == 0)], [OCCUPIED, FREE], UNKNOWN
    )
    if mode == "trinary" and not is_mask:
        # The usual `free_thresh` of 0.25 would take the unseen insides of racks for floor.
        meaning[3 * (255 - _SLAM_UNKNOWN if negate else _SLAM_UNKNOWN)] = UNKNOWN
    colours = np.asarray(open_image(keys["image"].existing_path()))[::-1]
    cells = meaning.astype(np.uint8)[colours[..., :3].sum(axis=2, dtype=np.uint16)]
    cells[(colours[..., 3] < 255) & (cells == FREE)] = FREE if is_mask else UNKNOWN
    # Some savers write `nan` for a yaw of 0.
    angle = 0.0 if str(yaw.value).lower().strip("+-.") == "nan" else yaw.angle()
    return Occupancy(cells, pixel, complex(x.coordinate(), y.coordinate()), angle)
