"""The code in the README, the docs and the examples runs, and the links lead somewhere."""

import re
import subprocess
import sys

import pytest

import lars
from helpers import ROOT, code_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_script(script, folder):
    command = sys.executable, "-W", "error::UserWarning", script
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", list(filter(code_blocks, PAGES)), ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(code_blocks(page)))
    run_script("page.py", tmp_path)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_writes_its_plot(script, tmp_path):
    run_script(script, tmp_path)
    assert list(tmp_path.glob("*.png"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", re.sub(r"(?s)```.*?```", "", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_covers_the_public_names():
    reference = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in lars.__all__ if name not in reference] == []
