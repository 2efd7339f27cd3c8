"""The values that `agv-coord fleet` takes, and the task that `submit` makes of them."""

import argparse
import json
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from agv_coord.api.fleet import new_task_id
from agv_coord.control.commands.command import Argument
from agv_coord.control.tasks import Stop, Task
from agv_coord.control.work.task_keys import KEYS, task_of
from agv_coord.errors import InputError
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source

Add = Callable[..., object]  # a parser's `add_argument`
Item = TypeVar("Item")
_KEYS = {key: kind for key, kind in KEYS.items() if key != "due"}  # which counts from now here


def add_task_options(add: Add) -> None:
    add("stops", nargs="+", type=text, metavar="VERTEX", help="where to go; or a station")
    each = "one for all stops, or one for each with commas between"
    add("--dwell", type=_list(seconds), default=[0.0], metavar="S", help=f"time at a stop: {each}")
    actions = f"such as pick,drop: {each}, empty for none"
    add("--action", type=_list(text), default=[""], metavar="NAME", help=actions)
    parameters = "of the actions: an object for all, or a list with one for each stop"
    add("--parameters", type=text, default="{}", metavar="JSON", help=parameters)
    add("--due", type=seconds, metavar="S", help="it should have ended this long from now")
    for key, kind in _KEYS.items():
        shape, about = kind["type"][0], kind["description"]
        if shape == "array":
            add(f"--{key}", type=text, action="append", metavar="ID", help=f"{about}; repeatable")
        elif shape == "object":
            several = {"dest": key, "action": "append", "metavar": "KEY=TEXT"}
            add(f"--{key.removesuffix('s')}", type=_pair, help=f"{about}; repeatable", **several)
        else:
            add(f"--{key}", type=reader(Argument(key, about, kind)), help=about)


def read_task(args: argparse.Namespace, due: Callable[[float], float]) -> Task:
    """`due` turns seconds from now into a time on the fleet's clock."""
    count = len(args.stops)
    dwell, actions = (
        _for_each("--dwell", args.dwell, count),
        _for_each("--action", args.action, count),
    )
    given = parse_json(Source("--parameters", args.parameters))
    objects = [
        each.json_object() for each in (given.items() if type(given.value) is list else [given])
    ]
    parameters = [
        text if action else "{}"
        for text, action in zip(_for_each("--parameters", objects, count), actions, strict=True)
    ]
    if set(objects) - {"{}"} - set(parameters):
        raise InputError("--parameters: only a stop with an --action takes parameters")
    keys = {key: value for key in _KEYS if (value := getattr(args, key)) is not None}
    keys |= {} if args.due is None else {"due": due(args.due)}
    stops = list(map(Stop, args.stops, dwell, actions, parameters))
    return task_of({"id": new_task_id()} | keys, stops)


def reader(argument: Argument) -> Callable[[str], object]:
    kind = argument.kind["type"][0]
    if kind not in ("integer", "number"):
        return text if kind == "string" else json_value
    low, high, whole = argument.kind["minimum"], argument.kind["maximum"], kind == "integer"
    what = f"a {'whole ' * whole}number from {low:g} to {high:g}"
    return partial(_within, int if whole else float, low, high, what)


def json_value(word: str) -> object:
    try:
        return json.loads(text(word))
    except (ValueError, RecursionError):
        raise argparse.ArgumentTypeError(f"{word!r} is not JSON") from None


def text(word: str) -> str:
    try:
        word.encode()
    except UnicodeError:
        raise argparse.ArgumentTypeError(f"{word!r} is not valid UTF-8") from None
    return word


def seconds(word: str) -> float:
    return _within(float, 0, 1e9, "a number of seconds from 0 up", word)


def _pair(word: str) -> tuple[str, str]:
    key, equals, value = text(word).partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"{word!r} is not KEY=TEXT")
    return key, value


def _within(kind: Callable[[str], float], low: float, high: float, what: str, word: str) -> float:
    try:
        value = kind(word)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise argparse.ArgumentTypeError(f"{word!r} is not {what}")
    return value


def _list(read: Callable[[str], Item]) -> Callable[[str], list[Item]]:
    return lambda words: [read(word.strip()) for word in words.split(",")]


def _for_each(option: str, values: Sequence[Item], stops: int) -> list[Item]:
    if len(values) not in (1, stops):
        raise InputError(f"{option}: {len(values)} values for {stops} stop{'s' * (stops > 1)}")
    return list(values) * (stops // len(values))
