"""Finds the files of config/, wherever the package is installed."""

from pathlib import Path

from agv_coord.errors import InputError


def config_path(name: str) -> Path:
    """The path of a bundled file or folder, such as `examples/standard.yaml`."""
    package = Path(__file__).resolve().parents[1]
    folders = [package / "config", package.parent / "config"]  # a wheel, a checkout
    folders += [prefix / "share/agv_coord/config" for prefix in list(package.parents)[:5]]  # colcon
    for folder in folders:
        if (folder / name).exists():
            return folder / name
    raise InputError(f"config/{name}: no such file was installed with agv_coord")
