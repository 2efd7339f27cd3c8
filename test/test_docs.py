"""The manual's commands run, and its links and names lead somewhere."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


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
    names = re.findall(
        r"^\| `((?:\w+\.)+)(\w+)` \|", (ROOT / "docs/reference/surface.md").read_text(), re.M
    )
    assert len(names) >= 6
    for module, name in names:
        assert hasattr(importlib.import_module(f"agv_coord.{module[:-1]}"), name)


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
