"""Writes the manual's reference tables from the code's own definitions and help texts.

A table follows a line `<!-- generated: NAME -->`, where NAME is a function here that yields its
header and its rows. Run it as `scripts/env python scripts/write_reference.py`.
"""

import argparse
import ast
import inspect
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import cantools
from check_layers import LAYERS

from agv_coord.api import schemas
from agv_coord.api.app import Api
from agv_coord.cli.main import build_parser
from agv_coord.control.commands.table import COMMANDS
from agv_coord.control.work.stages import Stage
from agv_coord.nodes import visualizer
from agv_coord.nodes.bridging import robot_topics
from agv_coord.nodes.common import topics
from agv_coord.nodes.common.settings import ABOUT
from agv_coord.nodes.launching.arguments import ARGUMENTS
from agv_coord.nodes.launching.tuning import default_parameters

ROOT = Path(__file__).parents[1]
Rows = Iterator[tuple[str, ...]]


def code(*names: object) -> str:
    return ", ".join(f"`{name}`" for name in names if name != "")


def sentence(text: str) -> str:
    return (text[:1].upper() + text[1:]).removesuffix(".")


def headline(path: Path) -> str:
    """The first line of a module's docstring, or of another file's opening comment."""
    text = path.read_text(encoding="utf-8")
    text = ast.get_docstring(ast.parse(text)) if path.suffix == ".py" else text.removeprefix("# ")
    return sentence(text.splitlines()[0])


def folders() -> Rows:
    yield "In `agv_coord/`", "Job"
    for name in reversed(LAYERS):
        if (path := ROOT / "agv_coord" / name / "__init__.py").exists():
            yield code(f"{name}/"), headline(path)


def examples() -> Rows:
    yield "Name", "Shows"
    for path in sorted(ROOT.glob("config/examples/*.yaml")):
        yield code(path.stem), headline(path)


def nodes() -> Rows:
    yield "Node", "Job"
    for path in sorted(ROOT.glob("agv_coord/nodes/[!_]*.py")):
        yield code(path.stem), headline(path)


def launch_arguments(*kinds: str) -> Rows:
    """Those that just these launch files have."""
    yield "Argument", "Default", "Meaning"
    for name, argument in ARGUMENTS[kinds[0]].items():
        if kinds == tuple(kind for kind in ARGUMENTS if name in ARGUMENTS[kind]):
            choices = f": {code(*argument.choices)}" if argument.choices else ""
            yield code(name), code(argument.text), argument.help + choices


def parameters(*names: str) -> Rows:
    yield f"Of {code(*names)}", "Default", "Meaning"
    for node in names:
        for name, default in default_parameters()[node].items():
            yield code(name), code(default), ABOUT[name]


def _defined(kind: type, *modules: object) -> Iterator[tuple]:
    """Each topic or service, with the cells for its name and its type."""
    for each in (v for module in modules for v in vars(module).values() if isinstance(v, kind)):
        package = each.type.__module__.partition(".")[0]
        yield each, code(each.name), code(f"{package}/{each.type.__name__}")


def _topics(*modules: object) -> Rows:
    yield "Topic", "Type", "QoS", "Carries"
    for topic, *cells in _defined(topics.Topic, *modules):
        quality = "any" if topic.qos.reliability.name == "BEST_EFFORT" else str(topic.qos.depth)
        latched = topic.qos.durability == topics.LATCHED.durability
        yield *cells, "latched" if latched else quality, topic.about


def fleet_topics() -> Rows:
    return _topics(topics, visualizer)


def ros_robot_topics() -> Rows:
    return _topics(robot_topics)


def services() -> Rows:
    yield "Service", "Type", "What it does"
    for service, *cells in _defined(topics.Service, topics):
        yield *cells, service.about


