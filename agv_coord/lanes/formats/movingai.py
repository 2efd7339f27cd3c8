"""MovingAI benchmark grids, as 4-connected lanes, and the `.scen` files that list their tasks."""

import os
import re
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from agv_coord.files.field import quote
from agv_coord.files.source import Source, read_source
from agv_coord.lanes.formats.reading import MapOptions, MapReading, check_vertex_count
from agv_coord.lanes.graph import Lane, LaneMap, Vertex

_FREE, _BLOCKED = ".GS", "@OTW"
_GRID = re.compile(r"\s*(type[ \t]+\w+|(height|width)[ \t]+\w+)[ \t]*\n", re.IGNORECASE)
_TASK_LIST = re.compile(r"\s*version[ \t]+([0-9.]+)[ \t]*(\n|$)", re.IGNORECASE)
_MAP_LINE = re.compile(r"^[ \t]*map[ \t]*$", re.IGNORECASE | re.MULTILINE)


class ListedTask(NamedTuple):
    line: int
    grid: str
    start: str
    goal: str


def is_grid(source: Source) -> bool:
    return _GRID.match(source.text) is not None


def is_task_list(source: Source) -> bool:
    return _TASK_LIST.match(source.text) is not None


def read(source: Source, options: MapOptions) -> MapReading:
    """Read a grid, or the grid that a task list names. Its bottom left cell is the origin."""
    if is_task_list(source):
        source = _grid_of(source)
    rows, size = _rows(source), options.cell_size
    check_vertex_count(sum(row.count(mark) for row in rows for mark in _FREE), source.error)
    free = re.compile(f"[{_FREE}]")
    cells = ((cell.start(), y) for y, row in enumerate(rows) for cell in free.finditer(row))
    index = {cell: i for i, cell in enumerate(cells)}
    vertices = tuple(Vertex(_name(x, y), x * size, (len(rows) - 1 - y) * size) for x, y in index)
    lanes = tuple(
        Lane(i, index[x + dx, y + dy])
        for dx, dy in ((1, 0), (0, 1))
        for (x, y), i in index.items()
        if (x + dx, y + dy) in index
    )
    warnings = ("water counts as blocked",) if any("W" in row for row in rows) else ()
    lane_map = LaneMap(vertices, lanes)
    return MapReading(lane_map, "MovingAI grid", len(vertices), 2 * len(lanes), warnings)


def listed_tasks(source: Source) -> list[ListedTask]:
    (first, head), *lines = [(n, s) for n, s in enumerate(source.text.split("\n"), 1) if s.strip()]
    if (version := head.split()[1]) not in ("1", "1.0"):
        raise source.error(f"{quote(version)} is not version 1, which this release reads", first)
    tasks = []
    for number, line in lines:
        words = line.split()  # the map's name may hold spaces, so the rest counts from the end
        if len(words) < 9 or not all(re.fullmatch("[0-9]{1,9}", word) for word in words[-7:-1]):
            fields = "bucket, map, width, height, start x and y, goal x and y, and length"
            raise source.error(f"expected {fields}", number)
        x, y, goal_x, goal_y = map(int, words[-5:-1])
        tasks.append(ListedTask(number, " ".join(words[1:-7]), _name(x, y), _name(goal_x, goal_y)))
        if tasks[-1].grid != tasks[0].grid:
            raise source.error(f"names a second map, {quote(tasks[-1].grid)}", number)
    if not tasks:
        raise source.error("lists no tasks")
    return tasks


def _name(column: int, row: int) -> str:
    return f"v{column}_{row}"


def _grid_of(task_list: Source) -> Source:
    task, folder = listed_tasks(task_list)[0], Path(task_list.name).parent
    name = PureWindowsPath(task.grid).name  # knows both kinds of slash
    for path in (folder / name, folder.parent / name, folder / task.grid):
        if os.path.isfile(path):
            if not is_grid(grid := read_source(path)):
                raise grid.error("is not a MovingAI grid")
            return grid
    raise task_list.error(
        f"its map {quote(name)} is not in this folder or the one above", task.line
    )


def _rows(source: Source) -> list[str]:
    if not (mark := _MAP_LINE.search(source.text)):
        raise source.error("the line `map` is missing after the header")
    header = source.text[: mark.start()]
    height, width = (_dimension(source, header, key) for key in ("height", "width"))
    rows = source.text[mark.end() :].split()
    for y, row in enumerate(rows):
        strange = re.search(f"[^{_FREE}{_BLOCKED}]", row)
        if strange or len(row) != width:
            fault = (
                f"the unknown mark {strange[0]!r}" if strange else f"{len(row)} of {width} cells"
            )
            raise source.error(f"row {y} has {fault}", header.count("\n") + 2 + y)
    if len(rows) != height:
        raise source.error(f"has {len(rows)} rows, but its height is {height}")
    return rows


def _dimension(source: Source, header: str, key: str) -> int:
    found = re.findall(rf"^[ \t]*{key}[ \t]+([0-9]{{1,9}})[ \t]*$", header, re.I | re.M)
    if len(found) != 1:
        raise source.error(f"the header needs one line `{key}` with a whole number")
    return int(found[0])
