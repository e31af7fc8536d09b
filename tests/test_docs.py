"""Runs the examples in the README and the docs, page by page and in order.

A `console` block is commands with their output, where `...` stands for anything. A command
succeeds, unless a comment gives another exit status. A `qs` or `toml`
block whose first line is a comment with a file's name is saved under that name.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qualsim
from helpers import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?ms)^```(qs|toml|python|console)\n(.*?)^```")


def run_console(text, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, expected in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", text):
        done = subprocess.run(
            ["sh", "-c", f"exec 2>&1; {command}"],
            cwd=folder,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
            check=False,
        )
        pattern = ".*".join(re.escape(part) for part in re.split(r"\.\.\.\n?", expected))
        printed = re.sub(r"qualsim: clpfd has taken .*\n", "", done.stdout)  # on a slow machine
        assert re.fullmatch(pattern, printed, re.S), f"$ {command}\n{done.stdout}"
        stated = re.search(r"# exit status (\d+)$", command)
        assert done.returncode == (int(stated[1]) if stated else 0), command


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.stem
)
def test_the_examples_on_a_page(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    (tmp_path / "docs/figures").mkdir(parents=True)
    (tmp_path / "run").symlink_to(ROOT / "run")
    monkeypatch.chdir(tmp_path)
    for kind, text in BLOCK.findall(page.read_text()):
        if name := re.match(r"# (\S+\.(qs|toml))\n", text):
            (tmp_path / name[1]).write_text(text)
        elif kind == "qs":
            assert qualsim.solve(qualsim.parse(text)).status == "found"
        elif kind == "python":
            exec(text, {})
        else:
            assert kind == "console"
            run_console(text, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        text = (page.parent / target).read_text(errors="replace")
        headings = [h.lower().replace(" ", "-") for h in re.findall(r"(?m)^#+ (.*)", text)]
        assert not anchor or anchor in headings


def test_the_api_page_names_every_public_name():
    text = (ROOT / "docs/python.md").read_text()
    assert [name for name in qualsim.__all__ if not re.search(rf"\b{name}\b", text)] == []


def test_the_python_example():
    done = subprocess.run(
        [sys.executable, EXAMPLES / "orbit.py"], capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith("[1..8]*\nN ")