def _commands(parser: argparse.ArgumentParser) -> Iterator[tuple[str, str, list]]:
    """The name, the help and the arguments of each command, however deep."""
    for choice in (a for a in parser._actions if isinstance(a, argparse._SubParsersAction)):
        for entry in choice._choices_actions:
            command = choice.choices[entry.dest]
            below = [(f"{entry.dest} {name}", *rest) for name, *rest in _commands(command)]
            yield from below or [(entry.dest, entry.help, command._actions)]


def _usage(name: str, arguments: list, common: str) -> tuple[str, str]:
    """How a command is typed, and its flags but for the common ones."""
    shapes = {"?": "[{}]", "+": "{}..."}
    values = (a for a in arguments if not a.option_strings)
    words = (shapes.get(a.nargs, "{}").format(a.metavar or a.dest.upper()) for a in values)
    flags = (a.option_strings[-1] for a in arguments if a.option_strings)
    return " ".join([name, *words]), " ".join(f for f in flags if f not in common.split())


def tools() -> Rows:
    yield "`agv-coord`", "What it does", "Flags"
    for name, about, arguments in _commands(build_parser()):
        if not name.startswith("fleet "):
            usage, flags = _usage(name, arguments, "--help")
            flags = re.sub("--graph .* --offset", "MAP_OPTIONS", flags)
            yield code(usage), sentence(about), code(flags)


def fleet_commands() -> Rows:
    yield "`agv-coord fleet`", "What it does"
    common = "--help --namespace --url --timeout --json --assume"
    for name, about, arguments in _commands(build_parser()):
        if name.startswith("fleet "):
            usage, flags = _usage(name.removeprefix("fleet "), arguments, common)
            yield code(f"{usage} [{flags}]" if flags else usage), sentence(about)


def assumptions() -> Rows:
    yield "Of a", "`assume` takes"
    for subject in {c.subject.name: c.subject for c in COMMANDS.values() if c.subject}.values():
        yield sentence(subject.name), code(*subject.facts)


def routes() -> Rows:
    yield "Route", "Answer"
    for path, methods in Api(None, None).app.openapi()["paths"].items():
        for method, route in methods.items():
            if route["operationId"] not in (*COMMANDS, "live", "site", "session"):
                yield code(f"{method.upper()} {path}"), sentence(route["description"])


def statuses() -> Rows:
    yield "Status", "Cause"
    yield from ((str(status), cause) for status, cause in schemas.REFUSALS.items())


def task_stages() -> Rows:
    yield "Stage", "Meaning"
    for stage, comment in re.findall(r'"(\w+)"  # (.*)', inspect.getsource(Stage)):
        yield code(stage), sentence(comment)


@cache
def _frames() -> list:
    return cantools.database.load_file(ROOT / "config/agv_coord.dbc").messages


def can_frames() -> Rows:
    yield "Frame", "Identifier", "From", "Purpose"
    for frame in _frames():
        yield frame.name, f"0x{frame.frame_id:X}", frame.senders[0], sentence(frame.comment)


def can_signals() -> Rows:
    yield "Signal", "Bits", "Meaning"
    for frame in _frames():
        for signal in frame.signals:
            unit = f"Unit: {signal.scale} {signal.unit}" if signal.unit else ""
            values = ", ".join(f"{n} {name}" for n, name in (signal.choices or {}).items())
            meaning = ". ".join(filter(None, (sentence(signal.comment or values), unit)))
            bits = f"{signal.start}-{signal.start + signal.length - 1}"
            yield f"{frame.name} {code(signal.name)}", bits, meaning


def _table(marked: re.Match) -> str:
    name, *arguments = marked[2].split()
    header, *rows = (f"| {' | '.join(row)} |\n" for row in globals()[name](*arguments))
    return "".join([marked[1], header, "|---" * (header.count("|") - 1) + "|\n", *rows])


def current(page: str) -> str:
    """A page's text with its tables as the code now defines them."""
    return re.sub(r"(<!-- generated: (.+) -->\n)(\|.*\n)*", _table, page)


if __name__ == "__main__":
    for path in ROOT.glob("docs/**/*.md"):
        path.write_text(current(path.read_text(encoding="utf-8")), encoding="utf-8")
