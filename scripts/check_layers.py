"""Checks that imports within agv_coord point down the layers, that only nodes/ imports ROS, that
no node but the simulator's loads the simulator, and that launch files need none of our packages."""

import ast
import re
import sys
from collections.abc import Callable, Iterator
from importlib.util import resolve_name
from pathlib import Path

# Lowest first. The command may call into nodes/, but not the other way round.
LAYERS = (
    *(
        "errors",
        "logs",
        "kernels",
        "files",
        "lanes",
        "protocol",
        "grants",
        "plan",
        "decide",
        "control",
        "accounts",
    ),
    *("warm_up", "links", "report", "api", "sim", "study", "draw", "nodes", "cli"),
)
ROS = re.compile(
    r"(rclpy|launch|launch_ros|(ament|rosidl|tf2)_\w+|\w+_(msgs|srvs|interfaces)"
    r"|agv_coord\.(msg|srv))(\.|$)"
)


def loading(node: ast.AST) -> Iterator[ast.AST]:
    """The parts of a module that run when it is imported."""
    yield node
    for child in ast.iter_child_nodes(node):
        typing_only = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        if not (isinstance(child, ast.FunctionDef) or typing_only):
            yield from loading(child)


def imports(path: Path, package: str, walk: Callable = ast.walk) -> Iterator[tuple[int, str]]:
    for node in walk(ast.parse(path.read_bytes(), str(path))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((node.lineno, f"{module}.{alias.name}") for alias in node.names)


def faults(source: Path) -> Iterator[str]:
    for path in sorted(source.rglob("*.py")):
        parts = path.relative_to(source).with_suffix("").parts
        layer = LAYERS[0] if parts == ("__init__",) else parts[0]
        if layer not in LAYERS:
            yield f"{path}: is in no layer"
            continue
        for line, name in imports(path, ".".join(("agv_coord", *parts[:-1]))):
            top, target, *_ = (*name.split("."), "")
            if ROS.match(name) and layer != "nodes":
                yield f"{path}:{line}: only nodes/ may import ROS, not {layer}: {name}"
            elif top == "agv_coord" and target in LAYERS[LAYERS.index(layer) + 1 :]:
                yield f"{path}:{line}: {layer} lies below {target}, and may not import {name}"


def loaded(source: Path, modules: list[str]) -> Iterator[tuple[str, str]]:
    """Each name that importing these modules loads, with the chain of imports to it."""
    loads = {}
    for path in source.rglob("*.py"):
        parts = ("agv_coord", *path.relative_to(source).with_suffix("").parts)
        names = [name for _, name in imports(path, ".".join(parts[:-1]), loading)]
        names += [name.rpartition(".")[0] or name for name in names]
        loads[".".join(parts).removesuffix(".__init__")] = names
    chains = [[module] for module in modules]
    for chain in chains:  # which grows
        for name in loads.pop(chain[-1], []):
            yield name, " -> ".join([*chain, name])
            chains.append([*chain, name])


def loading_faults(source: Path) -> Iterator[str]:
    nodes = [f"agv_coord.nodes.{path.stem}" for path in sorted(source.glob("nodes/[a-z]*.py"))]
    for name, chain in loaded(source, [n for n in nodes if not n.endswith(".fleet_simulator")]):
        if re.match(r"agv_coord\.sim(\.|$)", name):
            yield f"a production node loads the simulator: {chain}"
    for name, chain in loaded(source, ["agv_coord.nodes.launching.processes"]):
        if not (ROS.match(name) or name.split(".")[0] in {"agv_coord", *sys.stdlib_module_names}):
            yield f"a launch file loads more than the standard library and ROS: {chain}"


if __name__ == "__main__":
    root = Path(sys.argv[1] if sys.argv[1:] else "agv_coord")
    found = [*faults(root), *loading_faults(root)]
    print("\n".join(found) or "All imports point down the layers.")
    sys.exit(bool(found))
