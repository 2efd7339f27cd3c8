"""The manual's commands run, its links and names lead somewhere, and its tables match the code."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from agv_coord.api import schemas
from agv_coord.control.status import Activity
from agv_coord.control.work.states import SENTENCES

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *MANUAL]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def names(page, heading):
    """The code spans in the first column of the first table under a heading."""
    text = (ROOT / "docs" / page).read_text().partition(f"# {heading}\n")[2]
    lines = text.partition("---|\n")[2].partition("\n\n")[0].splitlines()
    return {name for line in lines for name in re.findall("`(.+?)`", line.split("|")[1])}


def test_the_tutorial_runs_as_written(tmp_path):
    command = f'agv-coord() {{ "{sys.executable}" -m agv_coord.cli "$@"; }}\n'
    path = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
    shutil.copytree(ROOT / "config/examples/hall", tmp_path, dirs_exist_ok=True)
    result = subprocess.run(
        ["bash", "-ec", command + "".join(blocks("tutorial.md", "sh"))],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert all(f"{n} of {n} tasks done" in result.stdout for n in (40, 30, 7))
    assert "vehicles keep up with 115 loads" in result.stdout
    assert {"site.yaml", "random.html", "policies.html"} <= {p.name for p in tmp_path.iterdir()}


def test_the_references_python_runs_and_its_names_exist():
    for block in blocks("reference/surface.md", "python"):
        exec(block, {})
    listed = re.findall(
        r"^\| `((?:\w+\.)+)(\w+)` \|", (ROOT / "docs/reference/surface.md").read_text(), re.M
    )
    assert len(listed) >= 6
    for module, name in listed:
        assert hasattr(importlib.import_module(f"agv_coord.{module[:-1]}"), name)


def test_the_generated_tables_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from write_reference import current

    stale = [page.name for page in MANUAL if current(page.read_text()) != page.read_text()]
    assert not stale, "run scripts/env python scripts/write_reference.py"


@pytest.mark.parametrize(
    ("page", "heading", "defined"),
    [
        ("work.md", "What a task's record says", schemas.TASK["properties"]),
        ("work.md", "Causes", SENTENCES),
        ("reference/surface.md", "The status of a fleet", schemas.STATUS["properties"]),
        ("how-to/operating.md", "Reading the status", [each.name.lower() for each in Activity]),
    ],
)
def test_a_table_of_names_without_help_texts_lists_them_all(page, heading, defined):
    assert names(page, heading) == set(defined)


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in MANUAL if f"({page.relative_to(ROOT)})" not in readme] == []


def test_no_page_is_left_unfinished():
    for page in PAGES:
        assert re.search(r"^[^#\n]", text := page.read_text(), re.M), page.name
        assert not re.search(r"@[A-Z]+@", text), page.name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?://)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", h).lower().replace(" ", "-") for h in headings
            ]
