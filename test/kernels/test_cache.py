import runpy
from itertools import count

import numba
import pytest

from agv_coord.kernels.cache import cache_folder, fingerprint

SOURCE = """
from enum import IntEnum
import numpy as np
from agv_coord.kernels import inner, kernel

STEP, UNUSED, TABLE = 2, 7, np.zeros(2000, np.int64)

class Way(IntEnum):
    UP = 1

@inner
def callee(x):
    return x + STEP

@kernel
def caller(x):
    "Ten times as much."
    return 10 * callee(x)

@kernel
def lookup(x):
    return TABLE[x] + Way.UP
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Runs an edited `SOURCE` from a new file, as another checkout would, with an empty cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    paths = (tmp_path / f"checkout{n}.py" for n in count())

    def run(old="", new=""):
        assert old in SOURCE
        (path := next(paths)).write_text(SOURCE.replace(old, new))
        return runpy.run_path(str(path), run_name=__name__)

    return run


@pytest.mark.parametrize(
    "old, new, changed",
    [
        ("Ten times", "Tenfold", []),
        ("    return 10", "    # a remark\n\n    return 10", []),
        ("= 2, 7", "= 2, 8", []),
        ("= 2, 7", "= 3, 7", ["callee", "caller"]),
        ("x + STEP", "x - STEP", ["callee", "caller"]),
        ("10 *", "11 *", ["caller"]),
        ("UP = 1", "UP = 2", ["lookup"]),
        ("class Way", "TABLE[1000] = 1\nclass Way", ["lookup"]),
    ],
)
def test_an_edit_changes_the_fingerprints_of_just_the_kernels_that_use_it(load, old, new, changed):
    before, after = (
        {name: fingerprint(names[name].py_func) for name in ("callee", "caller", "lookup")}
        for names in (load(), load(old, new))
    )
    assert [name for name in before if before[name] != after[name]] == changed


def test_another_checkout_loads_a_kernel_unless_its_callee_differs(load):
    first, same, edited = (load(*edit)["caller"] for edit in ((), (), ("x + STEP", "x - STEP")))
    assert [each(5) for each in (first, same, edited)] == [70, 70, 30]
    assert [len(each.stats.cache_hits) for each in (first, same, edited)] == [0, 1, 0]


def test_a_kernel_still_runs_where_no_cache_can_be_made(load, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    assert load()["caller"](5) == 70


def test_numbas_folder_wins_over_the_xdg_folder_and_that_over_the_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "numba"))
    assert cache_folder() == tmp_path / "numba/agv_coord/kernels"
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    assert cache_folder() == tmp_path / "xdg/agv_coord/kernels"
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    assert cache_folder() == tmp_path / ".cache/agv_coord/kernels"
