"""What scripts/run does: a launch file under `ros2 launch`, or else its nodes supervised."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

from agv_coord.errors import CoordError, InputError
from agv_coord.nodes.common.spin import complain
from agv_coord.nodes.launching.arguments import ARGUMENTS, read_arguments

_USAGE = "usage: scripts/run sim|physical [name:=value ...]"


def main(words: list[str]) -> int:
    if {"-h", "--help"} & set(words):
        print(_help([kind for kind in ARGUMENTS if kind in words] or list(ARGUMENTS)))
        return 0
    try:
        kind, given = _parse(words)
        if shutil.which("ros2") and find_spec("launch_ros"):
            pairs = [f"{name}:={value}" for name, value in given.items() if value]
            os.execvp("ros2", ["ros2", "launch", "agv_coord", f"{kind}.launch.py", *pairs])
        return _supervise(kind, given)
    except CoordError as error:
        return complain(error)
    except KeyboardInterrupt:  # before the nodes have started
        return 130


def _help(kinds: list[str]) -> str:
    lines = [_USAGE]
    for kind in kinds:
        lines.append(f"\n{kind}:")
        lines += [f"  {f'{name}:={a.text}':26}{a.help}" for name, a in ARGUMENTS[kind].items()]
    return "\n".join(lines)


def _parse(words: list[str]) -> tuple[str, dict[str, str]]:
    if not words or words[0] not in ARGUMENTS:
        raise InputError(_USAGE)
    given = {"http": "0"} if words[0] == "sim" else {}
    for word in words[1:]:
        name, separator, given[name] = word.partition(":=")
        if not separator:
            raise InputError(f"{word!r} is not of the form name:=value")
    read_arguments(words[0], given)  # `ros2 launch` would pass over a misspelt name
    return words[0], given


def _supervise(kind: str, given: dict[str, str]) -> int:
    from agv_coord.nodes.launching.description import describe
    from agv_coord.nodes.launching.supervisor import supervise

    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="agv_coord-"))
        description = describe(kind, given, Path(folder))
        description.check_alone()
        os.environ.update(description.environment)
        if description.rviz:
            stack.callback(subprocess.Popen(description.rviz).terminate)
        return supervise(description)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
