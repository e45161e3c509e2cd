"""Every example in the README and the docs, page by page, in a folder with the example files."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mosaik_dcgrid import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PARSED_ONLY = re.compile(r"mosaik-dcgrid (paper|serve|demo) |--scheduler")
"""These take minutes or wait for a peer. tests/cli and tests/simulator run them on less."""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [line for line in lines if line.startswith("mosaik-dcgrid ")]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") or commands(page)],
    ids=lambda p: p.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if program := "\n".join(blocks(page, "python")):
        Path("page.py").write_text(program, "utf-8")
        done = subprocess.run([sys.executable, "page.py"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    for line in commands(page):
        arguments = shlex.split(line, comments=True)[1:]
        if PARSED_ONLY.search(f"{line} "):
            assert cli._parser().parse_args(arguments).command == arguments[0]
        else:
            assert cli.main(arguments) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
